"""Recomputing runs from their raw sweeps."""

import itertools
import json
import multiprocessing
import os
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from ..processing.common.errors import InputError
from ..processing.common.files import FileName, atomic_file
from ..processing.synthesis import METHODS
from ..sequences.calibration.validity import load_for_bench, require_fits_instruments, require_fits_plan
from ..sequences.models.deembedding import IdleLoad
from ..sequences.planning.device import has_card
from ..sequences.planning.program import compile_plan
from ..sequences.results.pipeline_cache import PipelineCache
from ..sequences.results.port_networks import require_layers
from ..sequences.results.reprocess import Job, recompute
from ..sequences.storage.records import SiteRecord
from ..sequences.storage.run import Run
from ..sequences.storage.summary import write_summary

_JOBS_PER_WORKER = 4
_JOBS_ON_A_CLUSTER = 256
_WORTH_PROCESSES = 4


@dataclass(frozen=True)
class Processed:
    """`folder` holds `results/`, `summary.csv` and `options.json`."""

    folder: Path
    verdicts: dict[str, int]
    flagged_points: int
    simulated: bool


def process(
    *runs: FileName,
    calibration: FileName | None = None,
    method: str | None = None,
    terminations: str | FileName | None = None,
    refine: bool | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
) -> list[Processed]:
    """Recompute every measured site into a new folder `processed/N` of each run.

    `terminations` is "measured", "match", "open", "short" or a one-port file. Options left out stay as
    in the plan. Sites go to `executor`, to the Dask cluster at `scheduler`, or else to local processes.
    """
    if method not in (None, *METHODS):
        raise InputError(f"unknown method {method!r}; choose {', '.join(METHODS)}")
    if workers is not None and workers < 1:
        raise InputError(f"at least one worker is needed, not {workers}")
    given = {"calibration": calibration, "method": method, "terminations": terminations, "refine": refine}
    options = {name: value for name, value in given.items() if value is not None}
    sites = 0
    for folder in runs:  # refuse any of them before the first is touched
        with Run(folder) as run:
            first = next(_jobs(run, options), None)
            if first is None:
                raise InputError(f"{run.folder.path}: no site has been measured")
            sites += run.status().sites_done
    count = workers or os.cpu_count() or 1
    with _executor(
        executor, scheduler, min(count, sites), few=sites < _WORTH_PROCESSES and not workers
    ) as pool:
        backlog = _JOBS_ON_A_CLUSTER if scheduler else _JOBS_PER_WORKER * count
        return [_process(folder, options, pool, backlog) for folder in runs]


@contextmanager
def _executor(
    given: Executor | None, scheduler: str | None, workers: int, *, few: bool
) -> Iterator[Executor]:
    if given:
        yield given
    elif scheduler:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("a scheduler needs Dask: install manyport with its extra [dask]") from None
        try:
            client = Client(scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"{scheduler}: no Dask scheduler answers there: {error}") from None
        with client:
            yield client.get_executor(pure=False)
    else:
        spawn = multiprocessing.get_context("spawn")
        with ThreadPoolExecutor(1) if few or workers <= 1 else ProcessPoolExecutor(workers, spawn) as pool:
            yield pool


def _pipelines(run: Run, options: dict) -> PipelineCache:
    changes = {name: options[name] for name in ("method", "refine", "terminations") if name in options}
    if changes.get("terminations", "match") not in ("measured", "match", "open", "short"):
        if not Path(changes["terminations"]).is_file():
            raise InputError(
                f"{changes['terminations']}: terminations are measured, match, open, short or a file"
            )
        changes["terminations"] = IdleLoad(file=Path(changes["terminations"]).resolve())
    section = run.plan.synthesis.model_copy(update=changes)
    if section.refine and section.method != "weighted":
        raise InputError("refining the terminations needs the method weighted")
    plan = run.plan.model_copy(update={"synthesis": section})
    program = compile_plan(plan, run.bench)
    require_layers(plan, run.bench, run.frequency, some_port_idles=len(program.subarrays) > 1)
    calibration = None
    if name := options.get("calibration"):
        if plan.calibration.method == "instrument":
            raise InputError(
                f"{run.folder.path}: its sweeps were corrected by the analyzer, and take no calibration"
            )
        calibration = load_for_bench(name, run.bench)
        require_fits_plan(calibration, str(name), plan, run.bench, program.paths, run.frequency)
        require_fits_instruments(calibration, str(name), run.instruments, run.journal.get("simulated"))
    return PipelineCache(plan, run.bench, run.folder, run.journal, calibration)


def _jobs(run: Run, options: dict) -> Iterator[Job]:
    pipelines = _pipelines(run, options)
    for record in run.sites():
        if judgement := record.judgement:
            yield Job(
                record,
                pipelines.get(judgement.calibration),
                run.journal.sweeps.by_id(judgement.sweeps),
                has_card(run.bench),
            )


def _in_order(
    pool: Executor, jobs: Iterable[Job], backlog: int
) -> Iterator[tuple[SiteRecord, dict[str, bytes]]]:
    """Like `Executor.map`, which would read every site's sweeps into memory at once."""
    waiting: deque[Future[tuple[SiteRecord, dict[str, bytes]]]] = deque()
    for job in jobs:
        waiting.append(pool.submit(recompute, job))
        if len(waiting) >= backlog:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()


def _process(folder: FileName, options: dict, pool: Executor, backlog: int) -> Processed:
    with Run(folder) as run:
        out = _new_folder(run.folder.path / "processed")
        simulated = next(_jobs(run, options)).pipeline.simulated
        with atomic_file(out / "options.json") as file:
            file.write(json.dumps(options | {"simulated": simulated}, default=str, indent=2).encode())
        records = []
        for record, files in _in_order(pool, _jobs(run, options), backlog):
            for name, content in files.items():
                with atomic_file(out / "results" / name) as file:
                    file.write(content)
            records.append(record)
        write_summary(out / "summary.csv", records, ports=run.plan.device.ports, simulated=simulated)
    verdicts = Counter(record.judgement.verdict for record in records if record.judgement)
    return Processed(out, dict(verdicts), sum(record.figures["flagged"] for record in records), simulated)


def _new_folder(parent: Path) -> Path:
    for number in itertools.count(1):
        with suppress(FileExistsError):
            (parent / str(number)).mkdir(parents=True)
            return parent / str(number)
    raise AssertionError
