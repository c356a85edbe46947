"""The run's sites in the journal. The queries made for each site do not slow down as a run grows."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from ...processing.networks.impedance import Complex
from ..planning.sites import Site, is_safe_stem
from ..planning.steps import Spot
from .database import Database
from .recorded_test import RecordedTest
from .records import Judgement, SiteRecord

_PAGE = 200
_UNCHECKED = "verdict IS NOT NULL AND checked = 0"


class SiteLog:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, sites: Iterable[Site]) -> None:
        with self._database.transaction():
            for site in sites:
                self._database.insert("sites", die=site.die, kind=_kind(site), site=json.dumps(_fields(site)))

    def __iter__(self) -> Iterator[SiteRecord]:
        last = 0
        while page := self._where(f"id > ? ORDER BY id LIMIT {_PAGE}", last):
            yield from page
            last = page[-1].id

    def get(self, number: int) -> SiteRecord:
        return self._where("id = ?", number)[0]

    def next_open(self) -> SiteRecord | None:
        return next(iter(self._where("verdict IS NULL ORDER BY id LIMIT 1")), None)

    def last_judged(self, most: int) -> list[SiteRecord]:
        return self._where("verdict IS NOT NULL ORDER BY id DESC LIMIT ?", most)

    def of_die(self, die: str) -> list[SiteRecord]:
        return self._where("die = ?", die)

    def states_of(self, record: SiteRecord) -> list[SiteRecord]:
        """The sites that share this one's landings, one for each state, in the plan's order."""
        if record.site.state is None:
            return [self.get(record.id)]
        return [each for each in self.of_die(record.site.die) if each.site.place == record.site.place]

    def drifted(self) -> list[SiteRecord]:
        """The sites marked "drift" that have not been measured again for that reason.

        Each is repeated only once, so that a run on a bench that drifts fast still ends.
        """
        return self._where("verdict = 'drift' AND drifted = 0")

    def never_judged(self) -> list[str]:
        """The stems of the sites that have never had a verdict."""
        return [record.site.stem for record in self._where("verdict IS NULL AND round = 0")]

    def misleading_files(self) -> list[str]:
        """A warning if files have the names of other sites, as the first release could give them."""
        sites = [record.site for record in self]
        names = {site.name for site in sites}
        wrong = [site for site in sites if site.stem != site.name and site.stem in names]
        if not wrong:
            return []
        return [
            f"{len(wrong)} result file(s) have the name of another site: {wrong[0].stem} holds the site "
            f"{wrong[0].name}; summary.csv gives each site's file"
        ]

    def unwritten(self) -> list[SiteRecord]:
        return self._where("verdict IS NOT NULL AND figures IS NULL")

    def unbinned(self) -> list[SiteRecord]:
        return self._where("verdict IS NOT NULL AND binned = 0")

    def unchecked(self) -> list[SiteRecord]:
        return self._where(_UNCHECKED)

    def any_unchecked(self) -> bool:
        return bool(self._database.rows(f"SELECT 1 FROM sites WHERE {_UNCHECKED} LIMIT 1"))

    def unchecked_dies(self) -> int:
        return len({row[0] for row in self._database.rows(f"SELECT die FROM sites WHERE {_UNCHECKED}")})

    def verdicts(self) -> dict[str | None, int]:
        return dict(map(tuple, self._database.rows("SELECT verdict, count(*) FROM sites GROUP BY verdict")))

    def good_dies(self) -> tuple[int, int]:
        """How many dies pass at all their sites, and how many dies have a verdict at all their sites."""
        dies = "SELECT min(verdict = 'pass') AS good FROM sites GROUP BY die HAVING count(verdict) = count(*)"
        good, done = self._database.rows(f"SELECT total(good), count(*) FROM ({dies})")[0]
        return int(good), done

    def flagged_points(self) -> int:
        return int(self._database.value("SELECT total(json_extract(figures, '$.flagged')) FROM sites"))

    def judge(self, number: int, judgement: Judgement) -> None:
        """Store a verdict, and mark the result file and the bin as due, even if they were done before."""
        self._database.rows("DELETE FROM signatures WHERE site = ?", number)
        self.judge_again(number, judgement)

    def judge_again(self, number: int, judgement: Judgement) -> None:
        """Like `judge`, but later dies are still compared with this one."""
        self._update(
            number, verdict=judgement.verdict, judgement=json.dumps(asdict(judgement)), figures=None, binned=0
        )

    def reopen(self, record: SiteRecord, *, for_drift: bool = False) -> None:
        """Have a site measured afresh, in all of its states, since they rest on the same landings."""
        with self._database.transaction():
            for each in self.states_of(record):
                if for_drift:
                    self._update(each.id, drifted=1)
                self._update(
                    each.id, round=record.round + 1, verdict=None, judgement=None, figures=None, checked=0
                )
                self._database.rows("DELETE FROM signatures WHERE site = ?", each.id)

    def forget_bins(self) -> None:
        self._database.rows("UPDATE sites SET binned = 0")

    def set_written(self, number: int, figures: dict[str, Any]) -> None:
        self._update(number, figures=json.dumps(figures))

    def set_binned(self, number: int) -> None:
        self._update(number, binned=1)

    def close_unchecked(self, *, covered: bool) -> None:
        """Exclude the unchecked sites from later checks. `covered` says whether this one covers them."""
        self._database.rows(f"UPDATE sites SET checked = ? WHERE {_UNCHECKED}", 1 if covered else -1)

    def add_signature(self, record: SiteRecord, signature: Complex) -> None:
        data = signature.astype("<c8").tobytes()
        self._database.insert(
            "signatures", conflict="REPLACE", site=record.id, kind=_kind(record.site), signature=data
        )

    def signatures_before(self, record: SiteRecord, most: int) -> list[Complex]:
        """The flat signatures of up to `most` earlier sites of the same subsite, temperature and state."""
        sql = "SELECT signature FROM signatures WHERE kind = ? AND site < ? ORDER BY site DESC LIMIT ?"
        rows = self._database.rows(sql, _kind(record.site), record.id, most)
        return [np.frombuffer(row[0], "<c8").astype(complex) for row in rows]

    def latest_in_full(self, record: SiteRecord, among: int) -> SiteRecord | None:
        """Of the last `among` typical sites of its kind before this one, the latest that was not screened."""
        last = "SELECT site FROM signatures WHERE kind = ? AND site < ? ORDER BY site DESC LIMIT ?"
        full = f"id IN ({last}) AND json_extract(judgement, '$.reference') IS NULL"
        found = self._where(f"{full} ORDER BY id DESC LIMIT 1", _kind(record.site), record.id, among)
        return next(iter(found), None)

    def count_screened(self) -> int:
        return self._database.value("SELECT count(json_extract(judgement, '$.reference')) FROM sites")

    def count_open(self) -> int:
        return self._database.value("SELECT count(*) FROM sites WHERE verdict IS NULL")

    def _where(self, condition: str, *values: Any) -> list[SiteRecord]:
        rows = self._database.rows(f"SELECT * FROM sites WHERE {condition}", *values)
        with self._database.reading():
            return [_record(row) for row in rows]

    def _update(self, number: int, **columns: Any) -> None:
        assignments = ", ".join(f"{name} = ?" for name in columns)
        self._database.rows(f"UPDATE sites SET {assignments} WHERE id = ?", *columns.values(), number)


def _fields(site: Site) -> dict[str, Any]:
    return {key: value for key, value in asdict(site).items() if key != "state" or value is not None}


def _kind(site: Site) -> str:
    return json.dumps([site.subsite, site.temperature, *([] if site.state is None else [site.state])])


def _judgement(fields: dict[str, Any]) -> Judgement:
    readings = tuple(RecordedTest(**each) for each in fields.pop("readings", ()))
    return Judgement(**fields, readings=readings)


def _record(row: sqlite3.Row) -> SiteRecord:
    # Both the id and the stem name files, and a received journal could hold any path in them.
    number, site = int(row["id"]), json.loads(row["site"])
    if not is_safe_stem(site["stem"]):
        site["stem"] = f"site@{number}"
    spot = {
        key: tuple(value) if isinstance(value, list) else value for key, value in site.pop("spot").items()
    }
    return SiteRecord(
        number,
        Site(**site, spot=Spot(**spot)),  # pyright: ignore[reportArgumentType]
        row["round"],
        _judgement(json.loads(row["judgement"])) if row["judgement"] else None,
        json.loads(row["figures"] or "{}"),
        row["checked"] == 1,
    )
