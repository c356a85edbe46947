"""Keysight PNA-X."""

from collections.abc import Mapping
from itertools import pairwise
from typing import ClassVar

from ..core.errors import Reason, Rejected
from ..instruments.analyzer import AnalyzerCore
from ..instruments.correction import CalSet
from ..instruments.stimulus import Segment
from ..protocol.scpi import Reply, command
from ..protocol.scpi_syntax import Call
from .pna_cal_sets import PnaCalSets
from .pna_ecal import PnaEcal
from .pna_state import PnaState
from .pna_traces import PnaTraces
from .scpi_analyzer import SegmentRows, Setting

_POWER = "SOURce1:POWer#[:LEVel][:IMMediate][:AMPLitude]"


class KeysightPna(PnaTraces, PnaCalSets, PnaEcal, PnaState, SegmentRows):
    settings: ClassVar[Mapping[str, Setting]] = {
        "[SENSe1:]AVERage:MODE": Setting(
            "average_mode", {"POINt": "point", "SWEep": "sweep", "SWEEP": "sweep"}
        ),
        "[SENSe1:]SWEep:GROups:COUNt": Setting("sweep_count", int),
        "[SENSe1:]SEGMent:ARBitrary": Setting("arbitrary_segments", bool, False),
        "[SENSe1:]SEGMent:POWer[:LEVel]:CONTrol": Setting("segment_power", bool, False),
        "[SENSe1:]SEGMent:BWIDth[:RESolution]:CONTrol": Setting("segment_bandwidth", bool, False),
        "[SENSe1:](BANDwidth|BWIDth):TRACk": Setting("bandwidth_tracking", bool, True),
        "[SENSe1:]FREQuency(:CW|:FIXed)": Setting("cw_frequency", float, 1e9),
        "SOURce1:POWer:COUPle": Setting("coupled_power", bool, True),
        "TRIGger[:SEQuence]:SOURce": Setting(
            "trigger", {"IMMediate": "internal", "MANual": "manual", "EXTernal": "external"}
        ),
        "INITiate:CONTinuous": Setting(
            "trigger", {"1": "internal", "ON": "internal", "0": "manual", "OFF": "manual"}
        ),
        "MMEMory:STORe:TRACe:FORMat:SNP": Setting(
            "snp_format", {word: word for word in ("AUTO", "RI", "MA", "DB")}, "AUTO"
        ),
        "SYSTem:ERRor:REPort:SUNLeveled": Setting("report_unlevelled", bool, False),
    }

    def __init__(self, core: AnalyzerCore) -> None:
        super().__init__(core)
        self.inherit()
        self.traces["CH1_S11_1"].title = core.found.trace_title
        if core.found.other_cal_set:
            core.cal_sets[core.found.other_cal_set] = CalSet()

    def identity(self) -> str:
        return f"Keysight Technologies,{self.core.found.model},{self.serial},A.19.30.00"

    def _start(self) -> None:
        settings = self.core.settings
        self.core.trigger(settings["sweep_count"] if settings["mode"] == "GRO" else 1)

    @command(_POWER)
    def set_power(self, call: Call) -> Reply:
        self.write_setting(self.port_power(call, shared_at=1), call)

    @command(f"{_POWER}?")
    def power(self, call: Call) -> Reply:
        return self.read_setting(self.port_power(call, shared_at=1), call)

    @command("INITiate:CONTinuous?")
    def free_trigger(self, call: Call) -> Reply:
        return self.core.settings["trigger"] == "internal"

    @command("[SENSe#:]SWEep:MODE")
    def set_sweep_mode(self, call: Call) -> Reply:
        if call.suffixes[0] != 1:
            self.other_channels(call)[call.suffixes[0]] = call.choice(("HOLD", "CONTinuous"))[:4]
            return
        core, mode = self.core, call.choice(("HOLD", "CONTinuous", "GROups", "SINGle"))
        counted = {"GROups": "GRO", "SINGle": "SING"}.get(mode)
        core.set("mode", counted)
        core.set("armed", bool(counted) and core.settings["trigger"] != "internal")
        core.set("continuous", mode == "CONTinuous")
        if counted and not core.settings["armed"]:
            self._start()

    @command("[SENSe#:]SWEep:MODE?")
    def sweep_mode(self, call: Call) -> Reply:
        if call.suffixes[0] != 1:
            return self.other_channels(call)[call.suffixes[0]]
        settings = self.core.settings
        if settings["continuous"]:
            return "CONT"
        return settings["mode"] if settings["mode"] and (settings["armed"] or self.core.sweeping) else "HOLD"

    @command("INITiate1[:IMMediate]")
    def initiate(self, call: Call) -> Reply:
        if self.core.settings["trigger"] != "manual" or self.core.sweeping:
            raise Rejected(Reason.CONFLICT, "Init ignored", -213)
        self.core.set("armed", False)
        self._start()

    @command("[SENSe1:]X[:VALues]?")
    def axis(self, call: Call) -> Reply:
        return self.array(self.core.settings.axis())

    @command("[SENSe1:]SEGMent:LIST")
    def set_segment_table(self, call: Call) -> Reply:
        settings, count, values = self.core.settings, call.integer(1), self.read_array(call, 2)
        if call.choice(("SSTOP",)) and (count < 1 or len(values) % count or len(values) // count < 4):
            raise Rejected(Reason.BAD_VALUE)
        rows = [
            Segment(
                settings.limited("start", start),
                settings.limited("stop", stop),
                settings.limited("points", round(points)),
                bool(on),
            )
            for on, points, start, stop, *_ in values.reshape(count, -1).tolist()
        ]
        edges = [edge for row in rows for edge in (row.start, row.stop)]
        if not settings["arbitrary_segments"] and any(low > high for low, high in pairwise(edges)):
            raise Rejected(Reason.CONFLICT, "Segments overlap")
        self.core.set("segments", tuple(rows))

    @command("SYSTem:ACTive:CHANnel?")
    def active_channel(self, call: Call) -> Reply:
        return 1

    @command("SYSTem:CAPability:HARDware:PORTs:INTernal:COUNt?")
    def internal_port_count(self, call: Call) -> Reply:
        return 2 if self.core.found.test_set else self.core.ports

    @command("SYSTem:CAPability:HARDware:PORTs:COUNt?")
    def port_count(self, call: Call) -> Reply:
        return self.core.ports

    @command("SYSTem:CAPability:FREQuency:MINimum?")
    def lowest_frequency(self, call: Call) -> Reply:
        return float(self.core.settings.limits["start"][0])

    @command("SYSTem:CAPability:FREQuency:MAXimum?")
    def highest_frequency(self, call: Call) -> Reply:
        return float(self.core.settings.limits["stop"][1])

    @command("SYSTem:CAPability:POINts:MAXimum?")
    def most_points(self, call: Call) -> Reply:
        return int(self.core.settings.limits["points"][1])

    @command("SYSTem:CAPability:IFBW:CATalog?")
    def bandwidths(self, call: Call) -> Reply:
        return ",".join(self.format_number(float(step)) for step in self.core.settings.bandwidths)
