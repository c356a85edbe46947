"""Touchdowns and relay cycles, counted against the bench's limits."""

from collections import Counter
from collections.abc import Collection, Mapping

from ..models.bench import Bench
from .control import RunFailure


class UsageCounters:
    """Counts each use before it happens, so that a fault can make a count too high but never too low."""

    def __init__(self, bench: Bench, touchdowns: Mapping[str, int], cycles: Mapping[str, int]) -> None:
        self._bench = bench
        self.touchdowns = Counter(touchdowns)
        self.cycles = Counter(cycles)

    def land(self, probes: Collection[str]) -> None:
        for probe in self._bench.all_probes:
            limit = probe.max_touchdowns
            if (
                probe.name in probes
                and limit
                and probe.touchdowns_before + self.touchdowns[probe.name] >= limit
            ):
                raise RunFailure(f"probe {probe.name!r} has reached its limit of {limit} touchdowns")
        self.touchdowns.update(probes)

    def close(self, relays: Collection[str]) -> None:
        switch = self._bench.switch
        for relay in sorted(relays):
            if (
                switch
                and switch.max_cycles
                and switch.cycles_before + self.cycles[relay] >= switch.max_cycles
            ):
                raise RunFailure(f"relay {relay} has reached its limit of {switch.max_cycles} cycles")
        self.cycles.update(relays)
