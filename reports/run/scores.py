"""A run's tests for the page: the yield of each, every site's value, and the whole scores of some sites."""

import math
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...sequences.storage.recorded_test import RecordedTest
from ...sequences.storage.records import SiteRecord
from .values import clipped, packed

OUTCOMES = ("pass", "marginal", "doubtful", "fail")
"""From best to worst. The page holds them counted from 1, since 0 stands for a site without the test."""
_MOST_VALUES = 400_000
_MOST_SCORES = 40_000
_MOST_REMARKS = 500
_SMALL_UNITS = {
    "s": ((1e-6, "µs"), (1e-9, "ns"), (1e-12, "ps")),
    "A": ((1.0, "A"), (1e-3, "mA"), (1e-6, "µA")),
}


@dataclass
class _Column:
    """One test over the sites that have it. `bounds` holds the least and the most of each side."""

    first: RecordedTest
    sites: "array[int]" = field(default_factory=lambda: array("I"))
    values: "array[float]" = field(default_factory=lambda: array("f"))
    outcomes: "array[int]" = field(default_factory=lambda: array("B"))
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)
    uncertainties: "array[float]" = field(default_factory=lambda: array("f"))

    def add(self, place: int, test: RecordedTest, *, trusted: bool) -> None:
        self.sites.append(place)
        self.outcomes.append(OUTCOMES.index(test.verdict) + 1)
        self.values.append(test.value if trusted else math.nan)
        for side, bound in (("min", test.low), ("max", test.high)):
            if bound is not None:
                least, most = self.bounds.get(side, (bound, bound))
                self.bounds[side] = min(least, bound), max(most, bound)
        if trusted and test.uncertainty is not None:
            self.uncertainties.append(test.uncertainty)

    def summary(self) -> dict[str, Any]:
        """All figures are in `unit`, which is `factor` times the unit that the journal uses."""
        values = np.asarray(self.values, float)
        values = values[np.isfinite(values)]
        ends = [end for pair in self.bounds.values() for end in pair]
        size = max(map(abs, ends)) if any(ends) else np.abs(values).max(initial=0)
        units = _SMALL_UNITS.get(self.first.unit, ((1.0, self.first.unit),))
        factor, unit = next((each for each in units if size >= each[0]), units[-1])

        def shown(value: float) -> float:
            return float(f"{value / factor:.6g}")

        return {
            "name": clipped(self.first.name, 120),
            "unit": unit,
            "factor": factor,
            "counts": np.bincount(self.outcomes, minlength=len(OUTCOMES) + 1)[1:].tolist(),
            "spread": list(map(shown, np.quantile(values, [0, 0.5, 1]))) if values.size else None,
            "uncertainty": shown(float(np.median(self.uncertainties))) if self.uncertainties else None,
            **{side: list(map(shown, pair)) for side, pair in self.bounds.items()},
        }


class Scores:
    """Collects the tests of a run's sites, in 13 bytes for each score."""

    def __init__(self) -> None:
        self._columns: dict[str, _Column] = {}

    def add(self, place: int, record: SiteRecord) -> None:
        """`place` is the site's position in the run, from 0."""
        # A value from a bad touchdown would widen the spread with what is not the device.
        trusted = record.judgement is not None and record.judgement.verdict not in ("contact", "drift")
        for test in record.tests:
            if test.name not in self._columns:
                self._columns[test.name] = _Column(test)
            self._columns[test.name].add(place, test, trusted=trusted)

    @property
    def names(self) -> list[str]:
        return list(self._columns)

    def table(self, sites: int) -> list[dict[str, Any]]:
        """A row for each test. Those that lose most sites get each site's value, as far as there is room."""
        columns = list(self._columns.values())
        rows = [column.summary() for column in columns]
        by_loss = sorted(range(len(rows)), key=lambda index: [-n for n in rows[index]["counts"][:0:-1]])
        for index in by_loss[: max(_MOST_VALUES // max(sites, 1), 1)]:
            column, values, outcomes = columns[index], np.full(sites, np.nan), np.zeros(sites)
            values[column.sites], outcomes[column.sites] = column.values, column.outcomes
            rows[index]["values"] = packed(values / rows[index]["factor"], "<f4")
            rows[index]["outcomes"] = packed(outcomes, "u1")
        return rows


class SiteScores:
    """Packs the tests of sites, which come in order of importance, for run_scores.js.

    Once half the room is used, only tests that do not pass are kept, so that passes cannot crowd them out.
    """

    def __init__(self, names: Sequence[str]) -> None:
        self._numbers = {name: number for number, name in enumerate(names)}
        self._room = _MOST_SCORES
        self._remarks = {"": 0}
        self.sites: dict[int, dict[str, Any]] = {}

    @property
    def remarks(self) -> list[str]:
        return list(self._remarks)

    def add(self, record: SiteRecord) -> None:
        tests = [test for test in record.tests if test.name in self._numbers]
        whole = self._room - len(tests) >= _MOST_SCORES // 2
        kept = tests if whole else [test for test in tests if test.verdict != "pass"]
        doubts = [self._remark(text) for text in record.figures.get("doubts", ())]
        if (kept or doubts) and len(kept) <= self._room:
            self._room -= len(kept)
            scores = packed([list(self._fields(test)) for test in kept], "<f4")
            self.sites[record.id] = {"whole": whole, "scores": scores, "doubts": doubts}

    def _fields(self, test: RecordedTest) -> Iterable[float]:
        yield from (self._numbers[test.name], OUTCOMES.index(test.verdict) + 1, test.marginal)
        yield self._remark(test.remark)
        for value in (test.value, test.uncertainty, test.low, test.high, test.margin, test.frequency):
            yield math.nan if value is None else value

    def _remark(self, text: str) -> int:
        text = clipped(text)
        if text not in self._remarks and len(self._remarks) >= _MOST_REMARKS:
            text = "see tests.csv and summary.csv"
        return self._remarks.setdefault(text, len(self._remarks))
