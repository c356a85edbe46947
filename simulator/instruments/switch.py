"""The switch matrix, whatever its dialect."""

from collections import Counter
from collections.abc import Iterable

from ...processing.common.errors import InputError
from ..core.errors import Reason, Rejected
from ..core.record import count
from ..core.world import World
from ..protocol.faults import Faults

_TRAVEL = 0.015
_FOR_GOOD = 10**9


def routing(world: World) -> dict[int, int]:
    """Analyzer port -> channel. Routes that share an end short each other, and neither works."""
    all_closed = world.state.closed.issuperset
    made = {path: set(relays) for path, relays in world.bench.paths.items() if all_closed(relays)}
    whole = [
        path
        for path, relays in made.items()
        if not any(
            relays < more and (path.port == other.port or path.channel == other.channel)
            for other, more in made.items()
        )
    ]
    ports, channels = Counter(path.port for path in whole), Counter(path.channel for path in whole)
    return {path.port: path.channel for path in whole if ports[path.port] == channels[path.channel] == 1}


class RelayCore:
    """Relays have the names that the bench file gives them. They latch, and start open."""

    def __init__(self, world: World, faults: Faults) -> None:
        if world.bench.switch is None:
            raise InputError("the bench has no switch")
        self.world, self._faults, self.section = world, faults, world.bench.switch
        self.names = self.section.relays
        self._stick_next: int | None = None

    @property
    def closed(self) -> set[str]:
        return set(self.world.state.closed)

    def switch(self, *, close: Iterable[str] = (), open: Iterable[str] = ()) -> None:
        """Open, then close. Closing a relay opens the rest of its bank. Returns when they have moved."""
        closing, opening = list(close), set(open)
        state = self.world.state
        if closing:
            self._faults.operation("switch", self.section.timeout)
            self._maybe_stick([relay for relay in closing if relay not in state.closed])
        before = self.closed
        state.closed -= {relay for relay in opening & before - set(closing) if self._moves(relay)}
        for relay in closing:
            rest = {other for bank in self.section.banks if relay in bank for other in bank} - {relay}
            if relay in state.closed or not self._moves(relay):
                continue
            if all(self._moves(other) for other in rest & state.closed):
                state.closed = state.closed - rest | {relay}
                count(self.world.record.relay_cycles, relay)
        if state.closed != before:
            end = self.world.occupy("switch", _TRAVEL)
            self.world.changed()
            self.world.wait_until(end)

    def turn(self, throws: Iterable[str], to: Iterable[str]) -> None:
        """Move a switch that has one contact for all its throws. If that is stuck, no other throw closes."""
        throws, wanted = set(throws), set(to)
        before = self.closed & throws
        self.switch(close=wanted, open=before)
        if self.closed & throws != wanted:
            self.world.state.closed = self.world.state.closed - throws | before
            self.world.changed()

    def require_known(self, relays: Iterable[str]) -> None:
        if unknown := set(relays).difference(self.names):
            raise Rejected(Reason.OUT_OF_RANGE, f"Channel {min(unknown)} out of range")

    def stick(self, relay: str | None = None, attempts: int | None = None, for_good: bool = False) -> None:
        """A relay ignores its next attempts to move. Default: the next one that is to close."""
        tries = _FOR_GOOD if for_good else attempts or int(self._faults.rng.integers(1, 3))
        if relay is None:
            self._stick_next = tries
            return
        if str(relay) not in self.names:
            raise InputError(f"the switch has no relay {relay}")
        self.world.state.stuck[str(relay)] = tries
        self.world.note_fault("stuck_relay", "switch", f"relay {relay}")

    def _maybe_stick(self, relays: list[str]) -> None:
        if relays and self._stick_next is None and self._faults.happens("stuck_relay"):
            self.stick(for_good=self.world.simulation.faults.stuck_for_good)
        if relays and self._stick_next is not None:
            tries, self._stick_next = self._stick_next, None
            self.stick(relays[int(self._faults.rng.integers(len(relays)))], tries)

    def _moves(self, relay: str) -> bool:
        left = self.world.state.stuck.pop(relay, 0)
        if left > 1:
            self.world.state.stuck[relay] = left - 1
        return left == 0
