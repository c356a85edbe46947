"""Recomputing runs from their raw sweeps."""

import itertools
import json
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ..processing.common.errors import InputError
from ..processing.common.files import FileName, atomic_file
from ..processing.common.new_checks import opening_stored_run
from ..processing.synthesis import METHODS
from ..sequences.results.reprocess import Job, open_executor, recompute_in_order, site_jobs
from ..sequences.storage.edits import changes_for_recomputing, unverifiable_files
from ..sequences.storage.progress_note import lost_records
from ..sequences.storage.records import SiteRecord
from ..sequences.storage.run import Run
from ..sequences.storage.tables import write_tables

_JOBS_PER_WORKER = 4
_JOBS_ON_A_CLUSTER = 256
_WORTH_PROCESSES = 4

_Compute = Callable[[Iterable[Job]], Iterator[tuple[SiteRecord, dict[str, bytes]]]]


@dataclass(frozen=True)
class Processed:
    """What `process` made of one run.

    Attributes:
        folder: The new folder `processed/N`, which holds `results/`, `summary.csv` and `options.json`.
        verdicts: The number of sites with each verdict.
        flagged_points: The number of flagged frequency points, summed over the sites.
        simulated: Whether the results rest on simulated data.
        doubts: Why the numbers may be wrong, as sentences. No site that one of them concerns passes.
        changes: The keys of the plan that were edited since the run, and that these results follow.
        warnings: What is doubtful about the run folder or its inputs.
    """

    folder: Path
    verdicts: dict[str, int]
    flagged_points: int
    simulated: bool
    doubts: tuple[str, ...] = ()
    changes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def process(
    *runs: FileName,
    calibration: FileName | None = None,
    method: str | None = None,
    terminations: str | FileName | None = None,
    refine: bool | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    out: FileName | None = None,
    sites: Sequence[str] = (),
) -> list[Processed]:
    """Recompute every measured site from its raw sweeps, into a new folder `processed/N` of each run.

    The run's own results stay as they are. An option that is left out keeps its value from the plan.

    Args:
        *runs: The run folders. All of them are checked before anything is written.
        calibration: A saved calibration (.npz) to use instead of the run's own.
        method: The synthesis method: "naive", "renormalize" or "weighted".
        terminations: What the idle ports were terminated with: "measured", "match", "open", "short", or a
            one-port Touchstone file.
        refine: Whether to refine the terminations from the measurements. It needs the method "weighted".
        workers: The number of local processes. The default is one per processor, or none for a few sites.
        scheduler: The address of a Dask scheduler, whose cluster is used instead of local processes.
        executor: An executor to use instead of either. It is not shut down afterwards.
        out: A folder to use in place of `processed`, for runs that are read-only.
        sites: The names of the only sites to recompute. They get their files even if the plan keeps none.

    Returns:
        One `Processed` for each run, in the order given.

    Raises:
        InputError: An option is invalid or does not fit a run, a run has no measured site, an edit in its
            folder concerns how it was measured, or the scheduler does not answer or has no workers.
    """
    if method not in (None, *METHODS):
        raise InputError(f"unknown method {method!r}; choose {', '.join(METHODS)}")
    if workers is not None and workers < 1:
        raise InputError(f"at least one worker is needed, not {workers}")
    given = {"calibration": calibration, "method": method, "terminations": terminations, "refine": refine}
    options = {name: value for name, value in given.items() if value is not None}
    if sites:
        options["sites"] = [sites] if isinstance(sites, str) else list(sites)
    total = 0
    for folder in runs:  # refuse any of them before the first is touched
        with Run(folder) as run, opening_stored_run():
            inputs = run.folder.inputs()
            changes_for_recomputing(run.folder, run.journal, inputs)
            if next(site_jobs(run, inputs, options), None) is None:
                raise InputError(f"{run.folder.path}: no site has been measured")
            if out is None:
                run.folder.require_inside(run.folder.path / "processed")
            total += len(options.get("sites", ())) or run.status().sites_done
    count = workers or os.cpu_count() or 1
    with open_executor(
        executor, scheduler, min(count, total), few=total < _WORTH_PROCESSES and not workers
    ) as (pool, watch):
        backlog = _JOBS_ON_A_CLUSTER if scheduler else _JOBS_PER_WORKER * count
        compute = partial(recompute_in_order, pool, backlog=backlog, while_waiting=watch)
        return [_process(folder, options, out, compute) for folder in runs]


def _process(folder: FileName, options: dict, parent: FileName | None, compute: _Compute) -> Processed:
    with Run(folder) as run, opening_stored_run() as warnings:
        inputs = run.folder.inputs()
        changes = changes_for_recomputing(run.folder, run.journal, inputs)
        simulated = next(site_jobs(run, inputs, options)).pipeline.simulated
        warnings += unverifiable_files(run.folder, run.journal, inputs) + run.journal.sites.misleading_files()
        if not run.folder.is_live() and (lost := lost_records(run.folder, run.journal)):
            warnings.append(lost)
        results = compute(site_jobs(run, inputs, options))
        first = next(results)  # no folder is left behind if the workers never come
        out = _new_folder(Path(parent) if parent else run.folder.path / "processed")
        facts = {"simulated": simulated, "changes": changes, "warnings": warnings}
        with atomic_file(out / "options.json") as file:
            file.write(json.dumps(options | facts, default=str, indent=2).encode())
        if changes:
            with atomic_file(out / "plan.yaml") as file:
                file.write(inputs.texts["plan"].encode())
        records = []
        for record, files in itertools.chain([first], results):
            for name, content in files.items():
                with atomic_file(out / "results" / name) as file:
                    file.write(content)
            records.append(record)
        write_tables(out, records, ports=inputs.plan.device.ports, simulated=simulated, lot=run.journal.lot)
    verdicts = Counter(record.judgement.verdict for record in records if record.judgement)
    flagged = sum(record.figures["flagged"] for record in records)
    doubts = dict.fromkeys(text for record in records for text in record.figures.get("doubts", ()))
    return Processed(out, dict(verdicts), flagged, simulated, tuple(doubts), tuple(changes), tuple(warnings))


def _new_folder(parent: Path) -> Path:
    for number in itertools.count(1):
        try:
            parent.mkdir(parents=True, exist_ok=True)
            with suppress(FileExistsError):
                (parent / str(number)).mkdir()
                return parent / str(number)
        except OSError as error:
            raise InputError(
                f"{parent}: it cannot be written: {error.strerror}; name another folder with --out"
            ) from None
    raise AssertionError
