"""Which verdict a site gets, and what that means for the sites after it."""

from collections.abc import Sequence, Set

import numpy as np
from numpy.typing import NDArray

from ..planning.prompts import ports_text
from ..storage.records import Judgement, Verdict

_MOSTLY = 0.5
_IN_DOUBT = "in doubt: "


def mostly(flagged: NDArray[np.bool_]) -> bool:
    """Whether so many of these points are flagged that the rest cannot vouch for them."""
    return bool(flagged.mean() > _MOSTLY)


def result_verdict(
    failures: Sequence[object],
    bare_ports: Sequence[int],
    flagged: NDArray[np.bool_],
    weak_limits: Sequence[str] = (),
) -> tuple[Verdict, str]:
    """The verdict and its reason, as far as the result alone can tell.

    Args:
        failures: The limits that failed. The first, as text, is the reason.
        bare_ports: The ports that read like a tip in the air.
        flagged: Shape (points,): whether each frequency point is flagged.
        weak_limits: Why meeting some of the limits says little.
    """
    if failures:
        return "fail", f"{failures[0]}" + _more(failures, "test failed", "tests failed")
    if bare_ports:
        return "doubtful", f"nothing seems to be connected at {ports_text(bare_ports[:8])}"
    if mostly(flagged):
        return "doubtful", f"{flagged.sum()} of {len(flagged)} points are flagged"
    if weak_limits:
        return "doubtful", weak_limits[0]
    return "pass", ""


def _more(causes: Sequence[object], one: str, several: str) -> str:
    """The end of a reason that names only the first of these causes."""
    others = len(causes) - 1
    return f"; {others} more {one if others == 1 else several}" if others else ""


def among_other_dies(verdict: Verdict, reason: str, unusual: Sequence[int]) -> tuple[Verdict, str]:
    """A die that would pass is an outlier if it has `unusual` ports. Any worse verdict stays."""
    if verdict == "pass" and unusual:
        return "outlier", f"unlike the dies before it on {ports_text(unusual[:4])}"
    return verdict, reason


def under_doubts(verdict: Verdict, reason: str, doubts: Sequence[str]) -> tuple[Verdict, str]:
    """No site passes while its calibration or an extraction is in doubt. Any worse verdict stays."""
    if not doubts or verdict not in ("pass", "outlier"):
        return verdict, reason
    more = _more(doubts, "doubt", "doubts")
    return "doubtful", (f"{reason}; " if verdict == "outlier" else "") + _IN_DOUBT + doubts[0] + more


def own_verdict(verdict: Verdict, reason: str) -> tuple[Verdict, str]:
    """The verdict and the reason that a site had before `under_doubts`."""
    before, marked, _ = reason.partition(_IN_DOUBT)
    if verdict != "doubtful" or not marked:
        return verdict, reason
    return ("outlier", before.removesuffix("; ")) if before else ("pass", "")


def survives_reprocessing(stored: Verdict, recomputed: Verdict, *, on_card: bool) -> bool:
    """Whether a stored verdict stays, because it rests on more than the site's own sweeps.

    Drift was seen on the verification standard, a card's bad contact in other landings, and an outlier by
    comparison with other dies.
    """
    return (
        stored == "drift" or (stored == "contact" and on_card) or (stored, recomputed) == ("outlier", "pass")
    )


def may_lend(judgement: Judgement, calibration: int | None) -> bool:
    """Whether a typical die that was measured in full can be the reference for screening."""
    own, _ = own_verdict(judgement.verdict, judgement.reason)
    return own in ("pass", "outlier") and judgement.calibration == calibration


def failed_streak(before: int, verdict: Verdict) -> int:
    """How many sites in a row were unusable, for whatever reasons. A long streak stops the run."""
    return 0 if verdict in ("pass", "outlier") else before + 1


def odd_streak(before: int, verdict: Verdict) -> int:
    """How many sites in a row did not pass. A streak calls for a check of the calibration."""
    return 0 if verdict == "pass" else before + 1


def ports_awaiting_cleaning(suspect: Set[int], cleaned_for: Set[int], *, can_clean: bool) -> list[int]:
    """The ports for which a die is to be measured again after the next cleaning; empty if it is not.

    Args:
        suspect: The die's odd ports, where the cause may be a defect or dirt.
        cleaned_for: The ports for which it has been measured again already. If they are still odd, the
            cause is the die. They stay in the list, so that the die is not repeated for them again.
        can_clean: Whether the bench can clean the tips.
    """
    return sorted({*suspect, *cleaned_for}) if can_clean and suspect - cleaned_for else []
