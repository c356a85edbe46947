"""Touchdowns and relay cycles of real benches, kept from run to run in the user's state folder.

Each part has a counter that only goes up. The bench file may state a count too. The counter's reading is
noted when a stated count is first seen, and the part's wear is the stated count plus all that came after.
So a count that somebody keeps up by hand is not doubled, and a second bench file with an old count loses
nothing.
"""

import json
import sqlite3
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from ...instruments.addresses import instrument_name
from ...instruments.roles import SIMULATED
from ..models.bench import Bench
from .trust import state_folder

_SCHEMA = """
CREATE TABLE IF NOT EXISTS counters (part TEXT PRIMARY KEY, count INTEGER NOT NULL);
CREATE TABLE IF NOT EXISTS stated (
    part TEXT NOT NULL, stated INTEGER NOT NULL, counter INTEGER NOT NULL, PRIMARY KEY (part, stated)
);
"""
TOUCHDOWNS, CYCLES = "touchdowns", "cycles"

Wear = dict[str, dict[str, int]]
"""Under "touchdowns" a count for each probe, and under "cycles" a count for each relay."""


def ledger_path() -> Path:
    """The file that holds the counts of all benches of this user."""
    return state_folder() / "wear.sqlite"


def stated_wear(bench: Bench) -> Wear:
    """The wear that the bench file states."""
    relays = {relay for closed in bench.paths.values() for relay in closed}
    return {
        TOUCHDOWNS: {probe.name: probe.touchdowns_before for probe in bench.all_probes},
        CYCLES: dict.fromkeys(sorted(relays), bench.switch.cycles_before) if bench.switch else {},
    }


def known_wear(bench: Bench) -> Wear:
    """The wear of the real bench so far, as far as it can be read. Nothing is written."""
    wear, keys = stated_wear(bench), _keys(bench, {})
    address = f"{ledger_path().absolute().as_uri()}?mode=ro"
    with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as connection:
        for (kind, name), key in keys.items():
            wear[kind][name] += _since(connection, key, wear[kind][name])
    return wear


@dataclass
class WearLedger:
    """The counts of one bench, open for a run. Without a connection it keeps nothing."""

    before: Wear
    """Each part's wear, without what this run's journal counts."""
    warn: Callable[[str], None] = print
    connection: sqlite3.Connection | None = None
    keys: dict[tuple[str, str], str] = field(default_factory=dict)

    def add(self, kind: str, names: Collection[str]) -> None:
        """Count one use of each of these probes or relays. A fault only warns, and ends the counting."""
        keys = [(self.keys[kind, name],) for name in names if (kind, name) in self.keys]
        if self.connection and keys:
            try:
                with self.connection:
                    self.connection.executemany("UPDATE counters SET count = count + 1 WHERE part = ?", keys)
            except sqlite3.Error as error:
                self.connection = None
                self.warn(_not_kept(error))


@contextmanager
def open_ledger(
    bench: Bench, identities: Mapping[str, str], in_run: Wear, warn: Callable[[str], None]
) -> Iterator[WearLedger]:
    """Open the counts of the parts that are real. Simulated parts start from the bench file's counts.

    Args:
        bench: The bench.
        identities: What each instrument calls itself, by its role.
        in_run: What a resumed run has used already.
        warn: Is told if the counts cannot be kept.
    """
    ledger, connection = WearLedger(stated_wear(bench), warn, keys=_keys(bench, identities)), None
    try:
        if ledger.keys:
            ledger_path().parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            connection = sqlite3.connect(ledger_path(), timeout=5, check_same_thread=False)
            # A commit then outlasts a kill without waiting for the disk, which every sweep would feel.
            connection.executescript(f"PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; {_SCHEMA}")
            with connection:
                _enter_parts(connection, ledger, in_run)
            ledger.connection = connection
    except (OSError, sqlite3.Error) as error:
        ledger.before = stated_wear(bench)
        warn(_not_kept(error))
    try:
        yield ledger
    finally:
        if connection:
            connection.close()


def _enter_parts(connection: sqlite3.Connection, ledger: WearLedger, in_run: Wear) -> None:
    for (kind, name), key in ledger.keys.items():
        stated, used = ledger.before[kind][name], Counter(in_run.get(kind))[name]
        is_new = connection.execute("INSERT OR IGNORE INTO counters VALUES (?, 0)", (key,)).rowcount
        # A stated count is from before the run, unless the part was replaced while the run stood still.
        replaced = is_new and json.loads(key)[-1] is not None
        connection.execute(
            "INSERT OR IGNORE INTO stated SELECT part, ?, count - ? FROM counters WHERE part = ?",
            (stated, 0 if replaced else used, key),
        )
        ledger.before[kind][name] += _since(connection, key, stated) - used


def _since(connection: sqlite3.Connection, key: str, stated: int) -> int:
    sql = "SELECT count - counter FROM counters JOIN stated USING (part) WHERE part = ? AND stated = ?"
    row = connection.execute(sql, (key, stated)).fetchone()
    return int(row[0]) if row else 0


def _keys(bench: Bench, identities: Mapping[str, str]) -> dict[tuple[str, str], str]:
    """A part is known by the instrument that works it, its name and its serial. Simulated ones get no key."""

    def place(role: str) -> str | None:
        # A manual prober or switch has no address, so the analyzer stands for it.
        role = role if getattr(bench, role).address else "vna"
        section = getattr(bench, role)
        simulated = SIMULATED in identities.get(role, identities.get("vna", "")).upper()
        return None if simulated else instrument_name(section.address or "", section.visa)

    parts = [(TOUCHDOWNS, probe.name, "prober", probe.serial) for probe in bench.all_probes]
    if switch := bench.switch:
        parts += [(CYCLES, relay, "switch", switch.serial) for relay in stated_wear(bench)[CYCLES]]
    places = {role: place(role) for role in {part[2] for part in parts}}
    return {
        (kind, name): json.dumps([kind, places[role], name, serial])
        for kind, name, role, serial in parts
        if places[role] is not None
    }


def _not_kept(error: Exception) -> str:
    return (
        f"{ledger_path()}: the counts of touchdowns and relay cycles cannot be kept ({error}), "
        "so limits on wear see too little"
    )
