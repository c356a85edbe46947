"""Reading a run folder, also while its run goes on."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from skrf import Network

from ...processing.calibration import Calibration, load_calibration
from ...processing.common.errors import InputError
from ...processing.common.files import FileName
from ...processing.networks.grids import Real
from ...processing.synthesis.result_file import StoredUncertainty, read_uncertainty
from ...processing.touchstone import read_network
from ..models.bench import Bench
from ..models.plan import Plan
from ..models.plan_and_bench import Inputs
from .folder import RunFolder
from .journal import Journal
from .records import DriftCheck, Event, SiteRecord, Status, StoredSweep


def read_status(journal: Journal, *, live: bool) -> Status:
    with journal.transaction():
        state = journal.state.progress
        reason = journal.state.reason
        verdicts = journal.sites.verdicts()
        planned, stored, last = journal.sweeps.counts()
        if state == "running" and not live:
            state, reason = (
                "interrupted",
                "the program ended without a word: it was killed, or the power failed",
            )
        return Status(
            state,
            reason,
            journal.state.name,
            journal.state.simulated,
            planned,
            journal.state.sweeps_total,
            stored,
            sum(count for verdict, count in verdicts.items() if verdict),
            sum(verdicts.values()),
            {verdict: count for verdict, count in verdicts.items() if verdict},
            journal.sites.flagged_points(),
            journal.state.started,
            last,
        )


def folder_status(path: FileName) -> Status:
    """Also for a run that has not got as far as its journal."""
    folder = RunFolder(path)
    manifest = folder.manifest()
    if folder.journal.exists():
        with Run(path) as run:
            return run.status()
    state, reason = ("running", "") if folder.is_live() else ("interrupted", "it ended before its first step")
    return Status(
        state,
        reason,
        manifest["name"],
        manifest["simulate"],
        0,
        manifest["sweeps"],
        0,
        0,
        0,
        {},
        0,
        None,
        None,
    )


class Run:
    """A run folder, opened for reading. Use it in a `with` block, or call `close`."""

    def __init__(self, path: FileName) -> None:
        self.folder = RunFolder(path)
        self.folder.manifest()
        if not self.folder.journal.exists():
            raise InputError(f"{self.folder.path}: this run has not measured anything")
        self.journal = Journal(self.folder.journal)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.journal.close()

    @cached_property
    def _inputs(self) -> Inputs:
        return self.folder.inputs()

    @property
    def plan(self) -> Plan:
        return self._inputs.plan

    @property
    def bench(self) -> Bench:
        return self._inputs.bench

    @property
    def frequency(self) -> Real:
        """The axis as the analyzer reported it, in hertz."""
        return self.journal.setup()[1].frequency

    @property
    def instruments(self) -> dict[str, str]:
        """Role -> identity."""
        return self.journal.setup()[0]

    def status(self) -> Status:
        return read_status(self.journal, live=self.folder.is_live())

    def sites(self) -> Iterator[SiteRecord]:
        return iter(self.journal.sites)

    def site(self, name: str) -> SiteRecord:
        record = next((record for record in self.sites() if record.site.name == name), None)
        if record is None:
            raise InputError(f"{self.folder.path}: there is no site {name!r}")
        return record

    def result_path(self, record: SiteRecord) -> Path:
        return self.folder.result(record.site.stem, self.plan.device.ports)

    def network(self, record: SiteRecord) -> Network:
        return read_network(self.result_path(record))

    def uncertainty(self, record: SiteRecord) -> StoredUncertainty:
        return read_uncertainty(self.result_path(record))

    def raw_sweeps(self, record: SiteRecord) -> list[StoredSweep]:
        """Every attempt's, rejected ones too, in the order measured."""
        return self.journal.sweeps.of_task(record.task)

    def events(self) -> list[Event]:
        return self.journal.events()

    def drift_checks(self) -> list[DriftCheck]:
        return self.journal.checks()

    def calibration_count(self) -> int:
        """Calibrations are numbered from 1; the last is the one in use."""
        return self.journal.state.calibration or 0

    def calibration(self, number: int) -> Calibration:
        return load_calibration(self.folder.calibration(number))

    def wear(self) -> dict[str, dict[str, Any]]:
        """This run's "touchdowns" by probe, and "cycles" by relay."""
        return {"touchdowns": dict(self.journal.state.touchdowns), "cycles": dict(self.journal.state.cycles)}
