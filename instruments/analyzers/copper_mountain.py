"""Copper Mountain analyzers under the S2VNA and S4VNA programs."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..link import Link
from ..roles import SweepSettings
from ..scpi import query_number
from .dialect import Fetch, Layout, Pair
from .numbered import NumberedTraces, numbered

# Generous figures for one point: the IF filter's settling in units of 1/bandwidth, and retuning in seconds.
_FILTER_TIME = 1.5
_RETUNING = 300e-6


class CopperMountain(NumberedTraces):
    identity = re.compile(r"(CMT|Copper Mountain)[^,]*,", re.I)

    def __init__(self, link: Link, *, binary: bool) -> None:
        # The program sends blocks over HiSLIP only.
        super().__init__(link, binary=binary and "::hislip" in link.connection.address.lower())

    def sweep_time(self, sweep: SweepSettings) -> str:
        # The program does not report a sweep's time, only the delay that it adds at each point.
        return ":SENS1:SWE:POIN:TIME?"

    def sweep_seconds(self, sweep: SweepSettings) -> float:
        delay = query_number(self.link, self.sweep_time(sweep))
        points = sum(segment.points for segment in sweep.segments)
        return points * (_FILTER_TIME / sweep.if_bandwidth + _RETUNING + delay)

    def layout(self, sweep: SweepSettings, ports: Sequence[int], pair: Pair | None) -> Layout:
        # Receivers are read without a trace of their own, as long as some trace drives the source.
        return numbered(f"S{i}{j}" for i in ports for j in ports)

    def ratio(self, fetch: Fetch, sweep: SweepSettings, layout: Layout, pair: Pair) -> NDArray[np.complex128]:
        return fetch(f":SENS1:DATA:{'CORR' if sweep.corrected else 'RAWD'}? S{pair[0]}{pair[1]}")

    def switch_term(self, fetch: Fetch, layout: Layout, pair: Pair) -> NDArray[np.complex128]:
        ports = f"{pair[0]}{pair[1]}"
        return fetch(f":SENS1:DATA:RAWD? R{ports}") / fetch(f":SENS1:DATA:RAWD? T{ports}")
