"""Break, make, settle, read back: the same on every switch."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import ClassVar

from ..errors import RelayStuck
from ..link import Link
from ..roles import Connection, Finding
from ..scpi import survey
from .wiring import Bank, Groups, Wiring, distinct, listed


class Matrix(ABC):
    """A subclass supplies the relay names and the commands."""

    profile: ClassVar[str]

    def __init__(
        self,
        connection: Connection,
        *,
        relays: Sequence[str],
        banks: Groups,
        settle: float,
        can_open: bool,
        sleep: Callable[[float], None] = time.sleep,
        routes: Groups | None = None,
    ) -> None:
        self._wiring = self.wiring(relays, banks, can_open, routes)
        self._relays = list(relays)
        self._settle = settle
        self._sleep = sleep
        self._confirmed: frozenset[str] | None = None
        self._link = self._open(connection)

    @classmethod
    def wiring(cls, relays: Sequence[str], banks: Groups, can_open: bool, routes: Groups | None) -> Wiring:
        """Raises `Refused` for relays that this dialect cannot have. Opens nothing."""
        return Wiring(relays, banks, cls.hardware(distinct(relays, *banks), banks, can_open), routes)

    @classmethod
    @abstractmethod
    def hardware(cls, relays: Sequence[str], banks: Groups, can_open: bool) -> list[Bank]:
        """The physical switches that these relays belong to, as far as their names or `banks` tell."""

    @classmethod
    def profile_replies(cls, wiring: Wiring) -> Mapping[str, str]:
        """Replies that the pyvisa-sim profile needs for these relays."""
        return {}

    @abstractmethod
    def _fitted(self) -> str:
        """What the instrument says it holds. Raises `Refused` if a relay is not there."""

    @abstractmethod
    def _read(self) -> frozenset[str]:
        """The managed relays that are closed."""

    @abstractmethod
    def _change(self, opening: frozenset[str], closing: frozenset[str]) -> None:
        """Open relays, then close the others. Returns when the instrument has finished."""

    def _open(self, connection: Connection) -> Link:
        return Link(connection)

    def identify(self) -> str:
        return self._link.identity()

    def reconnect(self) -> None:
        self._confirmed = None
        self._link.reconnect()

    def survey(self) -> list[Finding]:
        checks = {
            "identity": self.identify,
            "closed relays": lambda: listed(self._read()) or "none",
            "relays fitted": self._fitted,  # last, since the error queue tells why a query had no reply
        }
        return survey(lambda name: checks[name](), checks)

    def close(self) -> None:
        self._confirmed = None
        self._link.close()

    def select(self, relays: Collection[str]) -> None:
        target = self._wiring.closed_for(relays)
        confirmed, self._confirmed = self._confirmed, None
        if confirmed is None:
            self._fitted()
        present = self._read()
        if confirmed is not None:
            # A relay that moved by itself is an error, because the last sweep may have taken the wrong route.
            self._compare(present, confirmed, "changed since the last selection")
        if present != target:
            self._change(present - target, target - present)
        if present != target or confirmed is None:
            self._sleep(self._settle)
            self._compare(self._read(), target, "did not follow")
        self._confirmed = target

    def _compare(self, read: frozenset[str], expected: frozenset[str], what: str) -> None:
        wrong = {"open": expected - read, "closed": read - expected}
        if states := [f"relay {listed(relays)} reads {state}" for state, relays in wrong.items() if relays]:
            raise RelayStuck(self._link.role, f"the switch {what}: {' and '.join(states)}")
