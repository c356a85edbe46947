"""A DC supply whose outputs are chosen by number, like the Keysight E36300 series."""

from ..core.errors import Reason, Rejected
from ..instruments.supply import OUTPUTS, SupplyCore
from ..protocol.dialect import serial_number
from ..protocol.scpi import Reply, ScpiDialect, command
from ..protocol.scpi_syntax import Call

_VOLTAGE = "[SOURce:]VOLTage[:LEVel][:IMMediate][:AMPLitude]"
_CURRENT = "[SOURce:]CURRent[:LEVel][:IMMediate][:AMPLitude]"


class ScpiSupply(ScpiDialect[SupplyCore]):
    def identity(self) -> str:
        return f"Keysight Technologies,E36312A,{serial_number(self.core.world.bench.name)},2.1.0-1.0.4-1.12"

    @command("INSTrument:NSELect")
    def select(self, call: Call) -> Reply:
        if call.integer() not in OUTPUTS:
            raise Rejected(Reason.OUT_OF_RANGE)
        self.core.selected = call.integer()

    @command("INSTrument:NSELect?")
    def selected(self, call: Call) -> Reply:
        return self.core.selected

    @command(_VOLTAGE)
    def set_voltage(self, call: Call) -> Reply:
        self.core.set_level(call.number(), self.core.output.limit)

    @command(f"{_VOLTAGE}?")
    def voltage(self, call: Call) -> Reply:
        return self.core.output.voltage

    @command(_CURRENT)
    def set_limit(self, call: Call) -> Reply:
        self.core.set_level(self.core.output.voltage, call.number())

    @command(f"{_CURRENT}?")
    def limit(self, call: Call) -> Reply:
        return self.core.output.limit

    @command("OUTPut[:STATe]")
    def switch(self, call: Call) -> Reply:
        self.core.switch(call.flag())

    @command("OUTPut[:STATe]?")
    def is_on(self, call: Call) -> Reply:
        return self.core.output.on

    @command("MEASure[:SCALar]:VOLTage[:DC]?")
    def measured_voltage(self, call: Call) -> Reply:
        return self.core.voltage(self.core.selected)

    @command("MEASure[:SCALar]:CURRent[:DC]?")
    def measured_current(self, call: Call) -> Reply:
        return self.core.current(self.core.selected)
