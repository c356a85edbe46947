"""Keysight PNA, PNA-X and PNA-L, and the other analyzers that run their firmware."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..errors import Refused
from ..roles import ErrorTerms, SweepSettings
from ..scpi import check_errors, unquote
from . import transfer
from .dialect import ERRORS, Fetch, Layout, NamedTraces, Pair
from .settings import Setting

_FACTORY_CORRECTED = re.compile(r"[^,]*,\s*(E508|M9|P5|P9)")
_REFLECTION_TERMS = {"directivity": "EDIR", "source_match": "ESRM", "reflection_tracking": "ERFT"}
_TRANSMISSION_TERMS = {"load_match": "ELDM", "transmission_tracking": "ETRT"}


class KeysightPna(NamedTraces):
    identity = re.compile(
        r"(Keysight|Agilent)[^,]*,\s*(N52\d\d|E836\d|E508\d|M9[38]\d\d|P5\d{3}|P93\d\d)", re.I
    )
    max_ports = 32
    port_count = ":SYST:CAP:HARD:PORT:COUN?"
    axis = ":CALC1:X?"
    selected_trace = ":CALC1:DATA? RDATA"
    stop = ":SENS1:SWE:MODE HOLD;:ABOR"
    free_run = ":SENS1:SWE:MODE CONT"
    # Other channels would share the sweep time.
    where_known = (":SYST:CHAN:HOLD",)
    catalog = ":CALC1:PAR:CAT:EXT?"
    create = ":CALC1:PAR:DEF:EXT '{name}','{parameter}'"
    modify = ":CALC1:PAR:SEL '{name}';:CALC1:PAR:MOD:EXT '{parameter}'"

    def settings(self, sweep: SweepSettings, ports: Sequence[int]) -> list[Setting]:
        table = [
            *(Setting(f"power at port {port}", f":SOUR1:POW{port}", sweep.power, "dBm") for port in ports),
            Setting("averaging mode", ":SENS1:AVER:MODE", "SWE"),
            Setting("sweeps per trigger", ":SENS1:SWE:GRO:COUN", sweep.averages),
            Setting("trigger source", ":TRIG:SOUR", "IMM"),
            Setting("sweep mode", ":SENS1:SWE:MODE", "HOLD"),
        ]
        if sweep.kind == "segments":
            # A segment's own power or bandwidth would replace the plan's.
            table += [
                Setting("power per segment", ":SENS1:SEGM:POW:CONT", False),
                Setting("IF bandwidth per segment", ":SENS1:SEGM:BWID:CONT", False),
            ]
        return table

    def check(self, sweep: SweepSettings) -> None:
        if not sweep.corrected and _FACTORY_CORRECTED.match(self.link.identity()):
            raise Refused(
                self.link.role,
                "this model applies a factory correction, and the commands that remove it are "
                "unconfirmed; calibrate the analyzer itself and ask for corrected data",
            )

    def ratio_parameter(self, sweep: SweepSettings, receiver: int, source: int) -> str:
        return f"S{receiver}{'_' if max(receiver, source) > 9 else ''}{source}"

    def switch_parameter(self, idle: int, source: int) -> str:
        return f"a{idle}/b{idle},{source}"

    def is_corrected(self, trace: str) -> bool:
        return unquote(self.link.query(f":CALC1:PAR:SEL '{trace}';:CALC1:CORR:IND?")).upper() != "NONE"

    def trigger(self, sweep: SweepSettings) -> str:
        return ":SENS1:AVER:CLE;:SENS1:SWE:MODE GRO" if sweep.averages > 1 else ":SENS1:SWE:MODE SING"

    def ratio(self, fetch: Fetch, sweep: SweepSettings, layout: Layout, pair: Pair) -> NDArray[np.complex128]:
        # Read by name: the column order of the SnP query is not documented. RDATA comes before
        # port extensions and fixturing, which would not agree with the switch terms.
        data = "SDATA" if sweep.corrected else "RDATA"
        return fetch(f":CALC1:PAR:SEL '{self.ratio_name(pair)}',fast;:CALC1:DATA? {data}")

    def switch_term(self, fetch: Fetch, layout: Layout, pair: Pair) -> NDArray[np.complex128]:
        return fetch(f":CALC1:PAR:SEL '{self.switch_name(pair)}',fast;:CALC1:DATA? RDATA")

    def upload(self, name: str, terms: ErrorTerms) -> None:
        role = self.link.role
        if not re.fullmatch(r"\w+", name, re.ASCII):
            raise Refused(role, f"the cal set name {name!r} may hold only letters, digits and underscores")
        ports = sorted({port for _, *pair in terms for port in pair})
        codes = {
            (term, i, j): code
            for i in ports
            for j in ports
            for term, code in (_REFLECTION_TERMS if i == j else _TRANSMISSION_TERMS).items()
        }
        for problem, keys in ("lacks", codes.keys() - terms.keys()), ("cannot hold", terms.keys() - codes):
            if keys:
                raise Refused(role, "the cal set {} {} {}({},{})".format(name, problem, *min(keys)))
        # An ideal set to start from, so that crosstalk, which is not measured, is zero.
        self.link.write(
            f":SENS1:CORR:CSET:CRE:DEF '{name}','Full {len(ports)}P({','.join(map(str, ports))})'"
        )
        # If the new cal set was not made, the terms would overwrite the user's own, which is still attached.
        check_errors(self.link, f"creating the cal set {name}", ERRORS)
        for key, code in codes.items():
            values = np.ascontiguousarray(terms[key], np.complex128).view(np.float64)
            command = f":SENS1:CORR:CSET:DATA {code},{key[1]},{key[2]},"
            transfer.send(self.link, command, values, binary=self.binary)
        check_errors(self.link, f"filling the cal set {name}", ERRORS)
        self.link.write(":SENS1:CORR:CSET:SAVE")
