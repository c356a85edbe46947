"""The PNA's measurements: defining, showing and reading them."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..core.errors import Reason, Rejected
from ..physics.circuit import Complex, Real
from ..protocol.scpi import Reply, command, quoted
from ..protocol.scpi_syntax import Call, short_form
from .scpi_analyzer import ScpiAnalyzer

Receiver = tuple[Literal["a", "b"], int]

_S_PARAMETER = re.compile(r"S(\d)(\d)|S(\d{1,2})_(\d{1,2})", re.I)
_RECEIVERS = re.compile(r"([ab]\d{1,2}|[A-D]|R\d)(?:/?([ab]\d{1,2}|[A-D]|R\d))?[,_]\s*(\d{1,2})")
_FORMATS = {
    "MLINear": np.abs,
    "MLOGarithmic": lambda s: 20 * np.log10(np.maximum(np.abs(s), 1e-10)),
    "PHASe": lambda s: np.angle(s, deg=True),
    "UPHase": lambda s: np.unwrap(np.angle(s, deg=True), period=360),
    "REAL": np.real,
    "IMAGinary": np.imag,
    "POLar": np.asarray,
    "SMITh": np.asarray,
}
_TRACES_PER_WINDOW = 100


@dataclass
class Trace:
    """An S-parameter has `above` as its test receiver and no `below`."""

    parameter: str
    source: int
    above: Receiver
    below: Receiver | None = None
    is_s: bool = False
    number: int = 1
    format: str = "MLOGarithmic"
    title: str | None = None


def _receiver(name: str) -> Receiver:
    if name in "ABCD":
        return "b", "ABCD".index(name) + 1
    return "b" if name[0] == "b" else "a", int(name[1:])


class PnaTraces(ScpiAnalyzer):
    def reset_traces(self) -> None:
        self.traces = {"CH1_S11_1": self._parse("S11")}
        self.selected: str | None = "CH1_S11_1"
        self.windows: dict[int, dict[int, str]] = {1: {1: "CH1_S11_1"}}

    def sources(self) -> set[int]:
        return {trace.source for trace in self.traces.values()}

    def _parse(self, parameter: str) -> Trace:
        if found := _S_PARAMETER.fullmatch(parameter):
            receiver, source = (int(digits) for digits in found.groups() if digits)
            trace = Trace(parameter.upper(), source, ("b", receiver), is_s=True)
        elif found := _RECEIVERS.fullmatch(parameter):
            below = _receiver(found[2]) if found[2] else None
            trace = Trace(parameter.replace(",", "_"), int(found[3]), _receiver(found[1]), below)
        else:
            raise Rejected(Reason.BAD_VALUE)
        self.core.require_ports(trace.source, trace.above[1], (trace.below or trace.above)[1])
        return trace

    def _named(self, name: str) -> str:
        if name not in self.traces:
            raise Rejected(Reason.BAD_VALUE, "Requested measurement not found", 106)
        return name

    def _numbered(self, number: int) -> str:
        return self._named(next((name for name, trace in self.traces.items() if trace.number == number), ""))

    def _trace(self, call: Call) -> Trace:
        """The one that `MEASure<n>` names, or else the selected one."""
        if call.suffixes:
            return self.traces[self._numbered(call.suffixes[0])]
        if self.selected is None:
            raise Rejected(Reason.CONFLICT, "CALC measurement selection set to none", 103)
        return self.traces[self.selected]

    def _values(self, trace: Trace, *, raw: bool = False) -> Complex:
        if trace.is_s and not raw:
            return self.core.s_parameter(trace.above[1], trace.source)
        return self.core.ratio(trace.above, trace.below or ("a", trace.source), trace.source)

    def _remove(self, names: list[str]) -> None:
        for name in names:
            del self.traces[name]
        self.selected = self.selected if self.selected in self.traces else None
        for window in self.windows.values():
            for slot in [slot for slot, name in window.items() if name not in self.traces]:
                del window[slot]

    def _window(self, call: Call) -> dict[int, str]:
        if call.suffixes[0] not in self.windows:
            raise Rejected(Reason.CONFLICT, "Requested window not found", 101)
        return self.windows[call.suffixes[0]]

    @command("SYSTem:FPReset")
    def factory_preset(self, call: Call) -> Reply:
        self.core.preset()
        self.traces, self.selected, self.windows = {}, None, {}

    @command("CALCulate1:PARameter[:DEFine]:EXTended", "CALCulate1:PARameter[:DEFine]")
    def define(self, call: Call) -> Reply:
        name, trace = call.text(0), self._parse(call.text(1))
        if name in self.traces:
            raise Rejected(Reason.CONFLICT, "Duplicate measurement name", 104)
        used = {other.number for other in self.traces.values()}
        trace.number = min(set(range(1, len(used) + 2)) - used)
        self.traces[name] = trace

    @command("CALCulate1:PARameter:MODify[:EXTended]")
    def modify(self, call: Call) -> Reply:
        old, new = self._trace(call), self._parse(call.text())
        new.number, new.format = old.number, old.format
        self.traces[self._numbered(old.number)] = new

    @command("CALCulate1:PARameter:CATalog[:EXTended]?")
    def catalog(self, call: Call) -> Reply:
        """A trace's title stands in place of its name, unless `DEFine` is given."""
        titles = not call.values or call.choice(("NORMal", "DISPlay", "DEFine")) != "DEFine"
        rows = (f"{(titles and each.title) or name},{each.parameter}" for name, each in self.traces.items())
        return quoted(",".join(rows) or "NO CATALOG")

    @command("CALCulate1:PARameter:SELect")
    def select(self, call: Call) -> Reply:
        self.selected = self._named(call.text())

    @command("CALCulate1:PARameter:SELect?", "SYSTem:ACTive:MEASurement?")
    def selection(self, call: Call) -> Reply:
        return quoted(self.selected or "")

    @command("CALCulate1:PARameter:MNUMber[:SELect]")
    def select_number(self, call: Call) -> Reply:
        self.selected = self._numbered(call.integer())

    @command("CALCulate1:PARameter:MNUMber[:SELect]?")
    def selected_number(self, call: Call) -> Reply:
        return self._trace(call).number

    @command("SYSTem:MEASurement:CATalog?")
    def numbers(self, call: Call) -> Reply:
        return quoted(",".join(str(trace.number) for trace in self.traces.values()))

    @command("CALCulate1:PARameter:DELete[:NAME]")
    def delete(self, call: Call) -> Reply:
        self._remove([self._named(call.text())])

    @command("CALCulate1:PARameter:DELete:ALL")
    def delete_all(self, call: Call) -> Reply:
        self._remove(list(self.traces))

    @command("DISPlay:WINDow#[:STATe]")
    def set_window(self, call: Call) -> Reply:
        if call.flag():
            self.windows.setdefault(call.suffixes[0], {})
        else:
            self.windows.pop(call.suffixes[0], None)

    @command("DISPlay:WINDow#:CATalog?")
    def shown(self, call: Call) -> Reply:
        return quoted(",".join(map(str, sorted(self._window(call)))) or "EMPTY")

    @command("DISPlay:WINDow#:TRACe#:FEED")
    def feed(self, call: Call) -> Reply:
        window, slot = self._window(call), call.suffixes[1]
        if slot in window:
            raise Rejected(Reason.CONFLICT, "Duplicate trace number", 110)
        if not 1 <= slot <= _TRACES_PER_WINDOW:
            raise Rejected(Reason.BAD_SUFFIX)
        window[slot] = self._named(call.text())

    @command("CALCulate1:FORMat", "CALCulate1:MEASure#:FORMat")
    def set_trace_format(self, call: Call) -> Reply:
        self._trace(call).format = call.choice(_FORMATS)

    @command("CALCulate1:FORMat?", "CALCulate1:MEASure#:FORMat?")
    def trace_format(self, call: Call) -> Reply:
        return short_form(self._trace(call).format)

    @command("CALCulate1:CORRection:INDicator?", "CALCulate1:MEASure#:CORRection:INDicator?")
    def correction_indicator(self, call: Call) -> Reply:
        trace = self._trace(call)
        if not (trace.is_s and self.core.is_corrected(trace.above[1], trace.source)):
            return "NONE"
        return "INV" if self.core.correction_kind == "invalid" else "MAST"

    @command("CALCulate1:CORRection:TYPE?")
    def correction_type(self, call: Call) -> Reply:
        core, trace = self.core, self._trace(call)
        if self.correction_indicator(call) == "NONE":
            return quoted("")
        if core.correction_kind == "response":
            return quoted(f"Response({trace.parameter})")
        ports = core.cal_sets[core.settings["cal_set"]].ports or range(1, core.ports + 1)
        return quoted(f"Full {len(ports)} Port({','.join(map(str, ports))})")

    @command("CALCulate1:X[:VALues]?", "CALCulate1:MEASure#[:DATA]:X[:VALues]?")
    def trace_axis(self, call: Call) -> Reply:
        self._trace(call)
        return self.array(self.core.settings.axis())

    @command("CALCulate1:DATA?")
    def data(self, call: Call) -> Reply:
        kind = call.choice(("FDATA", "SDATA", "RDATA"))
        trace = self._trace(call)
        values = self._values(trace, raw=kind == "RDATA")
        return self.array(_FORMATS[trace.format](values) if kind == "FDATA" else values)

    @command("CALCulate1:MEASure#:DATA:SDATA?")
    def complex_data(self, call: Call) -> Reply:
        return self.data(Call(call.suffixes, ["SDATA"]))

    @command("CALCulate1:MEASure#:DATA:FDATA?")
    def formatted_data(self, call: Call) -> Reply:
        return self.data(Call(call.suffixes, ["FDATA"]))

    @command("CALCulate1:MEASure#:DATA:RAW?")
    def raw_data(self, call: Call) -> Reply:
        self._trace(call)
        return self.array(self._values(self._parse(call.text()), raw=True))

    @command("CALCulate1:DATA:SNP:PORTs?", "CALCulate1:MEASure#:DATA:SNP:PORTs?")
    def snp(self, call: Call) -> Reply:
        """Touchstone's order, column by column. What is neither measured nor corrected is zero."""
        core, trace, words = self.core, self._trace(call), call.text().replace(",", " ").split()
        if not trace.is_s or not words or not all(word.isdecimal() and len(word) < 3 for word in words):
            raise Rejected(Reason.BAD_VALUE)
        core.require_ports(*(ports := [int(word) for word in words]))
        notation = core.settings.get("snp_format", "AUTO")
        if notation == "AUTO":
            notation = {"MLOGarithmic": "DB", "MLINear": "MA"}.get(trace.format, "RI")
        parts = {"RI": ("REAL", "IMAGinary"), "MA": ("MLINear", "PHASe"), "DB": ("MLOGarithmic", "PHASe")}
        defined = {(each.above[1], each.source) for each in self.traces.values() if each.is_s}
        columns: list[Real] = [core.settings.axis()]
        for pair in [(j, i) if len(ports) == 2 else (i, j) for i in ports for j in ports]:
            s = core.s_parameter(*pair) * (pair in defined or core.is_corrected(*pair))
            columns += [_FORMATS[part](s) for part in parts[notation]]
        return self.array(np.array(columns))
