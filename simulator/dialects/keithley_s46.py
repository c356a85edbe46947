"""A Keithley S46 with four SP6T relays (channels 1 to 24) and eight SPDTs (25 to 32).

Like the real one, it lets two throws of a relay close together; neither route then works.
"""

from ...processing.common.errors import InputError
from ..instruments.switch import RelayCore
from ..protocol.dialect import serial_number
from ..protocol.scpi import Reply, ScpiDialect, command
from ..protocol.scpi_syntax import Call

_CHANNELS = [str(channel) for channel in range(1, 33)]


class KeithleyS46(ScpiDialect[RelayCore]):
    def __init__(self, core: RelayCore) -> None:
        super().__init__(core)
        if unknown := set(core.names) - set(_CHANNELS):
            raise InputError(f"switch: the S46 has the channels 1 to 32, not {min(unknown)}")
        core.names = list(_CHANNELS)

    def identity(self) -> str:
        return f"KEITHLEY INSTRUMENTS INC., SYSTEM 46, {serial_number(self.core.world.bench.name)}, A03"

    def format_number(self, value: float) -> str:
        return str(value)

    def _relays(self, call: Call) -> list[str]:
        relays = [str(channel) for channel in call.channels()]
        self.core.require_known(relays)
        return relays

    @command("[ROUTe:]CLOSe")
    def close(self, call: Call) -> Reply:
        self.core.switch(close=self._relays(call))

    @command("[ROUTe:]OPEN")
    def open(self, call: Call) -> Reply:
        self.core.switch(open=self._relays(call))

    @command("[ROUTe:]CLOSe?")
    def closed(self, call: Call) -> Reply:
        return f"(@{','.join(sorted(self.core.closed, key=int))})"

    @command("[ROUTe:]CONFigure:CPOLe?")
    def throws(self, call: Call) -> Reply:
        return "6,6,6,6,1,1,1,1,1,1,1,1"
