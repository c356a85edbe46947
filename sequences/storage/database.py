"""The journal's SQLite file: its schema, and transactions that several threads can share."""

import os
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

_SCHEMA = """
CREATE TABLE facts (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE setups (
    id INTEGER PRIMARY KEY, instruments TEXT NOT NULL, settings TEXT NOT NULL, frequency BLOB NOT NULL
);
CREATE TABLE sweeps (
    id INTEGER PRIMARY KEY, task TEXT NOT NULL, name TEXT NOT NULL,
    series INTEGER NOT NULL, attempt INTEGER NOT NULL,
    planned INTEGER NOT NULL, time REAL NOT NULL, landing INTEGER NOT NULL, calibration INTEGER,
    setup INTEGER NOT NULL REFERENCES setups, paths TEXT NOT NULL, ports TEXT NOT NULL,
    positions TEXT NOT NULL, rejected TEXT, UNIQUE (task, name, series, attempt)
);
CREATE TABLE readings (
    sweep INTEGER PRIMARY KEY REFERENCES sweeps, crc32 INTEGER NOT NULL, switch_terms BLOB,
    ratios BLOB NOT NULL
);
CREATE TABLE sites (
    id INTEGER PRIMARY KEY, die TEXT NOT NULL, kind TEXT NOT NULL, site TEXT NOT NULL,
    round INTEGER NOT NULL DEFAULT 0, verdict TEXT, judgement TEXT, figures TEXT,
    binned INTEGER NOT NULL DEFAULT 0, checked INTEGER NOT NULL DEFAULT 0,
    drifted INTEGER NOT NULL DEFAULT 0
);
CREATE TABLE signatures (
    site INTEGER PRIMARY KEY REFERENCES sites, kind TEXT NOT NULL, signature BLOB NOT NULL
);
CREATE INDEX signatures_by_kind ON signatures (kind, site);
CREATE INDEX sites_by_die ON sites (die);
CREATE INDEX sites_open ON sites (id) WHERE verdict IS NULL;
CREATE INDEX sites_unwritten ON sites (id) WHERE verdict IS NOT NULL AND figures IS NULL;
CREATE INDEX sites_unbinned ON sites (id) WHERE verdict IS NOT NULL AND binned = 0;
CREATE INDEX sites_unchecked ON sites (id) WHERE verdict IS NOT NULL AND checked = 0;
CREATE TABLE events (
    id INTEGER PRIMARY KEY, once TEXT UNIQUE, kind TEXT NOT NULL, message TEXT NOT NULL,
    time REAL NOT NULL, site TEXT
);
CREATE TABLE checks (
    id INTEGER PRIMARY KEY, time REAL NOT NULL, calibration INTEGER NOT NULL, drift REAL NOT NULL,
    drift_limit REAL NOT NULL, channel INTEGER NOT NULL, sites_done INTEGER NOT NULL
);
"""


class Database:
    """An SQLite connection. A committed transaction survives a power cut, and readers never block it."""

    def __init__(self, path: Path, *, write: bool) -> None:
        self.path = path
        # SQLite cannot create its write-ahead log in a read-only folder. If there is no such log, nobody
        # is writing, and the file can be opened as immutable.
        frozen = not write and not os.access(path.parent, os.W_OK) and not Path(f"{path}-wal").exists()
        address = f"{path.resolve().as_uri()}?immutable=1" if frozen else str(path)
        self._connection = sqlite3.connect(
            address, uri=frozen, timeout=30, isolation_level=None, check_same_thread=False
        )
        self._connection.row_factory = sqlite3.Row
        self._lock = threading.RLock()
        self._connection.execute("PRAGMA trusted_schema = OFF")
        self._connection.execute("PRAGMA synchronous = FULL" if write else "PRAGMA query_only = ON")
        if write:
            self._connection.execute("PRAGMA journal_mode = WAL")

    @staticmethod
    def create(path: Path) -> None:
        with closing(sqlite3.connect(path)) as connection:
            connection.executescript(f"BEGIN; {_SCHEMA} COMMIT;")

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Commit all writes of the block, or none. A nested transaction is part of the outermost one."""
        with self._lock:
            if self._connection.in_transaction:
                yield
                return
            try:
                self._connection.execute("BEGIN")
                yield
                self._connection.execute("COMMIT")
            finally:
                if self._connection.in_transaction:
                    self._connection.execute("ROLLBACK")

    def rows(self, sql: str, *values: Any) -> list[sqlite3.Row]:
        with self._lock:
            return self._connection.execute(sql, values).fetchall()

    def value(self, sql: str, *values: Any) -> Any:
        rows = self.rows(sql, *values)
        return rows[0][0] if rows else None

    def insert(self, table: str, *, conflict: str = "ABORT", **columns: Any) -> int | None:
        """The new row's id, or None if it was ignored."""
        names: Sequence[str] = list(columns)
        sql = f"INSERT OR {conflict} INTO {table} ({', '.join(names)}) VALUES ({', '.join('?' * len(names))})"
        with self._lock:
            cursor = self._connection.execute(sql, list(columns.values()))
            return cursor.lastrowid if cursor.rowcount else None

    def read_fact(self, key: str) -> str | None:
        """The JSON text of a fact, or None if it was never written. `RunState` is the way to use facts."""
        return self.value("SELECT value FROM facts WHERE key = ?", key)

    def write_fact(self, key: str, text: str) -> None:
        self.insert("facts", conflict="REPLACE", key=key, value=text)
