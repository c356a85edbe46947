"""The mark that follows simulated data into everything computed from it."""

from skrf import Network

SIMULATED_MARK = "SIMULATED: this data comes from a simulation, not from a measurement."


def is_simulated(network: Network) -> bool:
    """Whether one of the network's comment lines begins with "SIMULATED"."""
    return any(line.lstrip("! \t").startswith("SIMULATED") for line in (network.comments or "").splitlines())


def mark_simulated(network: Network, simulated: bool = True) -> Network:
    """Put the mark on `network` itself, if `simulated`, and return it."""
    if simulated and not is_simulated(network):
        network.comments = f"{SIMULATED_MARK}\n{network.comments or ''}".rstrip()
    return network
