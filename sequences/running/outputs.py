"""What follows from a verdict: the result file, the bin on the prober's map, and the tables."""

import time
from concurrent.futures import Executor, Future
from functools import partial

from ..results.pipeline_cache import PipelineCache
from ..results.rebuild import missing_results, write_loss
from ..results.site_files import AnyResult, rebuilt_result, write_site
from ..results.site_pipeline import SitePipeline
from ..storage.records import VERDICTS, SiteRecord
from ..storage.tables import TESTS, write_tables
from .control import RunFailure
from .tasks import RunContext
from .verdicts import record_warnings

_SUMMARY_EVERY = 10.0
_SUMMARY_SHARE = 0.005


class Outputs:
    """Writes results and sends bins. The journal records which are due, so a resumed run catches up."""

    def __init__(self, context: RunContext, pipelines: PipelineCache, writer: Executor) -> None:
        self._context = context
        self._pipelines = pipelines
        self._writer = writer
        self._writing: Future[None] | None = None
        self._summary_due = 0.0

    def write_later(self, results: list[tuple[SiteRecord, AnyResult]], pipeline: SitePipeline) -> None:
        """Write a site's results in the background. It waits for those before, which bounds the memory."""
        self.wait()
        self._writing = self._writer.submit(self._write_with_summary, results, pipeline)

    def wait(self) -> None:
        writing, self._writing = self._writing, None
        if writing:
            writing.result()

    def catch_up(self, *, last: bool = False) -> None:
        self.wait()
        context, journal = self._context, self._context.journal
        # A run is not complete while results are missing that were deleted under it.
        deleted = missing_results(context.program.plan, context.folder, journal) if last else []
        for record in (*journal.sites.unwritten(), *deleted):
            assert record.judgement is not None
            pipeline = self._pipelines.get(record.judgement.calibration)
            self._write(record, pipeline, rebuilt_result(pipeline, journal, record, context.lenders))
        self.send_bins()
        if last and (left := journal.sites.unwritten()):
            raise RunFailure(
                f"the result of {left[0].site.name} cannot be written; close the program that has it open"
            )

    def _write_with_summary(
        self, results: list[tuple[SiteRecord, AnyResult]], pipeline: SitePipeline
    ) -> None:
        for record, result in results:
            self._write(record, pipeline, result)
        if time.monotonic() >= self._summary_due:
            self.write_summary()

    def _write(self, record: SiteRecord, pipeline: SitePipeline, result: AnyResult) -> None:
        assert record.judgement is not None
        self._context.require_folder_in_place()
        path = self._context.folder.result(record.site.stem, pipeline.plan.device.ports)
        try:
            self._context.journal.sites.set_written(
                record.id, write_site(pipeline, path, record.site.name, record.judgement, result)
            )
        except PermissionError:
            self._context.emit(
                "warning", f"{path.name} is held by another program, and is written later", once=path.name
            )

    def send_bins(self) -> None:
        """A die of the prober's map gets the bin of its worst site so far."""
        sites, session = self._context.journal.sites, self._context.session
        for record in sites.unbinned():
            spot, prober = record.site.spot, session.prober
            if prober and spot.stepped and spot.die:
                judged = [each.judgement for each in sites.of_die(record.site.die) if each.judgement]
                number = max(judged, key=lambda judgement: VERDICTS.index(judgement.verdict)).bin
                session.retry(partial(prober.set_bin, *spot.die, number))
            sites.set_binned(record.id)

    def write_summary(self) -> None:
        context, started = self._context, time.monotonic()
        context.require_folder_in_place()
        ports = context.program.plan.device.ports
        try:
            write_tables(
                context.folder.path,
                context.journal.sites,
                ports=ports,
                simulated=context.session.simulated,
                lot=context.journal.lot,
            )
        except PermissionError as error:
            # On Windows a spreadsheet that has the file open keeps it from being replaced.
            name = TESTS if TESTS in str(error) else "summary.csv"
            context.emit(
                "warning",
                f"{name} is open in another program; `manyport report` writes it anew",
                once=name.removesuffix(".csv"),
            )
        self._summary_due = time.monotonic() + max(
            _SUMMARY_EVERY, (time.monotonic() - started) / _SUMMARY_SHARE
        )

    def write_loss(self) -> None:
        context = self._context
        context.require_folder_in_place()
        record_warnings(context, write_loss(context.program.plan, context.folder, context.journal))
        self.catch_up(last=True)
