"""A switch mainframe that takes SCPI channel lists, like the Keysight 34980A."""

from functools import cached_property

from ..core.errors import Reason, Rejected
from ..instruments.switch import RelayCore
from ..protocol.dialect import serial_number
from ..protocol.scpi import Reply, ScpiDialect, command
from ..protocol.scpi_syntax import Call

_LISTS_KEPT = 256


class ScpiSwitch(ScpiDialect[RelayCore]):
    def __init__(self, core: RelayCore) -> None:
        super().__init__(core)
        self._lists: dict[str, list[str]] = {}

    def identity(self) -> str:
        return f"Keysight Technologies,34980A,{serial_number(self.core.world.bench.name)},2.51-2.43-2.07-1.05"

    def relays(self, call: Call, index: int = 0) -> list[str]:
        """The channel list, by the bench file's names, which may have leading zeros."""
        # A client reads the same long lists back several times for each sweep.
        if (text := call.text(index)) not in self._lists:
            relays = [self._by_number.get(channel) or str(channel) for channel in call.channels(index)]
            self.core.require_known(relays)
            if len(self._lists) >= _LISTS_KEPT:
                self._lists.clear()
            self._lists[text] = relays
        return self._lists[text]

    @cached_property
    def _by_number(self) -> dict[int, str]:
        return {int(name): name for name in self.core.names if name.isdecimal()}

    def _open(self, relays: list[str]) -> None:
        if not self.core.section.can_open:
            raise Rejected(Reason.CONFLICT, "This module cannot open a channel; close another of its bank")
        self.core.switch(open=relays)

    @command("ROUTe:CLOSe")
    def close(self, call: Call) -> Reply:
        self.core.switch(close=self.relays(call))

    @command("ROUTe:OPEN")
    def open(self, call: Call) -> Reply:
        self._open(self.relays(call))

    @command("ROUTe:OPEN:ALL")
    def open_all(self, call: Call) -> Reply:
        self._open(self.core.names)

    @command("*RST")
    def reset(self, call: Call) -> Reply:
        if self.core.section.can_open:
            self._open(self.core.names)

    @command("ROUTe:CLOSe?")
    def are_closed(self, call: Call) -> Reply:
        closed = self.core.closed
        return ",".join(["1" if relay in closed else "0" for relay in self.relays(call)])

    @command("ROUTe:OPEN?")
    def are_open(self, call: Call) -> Reply:
        closed = self.core.closed
        return ",".join(str(int(relay not in closed)) for relay in self.relays(call))

    @command("DIAGnostic:RELay:CYCLes?")
    def cycles(self, call: Call) -> Reply:
        before, counts = self.core.section.cycles_before, self.core.world.record.relay_cycles
        return ",".join(self.format_number(before + counts.get(relay, 0)) for relay in self.relays(call))

    @command("ROUTe:MODule:BUSY?")
    def module_busy(self, call: Call) -> Reply:
        return False

    @command("ROUTe:MODule:WAIT")
    def module_wait(self, call: Call) -> Reply:
        return None


class KeysightL4445a(ScpiSwitch):
    """With `can_open: false` it is in unpaired pulsed mode. It starts with verification on."""

    def __init__(self, core: RelayCore) -> None:
        super().__init__(core)
        # Each extender drives eight groups of eight coils, and the last digit counts within the group.
        coils = {10 * group + coil for group in range(8) for coil in range(1, 9)}
        core.names = [name for name in core.names if name.isdecimal() and int(name) % 100 in coils]
        self._unverified: set[str] = set()

    def identity(self) -> str:
        return super().identity().replace("34980A", "L4445A")

    @command("ROUTe:CHANnel:VERify[:ENABle]")
    def verify(self, call: Call) -> Reply:
        relays = set(self.relays(call, 1))
        self._unverified = self._unverified - relays if call.flag() else self._unverified | relays

    @command("ROUTe:CHANnel:VERify[:ENABle]?")
    def are_verified(self, call: Call) -> Reply:
        return ",".join(str(int(relay not in self._unverified)) for relay in self.relays(call))

    def are_closed(self, call: Call) -> Reply:
        if not self.core.section.can_open and self._unverified.intersection(self.relays(call)):
            raise Rejected(Reason.CONFLICT, "The state of an unpaired pulsed channel is unknown")
        return super().are_closed(call)


class StandInSwitch(ScpiSwitch):
    """In place of a switch that only another package knows. Channel n is the bench file's nth relay."""

    def identity(self) -> str:
        return f"manyport,stand-in switch,{serial_number(self.core.world.bench.name)},1"

    def relays(self, call: Call, index: int = 0) -> list[str]:
        names, channels = self.core.names, call.channels(index)
        if not all(1 <= channel <= len(names) for channel in channels):
            raise Rejected(Reason.OUT_OF_RANGE)
        return [names[channel - 1] for channel in channels]

    def _open(self, relays: list[str]) -> None:
        self.core.switch(open=relays)
