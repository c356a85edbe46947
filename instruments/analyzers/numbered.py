"""What the Keysight ENA and Copper Mountain's analyzers share: numbered traces and a bus trigger."""

import re
from collections.abc import Iterable, Sequence

from ..errors import Refused
from ..roles import Segment, SweepSettings
from ..scpi import query_number
from .dialect import Commands, Layout
from .settings import Setting, number


def numbered(parameters: Iterable[str]) -> Layout:
    return {str(trace): parameter for trace, parameter in enumerate(parameters, 1)}


class NumberedTraces(Commands):
    """Commands for analyzers whose traces have numbers, such as the ENA and Copper Mountain's.

    In a layout, `B,1` stands for receiver B while port 1 drives.
    """

    max_ports = 4
    port_count = ":SERV:PORT:COUN?"
    axis = ":SENS1:FREQ:DATA?"
    selected_trace = ":CALC1:DATA:SDAT?"
    stop = ":INIT1:CONT 0;:ABOR"
    sets_port_power = True
    free_run = ":TRIG:SOUR INT;:INIT1:CONT 1"

    def formats(self) -> list[Setting]:
        return [
            Setting("data format", ":FORM:DATA", "REAL" if self.binary else "ASC"),
            Setting("byte order", ":FORM:BORD", "SWAP"),
        ]

    def settings(self, sweep: SweepSettings, ports: Sequence[int]) -> list[Setting]:
        return [
            Setting("coupled port power", ":SOUR1:POW:PORT:COUP", not sweep.port_power),
            Setting("power", ":SOUR1:POW", sweep.power, "dBm"),
            *(
                Setting(f"power at port {port}", f":SOUR1:POW:PORT{port}", sweep.power_at(port), "dBm")
                for port in (ports if sweep.port_power else ())
            ),
            Setting("trigger source", ":TRIG:SOUR", "BUS"),
            Setting("point trigger", ":TRIG:POIN", False),
            Setting("averaging trigger", ":TRIG:AVER", sweep.averages > 1),
            Setting("continuous sweep", ":INIT1:CONT", False),
        ]

    def write_segments(self, segments: Sequence[Segment]) -> None:
        # 5 is a constant. The zeros choose start and stop, and no bandwidth, power or timing per row.
        rows = ",".join(f"{number(part.start)},{number(part.stop)},{part.points}" for part in segments)
        # The table's numbers follow the data format on the ENA. `formats` is applied again afterwards.
        self.link.write(":FORM:DATA ASC")
        self.link.write(f":SENS1:SEGM:DATA 5,0,0,0,0,0,{len(segments)},{rows}")

    def define(self, wanted: Layout, present: Layout | None) -> None:
        self.link.write(f":CALC1:PAR:COUN {len(wanted)}")
        if (count := query_number(self.link, ":CALC1:PAR:COUN?")) != len(wanted):
            raise Refused(
                self.link.role,
                f"number of traces: asked for {len(wanted)}, but it holds {count:g}; "
                "raise the traces per channel in the analyzer's system set-up",
            )
        for trace, parameter in wanted.items():
            if (present or {}).get(trace) != parameter:
                measured, _, source = parameter.partition(",")
                self.link.write(f":CALC1:PAR{trace}:DEF {measured}")
                if source:
                    self.link.write(f":CALC1:PAR{trace}:SPOR {source}")

    def trace_queries(self, layout: Layout) -> list[str]:
        # A trace keeps its definition while it is off, so these are answered after a preset too.
        sources = [f":CALC1:PAR{trace}:SPOR?" for trace, parameter in layout.items() if "," in parameter]
        return [":CALC1:PAR:COUN?", *(f":CALC1:PAR{trace}:DEF?" for trace in layout), *sources]

    def is_corrected(self, trace: str) -> bool:
        return not self.link.query(f":SENS1:CORR:TYPE{trace}?").upper().startswith("NONE")

    def correction_problem(self, trace: str | None, ports: Sequence[int]) -> str | None:
        reply = self.link.query(f":SENS1:CORR:TYPE{trace or 1}?").strip()
        kind, _, covered = reply.upper().partition(",")
        full = kind.startswith(("SOLT", "TRL")) and set(ports) <= set(map(int, re.findall(r"\d+", covered)))
        return None if full else f"its type is {reply}"

    def trigger(self, sweep: SweepSettings) -> str:
        return ":SENS1:AVER:CLE;:INIT1;:TRIG:SING"
