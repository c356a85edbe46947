"""Keysight PNA, PNA-X and PNA-L, and the other analyzers that run their firmware."""

import re
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..errors import Refused
from ..roles import ErrorTerms, Finding, SweepSettings
from ..scpi import check_errors, pending_errors, query_all, query_number, unquote
from . import pna_state, transfer
from .dialect import ERRORS, Fetch, Layout, NamedTraces, Pair
from .settings import Setting
from .state_survey import borrowed

_FACTORY_CORRECTED = re.compile(r"[^,]*,\s*(E508|M9|P5|P9)")
_FULL = re.compile(r"Full \d+ ?P[^(]*\(([\d, ]+)\)", re.I)
_REFLECTION_TERMS = {"directivity": "EDIR", "source_match": "ESRM", "reflection_tracking": "ERFT"}
_TRANSMISSION_TERMS = {"load_match": "ELDM", "transmission_tracking": "ETRT"}


class KeysightPna(NamedTraces):
    identity = re.compile(
        r"(Keysight|Agilent)[^,]*,\s*(N52\d\d|E836\d|E508\d|M9[38]\d\d|P5\d{3}|P93\d\d)", re.I
    )
    max_ports = 32
    drives_ecal = True
    sets_port_power = True
    port_count = ":SYST:CAP:HARD:PORT:COUN?"
    axis = ":CALC1:X?"
    selected_trace = ":CALC1:DATA? RDATA"
    stop = ":SENS1:SWE:MODE HOLD;:ABOR"
    free_run = ":SENS1:SWE:MODE CONT"
    # Without DEF, a trace that has a title is listed by that, and cannot be deleted by it.
    catalog = ":CALC1:PAR:CAT:EXT? DEF"
    create = ":CALC1:PAR:DEF:EXT '{name}','{parameter}'"
    modify = ":CALC1:PAR:SEL '{name}';:CALC1:PAR:MOD:EXT '{parameter}'"

    def settings(self, sweep: SweepSettings, ports: Sequence[int]) -> list[Setting]:
        table = [
            *(
                [Setting("coupled port power", ":SOUR1:POW:COUP", False, borrowed=True)]
                if sweep.port_power
                else []
            ),
            *(
                Setting(f"power at port {port}", f":SOUR1:POW{port}", sweep.power_at(port), "dBm")
                for port in ports
            ),
            Setting("averaging mode", ":SENS1:AVER:MODE", "SWE"),
            Setting("sweeps per trigger", ":SENS1:SWE:GRO:COUN", sweep.averages),
            Setting("trigger source", ":TRIG:SOUR", "IMM", borrowed=True),  # it serves all channels
            Setting("sweep mode", ":SENS1:SWE:MODE", "HOLD"),
            *pna_state.harmful_settings(self.link),
        ]
        if sweep.kind == "segments":
            # A segment's own power or bandwidth would replace the plan's.
            table += [
                Setting("power per segment", ":SENS1:SEGM:POW:CONT", False),
                Setting("IF bandwidth per segment", ":SENS1:SEGM:BWID:CONT", False),
            ]
        return table

    def has_one_reference(self) -> bool:
        return pna_state.has_one_reference(self.link)

    def has_test_set(self) -> bool:
        return pna_state.has_test_set(self.link)

    def other_channels(self) -> list[Setting]:
        return pna_state.other_channels(self.link)

    def findings(self) -> list[Callable[[], Finding]]:
        link = self.link

        def cal_sets() -> Finding:
            names = unquote(link.query(":CSET:CAT?")) or "none"
            return Finding("cal sets", True, f"{names}; calibration.upload replaces a set of the same name")

        return [
            partial(pna_state.measurement_class, link),
            lambda: borrowed(link, "sources, sweep and frequency offset", pna_state.harmful_settings(link)),
            lambda: borrowed(link, "other channels", self.other_channels()),
            cal_sets,
        ]

    def check(self, sweep: SweepSettings) -> None:
        if not (found := pna_state.measurement_class(self.link)).ok:
            raise Refused(self.link.role, found.reply)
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

    def correction_problem(self, trace: str | None, ports: Sequence[int]) -> str | None:
        if trace:
            self.link.write(f":CALC1:PAR:SEL '{trace}'")
        state, kind = map(unquote, query_all(self.link, [":CALC1:CORR:IND?", ":CALC1:CORR:TYPE?"]))
        if state.upper() not in ("MAST", "INT"):
            return f"its indicator reads {state}"
        full = _FULL.match(kind)
        covered = full and set(ports) <= set(map(int, re.findall(r"\d+", full[1])))
        return None if covered else f"its type is {kind or 'unknown'}"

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
        self._make_room(name)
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

    def _make_room(self, name: str) -> None:
        """Delete a cal set of this name. The analyzer declines while a channel uses it."""
        link = self.link
        if not query_number(link, f":CSET:EXIS? '{name}'"):
            return
        if unquote(link.query(":SENS1:CORR:CSET:ACT? NAME")).lower() == name.lower():
            link.write(":SENS1:CORR:CSET:DEAC")
        link.write(f":SENS1:CORR:CSET:DEL '{name}'")
        errors = pending_errors(link, ERRORS)
        if query_number(link, f":CSET:EXIS? '{name}'"):
            raise Refused(
                link.role,
                f"the cal set {name} exists and cannot be replaced, so it may be in use on another channel "
                f"({'; '.join(errors) or 'no error is reported'}); release or rename it on the analyzer",
            )
