"""The order of a run: calibration, test structures, then the sites with drift checks between them."""

import time
from concurrent.futures import Executor

from ...instruments.probers.motion_guard import OffTemperature
from ...processing.calibration import Calibration
from ..results.pipeline_cache import PipelineCache
from ..storage.records import VERDICTS, SiteRecord
from .calibration_manager import CalibrationManager
from .control import Clock, RunFailure
from .drift import DriftWatch
from .outputs import Outputs
from .site_run import SiteRun
from .tasks import RunContext
from .temperature import Thermostat
from .verdicts import record_verdict, reopen_suspect

_LONG_PAUSE = 600.0


class Runner:
    """Takes a run through its stages. Every decision is stored in the journal, so a crash loses none."""

    def __init__(self, context: RunContext, clock: Clock, worker: Executor, writer: Executor) -> None:
        self._context = context
        self._journal = context.journal
        self._worker = worker
        self._pipelines = PipelineCache(
            context.program.plan, context.program.bench, context.folder, context.journal
        )
        self._drift = DriftWatch(context, clock)
        self._thermostat = Thermostat(context)
        self.outputs = Outputs(context, self._pipelines, writer)
        self._calibrations = CalibrationManager(context, self._pipelines, self._drift, self.outputs)

    def run(self, saved: Calibration | None, *, replace: bool) -> None:
        """Do all that is left of the run.

        `saved` is a calibration to start with. With `replace`, it also replaces the one of a resumed run.
        """
        self._note_pause()
        self.outputs.catch_up()
        self._thermostat.hold(self._thermostat.batch)
        self._calibrations.begin(saved, replace=replace)
        self._measure_sites()
        self.outputs.catch_up(last=True)
        self.outputs.write_loss()
        self._thermostat.finish()

    def _note_pause(self) -> None:
        """After a long pause, check for drift, restart a half-measured site and send the bins again.

        Cables may have been moved in the meantime, and the prober may have been restarted. If the
        clock was set back, the pause may have been of any length.
        """
        journal, last_sweep = self._journal, self._journal.sweeps.counts()[2]
        if self._context.clock_set_back or (last_sweep and time.time() - last_sweep > _LONG_PAUSE):
            with journal.transaction():
                journal.state.pauses += 1
                self._drift.note_pause()
                journal.abandon_begun_site()
                journal.sites.forget_bins()

    def _measure_sites(self) -> None:
        previous: SiteRecord | None = None
        while True:
            self._context.session.control.check()
            record = self._next_site()
            leaving = record is None or record.site.temperature != self._thermostat.batch
            if leaving and self._close_batch():
                continue
            if record is None:
                return
            if self._thermostat.hold(record.site.temperature):
                continue
            new_die = previous is None or previous.site.die != record.site.die
            # A site that is half measured is finished first, since its sweeps must share one calibration.
            if not self._journal.has_begun(record) and self._drift.due(new_die=new_die):
                self._calibrations.check()
            else:
                try:
                    self._measure_site(record)
                except OffTemperature:
                    self._thermostat.note_loss()
                    self._context.site = None
                previous = record

    def _next_site(self) -> SiteRecord | None:
        record = self._journal.sites.next_open()
        if self._journal.state.suspect and not (record and self._journal.has_begun(record)):
            self.outputs.wait()
            reopen_suspect(self._context)
            return self._journal.sites.next_open()
        return record

    def _close_batch(self) -> bool:
        """Do a pending cleaning or drift check before the run ends or the temperature changes.

        Returns True if there was one, because it may have reopened sites.
        """
        if (suspect := self._journal.state.suspect) and self._context.executor.can_clean:
            name = self._journal.sites.get(suspect["site"]).site.name
            self._context.clean(f"dirt may have spoilt the measurement of {name}")
            self.outputs.wait()
            reopen_suspect(self._context)
        elif self._drift.vouches_for_something():
            self._thermostat.hold(self._thermostat.batch)
            self._calibrations.check()
        else:
            return False
        return True

    def _measure_site(self, record: SiteRecord) -> None:
        context, number = self._context, self._calibrations.number
        pipeline = self._pipelines.get(number)
        context.site = record.site.name
        outcome = context.guide.on_site(
            lambda: SiteRun(context, record, pipeline, number, self._worker).measure(), record, pipeline
        )
        if not self._thermostat.still_holds():
            context.site = None
            return
        self.outputs.wait()
        failed = record_verdict(context, record, outcome, number)
        judged = list(
            zip(self._journal.sites.states_of(record), (outcome, *outcome.later_states), strict=True)
        )
        self.outputs.write_later([(site, each.attempt.result) for site, each in judged], pipeline)
        self.outputs.send_bins()
        for site, each in judged:
            context.site = site.site.name
            context.emit("site", each.verdict + (f": {each.reason}" if each.reason else ""))
        record, outcome = max(judged, key=lambda pair: VERDICTS.index(pair[1].verdict))
        context.site = None
        if failed >= context.program.plan.contact.max_failed_in_a_row and self._journal.sites.next_open():
            self._journal.state.failed_in_a_row = 0
            raise RunFailure(
                f"{failed} sites in a row have failed; the last, {record.site.name}: {outcome.reason}"
            )
