"""Switches that take SCPI channel lists: Keysight 34980A and L449xA, their like, and the Keithley S46."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

from ..errors import Refused
from ..roles import SIMULATED
from ..scpi import check_errors, pending_errors
from .matrix import Matrix
from .wiring import ROLE, Bank, Groups, Wiring, listed

_PER_MESSAGE = 64  # mainframes limit the length of a list


def _chunks(relays: Collection[str]) -> list[list[str]]:
    ordered = sorted(relays, key=int)
    return [ordered[start : start + _PER_MESSAGE] for start in range(0, len(ordered), _PER_MESSAGE)]


def _with_list(header: str, relays: Sequence[str]) -> str:
    return f"{header} (@{','.join(relays)})"


class ScpiMatrix(Matrix):
    """What all SCPI switches share: waiting for a command, the error queue, and replies of 0 and 1."""

    def _command(self, command: str) -> None:
        self._link.write(command)
        if (done := self._link.query("*OPC?")).strip() not in ("1", "+1"):
            raise self._link.garbled("*OPC?", done, "expected 1")
        check_errors(self._link, command)

    def _flagged(self, query: str, relays: Sequence[str]) -> set[str]:
        """The relays for which a query that lists them all gives 1."""
        reply = self._link.query(query)
        flags = reply.split(",")
        if not set(flags) <= {"0", "1"}:
            flags = [flag.strip().removeprefix("+") for flag in flags]
        if len(flags) != len(relays) or not set(flags) <= {"0", "1"}:
            raise self._link.garbled(query, reply, f"expected 0 or 1 for each of {len(relays)} channels")
        return {relay for relay, flag in zip(relays, flags, strict=True) if flag == "1"}

    def _clear_errors(self) -> str:
        errors = pending_errors(self._link)
        return f"old errors cleared: {'; '.join(errors)}" if errors else "no error waiting"


class _ChannelLists(ScpiMatrix):
    def _change(self, opening: frozenset[str], closing: frozenset[str]) -> None:
        latched = {throw for bank in self._wiring.rests for throw in bank.throws}
        opening -= latched
        self._switch("ROUT:OPEN", opening)
        if opening and closing:
            # Two closed throws can damage a relay, so nothing is closed if a throw has failed to open.
            self._compare(self._read() & opening, frozenset(), "did not follow")
        self._switch("ROUT:CLOS", closing)

    def _switch(self, header: str, relays: frozenset[str]) -> None:
        for chunk in _chunks(relays):
            self._command(_with_list(header, chunk))


class ScpiSwitch(_ChannelLists):
    profile = "scpi-switch"

    @classmethod
    def hardware(cls, relays: Sequence[str], banks: Groups, can_open: bool) -> list[Bank]:
        for relay in relays:
            if not re.fullmatch(r"[0-9]{1,9}", relay):
                raise Refused(ROLE, f"relay {relay!r}: the scpi driver takes channel numbers, such as 1101")
        for number, count in Counter(map(int, relays)).items():
            if count > 1:
                raise Refused(ROLE, f"relay {number} is written in more than one way")
        if can_open:
            return []
        for relay in relays:
            if sum(relay in bank for bank in banks) != 1:
                raise Refused(ROLE, f"relay {relay}: with can_open false, it must be in exactly one of banks")
        return [Bank(tuple(bank), can_open=False) for bank in banks if bank]

    @classmethod
    def profile_replies(cls, wiring: Wiring) -> Mapping[str, str]:
        return {
            _with_list("ROUT:CLOS?", chunk): ",".join("0" * len(chunk)) for chunk in _chunks(wiring.managed)
        }

    def _fitted(self) -> str:
        """A mainframe answers no query about a channel that it lacks, so `_read` finds those."""
        return f"{len(self._wiring.managed)} in the bench file; {self._clear_errors()}"

    def _read(self) -> frozenset[str]:
        return self._ask_all("ROUT:CLOS?")

    def _ask_all(self, header: str) -> frozenset[str]:
        return frozenset[str]().union(
            *(self._flagged(_with_list(header, each), each) for each in self._lists)
        )

    @cached_property
    def _lists(self) -> list[list[str]]:
        return _chunks(self._wiring.managed)


class KeysightL4445a(ScpiSwitch):
    """The L4445A and 34945A microwave switch drivers. A channel is slot, extender and two more digits."""

    @classmethod
    def hardware(cls, relays: Sequence[str], banks: Groups, can_open: bool) -> list[Bank]:
        for relay in relays:
            if not re.fullmatch(r"[1-8][1-8][0-7][1-8]", relay):
                channels = "the slot, the extender, and 01 to 08, 11 to 18 and so on up to 78"
                raise Refused(
                    ROLE, f"relay {relay!r}: an L4445A or 34945A has no such channel; give {channels}"
                )
        return super().hardware(relays, banks, can_open)

    @classmethod
    def profile_replies(cls, wiring: Wiring) -> Mapping[str, str]:
        verified = {
            _with_list("ROUT:CHAN:VER?", chunk): ",".join("1" * len(chunk))
            for chunk in _chunks(wiring.managed)
        }
        return {**super().profile_replies(wiring), **verified}

    def _fitted(self) -> str:
        fitted = super()._fitted()
        unverified = set(self._wiring.managed) - self._ask_all("ROUT:CHAN:VER?")
        if unverified and self._wiring.rests:
            cause = (
                f"channel {listed(unverified)} cannot be read back in unpaired pulsed mode (can_open: false)"
            )
            raise Refused(self._link.role, f"{cause}; wire the position indicators and turn ROUT:CHAN:VER on")
        if unverified:
            return f"{fitted}; {len(unverified)} report their last command only, since ROUT:CHAN:VER is off"
        return f"{fitted}; all report their position indicators"


class StandInSwitch(_ChannelLists):
    """Replaces another package's driver in a rehearsal. It numbers the relays, whatever their names."""

    profile = "scpi-switch"

    @classmethod
    def hardware(cls, relays: Sequence[str], banks: Groups, can_open: bool) -> list[Bank]:
        return []

    @classmethod
    def profile_replies(cls, wiring: Wiring) -> Mapping[str, str]:
        return {f"ROUT:CLOS? (@1:{len(wiring.managed)})": ",".join("0" * len(wiring.managed))}

    def _fitted(self) -> str:
        if SIMULATED not in self.identify():
            raise Refused(self._link.role, "the driver 'stand-in' serves only a simulated switch")
        return f"{len(self._wiring.managed)} in the bench file; {self._clear_errors()}"

    def _read(self) -> frozenset[str]:
        managed = self._wiring.managed
        return frozenset(self._flagged(f"ROUT:CLOS? (@1:{len(managed)})", managed))

    def _switch(self, header: str, relays: frozenset[str]) -> None:
        super()._switch(header, frozenset(str(self._wiring.managed.index(relay) + 1) for relay in relays))


class KeithleyS46(_ChannelLists):
    """Channels 1 to 24 are the six throws of relays A to D. Each of 25 to 32 is an SPDT."""

    profile = "keithley-s46"
    _MULTI_THROW = tuple(tuple(str(first + throw) for throw in range(6)) for first in (1, 7, 13, 19))
    _POSITIONS = (*_MULTI_THROW, *((str(channel),) for channel in range(25, 33)))
    _CHANNELS = frozenset(channel for position in _POSITIONS for channel in position)

    @classmethod
    def hardware(cls, relays: Sequence[str], banks: Groups, can_open: bool) -> list[Bank]:
        for relay in relays:
            if relay not in cls._CHANNELS:
                raise Refused(ROLE, f"relay {relay!r}: the S46 has the channels 1 to 32")
        return [Bank(throws, can_open=True) for throws in cls._MULTI_THROW if set(throws) & set(relays)]

    def _fitted(self) -> str:
        errors = self._clear_errors()
        throws = self._list(query := "CONF:CPOL?")
        if len(throws) != len(self._POSITIONS):
            raise self._link.garbled(query, ",".join(throws), "expected the throws of 12 positions")
        fitted = {
            channel
            for position, count in zip(self._POSITIONS, throws, strict=True)
            for channel in position[: int(count)]
        }
        if missing := set(self._relays) - fitted:
            cause = f"channel {listed(missing)} is not fitted"
            raise Refused(self._link.role, f"{cause}: {query} gives {','.join(throws)}")
        return f"throws per position {','.join(throws)}; {errors}"

    def _read(self) -> frozenset[str]:
        closed = self._list(query := "ROUT:CLOS?")
        if not self._CHANNELS.issuperset(closed):
            raise self._link.garbled(query, ",".join(closed), "expected channels from 1 to 32")
        return frozenset(closed).intersection(self._wiring.managed)

    def _list(self, query: str) -> list[str]:
        """Numbers, with or without the brackets of a channel list."""
        reply = self._link.query(query)
        numbers = r"(\d{1,2}(,\d{1,2})*)?"
        if not re.fullmatch(rf"\(@{numbers}\)|{numbers}", reply.replace(" ", ""), re.ASCII):
            raise self._link.garbled(query, reply, "expected a list of numbers")
        return [str(int(number)) for number in re.findall(r"\d+", reply)]
