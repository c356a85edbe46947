"""Rohde & Schwarz ZNB."""

import re
from collections.abc import Mapping
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from ..core.errors import Reason, Rejected
from ..instruments.analyzer import AnalyzerCore
from ..physics.circuit import Complex
from ..protocol.scpi import Reply, command, quoted
from ..protocol.scpi_syntax import Call
from .factory_correction import with_factory_correction
from .scpi_analyzer import SegmentRows, Setting

_S_PARAMETER = re.compile(r"S(\d)(\d)|S(\d\d)(\d\d)")
_RATIO = re.compile(r"([AB])(\d\d?)(?:D(\d\d?))?/([AB])(\d\d?)(?:D(\d\d?))?(?:SAM)?")
_POWER_OFFSET = "SOURce1:POWer#[:LEVel][:IMMediate]:OFFSet"
_DATA = ("SDATa", "NCData", "UCData")


class Trace(NamedTuple):
    """What a trace measures. `below` is the denominator of a wave ratio; an S-parameter has none."""

    parameter: str
    source: int
    above: tuple[Literal["a", "b"], int]
    below: tuple[Literal["a", "b"], int] | None = None


def _wave(letter: str, port: str) -> tuple[Literal["a", "b"], int]:
    return "a" if letter == "A" else "b", int(port)


class RsZnb(SegmentRows):
    swapped_at_reset = True
    new_rows_are_on = True
    settings: ClassVar[Mapping[str, Setting]] = {
        "[SENSe1:]AVERage:MODE": Setting(
            "average_method", {word: word for word in ("AUTO", "FLATten", "REDuce", "MOVing")}, "AUTO"
        ),
        "[SENSe1:]SWEep:COUNt": Setting("sweep_count", int),
        "INITiate1:CONTinuous[:ALL]": Setting("continuous", bool),
        "TRIGger1[:SEQuence]:SOURce": Setting(
            "trigger", {"IMMediate": "internal", "MANual": "manual", "EXTernal": "external"}
        ),
    }

    def __init__(self, core: AnalyzerCore) -> None:
        super().__init__(core)
        steps = (step * 10.0**decade for decade in range(6) for step in (1, 1.5, 2, 3, 5, 7))
        core.settings.bandwidths = (*steps, 1e6)
        core.settings.limits |= {"if_bandwidth": (1.0, 1e6), "points": (1, 100_001), "averages": (1, 1000)}
        core.settings.defaults |= {"power": -10.0, "if_bandwidth": 10e3, "averages": 10}

    def identity(self) -> str:
        return f"Rohde-Schwarz,ZNB40-{self.core.ports}Port,{self.serial},3.45"

    def format_number(self, value: float) -> str:
        return f"{value:.12g}"

    def reset_traces(self) -> None:
        self.traces = {"Trc1": self._parse("S21")}
        self.selected = "Trc1"
        self.group: list[str] = []

    def sources(self) -> set[int]:
        return {trace.source for trace in self.traces.values()}

    @command(_POWER_OFFSET)
    def set_power_offset(self, call: Call) -> Reply:
        self.core.require_ports(port := call.suffixes[0])
        offset = call.number(0, (-300.0, 300.0)), call.choice(("ONLY", "CPADd"), 1) == "CPADd"
        self.core.set(f"power offset {port}", offset)

    @command(f"{_POWER_OFFSET}?")
    def read_power_offset(self, call: Call) -> Reply:
        self.core.require_ports(port := call.suffixes[0])
        offset, added = self.core.power_offset(port)
        return f"{self.format_number(offset)},{'CPAD' if added else 'ONLY'}"

    def _parse(self, text: str) -> Trace:
        parameter = text.upper()
        if found := _S_PARAMETER.fullmatch(parameter):
            receiver, source = (int(digits) for digits in found.groups() if digits)
            trace = Trace(parameter, source, ("b", receiver))
        elif (found := _RATIO.fullmatch(parameter)) and found[3] == found[6]:
            above, below = _wave(found[1], found[2]), _wave(found[4], found[5])
            trace = Trace(parameter, int(found[3] or 1), above, below)
        else:
            raise Rejected(Reason.BAD_VALUE)
        self.core.require_ports(trace.source, trace.above[1], (trace.below or trace.above)[1])
        return trace

    def _named(self, name: str) -> str:
        for known in self.traces:
            if known.upper() == name.upper():
                return known
        raise Rejected(Reason.BAD_VALUE, "Trace name not found")

    def _values(self, name: str, kind: str) -> Complex:
        trace = self.traces[self._named(name)]
        if trace.below:
            return self.core.ratio(trace.above, trace.below, trace.source)
        if kind == "UCData":
            raise Rejected(Reason.CONFLICT, "Only a wave quantity or a ratio has uncalibrated data")
        if kind == "NCData" and self.core.settings["correction"]:
            raise Rejected(Reason.CONFLICT, "Not simulated under a user calibration")
        return with_factory_correction(self.core, trace.above[1], trace.source)

    @command("INSTrument:PORT:COUNt?")
    def port_count(self, call: Call) -> Reply:
        return self.core.ports

    @command("INSTrument:NSELect?")
    def active_channel(self, call: Call) -> Reply:
        return 1

    @command("INSTrument:NSELect")
    def select_channel(self, call: Call) -> Reply:
        if call.integer() != 1:
            raise Rejected(Reason.OUT_OF_RANGE)

    @command("CONFigure:CHANnel1:CATalog?")
    def channels(self, call: Call) -> Reply:
        return "'1,Ch1'"

    @command("INITiate1[:IMMediate]")
    def initiate(self, call: Call) -> Reply:
        settings = self.core.settings
        if settings["continuous"] or settings["trigger"] != "internal":
            raise Rejected(Reason.CONFLICT, "Init ignored", -213)
        self.core.trigger(settings["sweep_count"])

    @command("[SENSe1:]SWEep:TIME?")
    def sweep_time(self, call: Call) -> Reply:
        """The real instrument's figure does not follow the segment table."""
        return 1e-3 if self.core.settings["kind"] == "segments" else self.segment_time(call)

    @command("[SENSe1:]SEGMent:SWEep:TIME:SUM?")
    def segment_time(self, call: Call) -> Reply:
        return float(self.core.settings["sweep_time"])

    @command("[SENSe1:]CORRection:SSTate?")
    def correction_label(self, call: Call) -> Reply:
        trace = self.traces[self.selected]
        if not trace.below and self.core.is_corrected(trace.above[1], trace.source):
            return "'Ca?'" if self.core.correction_kind == "invalid" else "'Cal'"
        return "'Cal Off'" if self.core.settings["cal_set"] else "''"

    @command("[SENSe1:]CORRection:DATA:PARameter:COUNt?")
    def calibration_count(self, call: Call) -> Reply:
        return int(bool(self.core.settings["cal_set"]))

    @command("[SENSe1:]CORRection:DATA:PARameter?")
    def correction_property(self, call: Call) -> Reply:
        if not self.core.settings["cal_set"]:
            raise Rejected(Reason.CONFLICT, "There is no calibration")
        if call.choice(("TYPE", "PORTs")) == "PORTs":
            return ",".join(map(str, range(1, self.core.ports + 1)))
        return "FRTR" if self.core.correction_kind == "response" else "TOSM"

    @command("CALCulate1:PARameter:SDEFine")
    def define(self, call: Call) -> Reply:
        self.traces[call.text(0)] = self._parse(call.text(1))
        self.selected = call.text(0)

    @command("CALCulate1:PARameter:MEASure")
    def modify(self, call: Call) -> Reply:
        self.traces[self._named(call.text(0))] = self._parse(call.text(1))

    @command("CALCulate1:PARameter:MEASure?")
    def measured(self, call: Call) -> Reply:
        return quoted(self.traces[self._named(call.text())].parameter, "'")

    @command("CALCulate1:PARameter:DEFine:SGRoup")
    def define_group(self, call: Call) -> Reply:
        ports = [call.integer(index) for index in range(max(len(call.values), 1))]
        if ports != sorted(set(ports)):
            raise Rejected(Reason.BAD_VALUE, "Ports must ascend")
        self.core.require_ports(*ports)
        width = 2 if ports[-1] > 9 else 1
        parameters = [f"S{i:0{width}}{j:0{width}}" for i in ports for j in ports]
        group = {f"Ch1_SG_{parameter}": self._parse(parameter) for parameter in parameters}
        self.traces = {name: trace for name, trace in self.traces.items() if name not in self.group} | group
        self.group, self.selected = list(group), next(iter(group))

    @command("CALCulate1:PARameter:CATalog?")
    def catalog(self, call: Call) -> Reply:
        return quoted(",".join(f"{name},{trace.parameter}" for name, trace in self.traces.items()), "'")

    @command("CALCulate1:PARameter:SELect")
    def select(self, call: Call) -> Reply:
        self.selected = self._named(call.text())

    @command("CALCulate1:PARameter:SELect?")
    def selection(self, call: Call) -> Reply:
        return quoted(self.selected, "'")

    @command("CALCulate1:PARameter:DELete")
    def delete(self, call: Call) -> Reply:
        name = self._named(call.text())
        if len(self.traces) == 1:
            raise Rejected(Reason.CONFLICT, "The last trace cannot be deleted")
        del self.traces[name]
        self.selected = self.selected if self.selected in self.traces else next(iter(self.traces))

    @command("DISPlay[:WINDow#]:TRACe:EFEed")
    def show(self, call: Call) -> Reply:
        self._named(call.text())

    @command("CALCulate1:DATA:STIMulus?")
    def stimulus(self, call: Call) -> Reply:
        return self.array(self.core.settings.axis())

    @command("CALCulate1:DATA?")
    def data(self, call: Call) -> Reply:
        return self.array(self._values(self.selected, call.choice(_DATA)))

    @command("CALCulate1:DATA:TRACe?")
    def named_data(self, call: Call) -> Reply:
        return self.array(self._values(call.text(0), call.choice(_DATA, 1)))

    @command("CALCulate1:DATA:SGRoup?")
    def group_data(self, call: Call) -> Reply:
        """Row by row, one whole trace after another."""
        if not self.group:
            raise Rejected(Reason.CONFLICT, "No S-parameter group is defined")
        return self.array(np.array([self._values(name, call.choice(_DATA)) for name in self.group]))
