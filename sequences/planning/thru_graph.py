"""Which pairs of paths to join by a thru, so that all paths end up in one calibration."""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations

from scipy.cluster.hierarchy import DisjointSet

from ...processing.common.errors import InputError
from ..models.bench import SignalPath
from .routing import Router

Edge = tuple[SignalPath, SignalPath]


def star_edges(paths: Sequence[SignalPath], added: int, router: Router) -> list[Edge]:
    """Join each path to the added probe. If they share analyzer ports, that probe needs several paths."""
    hubs: list[SignalPath] = []
    edges: list[Edge] = []
    for path in paths:
        hub = next((hub for hub in (*hubs, *router.paths_to(added)) if router.together((path, hub))), None)
        if hub is None:
            raise InputError(f"switch.routes: the added probe has no route that can be closed beside {path}")
        hubs += [hub] * (hub not in hubs)
        edges.append((path, hub))
    parts = joined((*paths, *hubs), edges)
    for hub in dict.fromkeys((*hubs, *router.paths_to(added))):
        reached = {parts[path]: path for path in paths if router.together((path, hub))}
        if len(reached) > 1:
            parts.add(hub)
            edges += [(path, hub) for path in reached.values() if parts.merge(path, hub)]
    _require_connected(parts)
    return edges


def direct_edges(
    paths: Sequence[SignalPath], router: Router, has_thru: Callable[[int, int], bool]
) -> list[Edge]:
    """The fewest thrus that join the paths. Each landing joins all it can before another is added."""
    parts = DisjointSet(paths)
    pairs = sorted(combinations(paths, 2), key=lambda pair: sorted(path.channel for path in pair))
    edges = []
    for a, b in pairs:
        wanted = a.channel != b.channel and not parts.connected(a, b)
        if wanted and router.together((a, b)) and has_thru(a.channel, b.channel):
            parts.merge(a, b)
            edges.append((a, b))
    if lone := [path for path in paths if parts.subset_size(path) == 1]:
        raise InputError(f"kit.thrus: none joins {lone[0]} to another probe; add one, or an added probe")
    _require_connected(parts)
    return edges


def joined(paths: Iterable[SignalPath], edges: Iterable[Edge]) -> DisjointSet:
    parts = DisjointSet(paths)
    for a, b in edges:
        parts.merge(a, b)
    return parts


def _require_connected(parts: DisjointSet) -> None:
    """Refuse groups of paths that neither a thru nor a shared analyzer port connects."""
    for a, b in combinations(list(parts), 2):
        if a.port == b.port:
            parts.merge(a, b)
    if parts.n_subsets > 1:
        apart = ", ".join(map(str, sorted(min(parts.subsets(), key=len))))
        raise InputError(f"kit.thrus: none joins {apart} to the other paths; add one, or an added probe")
