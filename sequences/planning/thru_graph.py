"""Which pairs of paths to join by a thru, so that all paths end up in one calibration."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import combinations

from scipy.cluster.hierarchy import DisjointSet

from ...processing.common.errors import InputError
from ..models.bench import SignalPath
from .routing import Router
from .substrate import Substrate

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
    if apart := _cut_off(parts):
        raise InputError(
            f"switch.routes: the added probe has no route to join {', '.join(map(str, apart))} to the rest"
        )
    return edges


def direct_edges(paths: Sequence[SignalPath], router: Router, substrate: Substrate | None) -> list[Edge]:
    """A tree of thrus that joins the paths. Each landing joins all it can before another is added.

    Without a substrate, any two channels can be joined.
    """
    has_thru = cache(lambda a, b: substrate is None or substrate.thru(a, b) is not None)
    channels = sorted({path.channel for path in paths})
    parts = DisjointSet(paths)
    pairs = sorted(combinations(paths, 2), key=lambda pair: sorted(path.channel for path in pair))
    edges = []
    for a, b in pairs:
        wanted = a.channel != b.channel and not parts.connected(a, b)
        if wanted and router.together((a, b)) and has_thru(a.channel, b.channel):
            parts.merge(a, b)
            edges.append((a, b))
    for path in paths:
        if parts.subset_size(path) > 1:
            continue
        # The channel across the thru may be planned on the same analyzer port, and have another route.
        routes = [each for n in channels if n != path.channel for each in router.paths_to(n)]
        routes = [each for each in routes if router.together((path, each))]
        partner = next((each for each in routes if has_thru(path.channel, each.channel)), None)
        if partner is None:
            raise InputError(_why_alone(path, channels, {each.channel for each in routes}, substrate))
        parts.add(partner)
        parts.merge(path, partner)
        edges.append((path, partner))
    if apart := _cut_off(parts):
        others = [path for path in paths if path not in apart]
        pairs = {
            (a.channel, b.channel)
            for a in apart
            for b in others
            if a.channel != b.channel and router.together((a, b))
        }
        raise InputError(
            f"kit.thrus: none joins {', '.join(map(str, apart))} to the other paths: "
            + (substrate.nearest_miss(sorted(pairs)) if substrate else "the switch has no routes for that")
        )
    return edges


def _why_alone(
    path: SignalPath, channels: Sequence[int], routable: set[int], substrate: Substrate | None
) -> str:
    if substrate is None:
        return f"switch.routes: no other channel has a route that can be closed beside {path}"
    across = next((n for n in channels if n != path.channel and substrate.thru(path.channel, n)), None)
    if across:
        return (
            f"switch.routes: a thru joins channels {path.channel} and {across}, but channel {across} has no "
            f"route that can be closed beside {path}; add such a route, or an added probe"
        )
    cause = substrate.nearest_miss((path.channel, n) for n in sorted(routable))
    return f"kit.thrus: none joins {path} to another channel: {cause}"


def joined(paths: Iterable[SignalPath], edges: Iterable[Edge]) -> DisjointSet:
    parts = DisjointSet(paths)
    for a, b in edges:
        parts.merge(a, b)
    return parts


def _cut_off(parts: DisjointSet) -> list[SignalPath]:
    """The smallest group of paths that neither a thru nor a shared analyzer port connects to the rest."""
    for a, b in combinations(list(parts), 2):
        if a.port == b.port:
            parts.merge(a, b)
    return sorted(min(parts.subsets(), key=len)) if parts.n_subsets > 1 else []
