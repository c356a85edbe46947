"""The journal: everything that a run has measured and decided, in one SQLite file."""

import json
import sqlite3
from collections.abc import Mapping
from dataclasses import astuple
from pathlib import Path

import numpy as np

from ...instruments.roles import AnalyzerSetup
from ...processing.common.errors import InputError
from .database import Database
from .lot import Lot
from .records import DriftCheck, Event, SiteRecord
from .run_state import RunState
from .site_log import SiteLog
from .sweep_log import SweepLog


class Journal(Database):
    """A run's stored `state`, `sweeps` and `sites`, with its setup, events and drift checks."""

    def __init__(self, path: Path, *, write: bool = False, salvage: bool = False) -> None:
        try:
            super().__init__(path, write=write, salvage=salvage)
        except sqlite3.DatabaseError as error:
            raise InputError(f"{path}: the journal cannot be opened: {error}") from None
        self.state = RunState(self)
        self.sweeps = SweepLog(self)
        self.sites = SiteLog(self)

    @property
    def lot(self) -> Lot:
        """The lot, the wafer and the operator."""
        with self.reading():
            return Lot(**self.state.lot)

    def has_begun(self, record: SiteRecord) -> bool:
        return self.sweeps.has_series(record.task, record.round)

    def abandon_begun_site(self) -> None:
        """Have a site that is half measured start afresh. Its sweeps stay."""
        if (record := self.sites.next_open()) and self.has_begun(record):
            self.sites.reopen(record)

    def add_setup(self, instruments: Mapping[str, str], setup: AnalyzerSetup) -> None:
        frequency = setup.frequency.astype("<f8").tobytes()
        self.insert(
            "setups",
            instruments=json.dumps(instruments),
            settings=json.dumps(setup.settings),
            frequency=frequency,
        )

    def setup(self) -> tuple[dict[str, str], AnalyzerSetup]:
        """Each instrument's identity, and the analyzer's settings."""
        with self.reading():
            row = self.rows("SELECT * FROM setups ORDER BY id DESC LIMIT 1")[0]
            frequency = np.frombuffer(row["frequency"], "<f8").copy()
            return json.loads(row["instruments"]), AnalyzerSetup(frequency, json.loads(row["settings"]))

    def add_event(self, event: Event, once: str | None = None) -> bool:
        """Store an event. Returns False, and stores nothing, if one with the same `once` is there.

        That keeps a resumed run from repeating events as it retraces its steps.
        """
        columns = {"kind": event.kind, "message": event.message, "time": event.time, "site": event.site}
        return self.insert("events", conflict="IGNORE", once=once, **columns) is not None

    def events(self) -> list[Event]:
        return [Event(*row) for row in self.rows("SELECT kind, message, time, site FROM events ORDER BY id")]

    def add_check(self, check: DriftCheck) -> None:
        self.rows("INSERT INTO checks VALUES (NULL, ?, ?, ?, ?, ?, ?)", *astuple(check))

    def checks(self) -> list[DriftCheck]:
        return [DriftCheck(*row[1:]) for row in self.rows("SELECT * FROM checks ORDER BY id")]

    def check_count(self) -> int:
        return self.value("SELECT max(id) FROM checks") or 0
