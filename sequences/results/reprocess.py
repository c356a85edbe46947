"""Computing sites' results again from their raw sweeps, on this machine or on a cluster."""

import multiprocessing
import tempfile
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from ...processing.common.errors import InputError
from ..calibration.validity import load_for_bench, require_fits_instruments, require_fits_plan
from ..decisions.verdict_rules import survives_reprocessing
from ..models.deembedding import IdleLoad
from ..planning.device import has_card
from ..planning.program import compile_plan
from ..storage.records import SiteRecord, StoredSweep
from ..storage.run import Run
from .limit_lines import bin_for, judged_under
from .pipeline_cache import PipelineCache
from .port_networks import require_layers
from .site_pipeline import SitePipeline


@dataclass(frozen=True)
class Job:
    """All that is needed to recompute one site, so that it can be sent to another process or machine."""

    record: SiteRecord
    pipeline: SitePipeline
    sweeps: list[StoredSweep]
    on_card: bool


def recompute(job: Job) -> tuple[SiteRecord, dict[str, bytes]]:
    """The site's new record, and its files by name."""
    record, pipeline = job.record, job.pipeline
    judgement = record.judgement
    assert judgement is not None, "only measured sites are recomputed"
    judgement = judged_under(judgement, (), pipeline.plan.bins)
    measurements = pipeline.measurements(job.sweeps)
    result = pipeline.result(measurements)
    verdict, reason = result.verdict()
    if pipeline.plan.contact.check and pipeline.disagreement(measurements, result):
        verdict, reason = "contact", "the sub-arrays disagree: a bad contact, or wrong terminations"
    if not survives_reprocessing(judgement.verdict, verdict, on_card=job.on_card):
        number = bin_for(pipeline.plan.bins, verdict, result.failures)
        judgement = replace(judgement, verdict=verdict, reason=reason, bin=number)
    judgement = judged_under(judgement, pipeline.doubts, pipeline.plan.bins)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, f"{record.site.stem}.s{pipeline.plan.device.ports}p")
        figures = pipeline.write(path, record.site.name, judgement, result)
        files = {
            file.name: file.read_bytes()
            for file in sorted(Path(scratch).iterdir(), key=lambda file: file == path)
        }
    return replace(record, judgement=judgement, figures=figures), files


@contextmanager
def open_executor(
    given: Executor | None, scheduler: str | None, workers: int, *, few: bool
) -> Iterator[Executor]:
    """The `given` executor, else the Dask cluster at `scheduler`, else local workers.

    With `few` sites, starting processes costs more than it saves, so one thread does the work.
    """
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
    """The run's pipelines with `options` applied. Options that do not fit the run raise InputError."""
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
        if not plan.calibration.on_host:
            raise InputError(
                f"{run.folder.path}: its sweeps were corrected by the analyzer, and take no calibration"
            )
        calibration = load_for_bench(name, run.bench)
        warnings = require_fits_plan(calibration, str(name), plan, run.bench, program.paths, run.frequency)
        calibration = replace(calibration, warnings=tuple(warnings))
        require_fits_instruments(calibration, str(name), run.instruments, run.journal.state.simulated)
    return PipelineCache(plan, run.bench, run.folder, run.journal, calibration)


def site_jobs(run: Run, options: dict) -> Iterator[Job]:
    """A job for each measured site. `options` replace the plan's, and are named as in `api.process`."""
    pipelines = _pipelines(run, options)
    for record in run.sites():
        if judgement := record.judgement:
            yield Job(
                record,
                pipelines.get(judgement.calibration),
                run.journal.sweeps.by_id(judgement.sweeps),
                has_card(run.bench),
            )


def recompute_in_order(
    pool: Executor, jobs: Iterable[Job], backlog: int
) -> Iterator[tuple[SiteRecord, dict[str, bytes]]]:
    """Yield each job's result in order, with at most `backlog` jobs submitted at a time.

    `Executor.map` would read every site's sweeps into memory at once.
    """
    waiting: deque[Future[tuple[SiteRecord, dict[str, bytes]]]] = deque()
    for job in jobs:
        waiting.append(pool.submit(recompute, job))
        if len(waiting) >= backlog:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()
