"""A Copper Mountain analyzer under the S4VNA program, on its raw socket."""

import re

from ..core.errors import Reason, Rejected
from ..instruments.analyzer import AnalyzerCore
from ..physics.circuit import Complex, Real
from ..protocol.scpi import Reply, command
from ..protocol.scpi_syntax import Call
from .factory_correction import with_factory_correction
from .numbered_traces import NumberedTraces


class CopperMountain(NumberedTraces):
    def __init__(self, core: AnalyzerCore) -> None:
        super().__init__(core)
        steps = (step * 10.0**decade for decade in range(6) for step in (1, 1.5, 2, 3, 5, 7))
        core.settings.bandwidths = (*steps, 1e6, 2e6)
        core.settings.limits |= {"if_bandwidth": (1.0, 2e6), "averages": (1, 999), "power": (-60.0, 10.0)}
        core.settings.defaults |= {"power": 0.0, "if_bandwidth": 10e3, "averages": 10}

    def identity(self) -> str:
        return f"CMT, C4420, {self.serial}, 24.1.0/1"

    def format_number(self, value: float) -> str:
        return str(value) if isinstance(value, int) else f"{value:+.11E}"

    def array(self, values: Real | Complex, *, bits: int | None = None) -> bytes:
        """Text whatever the format: blocks are sent over HiSLIP only."""
        return super().array(values, bits=0)

    def s_parameter(self, receiver: int, source: int) -> Complex:
        return with_factory_correction(self.core, receiver, source)

    def _parameter(self, call: Call, letters: str) -> tuple[str, int, int]:
        if not (found := re.fullmatch(rf"([{letters}])([1-4])([1-4])", call.text().upper())):
            raise Rejected(Reason.BAD_VALUE)
        self.core.require_ports(int(found[2]), int(found[3]))
        return found[1], int(found[2]), int(found[3])

    @command("[SENSe1:]SWEep:TIME[:DATA]", "[SENSe1:]SWEep:TIME[:DATA]?")
    def sweep_time(self, call: Call) -> Reply:
        """The program has no such command."""
        raise Rejected(Reason.UNKNOWN_COMMAND)

    @command("[SENSe1:]SWEep:POINt:TIME?")
    def point_delay(self, call: Call) -> Reply:
        return 0.0

    @command("[SENSe1:]DATA:RAWData?")
    def raw_data(self, call: Call) -> Reply:
        letter, port, source = self._parameter(call, "STR")
        if letter == "S":
            return self.array(self.core.wave("b", port, source))
        return self.array(self.receiver("a" if letter == "R" else "b", port, source))

    @command("[SENSe1:]DATA:CORRdata?")
    def corrected_data(self, call: Call) -> Reply:
        return self.array(self.s_parameter(*self._parameter(call, "S")[1:]))
