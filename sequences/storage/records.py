"""What the journal holds, as plain records."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypedDict

from ...instruments.roles import Reading
from ..planning.sites import Site
from ..planning.steps import Sweep
from .recorded_test import RecordedTest

Verdict = Literal["pass", "outlier", "doubtful", "fail", "drift", "contact"]
VERDICTS: tuple[Verdict, ...] = ("pass", "outlier", "doubtful", "fail", "drift", "contact")
"""From best to worst."""
State = Literal["running", "interrupted", "failed", "complete"]


@dataclass(frozen=True)
class StoredSweep:
    """One raw sweep, as the journal holds it.

    Attributes:
        id: Its number in the run, in the order measured.
        task: What it was taken for, such as "calibration 1", "check 3" or "site 17".
        attempt: Which attempt at its landing it belongs to, from 1.
        sweep: Its name, its signal paths, and the ports of the device or standard that they reach.
        reading: The analyzer's data: `ratios`, (F, M, M) for F points and M paths, and `switch_terms`, (F, M)
            or None.
        time: When it was stored, in seconds since 1970.
        landing: Sweeps with the same number were taken without a probe being lifted in between.
        calibration: The number of the calibration that applies, or None if none of the run's does.
        positions: Where the chuck and the lowered probes were, in metres. On a manual bench, what was
            connected to what. It also holds `bias`.
        rejected: Why it is not used, or None.
    """

    id: int
    task: str
    attempt: int
    sweep: Sweep
    reading: Reading
    time: float
    landing: int
    calibration: int | None
    positions: dict[str, Any]
    rejected: str | None

    @property
    def bias(self) -> dict[str, Any]:
        """What applies of "state", "currents" (amperes by name) and "failure" (why a hook failed it)."""
        return self.positions.get("bias", {})


class Reference(TypedDict):
    """The fully measured die from which a screened site borrows: its name, and the ids of its sweeps."""

    site: str
    sweeps: list[int]


@dataclass(frozen=True)
class Judgement:
    """What became of a site.

    Attributes:
        verdict: "pass", "outlier", "doubtful", "fail", "drift" or "contact".
        bin: The bin number for the prober's wafer map.
        reason: Why it got this verdict. It may be empty.
        sweeps: The ids of the sweeps that its result is made of.
        attempts: How many attempts the site took.
        calibration: The number of the calibration used, or None for the analyzer's own correction.
        finished: When it was judged, in seconds since 1970.
        readings: The tests that cannot be computed again from the sweeps, such as a supply current.
        reference: The die that it borrows from if it was screened, or None if it was measured in full.
    """

    verdict: Verdict
    bin: int
    reason: str
    sweeps: list[int]
    attempts: int
    calibration: int | None
    finished: float
    readings: tuple[RecordedTest, ...] = ()
    reference: Reference | None = None


@dataclass(frozen=True)
class SiteRecord:
    """A site of a run, measured or not.

    Attributes:
        id: Its number in the run, in the planned order.
        site: Its name, die, subsite, position and temperature.
        round: How often its sweeps were given up and it was measured afresh.
        judgement: Its verdict, or None until it is measured.
        figures: Empty until the result is written. Then "flagged" is the number of flagged points,
            "margin_db" the smallest margin to a limit in dB, and "uncertainty", "passivity" and "reciprocity"
            the worst values at the points that are not flagged. A figure that does not exist is None.
            "doubts" and "notes" list the warnings in the result's header, if it has any. "tests" holds
            the limits' part of `tests`. "budget" is {source: its largest share at those points}. "assumed"
            and "not_counted" list the typical values that the uncertainty rests on, and what it leaves out.
        checked: Whether a drift check has followed it.
    """

    id: int
    site: Site
    round: int = 0
    judgement: Judgement | None = None
    figures: dict[str, Any] = field(default_factory=dict)
    checked: bool = False

    @property
    def task(self) -> str:
        """The name under which the site's sweeps are stored."""
        return f"site {self.id}"

    @property
    def screened(self) -> bool:
        """Whether only the entries that the limits need were measured."""
        return bool(self.judgement and self.judgement.reference)

    @property
    def has_touchstone(self) -> bool:
        """Whether its Touchstone file was written. A screened site has none, nor one that is not kept."""
        return bool(self.figures) and not self.screened and self.figures.get("file") != "not kept"

    @property
    def tests(self) -> list[RecordedTest]:
        """The site's score in each limit, once its result is written, and then its other readings.

        No test passes if the site as a whole cannot be trusted.
        """
        readings = self.judgement.readings if self.judgement else ()
        tests = [*(RecordedTest(**fields) for fields in self.figures.get("tests", ())), *readings]
        if self.judgement is None:
            return tests
        # A value from a bad landing says nothing either way. A doubt, as for the site, only blocks a pass.
        unusable = self.judgement.verdict in ("contact", "drift")
        in_doubt = self.judgement.verdict == "doubtful" and not any(t.verdict == "doubtful" for t in tests)
        doubts = self.figures.get("doubts") or [self.judgement.reason] * in_doubt
        remark = self.judgement.reason or self.judgement.verdict if unusable else next(iter(doubts), "")
        return [
            replace(test, verdict="doubtful", remark=remark)
            if unusable or (doubts and test.verdict in ("pass", "marginal"))
            else test
            for test in tests
        ]


@dataclass(frozen=True)
class Event:
    """Something that happened in a run.

    Attributes:
        kind: The journal keeps "start", "resume", "finish", "stop", "help", "retry", "contact", "cleaning",
            "calibration", "drift", "temperature" and "warning". Subscribers also get "sweep" and "site".
        message: What happened, as text for a person.
        time: When it happened, in seconds since 1970.
        site: The name of the site that was being measured, if any.
        sweeps_done: How many planned sweeps were done. It is 0 in an event that is read from the journal.
        sweeps_total: How many sweeps are planned. It is also 0 in an event that is read from the journal.
    """

    kind: str
    message: str
    time: float
    site: str | None = None
    sweeps_done: int = 0
    sweeps_total: int = 0


@dataclass(frozen=True)
class DriftCheck:
    """One measurement of the verification standard.

    Attributes:
        time: When it ended, in seconds since 1970.
        calibration: The number of the calibration that was checked.
        drift: How far the corrected reflection coefficient was from its reference on the worst channel
            (linear).
        limit: The largest drift that passes.
        channel: The channel that drifted most.
        sites_done: How many sites had a verdict at the time.
    """

    time: float
    calibration: int
    drift: float
    limit: float
    channel: int
    sites_done: int


@dataclass(frozen=True)
class Status:
    """How far a run is, and how it ended.

    Attributes:
        state: "running", "interrupted", "failed" or "complete". Complete does not mean that every site
            passed: see `verdicts`.
        reason: Why the run was interrupted or failed. Otherwise it is empty.
        name: The plan's name.
        simulated: Whether the instruments are simulated.
        sweeps_done: How many of the planned sweeps are done.
        sweeps_total: How many sweeps are planned.
        sweeps_stored: How many sweeps the journal holds, including repeated landings and drift checks.
        sites_done: How many sites have a verdict.
        sites_total: How many sites the run has.
        verdicts: The number of sites with each verdict.
        flagged_points: The number of flagged frequency points, summed over the written results.
        started: When the run first started, in seconds since 1970, or None if it has no journal yet.
        last_sweep: When the last sweep was stored, in seconds since 1970, or None.
        doubts: Why the numbers may be wrong, as sentences. No site that one of them concerns passes.
        notes: The run's other warnings, which cast no doubt on the numbers.
        lot: The lot's ID, or "" if none was given.
        wafer: The wafer's ID, or "".
        operator: Who started the run, or "".
        die: The die that is being measured, or that comes next. None if no site is left.
        site: The name of that die's site, as in `summary.csv`, or None.
        site_begun: Whether that site has a sweep yet.
        site_yield: The share of the sites with a verdict that pass, from 0 to 1, or None before the first.
        seconds_left: What the rest takes at the recent pace, without stops and changes of temperature. None
            if the run is complete, or too young to tell.
        waiting_for: What a person is asked to do at this moment, or None.
        waiting_since: When they were asked, in seconds since 1970, or None.
        sites_screened: How many of the sites with a verdict were only screened.
        dies_done: How many dies have a verdict in every state, subsite and temperature.
        dies_passed: How many of those pass in all of them.
    """

    state: State
    reason: str
    name: str
    simulated: bool
    sweeps_done: int
    sweeps_total: int
    sweeps_stored: int
    sites_done: int
    sites_total: int
    verdicts: dict[str, int]
    flagged_points: int
    started: float | None
    last_sweep: float | None
    doubts: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    lot: str = ""
    wafer: str = ""
    operator: str = ""
    die: str | None = None
    site: str | None = None
    site_begun: bool = False
    site_yield: float | None = None
    seconds_left: float | None = None
    waiting_for: str | None = None
    waiting_since: float | None = None
    sites_screened: int = 0
    dies_done: int = 0
    dies_passed: int = 0
