"""Calibrating with an ECal module: as few connections as join all paths, and every state in each."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from ...processing.common.errors import InputError
from ..models.analyzer_section import LETTERS, MODULE
from ..models.bench import Bench, SignalPath
from ..models.plan import Plan
from .calibration_sequence import CalibrationSequence
from .device import has_card
from .routing import Router
from .steps import Landing, Sweep, node
from .thru_graph import Edge, direct_edges, joined

STATES = 4
"""Every module has this many reflection states. A run also measures any further ones."""
THRU, CONFIDENCE = 1, 2
DRIFT_STATE = 1
"""An open, which shows a cable's change of delay and loss."""


@dataclass(frozen=True)
class EcalSequence(CalibrationSequence):
    connections: tuple[Landing, ...] = ()
    """Each has all the standards of its paths, so that it can be judged and repeated by itself."""

    def landings(self) -> Iterator[Landing]:
        yield from self.connections


def require_ecal_fits(plan: Plan, bench: Bench) -> None:
    """Refuse a bench or a method that cannot work with the bench's module."""
    method = plan.calibration.definition
    if bench.kit:
        raise InputError("vna.ecal: the module takes the place of a kit, so give one or the other")
    if not bench.prober.manual:
        raise InputError("vna.ecal: the module has connectors, so it cannot calibrate a motorised prober")
    if method.on_host and method.name not in ("solr", "solt"):
        raise InputError(f"calibration.method: an ECal module serves solr and solt, not {method.name}")


def ecal_sequence(
    bench: Bench, router: Router, paths: Collection[SignalPath], *, verify: bool
) -> EcalSequence:
    """The connections that calibrate these paths. `verify` adds the confidence state of each thru."""
    ordered = sorted(paths, key=lambda path: path[::-1])
    try:
        edges = direct_edges(ordered, router, None)
    except InputError:
        raise InputError("vna.ecal: the switch has no routes by which thrus could join all paths") from None
    idle = {path.channel for path in paths if bench.paths[path] and has_card(bench)}
    connections, contacts = [], {}
    for number, group in enumerate(_groups(edges, _module_ports(bench)), 1):
        own = sorted({path for edge in group for path in edge})
        contacts = _assign({path.channel for path in own}, contacts)
        name = f"ECal {number}"
        sweeps = [reflect(name, path, contacts, state) for path in own for state in range(1, STATES + 1)]
        for edge in group:
            sweeps += _through(name, edge, contacts, idle, verify=verify)
        connections.append(_landing(bench, name, contacts, sweeps))
    return EcalSequence((), (), (), joined(ordered, edges).n_subsets > 1, connections=tuple(connections))


def ecal_checks(bench: Bench, paths: Collection[SignalPath]) -> list[Landing]:
    """One landing per channel, for drift and for trying a saved calibration. They share connections."""
    channels, size, landings = sorted({path.channel for path in paths}), _module_ports(bench), []
    for start in range(0, len(channels), size):
        contacts = _assign(channels[start : start + size], {})
        for channel in contacts:
            own = sorted(path for path in paths if path.channel == channel)
            sweeps = [reflect("check", path, contacts, DRIFT_STATE) for path in own]
            landings.append(_landing(bench, f"ECal check of channel {channel}", contacts, sweeps))
    return landings


def reflect(name: str, path: SignalPath, contacts: Mapping[int, int], state: int) -> Sweep:
    """The sweep of one reflection state, within the connection of that `name`."""
    port = contacts[path.channel]
    return Sweep(f"{name} state {state} {node(path)}", (path,), (port,), ecal=(LETTERS[port - 1], state))


def _module_ports(bench: Bench) -> int:
    assert bench.vna.ecal is not None, "only a bench with a module is planned here"
    return bench.vna.ecal.ports


def _groups(edges: Sequence[Edge], size: int) -> list[list[Edge]]:
    """Put each thru into the first connection that has room for its channels."""
    groups: list[list[Edge]] = [[]]
    for edge in edges:
        fits = (each for each in groups if len({p.channel for pair in (*each, edge) for p in pair}) <= size)
        if (group := next(fits, None)) is None:
            groups.append(group := [])
        group.append(edge)
    return groups


def _assign(channels: Collection[int], before: Mapping[int, int]) -> dict[int, int]:
    """Channel -> port of the module. A cable that is on the module already stays where it is."""
    kept = {channel: port for channel, port in before.items() if channel in channels}
    free = (port for port in range(1, len(LETTERS) + 1) if port not in kept.values())
    return {channel: kept.get(channel) or next(free) for channel in sorted(channels)}


def _through(
    name: str, edge: Edge, contacts: Mapping[int, int], idle: set[int], *, verify: bool
) -> list[Sweep]:
    """An edge's thru, then the idle terminations that are still wanted, which are taken out of `idle`."""
    ends = tuple(sorted(edge, key=lambda path: contacts[path.channel]))
    ports = tuple(contacts[path.channel] for path in ends)
    letters, nodes = "".join(LETTERS[port - 1] for port in ports), " ".join(map(node, ends))
    sweeps = [Sweep(f"{name} thru {nodes}", ends, ports, switch_terms=True, ecal=(letters, THRU))]
    for driven, other in ends, ends[::-1]:
        if other.channel in idle:
            idle.remove(other.channel)
            port = contacts[driven.channel]
            sweeps.append(
                Sweep(f"{name} idle channel {other.channel}", (driven,), (port,), ecal=(letters, THRU))
            )
    confidence = Sweep(f"{name} confidence {nodes}", ends, ports, ecal=(letters, CONFIDENCE))
    return [*sweeps, confidence] if verify else sweeps


def _landing(bench: Bench, name: str, contacts: Mapping[int, int], sweeps: Sequence[Sweep]) -> Landing:
    return Landing(name, contacts, tuple(sweeps), bench.mounts, target=MODULE, standard=True)
