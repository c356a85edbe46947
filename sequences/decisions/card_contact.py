"""Whether to trust a probe card's landing, land again, or give the site up.

One landing of a card serves all sub-arrays, so they agree with each other even when a tip has a bad
contact. That looks just like a defect of the die, and only another landing tells the two apart.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from ..planning.prompts import ports_text

_ENOUGH_TYPICAL_DIES = 3
_PORTS_OF_ONE_TIP = 2
"""A bad tip changes its own port, and the port at the far end of the line that it touches."""


@dataclass(frozen=True)
class Situation:
    """What is known before the card first lands on a site."""

    max_landings: int
    typical_dies: int
    """How many earlier dies there are to compare this one with."""
    can_clean: bool
    has_check_standard: bool
    suspect_ports: frozenset[int] = frozenset()
    """Ports that were odd on the previous site, where dirt has not been ruled out."""
    odd_when_clean: frozenset[int] = frozenset()
    """Ports that were odd on the previous site, where dirt has been ruled out."""

    @property
    def knows_typical_die(self) -> bool:
        return self.typical_dies >= _ENOUGH_TYPICAL_DIES


@dataclass(frozen=True)
class Land:
    """The decision to land, for the first time or again."""

    clean: str = ""
    """Why the tips are to be cleaned first; empty if they are not."""
    raised_limit: int = 0
    """The site may have this many landings, if that is more than the plan allows."""


@dataclass(frozen=True)
class Accept:
    """The decision that the last landing shows the die as it is."""

    rejected: tuple[tuple[int, str], ...] = ()
    """The index of each earlier landing that had a bad contact, and the reason to store with it."""
    unusual: tuple[int, ...] = ()
    """The ports that make the die an outlier, worst first."""
    typical: bool = False
    """Whether later dies are compared with this one."""
    suspect_ports: frozenset[int] = frozenset()
    """Odd ports where the cause may be a defect or dirt."""
    odd_when_clean: frozenset[int] = frozenset()
    """Odd ports where dirt has been ruled out."""


@dataclass(frozen=True)
class GiveUp:
    """The decision that none of the site's landings can be trusted."""


@dataclass(frozen=True)
class Observation:
    """What one landing showed."""

    request: Land = Land()
    """The decision that led to this landing."""
    consistent: bool = True
    """Whether its sub-arrays agree with each other."""
    unusual: tuple[int, ...] = ()
    """The ports that are unlike the typical die's, worst first."""
    failing: frozenset[int] = frozenset()
    """The ports of the limits that it failed."""
    same_as: tuple[int, ...] = ()
    """The indices of the earlier landings that gave the same result."""


def decide(landings: Sequence[Observation], situation: Situation) -> Land | Accept | GiveUp:
    """What to do next, given all landings on the site so far, oldest first."""
    if not landings:
        return Land()
    last, count = landings[-1], len(landings)
    limit = max(situation.max_landings, *(each.request.raised_limit for each in landings))
    cleaned = situation.can_clean and any(each.request.clean for each in landings)
    confirming = [index for index in last.same_as if landings[index].consistent]
    odd = frozenset(last.unusual) or last.failing

    if last.consistent and (confirming or (situation.knows_typical_die and not odd)):
        # Dirt repeats from one landing to the next, so agreement does not rule it out. It is likely if
        # the previous die was odd on the same ports, or if one of the first dies is unlike the others.
        maybe_dirty = sorted(odd & situation.suspect_ports)
        if not maybe_dirty and not situation.knows_typical_die:
            maybe_dirty = list(last.unusual)
        if maybe_dirty and situation.can_clean and not cleaned:
            # If cleaning changes the result, it takes two more landings to confirm the new one.
            return Land(f"{ports_text(maybe_dirty[:4])} may be dirty", raised_limit=count + 2)
        return _accept(landings, confirming, situation, cleaned=cleaned)
    if count >= limit:
        return GiveUp()
    if count == 1 and not situation.typical_dies:
        return Land("there is no good die yet to compare with")
    if count == limit - 1 and not cleaned:
        return Land("touchdowns keep disagreeing")
    return Land()


def _accept(
    landings: Sequence[Observation], confirming: Sequence[int], situation: Situation, *, cleaned: bool
) -> Accept:
    *earlier, last = landings
    unusual = last.unusual if situation.knows_typical_die else ()
    odd = frozenset(unusual) or last.failing
    when_clean = odd if cleaned else odd & situation.odd_when_clean
    # A dirty tip changes at most two ports. If more ports differ, even after cleaning, the wafer itself
    # has changed, so later dies are compared with this one. A drift check must rule out drift first.
    wafer_changed = when_clean == odd and len(odd) > _PORTS_OF_ONE_TIP and situation.has_check_standard
    return Accept(
        rejected=tuple(
            (index, _bad_contact_text(index + 1, landing))
            for index, landing in enumerate(earlier)
            if index not in confirming
        ),
        unusual=unusual,
        typical=not last.failing and (not odd or wafer_changed),
        suspect_ports=odd - when_clean,
        odd_when_clean=when_clean,
    )


def _bad_contact_text(number: int, landing: Observation) -> str:
    where = f" on {ports_text(landing.unusual[:1])}" if landing.unusual else ""
    return f"touchdown {number} had a bad contact{where}, which did not repeat"
