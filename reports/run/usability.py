"""The headline of a run's page: whether its results can be used."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any

from ...sequences.models.plan import Plan
from ...sequences.storage.records import Status
from .values import counted
from .verdict import Concern


@dataclass(frozen=True)
class Usability:
    """`tone` is "good", "warn" or "bad". A device that fails its limits still has a usable result."""

    tone: str
    title: str
    detail: str = ""


def of_results(
    status: Status, groups: Mapping[str, Sequence[int]], unreadable: Set[int], plan: Plan
) -> Usability:
    """`groups` are those of a `Survey`. `unreadable` are the sites whose files are lost or damaged."""

    def sites(*names: str) -> set[int]:
        return {site for name in names for site in groups.get(name, ())}

    done, one = status.sites_done, status.sites_total == 1
    if not done:
        return Usability("warn", "There is no result" + " yet" * (status.state != "complete"))
    # A running site's file follows its verdict within moments.
    missing = unreadable | (set() if status.state == "running" else sites("unwritten"))
    useless = sites("contact", "drift") | missing
    doubted = sites("doubtful", "in doubt") - useless
    subject = "The result" if one else "The results" + " so far" * (status.state != "complete")
    if len(useless) + len(doubted) >= done:
        title = f"{subject} cannot be used" if useless else f"{subject} {'is' if one else 'are'} in doubt"
        return Usability("bad", title, "Do not rely on the numbers. The reasons are listed below.")
    outcome = _outcome(status, plan)
    if status.doubts and not doubted:
        # A run that was stored before a doubt was found does not say which sites it concerns.
        return Usability("bad", f"{subject} may be wrong", "The doubts are listed below.")
    if useless or doubted:
        count = done - len(useless) - len(doubted)
        parts = [f"{len(useless):,} cannot be used"] * bool(useless)
        parts += [f"{len(doubted):,} {'is' if len(doubted) == 1 else 'are'} in doubt"] * bool(doubted)
        detail = " ".join(filter(None, [" and ".join(parts) + ".", outcome]))
        return Usability("warn", f"Only {count:,} of {done:,} results can be used", detail)
    reservations = [
        *["no drift check covers some of them"] * bool(plan.drift and not one and sites("unchecked")),
        *["no drift check covers it"] * bool(plan.drift and one and sites("unchecked")),
        *["the flagged points cannot"] * bool(sites("with flags")),
    ]
    if reservations:
        return Usability("warn", f"{subject} can be used, but {' and '.join(reservations[::-1])}", outcome)
    failed = status.verdicts.get("fail", 0)
    if failed == done:
        return Usability("warn", f"{subject} can be used, and {'the device' if one else 'every site'} fails")
    return Usability(
        "warn" if sites("fail", "outlier", "marginal") else "good", f"{subject} can be used", outcome
    )


def _outcome(status: Status, plan: Plan) -> str:
    """What the results say of the devices, and what they cannot say."""
    screened = (
        f"At {counted(status.sites_screened, 'screened site')}, only what the limits need was measured."
    )
    return " ".join(filter(None, [_passes(status, plan), screened if status.sites_screened else ""]))


def _passes(status: Status, plan: Plan) -> str:
    failed, one = status.verdicts.get("fail", 0), status.sites_total == 1
    if failed:
        return (
            "The device fails." if one else f"{counted(failed, 'site')} {'fails' if failed == 1 else 'fail'}."
        )
    if status.verdicts.get("pass") != status.sites_done:
        return ""
    if not plan.limits:
        return "The plan sets no limits, so nothing is said of whether the device is good."
    return "The device passes." if one else "Every measured site passes."


def of_calibration(
    status: Status, calibrations: Sequence[Mapping[str, Any]], concerns: Sequence[Concern]
) -> Usability:
    """For a run that only calibrates."""
    if not calibrations or status.state != "complete":
        return Usability("warn", "There is no finished calibration")
    if any(concern.kind == "bad" for concern in concerns):
        return Usability("bad", "The calibration is in doubt", "The reasons are listed below.")
    if not calibrations[-1]["errors"]:
        return Usability("good", "The calibration can be used", "No verification standard has verified it.")
    return Usability("good", "The calibration can be used")
