"""The journal's SQLite file: its schema, and transactions that several threads can share."""

import json
import shutil
import sqlite3
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from ...processing.common.errors import InputError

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
# SQLITE_ERROR is what a missing table or column, or text that is not UTF-8, gives.
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


class DamagedJournal(InputError):
    """The journal is damaged. The message says what can be saved."""

    def __init__(self, path: Path, cause: str, *, salvaging: bool = False) -> None:
        results = len(list(path.parent.glob("results/*.s*p")))
        sweeps = (
            "but these raw sweeps cannot be saved"
            if salvaging
            else "and `manyport export` saves any raw sweeps that can still be read"
        )
        super().__init__(
            f"{path}: the journal is damaged ({cause}). Restore it from a copy, if there is one. "
            f"The {results} result(s) in results/, summary.csv and the calibrations do not depend on it, "
            f"{sweeps}"
        )


def _code(error: sqlite3.Error) -> int:
    """SQLite's primary result code, which is the low byte of the extended one."""
    return getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF


class Database:
    """An SQLite connection. A committed transaction survives a power cut, and readers never block it."""

    def __init__(self, path: Path, *, write: bool, salvage: bool = False) -> None:
        """With `salvage`, a file that is cut short opens too, and gives the rows that are left."""
        self.path = path
        self._lock = threading.RLock()
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        self._write, self._salvage = write, salvage
        with self.reading():
            # SQLite writes beside the file even to read it, and follows links in doing so.
            if write or not any(Path(f"{path}{suffix}").is_symlink() for suffix in ("", "-wal", "-shm")):
                try:
                    self._connect(str(path))
                    return
                except sqlite3.OperationalError as error:
                    if write or _code(error) not in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN):
                        raise
            self._connect_without_writing()

    def _connect(self, address: str, *, uri: bool = False) -> None:
        self._connection = connection = sqlite3.connect(
            address, uri=uri, timeout=30, isolation_level=None, check_same_thread=False
        )
        try:
            connection.row_factory = sqlite3.Row
            connection.execute("PRAGMA trusted_schema = OFF")
            if self._salvage:
                connection.execute("PRAGMA writable_schema = ON")
            connection.execute("PRAGMA synchronous = FULL" if self._write else "PRAGMA query_only = ON")
            if self._write:
                connection.execute("PRAGMA journal_mode = WAL")
            connection.execute("SELECT 1 FROM facts LIMIT 1").fetchall()  # the file is opened only now
        except BaseException:
            connection.close()
            raise

    def _connect_without_writing(self) -> None:
        """Without a write-ahead log nobody is writing, and the file is immutable. With one, read a copy."""
        log = Path(f"{self.path}-wal")
        if not log.exists():
            self._connect(f"{self.path.resolve().as_uri()}?immutable=1", uri=True)
            return
        self._scratch = tempfile.TemporaryDirectory(prefix="manyport-")
        for file in (self.path, log):
            shutil.copyfile(file, Path(self._scratch.name, file.name))
        self._connect(str(Path(self._scratch.name, self.path.name)))

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Raise DamagedJournal if SQLite finds damage in the block, or a stored value cannot be decoded."""
        try:
            yield
        except (InputError, sqlite3.ProgrammingError, sqlite3.IntegrityError):
            raise
        except sqlite3.DatabaseError as error:
            if _code(error) not in _DAMAGE:
                raise
            raise DamagedJournal(self.path, str(error), salvaging=self._salvage) from None
        except (ValueError, KeyError, IndexError, TypeError, AttributeError):
            raise DamagedJournal(self.path, "a record cannot be decoded", salvaging=self._salvage) from None

    def check_whole(self) -> None:
        """Read the whole file, and raise DamagedJournal if its structure is broken."""
        if (finding := self.value("PRAGMA quick_check(1)")) != "ok":
            raise DamagedJournal(self.path, str(finding).splitlines()[-1])

    @staticmethod
    def create(path: Path) -> None:
        with closing(sqlite3.connect(path)) as connection:
            connection.executescript(f"BEGIN; {_SCHEMA} COMMIT;")

    def close(self) -> None:
        with self._lock:
            self._connection.close()
            if self._scratch:
                self._scratch.cleanup()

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
        with self._lock, self.reading():
            return self._connection.execute(sql, values).fetchall()

    def value(self, sql: str, *values: Any) -> Any:
        rows = self.rows(sql, *values)
        return rows[0][0] if rows else None

    def insert(self, table: str, *, conflict: str = "ABORT", **columns: Any) -> int | None:
        """The new row's id, or None if it was ignored."""
        names: Sequence[str] = list(columns)
        sql = f"INSERT OR {conflict} INTO {table} ({', '.join(names)}) VALUES ({', '.join('?' * len(names))})"
        with self._lock, self.reading():
            cursor = self._connection.execute(sql, list(columns.values()))
            return cursor.lastrowid if cursor.rowcount else None

    def read_fact(self, key: str) -> str | None:
        """The JSON text of a fact, or None if it was never written. `RunState` is the way to use facts."""
        text = self.value("SELECT value FROM facts WHERE key = ?", key)
        with self.reading():
            json.loads(text or "null")
        return text

    def write_fact(self, key: str, text: str) -> None:
        self.insert("facts", conflict="REPLACE", key=key, value=text)
