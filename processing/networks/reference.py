"""Networks at a system impedance other than 50 Ω."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np
from skrf import Network

from .impedance import from_50_ohm, renormalized

Key = TypeVar("Key")


def referred(network: Network, impedance: float) -> Network:
    """The same network with every port referred to `impedance`, in ohms."""
    if np.all(network.z0 == impedance):
        return network
    result = network.copy()
    result.s = from_50_ohm(renormalized(network.s, network.z0, network.s_def or "power"), impedance)
    result.z0 = np.full(network.z0.shape, impedance)
    result.comments = network.comments
    return result


def all_referred(networks: Mapping[Key, Network], impedance: float) -> dict[Key, Network]:
    """`referred` for each of several networks."""
    return {key: referred(network, impedance) for key, network in networks.items()}
