"""Rohde & Schwarz ZNB, ZNBT and ZNA."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..link import Link
from ..roles import SweepSettings
from ..scpi import parse_number, query_all, query_number, unquote
from .dialect import Fetch, Layout, NamedTraces, Pair
from .settings import Setting, number

_FULL = ("TOSM", "UOSM", "TOM", "TSM", "TRM", "TRL", "TNA", "PTOS", "PUOS", "ART")
_FULL_ONE_PORT = "FOP"


class _PowerOffset(Setting):
    """An offset in dB and its kind, such as `-20,CPAD`. The reply may spell the number in any way."""

    def holds(self, link: Link, reply: str, *, exactly: bool = False) -> bool:
        offset, _, kind = reply.partition(",")
        wanted = float(str(self.value).partition(",")[0])
        added = unquote(kind.strip()).upper().startswith("CPAD")
        return added and abs(parse_number(link, self.query, offset) - wanted) <= 0.005


class RsZnb(NamedTraces):
    identity = re.compile(r"Rohde[^,]*Schwarz[^,]*,\s*ZN[AB]", re.I)
    max_ports = 9  # how traces are spelled from port 10 up is unconfirmed
    port_count = ":INST:PORT:COUN?"
    axis = ":CALC1:DATA:STIM?"
    selected_trace = ":CALC1:DATA? SDAT"
    stop = ":INIT1:CONT 0"
    free_run = ":INIT1:CONT 1"
    sets_port_power = True
    catalog = ":CALC1:PAR:CAT?"
    create = ":CALC1:PAR:SDEF '{name}','{parameter}'"
    modify = ":CALC1:PAR:MEAS '{name}','{parameter}'"

    def settings(self, sweep: SweepSettings, ports: Sequence[int]) -> list[Setting]:
        return [
            Setting("power", ":SOUR1:POW", sweep.power, "dBm"),
            # A port's power is an offset from the channel's. The next user would not expect one, so the
            # offsets are put back afterwards.
            *(
                _PowerOffset(
                    f"power offset of port {port}",
                    f":SOUR1:POW{port}:OFFS",
                    f"{number(round(sweep.power_at(port) - sweep.power, 2))},CPAD",
                    borrowed=True,
                )
                for port in (ports if sweep.port_power else ())
            ),
            Setting("averaging mode", ":SENS1:AVER:MODE", "RED"),
            Setting("sweeps per trigger", ":SENS1:SWE:COUN", sweep.averages),
            Setting("trigger source", ":TRIG1:SOUR", "IMM"),
            Setting("continuous sweep", ":INIT1:CONT", False),
        ]

    def sweep_time(self, sweep: SweepSettings) -> str:
        return ":SENS1:SEGM:SWE:TIME:SUM?" if sweep.kind == "segments" else super().sweep_time(sweep)

    def ratio_parameter(self, sweep: SweepSettings, receiver: int, source: int) -> str:
        # The ZNB applies at least its factory calibration to every S-parameter trace, so raw data is read as
        # a ratio of waves.
        return f"S{receiver}{source}" if sweep.corrected else f"B{receiver}D{source}/A{source}D{source}"

    def switch_parameter(self, idle: int, source: int) -> str:
        return f"A{idle}D{source}/B{idle}D{source}"

    def is_corrected(self, trace: str) -> bool:
        label = unquote(self.link.query(f":CALC1:PAR:SEL '{trace}';:SENS1:CORR:SST?")).upper()
        return label.startswith("CA") and "OFF" not in label

    def correction_problem(self, trace: str | None, ports: Sequence[int]) -> str | None:
        link = self.link
        if trace:
            link.write(f":CALC1:PAR:SEL '{trace}'")
        if "?" in (label := unquote(link.query(":SENS1:CORR:SST?"))):
            return f"its label reads {label}"
        if not query_number(link, ":SENS1:CORR:DATA:PAR:COUN?"):
            return "it has only the factory's"
        replies = query_all(link, [":SENS1:CORR:DATA:PAR? TYPE", ":SENS1:CORR:DATA:PAR? PORT"])
        kind, covered = (unquote(reply).upper() for reply in replies)
        full = kind.startswith(_FULL) or (kind.startswith(_FULL_ONE_PORT) and len(ports) < 2)
        if full and set(ports) <= set(map(int, re.findall(r"\d+", covered))):
            return None
        return f"its type is {kind}, on ports {covered}"

    def trigger(self, sweep: SweepSettings) -> str:
        return ":SENS1:AVER:CLE;:INIT1:IMM"

    def ratio(self, fetch: Fetch, sweep: SweepSettings, layout: Layout, pair: Pair) -> NDArray[np.complex128]:
        return fetch(f":CALC1:DATA:TRAC? '{self.ratio_name(pair)}',{'SDAT' if sweep.corrected else 'UCD'}")

    def switch_term(self, fetch: Fetch, layout: Layout, pair: Pair) -> NDArray[np.complex128]:
        return fetch(f":CALC1:DATA:TRAC? '{self.switch_name(pair)}',UCD")
