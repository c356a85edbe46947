"""A run's sites for the page: all of them on the map, and the figures of those that matter most."""

import json
import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, zip_longest
from typing import Any

import numpy as np

from ...processing.screening.screened_file import screened_path
from ...sequences.decisions.verdict_rules import mostly
from ...sequences.results.stored_tests import lacks_tests
from ...sequences.storage.records import VERDICTS, SiteRecord
from ...sequences.storage.run import Run
from ...sequences.storage.run_uncertainty import RunUncertainty
from .cache import with_cached_tests
from .scores import Scores
from .values import clipped, clock_time, packed

CONCERNS = ("contact", "drift", "fail", "doubtful", "outlier", "flagged")
"""Reasons why a site needs attention, the worst first. A site counts under the first that applies."""
_MOST_LISTED = 6000
_MOST_LISTED_BYTES = 3_000_000
_MOST_REFERENCES = 8
# The second form is that of earlier releases.
_MORE = re.compile(r"(; \d+ more (tests? failed|doubts?)|, and \d+ more)$")


def has_curves(record: SiteRecord) -> bool:
    """Whether a file holds the site's result, or what was measured of it."""
    return record.has_touchstone or (record.screened and bool(record.figures))


class Survey:
    """One pass over the journal's sites, which keeps a few bytes of each."""

    def __init__(self, run: Run, has_time: Callable[[], bool] = lambda: True) -> None:
        self.ids = array("I")
        self.groups: dict[str, array[int]] = defaultdict(lambda: array("I"))
        """Ids by concern, and under "sound", "open", "unchecked", "unwritten", "unscored", "no curves",
        "with flags", "in doubt" and "marginal"."""
        self.references: dict[int, int] = {}
        """The first site that passed, of each subsite, state and temperature."""
        self.landed_again = 0
        self._points = len(run.frequency)
        self.scores = Scores()
        self._bins = array("i")
        self._layers: dict[tuple[str | None, float | None, str | None], int] = {}
        self._dies: dict[str, int] = {}
        self._columns = {
            "die": array("I"),
            "layer": array("I"),
            "verdict": array("B"),
            "screened": array("B"),
        }
        self._indices, self._positions = array("d"), array("d")
        self._offsets = {subsite.name: subsite.at for subsite in run.plan.sites.subsites}
        self.uncertainty = RunUncertainty.of(self._take_in(run, has_time))

    def _take_in(self, run: Run, has_time: Callable[[], bool]) -> Iterator[dict[str, Any]]:
        """Go through the sites, and yield the figures of those that have any."""
        for place, stored in enumerate(run.sites()):
            record = with_cached_tests(run, stored, has_time)
            self._place(record)
            self._sort(record)
            self.scores.add(place, record)
            if lacks_tests(run.plan, record):
                self.groups["unscored"].append(record.id)
            if record.figures:
                yield record.figures

    def _place(self, record: SiteRecord) -> None:
        site, nowhere = record.site, (np.nan, np.nan)
        if site.die not in self._dies:
            self._dies[site.die] = len(self._dies)
            x, y = self._offsets.get(site.subsite or "", (0.0, 0.0))
            self._indices.extend(site.spot.die or nowhere)
            self._positions.extend(
                nowhere if site.spot.stepped else (site.spot.at[0] - x, site.spot.at[1] - y)
            )
        self.ids.append(record.id)
        self._columns["die"].append(self._dies[site.die])
        layer = site.subsite, site.temperature, site.state
        self._columns["layer"].append(self._layers.setdefault(layer, len(self._layers)))
        self._columns["screened"].append(record.screened)
        self._bins.append(record.judgement.bin if record.judgement else 0)
        self._columns["verdict"].append(
            VERDICTS.index(record.judgement.verdict) + 1 if record.judgement else 0
        )

    def _sort(self, record: SiteRecord) -> None:
        judgement, figures = record.judgement, record.figures
        if judgement is None:
            self.groups["open"].append(record.id)
            return
        good = "flagged" if figures.get("flagged") else "sound"
        self.groups[good if judgement.verdict == "pass" else judgement.verdict].append(record.id)
        also = {
            "unchecked": not record.checked,
            "unwritten": not figures,
            "no curves": figures and not has_curves(record),
            "marginal": judgement.verdict == "pass"
            and any(test["verdict"] == "marginal" for test in figures.get("tests", ())),
            # The verdict "fail" goes before "doubtful", and would hide these doubts.
            "in doubt": figures.get("doubts") or mostly(np.arange(self._points) < figures.get("flagged", 0)),
            "with flags": figures.get("flagged"),
        }
        for group in filter(also.get, also):
            self.groups[group].append(record.id)
        if judgement.verdict == "pass" and record.has_touchstone:
            self.references.setdefault(self._columns["layer"][-1], record.id)
        self.landed_again += judgement.attempts > 1

    def foremost(self) -> list[int]:
        """The ids in order of importance: the reference sites, then one site of each concern in turn."""
        in_turn = chain.from_iterable(zip_longest(*(self.groups[concern] for concern in CONCERNS)))
        references = list(self.references.values())[:_MOST_REFERENCES]
        return list(dict.fromkeys([*references, *filter(None, in_turn)]))

    def die_yield(self) -> tuple[int, int] | None:
        """If dies have several sites: how many pass at all of them, and how many are fully measured."""
        if len(self._layers) < 2:
            return None
        dies, verdicts = np.asarray(self._columns["die"]), np.asarray(self._columns["verdict"])
        passed, measured = (
            int((np.bincount(dies, odd) == 0).sum()) for odd in (verdicts != 1, verdicts == 0)
        )
        return passed, measured

    def die_bins(self) -> list[tuple[str, int]]:
        """The verdict and the bin of each fully measured die, which are those of its first worst site."""
        worst: dict[int, tuple[int, int]] = {}
        unfinished = set()
        for die, verdict, number in zip(
            self._columns["die"], self._columns["verdict"], self._bins, strict=True
        ):
            if not verdict:
                unfinished.add(die)
            elif die not in worst or verdict > worst[die][0]:
                worst[die] = verdict, number
        return [
            (VERDICTS[verdict - 1], number)
            for die, (verdict, number) in worst.items()
            if die not in unfinished
        ]

    def map_data(self) -> dict[str, Any]:
        kind, places = "list", np.empty((0, 2))
        for name, values, scale in (("position", self._positions, 1e3), ("grid", self._indices, 1)):
            found = np.asarray(values).reshape(-1, 2) * scale
            if len(found) > 1 and np.isfinite(found).all() and len(np.unique(found, axis=0)) == len(found):
                kind, places = name, found
        return {
            "kind": kind,
            "places": packed(places, "<f4"),
            "id": packed(self.ids, "<u4"),
            **{
                name: packed(values, "u1" if values.typecode == "B" else "<u4")
                for name, values in self._columns.items()
            },
            "layers": [
                [subsite and clipped(subsite, 60), celsius, state and clipped(state, 60)]
                for subsite, celsius, state in self._layers
            ],
            "references": self.references,
        }


def listed_sites(
    run: Run, order: Sequence[int], sources: Sequence[str]
) -> Iterator[tuple[SiteRecord, dict[str, Any]]]:
    """The first sites of `order` with their rows, as many as a page can list.

    `sources` are the rows of the uncertainty budget.
    """
    room = _MOST_LISTED_BYTES
    for number in order[:_MOST_LISTED]:
        record = with_cached_tests(run, run.journal.sites.get(number), lambda: False)
        row = _row(run, record)
        if budget := record.figures.get("budget"):
            row["budget"] = [f"{budget.get(source, 0):.2g}" for source in sources]
        if (room := room - len(json.dumps(row).replace("<", "\\u003c"))) < 0:
            return
        yield record, row


def _row(run: Run, record: SiteRecord) -> dict[str, Any]:
    row: dict[str, Any] = {"name": clipped(record.site.name)}
    if judgement := record.judgement:
        failed = sum(test.verdict == "fail" for test in record.tests)
        if failed > 1:
            row["failed"] = failed
        # The page lists the failed tests and the doubts that the reason only counts.
        listed = failed > 1 or (judgement.verdict == "doubtful" and record.figures.get("doubts"))
        row |= {
            "reason": clipped(_MORE.sub("", judgement.reason) if listed else judgement.reason),
            "bin": judgement.bin,
            "attempts": judgement.attempts,
            "round": record.round,
            "calibration": judgement.calibration,
            "finished": clock_time(judgement.finished),
            "checked": record.checked,
            "file": run.result_path(record).name if record.has_touchstone else None,
        }
        if judgement.reference:
            row["screenedWith"] = clipped(judgement.reference["site"])
            row["file"] = screened_path(run.result_path(record)).name if record.figures else None
    return row | {
        name: float(f"{value:.6g}")
        for name, value in record.figures.items()
        if isinstance(value, int | float)
    }
