"""The pipeline that goes with each calibration of a run, rebuilt from what its folder holds."""

from dataclasses import replace

from skrf import Network

from ...processing.calibration import Calibration, load_calibration
from ..models.bench import Bench
from ..models.plan import Plan
from ..storage.folder import RunFolder
from ..storage.journal import Journal
from ..storage.run_warnings import warnings_under
from .site_pipeline import SitePipeline, corrected


class PipelineCache:
    """Builds the `SitePipeline` for a calibration number, and keeps the latest one.

    If `calibration` is given, it is used in place of every calibration of the run.
    """

    def __init__(
        self,
        plan: Plan,
        bench: Bench,
        folder: RunFolder,
        journal: Journal,
        calibration: Calibration | None = None,
    ) -> None:
        self._plan, self._bench = plan, bench
        self._folder, self._journal = folder, journal
        self._override = calibration
        self._frequency = journal.setup()[1].frequency
        self._latest: tuple[int | None, SitePipeline] | None = None

    def calibration(self, number: int | None) -> Calibration | None:
        if self._override or number is None:
            return self._override
        return load_calibration(self._folder.calibration(number))

    def get(self, number: int | None) -> SitePipeline:
        if self._latest is None or self._latest[0] != number:
            simulated = self._journal.state.simulated
            pipeline = SitePipeline.build(
                self._plan,
                self._bench,
                self._frequency,
                self.calibration(number),
                self._structures(number),
                simulated=simulated,
            )
            self._latest = number, replace(pipeline, lot=self._journal.lot)
        stored = warnings_under(self._journal, number, replaced=self._override is not None)
        checks = () if self._override else tuple(c for c in self._journal.checks() if c.calibration == number)
        return replace(self._latest[1], checks=checks).with_warnings(stored)

    def use_structures(self, number: int | None, sweeps: list[int]) -> None:
        """These sweeps of the test structures serve this calibration and later ones."""
        self._journal.state.structures = [*self._journal.state.structures, (number or 0, sweeps)]
        self._latest = None

    def _structures(self, number: int | None) -> dict[str, Network]:
        """Each test structure, corrected with the calibration that it was measured under."""
        serving = [sweeps for first, sweeps in self._journal.state.structures if first <= (number or 0)]
        sweeps = self._journal.sweeps.by_id(serving[-1] if serving else [])
        calibrations = {
            number: self.calibration(number) for number in {stored.calibration for stored in sweeps}
        }
        return {
            stored.sweep.name: corrected(stored, self._frequency, calibrations[stored.calibration])
            for stored in sweeps
        }
