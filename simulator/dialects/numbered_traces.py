"""What the Keysight ENA and Copper Mountain's analyzers share."""

import re
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal

from ..core.errors import Reason, Rejected
from ..instruments.stimulus import Segment
from ..physics.circuit import Complex
from ..protocol.scpi import Reply, command
from ..protocol.scpi_syntax import Call
from .scpi_analyzer import ScpiAnalyzer, Setting

_MAX_TRACES = 16
_PORT_POWER = "SOURce1:POWer:PORT#[:LEVel][:IMMediate][:AMPLitude]"
_S_PARAMETER = re.compile(r"S([1-4])([1-4])")
_RECEIVER = re.compile(r"[A-D]|R[1-4]")


@dataclass
class Trace:
    """`receiver_source` is the port that drives while a receiver alone is measured."""

    parameter: str = "S11"
    receiver_source: int = 1

    @property
    def pair(self) -> tuple[int, int] | None:
        found = _S_PARAMETER.fullmatch(self.parameter)
        return (int(found[1]), int(found[2])) if found else None


class NumberedTraces(ScpiAnalyzer):
    settings: ClassVar[Mapping[str, Setting]] = {
        "TRIGger[:SEQuence]:SOURce": Setting(
            "trigger", {"INTernal": "internal", "EXTernal": "external", "MANual": "manual", "BUS": "bus"}
        ),
        "TRIGger[:SEQuence]:AVERage": Setting("averaging_trigger", bool, False),
        "TRIGger[:SEQuence]:POINt": Setting("point_trigger", bool, False),
        "INITiate1:CONTinuous": Setting("continuous", bool),
        "SOURce1:POWer:PORT:COUPle": Setting("coupled_power", bool, True),
    }

    @abstractmethod
    def s_parameter(self, receiver: int, source: int) -> Complex:
        """The values that a trace displays."""

    def reset_traces(self) -> None:
        self.traces = [Trace() for _ in range(_MAX_TRACES)]
        self.count, self.selected, self.armed = 1, 1, False

    def sources(self) -> set[int]:
        return {trace.pair[1] if trace.pair else trace.receiver_source for trace in self.traces[: self.count]}

    def receiver(self, kind: Literal["a", "b"], port: int, source: int) -> Complex:
        """In √mW."""
        self.core.require_ports(port, source)
        return self.core.wave(kind, port, source) * 10 ** (self.core.power_at(source) / 20)

    @command(_PORT_POWER)
    def set_port_power(self, call: Call) -> Reply:
        self.write_setting(self.port_power(call), call)

    @command(f"{_PORT_POWER}?")
    def read_port_power(self, call: Call) -> Reply:
        return self.read_setting(self.port_power(call), call)

    def _trace(self, call: Call, *, shown: bool = False) -> Trace:
        number = call.suffixes[0] if call.suffixes else self.selected
        if not 1 <= number <= _MAX_TRACES:
            raise Rejected(Reason.BAD_SUFFIX)
        if shown and number > self.count:
            raise Rejected(Reason.CONFLICT, "The trace is off")
        return self.traces[number - 1]

    @command("SERVice:PORT:COUNt?")
    def port_count(self, call: Call) -> Reply:
        return self.core.ports

    @command("FORMat[:DATA]")
    def set_format(self, call: Call) -> Reply:
        self.bits = {"ASCii": 0, "REAL": 64, "REAL32": 32}[call.choice(("ASCii", "REAL", "REAL32"))]

    @command("FORMat[:DATA]?")
    def data_format(self, call: Call) -> Reply:
        return {0: "ASC", 64: "REAL", 32: "REAL32"}[self.bits]

    @command("INITiate1[:IMMediate]")
    def initiate(self, call: Call) -> Reply:
        if self.core.settings["continuous"] or self.core.sweeping:
            raise Rejected(Reason.CONFLICT, "Init ignored", -213)
        self.armed = self.core.settings["trigger"] != "internal"
        if not self.armed:
            self.core.trigger()

    @command("ABORt")
    def abort(self, call: Call) -> Reply:
        self.armed = False
        self.core.abort()

    @command("TRIGger[:SEQuence]:SINGle")
    def single(self, call: Call) -> Reply:
        settings = self.core.settings
        if settings["trigger"] != "bus" or not (self.armed or settings["continuous"]):
            raise Rejected(Reason.CONFLICT, "Trigger ignored", -211)
        self.armed = False
        self.core.trigger(
            settings["averages"] if settings["averaging"] and settings["averaging_trigger"] else 1
        )

    @command("[SENSe1:]SEGMent:DATA")
    def set_segments(self, call: Call) -> Reply:
        """Read a segment table: the constant 5, five flags, the number of rows, and then each row.

        The optional columns are not simulated.
        """
        values, limited = self.read_array(call).tolist(), self.core.settings.limited
        if values[:6] != [5, 0, 0, 0, 0, 0] or len(values) < 10 or len(values) != 7 + 3 * values[6]:
            raise Rejected(Reason.BAD_VALUE)
        rows = zip(values[7::3], values[8::3], values[9::3], strict=True)
        self.core.set(
            "segments",
            tuple(Segment(limited("start", a), limited("stop", b), max(round(n), 1)) for a, b, n in rows),
        )

    @command("[SENSe1:]FREQuency:DATA?", "CALCulate1[:SELected]:DATA:XAXis?", "CALCulate1:TRACe#:DATA:XAXis?")
    def axis(self, call: Call) -> Reply:
        return self.array(self.core.settings.axis())

    @command("CALCulate1:PARameter:COUNt")
    def set_count(self, call: Call) -> Reply:
        self.count = min(max(call.integer(), 1), _MAX_TRACES)
        self.selected = min(self.selected, self.count)

    @command("CALCulate1:PARameter:COUNt?")
    def trace_count(self, call: Call) -> Reply:
        return self.count

    @command("CALCulate1:PARameter#:DEFine")
    def define(self, call: Call) -> Reply:
        parameter = call.text().upper()
        if not (pair := Trace(parameter).pair) and not _RECEIVER.fullmatch(parameter):
            raise Rejected(Reason.BAD_VALUE)
        self.core.require_ports(*pair or [_receiver(parameter)[1]])
        self._trace(call).parameter = parameter

    @command("CALCulate1:PARameter#:DEFine?")
    def definition(self, call: Call) -> Reply:
        return self._trace(call).parameter

    @command("CALCulate1:PARameter#:SPORt")
    def set_source(self, call: Call) -> Reply:
        self.core.require_ports(call.integer())
        self._trace(call).receiver_source = call.integer()

    @command("CALCulate1:PARameter#:SPORt?")
    def source(self, call: Call) -> Reply:
        return self._trace(call).receiver_source

    @command("CALCulate1:PARameter#:SELect")
    def select(self, call: Call) -> Reply:
        self._trace(call, shown=True)
        self.selected = call.suffixes[0]

    @command("[SENSe1:]CORRection", "[SENSe1:]CORRection?")
    def short_correction(self, call: Call) -> Reply:
        """These analyzers need `:STATe`."""
        raise Rejected(Reason.UNKNOWN_COMMAND)

    @command("[SENSe1:]CORRection:TYPE#?")
    def correction_type(self, call: Call) -> Reply:
        if not (pair := self._trace(call).pair) or not self.core.is_corrected(*pair):
            return "NONE,0,0,0,0"
        if self.core.correction_kind != "full":
            return f"{'RESPO' if pair[0] == pair[1] else 'RESPT'},{pair[0]},{pair[1]},0,0"
        ports = [port if port <= self.core.ports else 0 for port in range(1, 5)]
        return f"SOLT{max(ports)},{','.join(map(str, ports))}"

    @command("CALCulate1[:SELected]:DATA:SDATa?", "CALCulate1:TRACe#:DATA:SDATa?")
    def data(self, call: Call) -> Reply:
        trace = self._trace(call, shown=True)
        if trace.pair:
            return self.array(self.s_parameter(*trace.pair))
        return self.array(self.receiver(*_receiver(trace.parameter), trace.receiver_source))


def _receiver(name: str) -> tuple[Literal["a", "b"], int]:
    return ("a", int(name[1])) if name[0] == "R" else ("b", "ABCD".index(name) + 1)
