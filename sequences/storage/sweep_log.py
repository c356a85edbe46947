"""Raw sweeps in the journal. The data of a sweep and its record are stored in one transaction."""

import json
import sqlite3
import time
import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...instruments.roles import Reading
from ..models.bench import SignalPath
from ..planning.steps import Sweep
from .database import DamagedJournal, Database
from .records import StoredSweep

_COMPLEX = np.dtype("<c16")
_SELECT = "SELECT * FROM sweeps JOIN readings ON sweep = id"


class SweepLog:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(
        self,
        task: str,
        series: int,
        attempt: int,
        sweep: Sweep,
        reading: Reading,
        *,
        planned: bool,
        landing: int,
        calibration: int | None,
        positions: dict[str, Any],
    ) -> StoredSweep:
        ratios = reading.ratios.astype(_COMPLEX).tobytes()
        terms = None if reading.switch_terms is None else reading.switch_terms.astype(_COMPLEX).tobytes()
        now = time.time()
        with self._database.transaction():
            number = self._database.insert(
                "sweeps",
                task=task,
                name=sweep.name,
                series=series,
                attempt=attempt,
                planned=planned,
                time=now,
                landing=landing,
                calibration=calibration,
                setup=self._database.value("SELECT max(id) FROM setups"),
                paths=json.dumps(sweep.paths),
                ports=json.dumps(sweep.ports),
                positions=json.dumps(positions),
            )
            self._database.insert(
                "readings", sweep=number, crc32=_crc(ratios, terms), switch_terms=terms, ratios=ratios
            )
        assert number is not None
        return StoredSweep(number, task, attempt, sweep, reading, now, landing, calibration, positions, None)

    def find(self, task: str, name: str, series: int, attempt: int) -> StoredSweep | None:
        key = "task = ? AND name = ? AND series = ? AND attempt = ?"
        rows = self._database.rows(f"{_SELECT} WHERE {key}", task, name, series, attempt)
        return self._stored(rows[0]) if rows else None

    def has_name(self, task: str, name: str) -> bool:
        return bool(
            self._database.rows("SELECT 1 FROM sweeps WHERE task = ? AND name = ? LIMIT 1", task, name)
        )

    def by_id(self, numbers: Iterable[int]) -> list[StoredSweep]:
        return [
            self._stored(row)
            for number in numbers
            for row in self._database.rows(f"{_SELECT} WHERE id = ?", number)
        ]

    def of_task(self, task: str) -> list[StoredSweep]:
        """Every attempt's sweeps, in the order measured."""
        return [
            self._stored(row) for row in self._database.rows(f"{_SELECT} WHERE task = ? ORDER BY id", task)
        ]

    def has_series(self, task: str, series: int) -> bool:
        sql = "SELECT 1 FROM sweeps WHERE task = ? AND series = ? LIMIT 1"
        return bool(self._database.rows(sql, task, series))

    def tasks(self) -> list[str]:
        return [
            row[0] for row in self._database.rows("SELECT task FROM sweeps GROUP BY task ORDER BY min(id)")
        ]

    def reject(self, numbers: Iterable[int], reason: str) -> None:
        """Note why these are not used. Their data stays."""
        with self._database.transaction():
            for number in numbers:
                self._database.rows("UPDATE sweeps SET rejected = ? WHERE id = ?", reason, number)

    def withdraw(self, numbers: Iterable[int], reason: str) -> None:
        """Keep these sweeps, but have the run measure them again, also if it is resumed first."""
        # No task reads a negative series back, and the id makes it unique.
        sql = "UPDATE sweeps SET series = -id, rejected = coalesce(rejected, ?) WHERE id = ?"
        with self._database.transaction():
            for number in numbers:
                self._database.rows(sql, reason, number)

    def counts(self) -> tuple[int, int, float | None]:
        """Planned sweeps, all sweeps, and the time of the last."""
        planned, stored, last = self._database.rows("SELECT total(planned), count(*), max(time) FROM sweeps")[
            0
        ]
        return int(planned), stored, last

    def _stored(self, row: sqlite3.Row) -> StoredSweep:
        with self._database.reading():
            return self._decode(row)

    def _decode(self, row: sqlite3.Row) -> StoredSweep:
        ratios, terms = row["ratios"], row["switch_terms"]
        if _crc(ratios, terms) != row["crc32"]:
            raise DamagedJournal(self._database.path, f"the data of sweep {row['id']} is damaged")
        paths = tuple(SignalPath(*map(int, path)) for path in json.loads(row["paths"]))
        size = len(paths)
        reading = Reading(
            np.frombuffer(ratios, _COMPLEX).reshape(-1, size, size).copy(),
            None if terms is None else np.frombuffer(terms, _COMPLEX).reshape(-1, size).copy(),
        )
        sweep = Sweep(row["name"], paths, tuple(json.loads(row["ports"])), terms is not None)
        return StoredSweep(
            row["id"],
            row["task"],
            row["attempt"],
            sweep,
            reading,
            row["time"],
            row["landing"],
            row["calibration"],
            json.loads(row["positions"]),
            row["rejected"],
        )


def _crc(ratios: bytes, terms: bytes | None) -> int:
    return zlib.crc32(terms or b"", zlib.crc32(ratios))
