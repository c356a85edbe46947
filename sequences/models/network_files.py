"""Touchstone files that a plan or bench names, on the run's frequency axis."""

from pathlib import Path

from skrf import Network

from ...processing.common.errors import InputError
from ...processing.networks.grids import Real, on_grid
from ...processing.touchstone import read_network


def network_from_file(path: Path, frequency: Real, ports: int, *, interpolate: bool = False) -> Network:
    network = read_network(path)
    if network.nports != ports:
        raise InputError(f"{path}: expected a {ports}-port, but the file holds a {network.nports}-port")
    return on_grid(network, frequency, interpolate=interpolate, name=str(path))
