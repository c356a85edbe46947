"""Which analyzer port serves each channel, out of the routes that exist."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import islice

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...instruments.switches import implied_banks
from ..models.bench import Bench, SignalPath

_IMPOSSIBLE = 1e6
_MAX_TRIES = 20_000


class Router:
    def __init__(self, bench: Bench) -> None:
        self._relays = {path: frozenset(relays) for path, relays in bench.paths.items()}
        self._ports = bench.vna.ports
        self._options: dict[int, list[SignalPath]] = {channel: [] for channel in bench.tips}
        self._using: dict[str, list[SignalPath]] = {}
        for path in sorted(bench.paths):
            self._options[path.channel].append(path)
            for relay in self._relays[path]:
                self._using.setdefault(relay, []).append(path)
        switch = bench.switch
        banks = [*switch.banks, *implied_banks(switch.driver, switch.relays)] if switch else []
        self._banks = [frozenset(bank) for bank in banks]

    def paths_to(self, channel: int) -> list[SignalPath]:
        return self._options[channel]

    def together(self, paths: Sequence[SignalPath]) -> bool:
        """Whether these paths, and no other, can be connected at once."""
        if len({path.port for path in paths}) < len(paths):
            return False
        closed = frozenset[str]().union(*(self._relays[path] for path in paths))
        if len(closed) < sum(len(self._relays[path]) for path in paths):
            return False
        if any(len(bank & closed) > 1 for bank in self._banks):
            return False
        return all(
            other in paths or not self._relays[other] <= closed
            for relay in closed
            for other in self._using[relay]
        )

    def route(
        self, channels: Sequence[int], known: Collection[SignalPath] = (), *, only_known: bool = False
    ) -> tuple[SignalPath, ...] | None:
        """One path per channel. It prefers `known` paths, since each new one must be calibrated."""
        if len(channels) > self._ports:
            return None
        cost = np.full((len(channels), self._ports), _IMPOSSIBLE)
        for row, channel in enumerate(channels):
            for path in self._options[channel]:
                if path in known or not only_known:
                    cost[row, path.port - 1] = (path not in known) + 1e-3 * (path.port != row + 1)
        rows, columns = linear_sum_assignment(cost)
        if cost[rows, columns].sum() >= _IMPOSSIBLE:
            return None
        paths = tuple(
            SignalPath(int(column) + 1, channel) for column, channel in zip(columns, channels, strict=True)
        )
        if self.together(paths):
            return paths
        options = [
            [SignalPath(int(column) + 1, channel) for column in np.argsort(row) if row[column] < _IMPOSSIBLE]
            for row, channel in zip(cost, channels, strict=True)
        ]
        tries = islice(self._extend((), options), _MAX_TRIES)
        return next((paths for paths in tries if len(paths) == len(channels)), None)

    def _extend(
        self, paths: tuple[SignalPath, ...], options: list[list[SignalPath]]
    ) -> Iterator[tuple[SignalPath, ...]]:
        yield paths
        for path in options[len(paths)] if len(paths) < len(options) else []:
            if self.together((*paths, path)):
                yield from self._extend((*paths, path), options)

    def route_all(self, groups: Sequence[Sequence[int]]) -> list[tuple[SignalPath, ...]]:
        """Paths for groups of channels that can each be routed, using few different paths in all."""
        used: Counter[SignalPath] = Counter()
        routed = []
        for channels in groups:
            paths = self.route(channels, used)
            assert paths is not None, "only routable groups are chosen"
            routed.append(paths)
            used.update(paths)
        known = set(used)
        for spare in sorted(used, key=used.__getitem__):
            detours = {}
            for index in (index for index, paths in enumerate(routed) if spare in paths):
                detours[index] = self.route(groups[index], known - {spare}, only_known=True)
                if detours[index] is None:
                    break
            else:
                known.discard(spare)
                routed = [detours.get(index) or paths for index, paths in enumerate(routed)]
        return routed
