"""Keysight ENA E5071C."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..errors import Refused
from ..roles import SweepSettings
from ..scpi import query_number
from .dialect import Fetch, Layout, Pair
from .numbered import NumberedTraces, numbered
from .settings import Setting

_MAX_TRACES = 16


def _receivers(idle: int, source: int) -> tuple[str, str]:
    """The reference and the test receiver of a port."""
    return f"R{idle},{source}", f"{'ABCD'[idle - 1]},{source}"


class KeysightEna(NumberedTraces):
    identity = re.compile(r"(Keysight|Agilent)[^,]*,\s*E5071C", re.I)

    def settings(self, sweep: SweepSettings, ports: Sequence[int]) -> list[Setting]:
        # There is no query for raw data, so everything between the receivers and a trace goes off.
        bypass = [
            Setting("factory correction", ":SYST:CORR", False, borrowed=True),
            Setting("port extensions", ":SENS1:CORR:EXT:STAT", False, borrowed=True),
            Setting("fixture simulator", ":CALC1:FSIM:STAT", False, borrowed=True),
        ]
        return super().settings(sweep, ports) + ([] if sweep.corrected else bypass)

    def check(self, sweep: SweepSettings) -> None:
        if not sweep.corrected and all(
            query_number(self.link, q) for q in (":SENS1:CORR:STAT?", ":SYST:CORR?")
        ):
            raise Refused(
                self.link.role,
                "raw ratios need the factory correction off, and that may erase the calibration that is "
                "on now; save the analyzer's state, turn its correction off, and start again",
            )

    def layout(self, sweep: SweepSettings, ports: Sequence[int], pair: Pair | None) -> Layout:
        waves = [*_receivers(*pair), *_receivers(pair[1], pair[0])] if pair else []
        if pair and len(ports) ** 2 + len(waves) > _MAX_TRACES:
            ports = pair
        return numbered([*(f"S{i}{j}" for i in ports for j in ports), *waves])

    def ratio(self, fetch: Fetch, sweep: SweepSettings, layout: Layout, pair: Pair) -> NDArray[np.complex128]:
        return _trace(fetch, layout, f"S{pair[0]}{pair[1]}")

    def switch_term(self, fetch: Fetch, layout: Layout, pair: Pair) -> NDArray[np.complex128]:
        reference, test = _receivers(*pair)
        return _trace(fetch, layout, reference) / _trace(fetch, layout, test)


def _trace(fetch: Fetch, layout: Layout, parameter: str) -> NDArray[np.complex128]:
    trace = next(trace for trace, measured in layout.items() if measured == parameter)
    return fetch(f":CALC1:TRAC{trace}:DATA:SDAT?")
