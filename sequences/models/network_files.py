"""Touchstone files that a plan or bench names, on the run's frequency axis."""

from pathlib import Path

from skrf import Network

from ...processing.common.errors import InputError
from ...processing.networks.grids import Real, on_grid
from ...processing.networks.inherited_doubts import inherited_doubts
from ...processing.networks.sweep_set import warn_of
from ...processing.networks.unmeasured import note_fillers, refuse_fillers
from ...processing.touchstone import read_network


def network_from_file(
    path: Path, frequency: Real, ports: int, *, interpolate: bool = False, rough: bool = False
) -> Network:
    """A `rough` network is only a guess at a device, and may have entries that were never measured."""
    network = read_network(path)
    if network.nports != ports:
        raise InputError(f"{path}: expected a {ports}-port, but the file holds a {network.nports}-port")
    if rough:
        note_fillers(network, str(path))
    else:
        refuse_fillers(network.s, network.comments, str(path), "a fixture or a standard")
        # A run reads its own copy, so the folder is no part of what the doubt says.
        network.name = path.name
        warn_of(inherited_doubts([network]))
    return on_grid(network, frequency, interpolate=interpolate, name=str(path))
