"""Keeping the calibration and the test structures valid, for as long as a run lasts."""

import warnings

from ...processing.calibration import Calibration
from ...processing.networks.sweep_set import DataWarning
from ..calibration.validity import describe
from ..planning.steps import node
from ..results.pipeline_cache import PipelineCache
from .calibration_run import CalibrationRun
from .control import RunFailure
from .drift import DriftWatch
from .outputs import Outputs
from .structure_run import measure_structures, write_layers
from .tasks import RunContext

_FAILED_CHECKS_IN_A_ROW = 3


class CalibrationManager:
    def __init__(
        self, context: RunContext, pipelines: PipelineCache, drift: DriftWatch, outputs: Outputs
    ) -> None:
        self._context = context
        self._journal = context.journal
        self._program = context.program
        self._plan = context.program.plan
        self._pipelines = pipelines
        self._drift = drift
        self._outputs = outputs

    @property
    def number(self) -> int | None:
        """The calibration in use."""
        return self._journal.get("calibration")

    def begin(self, saved: Calibration | None, *, replace: bool) -> None:
        """Have a calibration that holds. `saved` is one to start with, or with `replace`, to go on with."""
        first = self.number is None
        if saved and (first or replace):
            if self._drift.vouches_for_something():
                self._check()  # only the calibration that they were measured under can vouch for them
            self._adopt(saved, tried=False)
        elif first and self._program.calibrates_first:
            self._calibrate()
        elif self._lost and self._program.calibration and self._needed:
            # Whoever resumes a run that stopped for drift is there to lend a hand.
            self._calibrate()
        if (self._lost and self._needed) or self._journal.get("check_due"):
            self.check()
        if self._needed or self._journal.get("calibration_only"):
            self._prepare()

    def check(self) -> None:
        """Check for drift, and mend it."""
        if self._check() or not self._needed:
            return
        if self._program.calibration is None:
            raise RunFailure(f"{self._lost}; resume with --calibration")
        if self._program.calibration_needs_hands:
            raise RunFailure(f"{self._lost}; it takes a person to calibrate again")
        if (failed := self._journal.get("failed_checks")) >= _FAILED_CHECKS_IN_A_ROW:
            raise RunFailure(
                f"{self._lost}; none of the last {failed} calibrations held until its first check"
            )
        self._calibrate()
        self._prepare()

    @property
    def _lost(self) -> str | None:
        """Why the calibration no longer holds."""
        return self._journal.get("calibration_due")

    @property
    def _needed(self) -> bool:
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
        check = self._drift.check(calibration, number)
        self._outputs.catch_up()
        return check.drift <= check.limit

    def _calibrate(self) -> None:
        sequence = self._program.calibration
        assert sequence is not None, "only a bench that can calibrate is asked to"
        self._adopt(CalibrationRun(self._context, sequence, (self.number or 0) + 1).measure(), tried=True)
        self._drift.restart()

    def _adopt(self, calibration: Calibration, *, tried: bool) -> None:
        journal, folder, number = self._journal, self._context.folder, (self.number or 0) + 1
        for path in (folder.calibration(number), folder.latest_calibration):
            calibration.save(path, overwrite=True)
        with journal.transaction():
            journal.set(
                calibration=number, calibration_due=None, check_due=not tried and bool(self._program.checks)
            )
            journal.abandon_begun_site()
            for record in journal.sites.drifted() if self._remeasures else []:
                journal.sites.reopen(record, for_drift=True)
        self._context.emit("calibration", f"no. {number}: {describe(calibration)}")
        for warning in calibration.warnings:
            self._context.emit("warning", warning, once=warning)

    def _prepare(self) -> None:
        self._context.executor.restore_mounts()
        self._upload()
        if not self._journal.get("calibration_only") and not self._journal.get("layers_ready"):
            self._measure_structures()

    def _upload(self) -> None:
        name, number, session = self._plan.calibration.upload, self.number, self._context.session
        calibration = self._pipelines.calibration(number) if name else None
        if calibration and self._journal.get("uploaded") != number:
            cal_set = f"{name}" if number == 1 else f"{name}_{number}"
            terms = calibration.error_terms({path.port: node(path) for path in sorted(self._program.paths)})
            session.retry(lambda: session.vna.upload_terms(cal_set, terms))
            session.retry(session.configure)
            self._journal.set(uploaded=number)
            self._context.emit("calibration", f"stored on the analyzer as the cal set {cal_set}")

    def _measure_structures(self) -> None:
        number = self.number
        sweeps = measure_structures(self._context, self._pipelines.calibration(number), number)
        self._pipelines.use_structures(number, sweeps)
        with warnings.catch_warnings(record=True) as doubts:
            warnings.simplefilter("always", DataWarning)
            layers = self._pipelines.get(number).layers
        for doubt in doubts:
            self._context.emit("warning", str(doubt.message), once=str(doubt.message))
        if self._plan.synthesis.terminations == "measured" or sweeps:
            write_layers(self._context, layers)
        self._journal.set(layers_ready=True, structures_unchecked=bool(sweeps))
