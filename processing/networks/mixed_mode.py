"""Differential and common modes from single-ended ports (Bockelman and Eisenstadt, 1995)."""

import operator
import re
from collections.abc import Sequence

import numpy as np
from skrf import Network

from ..common.errors import InputError
from .impedance import Z0, Complex
from .sweep_set import derived_network, sweep_set, warn_of

Pairs = Sequence[Sequence[int]]


def to_mixed_mode(network: Network, pairs: Pairs) -> Network:
    """Convert single-ended S-parameters to differential and common modes.

    Args:
        network: The single-ended N-port. It is first referred to 50 Ω.
        pairs: The (plus, minus) ports of each pair, counted from 1, as in `((1, 3), (2, 4))` for lines that
            run from 1 to 2 and from 3 to 4.

    Returns:
        An N-port: the differential ports (100 Ω) in the order of `pairs`, then the common-mode ports (25
        Ω), then the ports that are in no pair (50 Ω).

    Raises:
        InputError: A port does not exist or is named twice, or the data is not finite.

    Warns:
        DataWarning: The lowest frequencies of the data contradict the pairs.
    """
    sweeps = sweep_set([("single-ended data", network, network.nports)])
    label = network.name or "the network"
    s = mixed_mode_matrix(sweeps.s[0], pairs, label)
    warn_of(pairing_doubts(sweeps.s[0], pairs, label))
    result = derived_network(sweeps.frequency, s, network.name or "", sweeps.simulated)
    references = [2 * Z0] * len(pairs) + [Z0 / 2] * len(pairs) + [Z0] * (network.nports - 2 * len(pairs))
    result.z0 = np.tile(references, (len(s), 1))
    return result


def mixed_mode_matrix(s: Complex, pairs: Pairs, label: str) -> Complex:
    """`to_mixed_mode` on an array (F, N, N); `label` is what messages call it."""
    ports = s.shape[-1]
    named = _checked_ports(pairs, ports, label)
    unit = np.eye(ports)
    plus, minus = unit[named[0::2]], unit[named[1::2]]
    modes = np.vstack([(plus - minus) / np.sqrt(2), (plus + minus) / np.sqrt(2), np.delete(unit, named, 0)])
    return (modes @ s @ modes.T).astype(np.complex128)


def pairing_doubts(s: Complex, pairs: Pairs | None, label: str) -> list[str]:
    """A message if the single-ended data (F, N, N) contradicts the pairs."""
    problem = _contradiction(s, pairs) if pairs else None
    return [f"{label}: {problem}{pairing_hint(s)}"] if problem else []


def parse_pairs(text: str) -> tuple[tuple[int, int], ...]:
    """`1,3:2,4` or `(1, 3), (2, 4)` as pairs."""
    numbers = [int(number) for number in re.findall(r"[0-9]{1,4}", text)]
    if not numbers or len(numbers) % 2 or re.search(r"[^0-9\s,:;/()\[\]]", text):
        raise InputError(f"{text!r} is not a list of plus and minus ports such as '1,3:2,4'")
    return tuple(zip(numbers[0::2], numbers[1::2], strict=True))


def pairing_hint(s: Complex) -> str:
    """For a four-port made of two lines, the end of a message that gives their pairing."""
    if s.shape[-1] != 4:
        return ""
    far = _far_ends(s)
    if any(far.get(far.get(port, 0)) != port for port in range(1, 5)):
        return ""
    minus = min({2, 3, 4} - {far[1]})
    return (
        f"; the lines run 1-{far[1]} and {minus}-{far[minus]}, which suggests 1,{minus}:{far[1]},{far[minus]}"
    )


def _checked_ports(pairs: Pairs, ports: int, label: str) -> list[int]:
    """The ports of all pairs, counted from 0."""
    try:
        named = [operator.index(port) for plus, minus in pairs for port in (plus, minus)]
    except (TypeError, ValueError):
        named = []
    if not named:
        raise InputError(f"pairs are (plus, minus) ports such as ((1, 3), (2, 4)), not {pairs!r}")
    for port in named:
        if not 1 <= port <= ports:
            raise InputError(f"{label}: the pairs name port {port}, but the ports are 1 to {ports}")
        if named.count(port) > 1:
            raise InputError(f"the pairs name port {port} twice")
    return [port - 1 for port in named]


def _far_ends(s: Complex) -> dict[int, int]:
    """The port to which each port is clearly wired, where there is one.

    Only the lowest frequencies count: higher up, far-end crosstalk can exceed the through path.
    """
    low = s[: max(1, min(len(s) // 10, 20))]
    strength = np.abs(low).mean(axis=0) * (1 - np.eye(s.shape[-1]))
    strength = np.maximum(strength, strength.T)
    ranked = np.sort(strength, axis=1)
    clear = (ranked[:, -1] > 0.1) & (ranked[:, -1] > 2 * ranked[:, -2])
    return {int(port) + 1: int(strength[port].argmax()) + 1 for port in np.flatnonzero(clear)}


def _contradiction(s: Complex, pairs: Pairs) -> str | None:
    far = _far_ends(s)
    given = {tuple(pair) for pair in pairs}
    paired = {port for pair in pairs for port in pair}
    for plus, minus in pairs:
        ends = far.get(plus), far.get(minus)
        if ends[0] == minus:
            return f"ports {plus} and {minus} are given as a pair, but are the two ends of one line"
        if ends[::-1] in given:
            return f"plus port {plus} leads to minus port {ends[0]}, so the polarity is reversed"
        if ends not in given and set(ends) <= paired:
            return f"the pair {plus},{minus} leads to ports {ends[0]} and {ends[1]}, which are not a pair"
    return None
