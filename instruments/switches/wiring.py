"""Which relays must be closed for a selection, on hardware that cannot open all of them.

A bank that cannot open rests on one throw while no route needs it. That throw is always the same, so
that an idle channel always sees the same termination.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from ..errors import Refused

ROLE = "switch"
Groups = Sequence[Sequence[str]]
_SEARCH_STEPS = 100_000


class Bank(NamedTuple):
    """All throws of one physical switch."""

    throws: tuple[str, ...]
    can_open: bool


def listed(relays: Collection[str]) -> str:
    return ", ".join(sorted(relays, key=lambda name: (len(name), name)))


def distinct(*groups: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(relay for group in groups for relay in group))


class Wiring:
    """Without `routes`, each of `relays` counts as a route of its own."""

    def __init__(
        self, relays: Sequence[str], banks: Groups, hardware: Sequence[Bank], routes: Groups | None
    ) -> None:
        self._banks = [frozenset(bank) for bank in (*banks, *(bank.throws for bank in hardware))]
        self._routes = [frozenset(route) for route in routes or [[relay] for relay in relays]]
        # A throw that no route names is managed too: left closed, it would load its neighbours.
        self.managed = distinct(relays, *banks, *(bank.throws for bank in hardware))
        latched = [bank for bank in hardware if not bank.can_open]
        self.rests = dict(zip(latched, _rests(latched, self._routes), strict=True))
        for route in self._routes:
            self.closed_for(route)

    def closed_for(self, relays: Collection[str]) -> frozenset[str]:
        wanted = frozenset(relays)
        if unknown := wanted.difference(self.managed):
            raise Refused(ROLE, f"relay {listed(unknown)} is not in the bench file")
        closed = wanted | {rest for bank, rest in self.rests.items() if wanted.isdisjoint(bank.throws)}
        for bank in self._banks:
            if len(clash := bank & closed) > 1:
                raise Refused(ROLE, f"relays {listed(clash)} are in one bank and cannot be closed together")
        for route in self._routes if self.rests else ():
            if route <= closed and not route <= wanted:
                cause = f"closing {listed(wanted)} would also connect the route {listed(route)}"
                raise Refused(ROLE, f"{cause}, since the bank of {listed(route - wanted)} cannot open")
        return closed


def _rests(banks: Sequence[Bank], routes: Sequence[frozenset[str]]) -> list[str]:
    """Choose one throw of each bank so that no route is connected. Prefer throws that no route uses."""
    through: dict[str, list[frozenset[str]]] = defaultdict(list)
    for route in routes:
        for relay in route:
            through[relay].append(route)
    choices = [sorted(bank.throws, key=lambda throw: bool(through[throw])) for bank in banks]
    chosen: list[str] = []
    untried: list[Iterator[str]] = []
    deepest = 0
    for _ in range(_SEARCH_STEPS):
        if len(chosen) == len(banks):
            return chosen
        deepest = max(deepest, len(chosen))
        if len(untried) == len(chosen):
            untried.append(iter(choices[len(chosen)]))
        if (throw := next(untried[-1], None)) is not None:
            closed = {throw, *chosen}
            if not any(route <= closed for route in through[throw]):
                chosen.append(throw)
        elif chosen:
            del untried[-1], chosen[-1]
        else:
            break
    raise Refused(
        ROLE,
        f"the bank {listed(banks[deepest].throws)} cannot open, and each of its throws makes a route, so an "
        "idle channel would stay connected to the analyzer. Leave one throw of the bank out of the routes",
    )
