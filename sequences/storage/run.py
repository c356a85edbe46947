"""Reading a run folder, also while its run goes on."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from skrf import Network

from ...processing.calibration import Calibration, load_calibration
from ...processing.common.errors import InputError
from ...processing.common.files import FileName
from ...processing.common.new_checks import opening_stored_run
from ...processing.networks.grids import Real
from ...processing.screening.screened_file import MeasuredEntries, read_screened
from ...processing.synthesis.result_file import StoredUncertainty, read_uncertainty
from ...processing.touchstone import read_network
from ..models.bench import Bench
from ..models.plan import Plan
from ..models.plan_and_bench import Inputs
from .folder import RunFolder
from .journal import Journal
from .progress_note import lost_records
from .records import DriftCheck, Event, SiteRecord, Status, StoredSweep
from .run_warnings import doubts_and_notes
from .time_left import seconds_left


def read_status(journal: Journal, *, live: bool) -> Status:
    """The status that the journal gives. `live` says whether a process still holds the run folder."""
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
        status = Status(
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
            *doubts_and_notes(journal),
            **asdict(journal.lot),
            sites_screened=journal.sites.count_screened(),
        )
        return _with_outlook(status, journal)


def _with_outlook(status: Status, journal: Journal) -> Status:
    """The status with the yield, and with where the run is and what is still to come."""
    done, total = status.sites_done, status.sites_total
    status = replace(status, site_yield=status.verdicts.get("pass", 0) / done if done else None)
    dies_passed, dies_done = journal.sites.good_dies()
    status = replace(status, dies_passed=dies_passed, dies_done=dies_done)
    if status.state == "complete":
        return status
    if record := journal.sites.next_open():
        status = replace(
            status, die=record.site.die, site=record.site.name, site_begun=journal.has_begun(record)
        )
    # A run that died while it waited has left the request in its journal.
    if status.state == "running" and (waiting := journal.state.waiting):
        status = replace(status, waiting_for=waiting["text"], waiting_since=waiting["since"])
    left = seconds_left(journal, total - done, total, status.sweeps_total - status.sweeps_done)
    return replace(status, seconds_left=left)


def folder_status(path: FileName) -> Status:
    """The status of a run folder, even if its run ended before the journal was created."""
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
        **manifest.get("lot", {}),
    )


class Run:
    """A run folder, opened for reading. Use it in a `with` block, or call `close`.

    Args:
        path: The run folder.
        salvage: Open a journal that is cut short too, in order to read what is left of it.

    Attributes:
        folder: The paths of the files in the run folder.

    Raises:
        InputError: The folder is no run folder, is damaged, is from a newer release, or has no journal yet.
    """

    def __init__(self, path: FileName, *, salvage: bool = False) -> None:
        self.folder = RunFolder(path)
        self.folder.manifest()
        if not self.folder.journal.exists():
            raise InputError(f"{self.folder.path}: this run has not measured anything")
        self.journal = Journal(self.folder.journal, salvage=salvage)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the journal. Records and networks that were already read stay usable."""
        self.journal.close()

    @cached_property
    def _inputs(self) -> Inputs:
        with opening_stored_run():
            return self.folder.inputs(self.journal.state.input_texts)

    @property
    def plan(self) -> Plan:
        """The plan as it was run, whatever has been edited in the run folder since."""
        return self._inputs.plan

    @property
    def bench(self) -> Bench:
        """The bench as it was run."""
        return self._inputs.bench

    @property
    def frequency(self) -> Real:
        """The frequencies as the analyzer reported them, in hertz, with shape (F,)."""
        return self.journal.setup()[1].frequency

    @property
    def instruments(self) -> dict[str, str]:
        """The identity that each instrument reported, by its role, such as "vna"."""
        return self.journal.setup()[0]

    def status(self) -> Status:
        """Return how far the run is at this moment."""
        live = self.folder.is_live()
        status = read_status(self.journal, live=live)
        lost = None if live or status.state == "complete" else lost_records(self.folder, self.journal)
        return replace(status, state="failed", reason=lost) if lost else status

    def sites(self) -> Iterator[SiteRecord]:
        """Iterate over every site in the planned order, including those not yet measured."""
        return iter(self.journal.sites)

    def site(self, name: str) -> SiteRecord:
        """Find a site by its name.

        Args:
            name: The site's name, as in `summary.csv`.

        Returns:
            The site's record.

        Raises:
            InputError: The run has no such site.
        """
        record = next((record for record in self.sites() if record.site.name == name), None)
        if record is None:
            raise InputError(f"{self.folder.path}: there is no site {name!r}")
        return record

    def result_path(self, record: SiteRecord) -> Path:
        """Tell where a site's result is.

        Args:
            record: The site, from `sites` or `site`.

        Returns:
            The path of its Touchstone file, which exists only once the result is written.
        """
        return self.folder.result(record.site.stem, self.plan.device.ports)

    def network(self, record: SiteRecord) -> Network:
        """Read a site's result.

        Args:
            record: The site, from `sites` or `site`.

        Returns:
            The N-port network, whose `s` has shape (F, N, N).

        Raises:
            InputError: The site was screened, or its file is not written, not kept or unreadable.
        """
        return read_network(self._whole_result(record))

    def _whole_result(self, record: SiteRecord) -> Path:
        site = f"{self.folder.path}: the site {record.site.name!r}"
        if record.screened:
            raise InputError(f"{site} was screened, so it has no whole result; read its `measured_entries`")
        if record.figures and not record.has_touchstone:
            raise InputError(f"{site} passed, so its file is not kept; `manyport process --site` makes one")
        return self.result_path(record)

    def measured_entries(self, record: SiteRecord) -> MeasuredEntries:
        """Read what was measured of a screened site.

        Args:
            record: The site, from `sites` or `site`. Its `screened` must be true.

        Returns:
            The `entries`, with their values `s` and their `uncertainty`, both (F, E).

        Raises:
            InputError: The site has no such file, or it cannot be read.
        """
        return read_screened(self.result_path(record))

    def uncertainty(self, record: SiteRecord) -> StoredUncertainty:
        """Read the uncertainty of a site's result.

        Args:
            record: The site, from `sites` or `site`.

        Returns:
            `uncertainty`, (F, N, N), is the rms of each entry's complex error. `flagged`, (F,), marks the
                points that are not to be trusted.

        Raises:
            InputError: The file is not written yet, or cannot be read.
        """
        return read_uncertainty(self._whole_result(record))

    def raw_sweeps(self, record: SiteRecord) -> list[StoredSweep]:
        """Read a site's sweeps as they came from the analyzer.

        Args:
            record: The site, from `sites` or `site`.

        Returns:
            The sweeps of every attempt, including rejected ones, in the order measured.
        """
        return self.journal.sweeps.of_task(record.task)

    def events(self) -> list[Event]:
        """Return the events that the journal keeps, oldest first."""
        return self.journal.events()

    def drift_checks(self) -> list[DriftCheck]:
        """Return the drift checks, oldest first."""
        return self.journal.checks()

    def calibration_count(self) -> int:
        """Return how many calibrations the run has. They are numbered from 1, and the last is in use."""
        return self.journal.state.calibration or 0

    def calibration(self, number: int) -> Calibration:
        """Read one of the run's calibrations.

        Args:
            number: From 1 to `calibration_count()`.

        Returns:
            The calibration.

        Raises:
            InputError: There is no such calibration, or its file is damaged.
        """
        return load_calibration(self.folder.calibration(number))

    def wear(self) -> dict[str, dict[str, Any]]:
        """Count what this run has used of the probes and relays.

        Returns:
            Under "touchdowns" the count for each probe, and under "cycles" the count for each relay.
        """
        return {"touchdowns": dict(self.journal.state.touchdowns), "cycles": dict(self.journal.state.cycles)}
