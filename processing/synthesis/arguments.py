"""Checking what the caller gave, and turning it into arrays."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from numbers import Integral, Number
from typing import Any, Self, TypeAlias

import numpy as np
from skrf import Network

from ..common.errors import InputError
from ..common.input_limits import MAX_PORTS
from ..common.quantities import format_frequency
from ..networks.grids import describe_grid, same_grid, shared_points
from ..networks.unmeasured import entry_names, unmeasured_entries
from .layout import Layout, Subarray, lay_out
from .problem import Problem

Termination: TypeAlias = complex | np.ndarray | Network
Terminations: TypeAlias = Termination | Mapping[int, Termination]
Measurements: TypeAlias = Mapping[Any, Network]
TwoPorts: TypeAlias = Mapping[int, Network] | None

_NAMES_SHOWN = 12
# A measured open can be a little above 1. A constant well above it is an impedance, given by mistake.
_LARGEST_CONSTANT_GAMMA = 1.1


@dataclass(frozen=True)
class Reference:
    """The frequencies and the impedance that all Networks of one synthesis must share."""

    name: str
    frequency: np.ndarray
    z0: float

    @classmethod
    def of(cls, network: Any, name: str) -> Self:
        _require_network(network, name)
        z0 = complex(network.z0.flat[0])
        if z0.imag or not z0.real > 0:
            raise InputError(f"{name}: the reference impedance is {z0:g} Ω; renormalize it to a real one")
        return cls(name, network.f, z0.real)

    def s(self, network: Any, ports: int, name: str) -> np.ndarray:
        """The S-parameters of `network`, once it is known to fit. They may still be non-finite."""
        _require_network(network, name)
        if network.nports != ports:
            raise InputError(f"{name}: this is a {network.nports}-port, and a {ports}-port is needed")
        if not np.array_equal(network.f, self.frequency) and not same_grid(network.f, self.frequency):
            raise InputError(
                f"{name}: its frequencies ({describe_grid(network.f)}) are not those of {self.name} "
                f"({describe_grid(self.frequency)}); measure or interpolate both on the same points"
            )
        if (network.z0 != self.z0).any() and not np.allclose(network.z0, self.z0, rtol=1e-9):
            other = complex(network.z0.flat[np.abs(network.z0 - self.z0).argmax()])
            raise InputError(
                f"{name}: a reference impedance of {other if other.imag else other.real:g} Ω, where "
                f"{self.name} starts with {self.z0:g} Ω; renormalize all ports to the same one"
            )
        return network.s

    def picked(self, network: Any, ports: int, name: str) -> np.ndarray:
        """The finite S-parameters of a termination or two-port, which may hold more points than needed."""
        _require_network(network, name)
        if len(network.f) > len(self.frequency) and (np.diff(network.f) > 0).all():
            points, found = shared_points(network.f, self.frequency)
            if found.all():
                return self.finite(replace(self, frequency=network.f).s(network, ports, name)[points], name)
        return self.finite(self.s(network, ports, name), name)

    def finite(self, values: np.ndarray, name: str) -> np.ndarray:
        bad = ~np.isfinite(values)
        if bad.any():
            hertz = float(self.frequency[np.argwhere(bad)[0, 0]])
            raise InputError(f"{name}: a value at {format_frequency(hertz)} is not a finite number")
        return values

    def curve(self, value: Any, name: str, dtype: type) -> np.ndarray:
        """(F,) from a number or an array over frequency."""
        array = np.asarray(value) if isinstance(value, Number | np.ndarray | list | tuple) else np.array("")
        if array.dtype.kind not in ("iufc" if dtype is complex else "iuf"):
            kinds = "a number, an array over frequency or a one-port" if dtype is complex else "a real number"
            raise InputError(f"{name}: {kinds} is needed, not {value!r:.60}")
        if array.shape not in ((), self.frequency.shape):
            raise InputError(
                f"{name}: an array of shape {array.shape}, for {len(self.frequency)} frequencies"
            )
        return self.finite(np.broadcast_to(array.astype(dtype), self.frequency.shape), name)


def read_problem(
    measurements: Measurements,
    terminations: Terminations,
    fixtures: TwoPorts,
    access: TwoPorts,
    ports: int | None = None,
    workers: int | None = None,
) -> tuple[Problem, Reference]:
    if not isinstance(measurements, Mapping):
        raise InputError(
            "measurements: give a mapping from device ports to Networks, as in {(1, 2): network}"
        )
    if workers is not None and (not isinstance(workers, Integral) or workers < 1):
        raise InputError(f"workers: a whole number from 1 is needed, not {workers!r}")
    layout = read_layout(measurements, ports)
    networks = list(measurements.values())
    names = [f"sub-array {subarray}" for subarray in layout.subarrays]
    reference = Reference.of(networks[0], names[0])
    measured = []
    for batch in layout.batches:
        stack = np.stack([reference.s(networks[k], len(batch.ports), names[k]) for k in batch.members])
        if not np.isfinite(stack.sum()):
            for member, s in zip(batch.members, stack, strict=True):
                reference.finite(s, names[member])
        measured.append(stack.astype(complex, copy=False))
    problem = Problem(
        layout,
        reference.frequency.copy(),
        measured,
        read_terminations(terminations, layout, reference),
        read_two_ports(fixtures, "fixture", layout, reference),
        read_two_ports(access, "access", layout, reference),
        workers,
    )
    return problem, reference


def filler_warnings(problem: Problem, networks: list[Network]) -> Iterator[str]:
    """A sentence for each sub-array whose Network holds fillers in place of measurements."""
    for batch, stack in zip(problem.layout.batches, problem.measured, strict=True):
        # A filler is constant, so a look at both ends of the sweep clears nearly all sub-arrays.
        for place in np.flatnonzero((stack[:, 0] == stack[:, -1]).any(axis=(1, 2))):
            member = batch.members[place]
            if (fillers := unmeasured_entries(networks[member])).any():
                yield (
                    f"sub-array {problem.layout.subarrays[member]}: {entry_names(fillers)} seem never to "
                    "have been measured, but are used as data; synthesize_files joins one-path files"
                )


def read_layout(subarrays: Iterable[Any], ports: int | None) -> Layout:
    plan = tuple(_read_subarray(subarray) for subarray in subarrays)
    if not plan:
        raise InputError("there is no sub-array to synthesize from")
    highest = max(max(subarray) for subarray in plan)
    if ports is not None and (not isinstance(ports, Integral) or not 1 <= ports <= MAX_PORTS):
        raise InputError(f"ports: a device has 1 to {MAX_PORTS} ports, not {ports!r}")
    if ports is not None and highest > ports:
        raise InputError(f"a sub-array names port {highest}, but the device has {ports} ports")
    layout = lay_out(plan, highest if ports is None else int(ports))
    missing = [f"({i + 1}, {j + 1})" for i, j in np.argwhere(np.triu(layout.holders == 0, 1))]
    if missing:
        raise InputError(f"no sub-array measures these port pairs: {_listed(missing)}; each pair is needed")
    return layout


def read_terminations(terminations: Terminations, layout: Layout, reference: Reference) -> np.ndarray:
    """(F,N)"""

    def read(value: Any, name: str) -> np.ndarray:
        if isinstance(value, Network):
            return reference.picked(value, 1, name)[:, 0, 0]
        gamma = reference.curve(value, name, complex)
        if np.ndim(value) == 0 and abs(value) > _LARGEST_CONSTANT_GAMMA:
            raise InputError(f"{name}: {value} is no reflection coefficient; 0 is a match and 1 an open")
        return gamma

    gamma = np.zeros((len(reference.frequency), layout.port_count), complex)
    if not isinstance(terminations, Mapping):
        gamma[:] = read(terminations, "terminations")[:, None]
        return gamma
    for port, value in _by_port(terminations, "termination", layout):
        gamma[:, port - 1] = read(value, f"termination of port {port}")
    missing = [str(port + 1) for port in np.flatnonzero(layout.ever_idle) if port + 1 not in terminations]
    if missing:
        raise InputError(
            f"no termination is given for these ports: {_listed(missing)}; "
            "give 0 for a match (in a command, add --terminations match)"
        )
    return gamma


def read_two_ports(networks: TwoPorts, kind: str, layout: Layout, reference: Reference) -> np.ndarray | None:
    """(F,N,2,2), with an ideal thru at the ports that have none."""
    if networks is not None and not isinstance(networks, Mapping):
        raise InputError(f"{kind}: give a mapping from device ports to two-ports, as in {{1: network}}")
    if not networks:
        return None
    s = np.zeros((len(reference.frequency), layout.port_count, 2, 2), complex)
    s[..., 0, 1] = s[..., 1, 0] = 1
    for port, network in _by_port(networks, kind, layout):
        name = f"{kind} of port {port}"
        s[:, port - 1] = reference.picked(network, 2, name)
    return s


def read_noise(noise: Any, reference: Reference) -> np.ndarray:
    curve = reference.curve(noise, "noise", float)
    read_size(curve.min(), "noise")
    return curve


def read_size(value: Any, name: str) -> float:
    if not isinstance(value, int | float | np.integer | np.floating) or not 0 <= value < np.inf:
        raise InputError(f"{name}: a number from 0 up is needed, not {value}")
    return float(value)


def read_termination_uncertainty(value: Any, layout: Layout, default: float) -> np.ndarray:
    """(N,) from a number, {port: number} or one number for each port."""
    name = "termination_uncertainty"
    if isinstance(value, list | tuple | np.ndarray) and np.ndim(value):
        if len(value) != layout.port_count:
            raise InputError(f"{name}: {len(value)} values for {layout.port_count} ports")
        value = dict(enumerate(value, 1))
    if not isinstance(value, Mapping):
        return np.full(layout.port_count, default if value is None else read_size(value, name))
    sizes = np.full(layout.port_count, default)
    for port, size in _by_port(value, name, layout):
        sizes[port - 1] = read_size(size, f"{name} of port {port}")
    return sizes


def _read_subarray(subarray: Any) -> Subarray:
    ports = tuple(subarray) if isinstance(subarray, Iterable) else ()
    if not ports or not all(isinstance(port, int | np.integer) and 1 <= port <= MAX_PORTS for port in ports):
        raise InputError(f"sub-array {subarray!r}: give a tuple of ports from 1 to {MAX_PORTS}, as in (1, 2)")
    if len(set(ports)) < len(ports):
        raise InputError(f"sub-array {subarray!r}: it names a port twice")
    return tuple(map(int, ports))


def _by_port(values: Mapping[Any, Any], kind: str, layout: Layout) -> Iterable[tuple[int, Any]]:
    for port in values:
        if not isinstance(port, Integral) or not 1 <= int(port) <= layout.port_count:
            raise InputError(f"{kind} of port {port!r}: the device has ports 1 to {layout.port_count}")
    return values.items()


def _require_network(network: Any, name: str) -> None:
    if not isinstance(network, Network):
        raise InputError(f"{name}: a Network is needed, not a {type(network).__name__}")
    if not len(network.f):
        raise InputError(f"{name}: it has no frequency points")


def _listed(names: list[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")
