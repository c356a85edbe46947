"""The files of a synthesis: their ports, which of their entries are data, and joining one-path files."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from skrf import Network

from ..processing.common.errors import InputError
from ..processing.common.files import FileName, matching_files
from ..processing.common.input_limits import MAX_PORTS
from ..processing.networks.grids import common_grid, make_network, on_grid
from ..processing.networks.impedance import Z0, Complex, renormalized
from ..processing.networks.simulated_mark import is_simulated, mark_simulated
from ..processing.networks.unmeasured import Mask, entry_names, unmeasured_entries
from ..processing.touchstone.port_names import Ports, format_ports, parse_ports, ports_from_names
from ..processing.touchstone.reader import read_as_written, read_with_reference

_FILE_WITH_PORTS = re.compile(r"(.+)[:=]([0-9, ]+)")


@dataclass(frozen=True)
class SubarrayFile:
    """A sub-array of m ports, from one file or from several that were joined."""

    name: str
    ports: Ports
    network: Network
    """At 50 Ω if all entries are measured, and else as written."""
    measured: Mask
    """(m,m) the entries that are data and not fillers."""
    reference: Complex
    """The impedances that the file states, (m,) or (F,m)."""


def expand_names(files: Sequence[FileName]) -> list[tuple[Path, Ports | None]]:
    """Each file with the ports that follow its name."""
    named: list[tuple[Path, Ports | None]] = []
    for file in (os.fspath(name) for name in files):
        ports = None
        if not os.path.exists(file) and (match := _FILE_WITH_PORTS.fullmatch(file)):
            file, ports = match[1], parse_ports(match[2])
        named += [(path, ports) for path in matching_files(file)]
    if not named:
        raise InputError("give at least one Touchstone file")
    return named


def read_subarrays(
    named: Sequence[tuple[Path, Ports | None]], ports: Sequence[Sequence[int]] | None, *, interpolate: bool
) -> list[SubarrayFile]:
    """One sub-array for each file, all on one grid."""
    networks, masks, references = zip(*(_read(path) for path, _ in named), strict=True)
    subarrays = _subarrays(named, networks, ports)
    names = [str(path) for path, _ in named]
    frequency = common_grid(names, networks, interpolate=interpolate)
    return [
        SubarrayFile(
            name, own, on_grid(network, frequency, interpolate=interpolate, name=name), mask, reference
        )
        for name, own, network, mask, reference in zip(
            names, subarrays, networks, masks, references, strict=True
        )
    ]


def join_directions(files: Sequence[SubarrayFile]) -> dict[Ports, SubarrayFile]:
    """The sub-arrays at 50 Ω. Files that hold each entry once between them become one sub-array."""
    groups = defaultdict(list)
    for index, file in enumerate(files):
        groups[index if file.measured.all() else frozenset(file.ports)].append(file)
    found: dict[Ports, SubarrayFile] = {}
    for group in groups.values():
        for file in _joined(group):
            if other := found.get(file.ports):
                raise InputError(
                    f"{other.name} and {file.name} both hold ports {format_ports(file.ports)}; give only one"
                )
            if not file.measured.all() and np.any(file.reference != Z0):
                raise InputError(
                    f"{file.name}: {entry_names(~file.measured)} were not measured, so the file cannot be "
                    "referred to 50 ohm; add the file of the reversed device, with the same reference"
                )
            found[file.ports] = file
    return found


def _joined(group: list[SubarrayFile]) -> list[SubarrayFile]:
    first = group[0]
    if len(group) == 1 or any(file.reference.ndim > 1 for file in group):
        return group
    s, holders = np.zeros_like(first.network.s), np.zeros(first.measured.shape, int)
    for file in group:
        order = np.array([file.ports.index(port) for port in first.ports])
        if np.any(file.reference[order] != first.reference):
            return group
        s += (file.network.s * file.measured)[:, order[:, None], order]
        holders += file.measured[order[:, None], order]
    if np.any(holders != 1):
        return group
    network = make_network(first.network.f, renormalized(s, first.reference))
    mark_simulated(network, any(is_simulated(file.network) for file in group))
    return [
        replace(first, name=" + ".join(file.name for file in group), network=network, measured=holders == 1)
    ]


def _read(path: Path) -> tuple[Network, Mask, Complex]:
    # Fillers show only in the numbers as written. A file of other parameters than S has none.
    with suppress(InputError):
        network, reference = read_as_written(path)
        if (fillers := unmeasured_entries(network)).any() or np.all(reference == Z0):
            return network, ~fillers, reference
    network, reference = read_with_reference(path)
    return network, np.ones(network.s.shape[1:], bool), reference


def _subarrays(
    named: Sequence[tuple[Path, Ports | None]],
    networks: Sequence[Network],
    ports: Sequence[Sequence[int]] | None,
) -> list[Ports]:
    given = {index: suffix for index, (_, suffix) in enumerate(named) if suffix}
    if ports:
        if given:
            raise InputError("give the ports either after the file names or with --ports, not both")
        if len(ports) != len(named):
            raise InputError(
                f"ports are given {len(ports)} time(s) for {len(named)} file(s); give them once for each"
            )
        given = dict(enumerate(map(tuple, ports)))
    if rest := [index for index in range(len(named)) if index not in given]:
        found = ports_from_names(
            [named[index][0] for index in rest], [networks[index].nports for index in rest]
        )
        given |= zip(rest, found, strict=True)
    for index, ((path, _), network) in enumerate(zip(named, networks, strict=True)):
        subarray = given[index]
        if not len(subarray) == len(set(subarray)) == network.nports or not all(
            1 <= port <= MAX_PORTS for port in subarray
        ):
            raise InputError(
                f"{path}: it needs {network.nports} different port(s) from 1 to {MAX_PORTS}, "
                f"not {format_ports(subarray)}"
            )
    return [given[index] for index in range(len(named))]
