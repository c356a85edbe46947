"""What a page opens with: how the run stands, and what needs attention."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...processing.common.doubts import doubts_among, unmarked
from ...sequences.storage.records import Event, Status
from ...sequences.storage.run import Run
from .history import UsageSummary
from .sites import Survey
from .values import clipped, counted

_MOST_WARNINGS = 12
_MOST_FOLDED = 500
_LONGEST_DOUBT = 1000
_NEARLY_WORN = 0.8
_VERDICT_TEXTS = {
    "contact": ("without good contact", "No touchdown could be trusted, so nothing is known of the device."),
    "drift": ("measured under drift", "The next drift check failed, so the results cannot be trusted."),
    "fail": ("outside the limits", ""),
    "doubtful": ("in doubt", "The numbers may be wrong. Each site gives its reason."),
    "outlier": ("unlike the others", "Within the limits, but different on repeated touchdowns."),
}


@dataclass(frozen=True)
class Concern:
    """`kind` is a verdict, "warn" or "bad". `folded` are texts that a click shows."""

    kind: str
    title: str
    detail: str = ""
    sites: Sequence[int] = ()
    folded: Sequence[str] = ()


def headline(status: Status, events: Sequence[Event]) -> tuple[str, str]:
    """How the run stands, and why."""
    if status.state == "complete":
        return "Finished", ""
    if status.state != "running":
        return "Interrupted" if status.state == "interrupted" else "Stopped by a fault", status.reason
    if status.waiting_for:
        return "Waiting for a person", status.waiting_for
    if events and events[-1].time > (status.last_sweep or 0) and events[-1].kind in ("temperature", "retry"):
        return "Running", events[-1].message
    return "Running", ""


def site_concerns(
    run: Run, status: Status, survey: Survey, tests: Sequence[Mapping[str, Any]]
) -> Iterator[Concern]:
    groups, live = survey.groups, status.state == "running"
    yield from _listed("bad", "The numbers are in doubt", status.doubts)
    for verdict, (title, detail) in _VERDICT_TEXTS.items():
        if sites := groups[verdict]:
            concern = Concern(verdict, f"{counted(len(sites), 'site')} {title}", detail, sites)
            yield _with_failed_tests(concern, tests) if verdict == "fail" else concern
    if sites := groups["marginal"]:
        title = f"{counted(len(sites), 'site')} with a marginal pass"
        yield Concern("warn", title, "A test is inside its limit by less than its uncertainty.", sites)
    if run.plan.drift and (sites := groups["unchecked"]):
        title = f"{counted(len(sites), 'site')} that no drift check has covered yet"
        yield Concern("warn", title, "No check shows that the calibration still held.", sites)
    if not live and (sites := groups["unwritten"]):
        title = f"{counted(len(sites), 'site')} without a result file"
        yield Concern("warn", title, "The sweeps are stored, and resuming writes the files.", sites)
    if sites := groups["with flags"]:
        title = f"{counted(status.flagged_points, 'flagged point')} at {counted(len(sites), 'site')}"
        yield Concern("warn", title, "The data does not determine the result at these frequencies.", sites)


def _with_failed_tests(concern: Concern, tests: Sequence[Mapping[str, Any]]) -> Concern:
    ranked = sorted(tests, key=lambda test: -test["counts"][-1])
    failed = [
        f"{test['name']} at {counted(count, 'site')}" for test in ranked if (count := test["counts"][-1])
    ]
    if len(failed) > _MOST_WARNINGS // 2:
        return replace(concern, detail=f"{len(failed):,} tests fail, and head the table of tests.")
    return replace(concern, detail=f"Failed: {', '.join(failed)}." if failed else "")


def bench_concerns(
    run: Run, events: Sequence[Event], calibrations: Sequence[Mapping[str, Any]], wear: Sequence[UsageSummary]
) -> Iterator[Concern]:
    if due := run.journal.state.calibration_due:
        yield Concern("bad", "The calibration no longer holds", f"At the last check, {due}.")
    limit = run.plan.calibration.check_limit
    for row in calibrations:
        if (error := max(row["errors"], default=0)) > limit:
            detail = f"The verification standard is off by {error:g}, and the threshold is {limit:g}."
            yield Concern("bad", f"Calibration {row['number']} is beyond its threshold", detail)
    for part in wear:
        if part.used >= _NEARLY_WORN:
            detail = f"{part.total:,} of {part.limit:,} {part.unit} are used."
            yield Concern("bad" if part.used >= 1 else "warn", f"Wear: {part.part}", detail)
    shown = {clipped(text) for text in doubts_among(text for _, text in run.journal.state.warnings)}
    said = [clipped(event.message) for event in events if event.kind == "warning"]
    said += [text for row in calibrations for text in row["warnings"]]
    yield from _listed(
        "warn", "Warning", [unmarked(text) for text in dict.fromkeys(said) if text not in shown]
    )


def _listed(kind: str, title: str, texts: Sequence[str]) -> Iterator[Concern]:
    whole = [clipped(text, _LONGEST_DOUBT) for text in texts[:_MOST_FOLDED]]
    yield from (Concern(kind, title, text) for text in whole[:_MOST_WARNINGS])
    if rest := whole[_MOST_WARNINGS:]:
        detail = "The command manyport status prints all of them." if len(texts) > len(whole) else ""
        yield Concern(kind, counted(len(texts) - _MOST_WARNINGS, "further warning"), detail, folded=rest)
