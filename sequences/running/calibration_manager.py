"""Keeping the calibration and the test structures valid, for as long as a run lasts."""

from ...processing.calibration import Calibration
from ...processing.calibration.refresh import RefreshRefused
from ..calibration.validity import describe
from ..decisions.recalibration import (
    first_step,
    holds,
    keeps_failing,
    obstacle_to_recalibrating,
    refreshes_for_drift,
)
from ..planning.cost import planned_sweeps
from ..planning.ecal_sequence import EcalSequence
from ..planning.steps import node
from ..results.pipeline_cache import PipelineCache
from .calibration_run import CalibrationRun, RefreshRun
from .control import RunFailure
from .drift import DriftWatch
from .ecal_run import EcalRun
from .outputs import Outputs
from .structure_run import measure_structures, write_layers
from .tasks import RunContext
from .verdicts import record_warnings


class CalibrationManager:
    """Makes or adopts the run's calibration, and replaces it when it has drifted."""

    def __init__(
        self, context: RunContext, pipelines: PipelineCache, drift: DriftWatch, outputs: Outputs
    ) -> None:
        self._context = context
        self._journal = context.journal
        self._state = context.journal.state
        self._program = context.program
        self._plan = context.program.plan
        self._pipelines = pipelines
        self._drift = drift
        self._outputs = outputs

    @property
    def number(self) -> int | None:
        """The number of the calibration in use, from 1, or None if the run has none."""
        return self._state.calibration

    def begin(self, saved: Calibration | None, *, replace: bool) -> None:
        """Make sure that the run has a valid calibration, when it starts or resumes.

        A `saved` calibration is used if the run has none yet, or with `replace`, in place of its own.
        """
        program = self._program
        if self.number is None:
            self._recount()
        step = first_step(
            has_saved=saved is not None,
            replace=replace,
            has_own=self.number is not None,
            calibrates_first=self._program.calibrates_first,
            must_recalibrate=bool(
                self._why_invalid and (program.calibration or program.refresh) and self._sites_left
            ),
        )
        if step == "adopt" and saved:
            if self._drift.vouches_for_something():
                self._check()  # sites must be checked under the calibration that they were measured with
            if program.refreshes_saved:
                saved = self._refreshed(saved)
            self._adopt(saved, fresh=False)
        elif step == "calibrate" and not self._refresh(attended=True):
            self._calibrate()
        if (self._why_invalid and self._sites_left) or self._state.check_due:
            self.check()
        if self._sites_left or self._state.calibration_only:
            self._prepare()

    def check(self) -> None:
        """Check for drift. If there is any, calibrate again, or raise RunFailure if that is not possible."""
        if self._check() or not self._sites_left:
            return
        obstacle = obstacle_to_recalibrating(
            can_calibrate=self._program.calibration is not None,
            needs_hands=self._program.calibration_needs_hands,
            failed_checks=self._state.failed_checks,
            can_refresh=bool(self._program.refresh) and not self._program.bench.prober.manual,
        )
        if obstacle:
            raise RunFailure(f"{self._why_invalid}; {obstacle}")
        if not self._refresh(attended=False):
            self._calibrate()
        self._prepare()

    @property
    def _next_number(self) -> int:
        return (self.number or 0) + 1

    @property
    def _why_invalid(self) -> str | None:
        """Why the calibration in use does not hold, or None while it holds."""
        return self._state.calibration_due

    @property
    def _sites_left(self) -> bool:
        """Whether anything is left to measure."""
        sites = self._journal.sites
        return bool(sites.next_open() or (self._remeasures and sites.drifted()))

    @property
    def _remeasures(self) -> bool:
        return bool(self._plan.drift and self._plan.drift.remeasure)

    def _check(self) -> bool:
        number, calibration = self.number, self._pipelines.calibration(self.number)
        assert number and calibration, "drift is checked only under a calibration of ours"
        self._outputs.wait()
        check = self._context.guide.undoable(lambda: self._drift.check(calibration, number))
        self._outputs.catch_up()
        return holds(check.drift, check.limit)

    def _recount(self) -> None:
        """Count the planned sweeps again, since the run may have been begun without a refresh."""
        sites = None if self._state.calibration_only else sum(self._journal.sites.verdicts().values())
        self._context.sweeps_total = self._state.sweeps_total = planned_sweeps(self._program, sites)

    def _refresh(self, *, attended: bool) -> bool:
        """Refresh a drifted calibration. Returns False if it is to be measured in full instead.

        With someone at the bench, that is also the answer if a refresh is refused or has not helped.
        """
        program, old = self._program, self._pipelines.calibration(self.number)
        may_calibrate = attended and program.calibration is not None
        if old is None or not refreshes_for_drift(
            can_refresh=bool(program.refresh)
            and not (may_calibrate and keeps_failing(self._state.failed_checks)),
            needs_hands=program.calibration_needs_hands,
            thrus_begun=may_calibrate and f"calibration {self._next_number}" in self._journal.sweeps.tasks(),
        ):
            return False
        try:
            refreshed = self._refreshed(old)
        except RefreshRefused as refusal:
            if may_calibrate:
                self._context.emit("drift", f"{refusal}; calibrating with thrus")
                return False
            remedy = (
                "it takes a person to calibrate again" if program.calibration else "resume with --calibration"
            )
            raise RunFailure(f"{self._why_invalid}; {refusal}; {remedy}") from None
        self._adopt(refreshed, fresh=True)
        self._drift.restart()
        return True

    def _refreshed(self, old: Calibration) -> Calibration:
        context, number = self._context, self._next_number
        return context.guide.undoable(lambda: RefreshRun(context, number).measure(old), "the refresh")

    def _calibrate(self) -> None:
        sequence = self._program.calibration
        assert sequence is not None, "only a bench that can calibrate is asked to"

        def measure() -> Calibration:
            if isinstance(sequence, EcalSequence):
                return EcalRun(self._context, sequence, self._next_number).measure()
            return CalibrationRun(self._context, sequence, self._next_number).measure()

        self._adopt(self._context.guide.undoable(measure, "the calibration"), fresh=True)
        self._drift.restart()

    def _adopt(self, calibration: Calibration, *, fresh: bool) -> None:
        """Put a calibration to use. Unless it is `fresh` from this bench, it is checked first."""
        journal, folder, number = self._journal, self._context.folder, self._next_number
        for path in (folder.calibration(number), folder.latest_calibration):
            calibration.save(path, overwrite=True)
        with journal.transaction():
            self._state.calibration = number
            self._state.calibration_due = None
            self._state.check_due = not fresh and bool(self._program.checks)
            journal.abandon_begun_site()
            for record in journal.sites.drifted() if self._remeasures else []:
                journal.sites.reopen(record, for_drift=True)
        self._context.emit("calibration", f"no. {number}: {describe(calibration)}")
        record_warnings(self._context, calibration.warnings, calibration=number)

    def _prepare(self) -> None:
        self._context.executor.restore_mounts()
        self._upload()
        if not self._state.calibration_only and not self._state.port_networks_ready:
            self._measure_structures()

    def _upload(self) -> None:
        name, number, session = self._plan.calibration.upload, self.number, self._context.session
        calibration = self._pipelines.calibration(number) if name else None
        if calibration and self._state.uploaded != number:
            cal_set = f"{name}" if number == 1 else f"{name}_{number}"
            terms = calibration.error_terms({path.port: node(path) for path in sorted(self._program.paths)})
            session.retry(lambda: session.vna.upload_terms(cal_set, terms))
            session.retry(session.configure)
            self._state.uploaded = number
            self._context.emit("calibration", f"stored on the analyzer as the cal set {cal_set}")

    def _measure_structures(self) -> None:
        number = self.number
        sweeps = self._context.guide.undoable(
            lambda: measure_structures(self._context, self._pipelines.calibration(number), number),
            "the test structures",
        )
        self._pipelines.use_structures(number, sweeps)
        pipeline = self._pipelines.get(number)
        record_warnings(self._context, pipeline.warnings, calibration=number or 0)
        if self._plan.synthesis.terminations == "measured" or sweeps:
            write_layers(self._context, pipeline.layers)
        with self._journal.transaction():
            self._state.port_networks_ready = True
            self._state.structures_unchecked = bool(sweeps)
