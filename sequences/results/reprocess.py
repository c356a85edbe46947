"""Computing sites' results again from their raw sweeps, on this machine or on a cluster."""

import logging
import multiprocessing
import tempfile
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...processing.common.errors import InputError
from ..calibration.validity import load_for_bench, require_fits_instruments, require_fits_plan
from ..decisions.verdict_rules import survives_reprocessing
from ..models.deembedding import IdleLoad
from ..models.plan_and_bench import Inputs
from ..planning.device import has_card
from ..planning.program import compile_plan
from ..storage.records import SiteRecord, StoredSweep
from ..storage.run import Run
from .limit_lines import judged_under
from .pipeline_cache import PipelineCache
from .port_networks import require_layers
from .screened_result import Lender, Lenders, ScreenedResult, screened_result
from .site_files import write_site
from .site_pipeline import SitePipeline
from .state_limits import reference_sweeps, with_stored_steps

_POLL = 2.0
_WAIT_FOR_WORKERS = 60.0

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    """All that is needed to recompute one site, so that it can be sent to another process or machine."""

    record: SiteRecord
    pipeline: SitePipeline
    sweeps: list[StoredSweep]
    on_card: bool
    references: dict[str, list[StoredSweep]] = field(default_factory=dict)
    """The sweeps of the states that its limits compare it with."""
    lender: Lender | None = None
    """The reference die, if the site was screened."""
    asked_for: bool = False
    """Whether the site was named, and so gets its files even if the plan would not keep them."""


def recompute(job: Job) -> tuple[SiteRecord, dict[str, bytes]]:
    """The site's new record, and its files by name."""
    record, pipeline = job.record, job.pipeline
    judgement = record.judgement
    assert judgement is not None, "only measured sites are recomputed"
    judgement = judged_under(judgement, (), pipeline.plan.bins)
    measurements = pipeline.measurements(job.sweeps)
    if job.lender:
        result = screened_result(pipeline, measurements, job.lender)
    else:
        result = with_stored_steps(pipeline, pipeline.result(measurements), job.references)
    verdict, reason = result.verdict()
    if isinstance(result, ScreenedResult):
        reason += "; the site was only screened" * (verdict == "fail")
    elif pipeline.plan.contact.check and pipeline.disagreement(measurements, result):
        verdict, reason = "contact", "the sub-arrays disagree: a bad contact, or wrong terminations"
    if not survives_reprocessing(judgement.verdict, verdict, on_card=job.on_card):
        number = result.bin(pipeline.plan.bins, verdict)
        judgement = replace(judgement, verdict=verdict, reason=reason, bin=number)
    judgement = judged_under(judgement, pipeline.doubts, pipeline.plan.bins)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, f"{record.site.stem}.s{pipeline.plan.device.ports}p")
        figures = write_site(pipeline, path, record.site.name, judgement, result, always=job.asked_for)
        files = {
            file.name: file.read_bytes()
            for file in sorted(Path(scratch).iterdir(), key=lambda file: file == path)
        }
    return replace(record, judgement=judgement, figures=figures), files


class _WorkerWatch:
    """Warns when a Dask cluster has no workers, and gives up if none comes. Dask itself waits for ever."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._deadline: float | None = None

    def __call__(self) -> None:
        if self._client.nthreads():
            self._deadline = None
        elif self._deadline is None:
            self._deadline = time.monotonic() + _WAIT_FOR_WORKERS
            _log.warning(
                "%s: the cluster has no workers; waiting %g s for one", self._address, _WAIT_FOR_WORKERS
            )
        elif time.monotonic() > self._deadline:
            raise InputError(f"{self._address}: the cluster has no workers; start one with `dask worker`")


@contextmanager
def open_executor(
    given: Executor | None, scheduler: str | None, workers: int, *, few: bool
) -> Iterator[tuple[Executor, Callable[[], None]]]:
    """The `given` executor, else the Dask cluster at `scheduler`, else local workers.

    With `few` sites, starting processes costs more than it saves, so one thread does the work. The function
    that is yielded with the executor is to be called now and then while waiting for a job.
    """
    if given:
        yield given, lambda: None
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
            yield client.get_executor(pure=False), _WorkerWatch(client, scheduler)
    else:
        spawn = multiprocessing.get_context("spawn")
        with ThreadPoolExecutor(1) if few or workers <= 1 else ProcessPoolExecutor(workers, spawn) as pool:
            yield pool, lambda: None


def _pipelines(run: Run, inputs: Inputs, options: dict) -> PipelineCache:
    """The run's pipelines with `options` applied. Options that do not fit the run raise InputError."""
    changes = {name: options[name] for name in ("method", "refine", "terminations") if name in options}
    if changes.get("terminations", "match") not in ("measured", "match", "open", "short"):
        if not Path(changes["terminations"]).is_file():
            raise InputError(
                f"{changes['terminations']}: terminations are measured, match, open, short or a file"
            )
        changes["terminations"] = IdleLoad(file=Path(changes["terminations"]).resolve())
    section = inputs.plan.synthesis.model_copy(update=changes)
    if section.refine and section.method != "weighted":
        raise InputError("refining the terminations needs the method weighted")
    plan = inputs.plan.model_copy(update={"synthesis": section})
    program = compile_plan(plan, inputs.bench)
    require_layers(plan, inputs.bench, run.frequency, some_port_idles=len(program.subarrays) > 1)
    calibration = None
    if name := options.get("calibration"):
        if not plan.calibration.on_host:
            raise InputError(
                f"{run.folder.path}: its sweeps were corrected by the analyzer, and take no calibration"
            )
        calibration = load_for_bench(name, inputs.bench)
        warnings = require_fits_plan(calibration, str(name), plan, inputs.bench, program.paths, run.frequency)
        calibration = replace(calibration, warnings=tuple(warnings))
        require_fits_instruments(calibration, str(name), run.instruments, run.journal.state.simulated)
    return PipelineCache(plan, inputs.bench, run.folder, run.journal, calibration)


def site_jobs(run: Run, inputs: Inputs, options: dict) -> Iterator[Job]:
    """A job for each measured site. `options` replace the plan's, and are named as in `api.process`."""
    pipelines, lenders, log = _pipelines(run, inputs, options), Lenders(), run.journal.sweeps
    named = [run.site(name) for name in dict.fromkeys(options.get("sites", ()))]
    for record in named:
        if record.judgement is None:
            raise InputError(f"{run.folder.path}: the site {record.site.name!r} has not been measured")
    for record in named or run.sites():
        if judgement := record.judgement:
            pipeline = pipelines.get(judgement.calibration)
            yield Job(
                record,
                pipeline,
                run.journal.sweeps.by_id(judgement.sweeps),
                has_card(inputs.bench),
                reference_sweeps(inputs.plan, run.journal, record),
                lenders.get(record, judgement.reference, pipeline, log) if judgement.reference else None,
                asked_for=bool(named),
            )


def recompute_in_order(
    pool: Executor, jobs: Iterable[Job], backlog: int, while_waiting: Callable[[], None]
) -> Iterator[tuple[SiteRecord, dict[str, bytes]]]:
    """Yield each job's result in order, with at most `backlog` jobs submitted at a time.

    `Executor.map` would read every site's sweeps into memory at once.
    """
    waiting: deque[Future[tuple[SiteRecord, dict[str, bytes]]]] = deque()
    for job in jobs:
        waiting.append(pool.submit(recompute, job))
        if len(waiting) >= backlog:
            yield _result(waiting.popleft(), while_waiting)
    while waiting:
        yield _result(waiting.popleft(), while_waiting)


def _result(future: Future[Any], while_waiting: Callable[[], None]) -> Any:
    while not wait([future], _POLL).done:
        while_waiting()
    return future.result()
