"""Touchdowns and relay cycles, counted against the bench's limits."""

from collections import Counter
from collections.abc import Collection, Mapping

from ..models.bench import Bench
from ..storage.wear_ledger import CYCLES, TOUCHDOWNS, WearLedger, stated_wear
from .control import RunFailure

_REPLACED = "; once it is replaced, give the {} another `serial` in the bench file"


class UsageCounters:
    """Counts each use before it happens, so that a fault can make a count too high but never too low."""

    def __init__(self, bench: Bench, touchdowns: Mapping[str, int], cycles: Mapping[str, int]) -> None:
        self._bench = bench
        self.touchdowns = Counter(touchdowns)
        self.cycles = Counter(cycles)
        self.ledger = WearLedger(stated_wear(bench))

    def land(self, probes: Collection[str]) -> None:
        before = self.ledger.before[TOUCHDOWNS]
        for probe in self._bench.all_probes:
            name, limit = probe.name, probe.max_touchdowns
            if name in probes and limit and before[name] + self.touchdowns[name] >= limit:
                part, uses = self._bench.wear_words(repr(name))
                kind = "cable" if self._bench.has_cables else "probe"
                raise RunFailure(f"{part} has reached its limit of {limit} {uses}" + _REPLACED.format(kind))
        self.touchdowns.update(probes)
        self.ledger.add(TOUCHDOWNS, probes)

    def close(self, relays: Collection[str]) -> None:
        before, limit = self.ledger.before[CYCLES], self._bench.switch and self._bench.switch.max_cycles
        for relay in sorted(relays):
            if limit and before.get(relay, 0) + self.cycles[relay] >= limit:
                raise RunFailure(
                    f"relay {relay} has reached its limit of {limit} cycles" + _REPLACED.format("switch")
                )
        self.cycles.update(relays)
        self.ledger.add(CYCLES, relays)
