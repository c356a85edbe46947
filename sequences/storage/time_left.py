"""How long a run will still take, from how fast it has been."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from statistics import fmean

from .journal import Journal

_RECENT = 200
# The time across one of these events is a pause, and tells nothing of the pace.
_PAUSES = ("resume", "help")


@dataclass(frozen=True)
class Finished:
    """A site that has a verdict. Sites at one `place` and `temperature` are measured together."""

    time: float
    sweeps: int
    place: str
    temperature: float | None = None


@dataclass(frozen=True)
class _Span:
    """The time of one visit, how many sites it finished, and the sweeps of each."""

    seconds: float
    sites: int
    sweeps: int


def seconds_per_site(
    finished: Sequence[Finished], pauses: Sequence[float], full_every: int = 0
) -> float | None:
    """The mean time of a site, or None if it cannot be told yet. Both lists are in the order of time.

    In a screened run, at least one site in `full_every` is measured in full.
    """
    visits = [list(group) for _, group in groupby(finished, lambda each: (each.place, each.temperature))]
    spans = [
        _Span(after[-1].time - before[-1].time, len(after), after[0].sweeps)
        for before, after in pairwise(visits)
        if before[-1].temperature == after[-1].temperature
        and _unbroken(before[-1].time, after[-1].time, pauses)
    ]
    most = max((each.sweeps for each in finished), default=0)
    full, screened = ([span for span in spans if (span.sweeps == most) == whole] for whole in (True, False))
    if not (full_every and full and screened):
        return _pace(spans) if spans else None
    # The run opens with full dies, and many are screened before the next. Neither shows the mix to come.
    later = spans[spans.index(screened[0]) :]
    later_full = [span for span in later if span.sweeps == most]
    share = max(len(later_full) / len(later), 1 / full_every)
    return share * _pace(later_full or full) + (1 - share) * _pace(screened)


def _pace(spans: Sequence[_Span]) -> float:
    return sum(span.seconds for span in spans) / sum(span.sites for span in spans)


def seconds_per_sweep(times: Sequence[float], pauses: Sequence[float]) -> float | None:
    """The mean time from one sweep to the next, or None if it cannot be told yet."""
    spans = [after - before for before, after in pairwise(times) if _unbroken(before, after, pauses)]
    return fmean(spans) if len(spans) > 1 else None


def seconds_left(journal: Journal, sites_left: int, sites_total: int, sweeps_left: int) -> float | None:
    """The time that the rest of the run takes, or None if it cannot be told yet."""
    pauses = sorted(event.time for event in journal.events() if event.kind in _PAUSES)
    if sites_total <= 1:
        rows = journal.rows("SELECT time FROM sweeps ORDER BY id DESC LIMIT ?", _RECENT)
        pace, left = seconds_per_sweep([row[0] for row in reversed(rows)], pauses), max(sweeps_left, 0)
    else:
        # The pace of a calibration says little about that of the dies.
        finished = [
            Finished(
                each.judgement.finished, len(each.judgement.sweeps), each.site.place, each.site.temperature
            )
            for each in journal.sites.last_judged(_RECENT)
            if each.judgement
        ]
        finished.sort(key=lambda each: each.time)
        pace, left = seconds_per_site(finished, pauses, journal.state.full_every), sites_left
    return None if pace is None else pace * left


def _unbroken(start: float, end: float, pauses: Sequence[float]) -> bool:
    return start <= end and bisect_right(pauses, start) == bisect_right(pauses, end)
