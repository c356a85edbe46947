"""Which ports to measure together, so that every pair of ports is measured."""

from itertools import combinations
from numbers import Integral

from ..common.errors import InputError
from ..common.input_limits import MAX_PORTS
from .coverings import shortest_covering


def plan_subarrays(n: int, m: int, *, strategy: str = "groups") -> list[tuple[int, ...]]:
    """Choose which ports to measure together, so that every pair of ports is measured.

    Args:
        n: The number of device ports.
        m: The number of analyzer ports.
        strategy: "groups" takes groups of m/2 neighbouring ports in pairs, which dual probes need. That
            gives n(2n − m)/m² sub-arrays when m/2 divides n. "covering" is a covering design for free
            probes or a full switch matrix, and is never longer.

    Returns:
        Sub-arrays of at most `m` of the ports 1 to `n`, each in rising order. With n ≤ m there is one.

    Raises:
        InputError: `n` is not a whole number from 1 to the limit on ports, `m` is too small, or the
            strategy is unknown.
    """
    if not isinstance(n, Integral) or not 1 <= n <= MAX_PORTS:
        raise InputError(f"a device has 1 to {MAX_PORTS} ports, not {n!r}")
    if not isinstance(m, Integral) or m < min(2, n):
        raise InputError(f"the analyzer needs at least 2 ports, not {m!r}")
    if strategy not in ("groups", "covering"):
        raise InputError(f"unknown strategy {strategy!r}; choose 'groups' or 'covering'")
    n, m = int(n), int(m)
    ports = tuple(range(1, n + 1))
    if n <= m:
        return [ports]
    plan = _pairs_of_groups(ports, m) if m % 2 == 0 else _unequal_groups(ports, m)
    if strategy == "covering" and m > 2:
        covering = [tuple(point + 1 for point in block) for block in shortest_covering(n, m)]
        if len(covering) < len(plan):
            return covering
    return plan


def _groups(ports: tuple[int, ...], size: int) -> list[tuple[int, ...]]:
    return [ports[start : start + size] for start in range(0, len(ports), size)]


def _pairs_of_groups(ports: tuple[int, ...], m: int) -> list[tuple[int, ...]]:
    return [first + second for first, second in combinations(_groups(ports, m // 2), 2)]


def _unequal_groups(ports: tuple[int, ...], m: int) -> list[tuple[int, ...]]:
    """For odd m: the larger half stays while the smaller half steps over all later ports."""
    plan = []
    while len(ports) > m:
        staying, ports = ports[: m - m // 2], ports[m - m // 2 :]
        plan += [staying + stepping for stepping in _groups(ports, m // 2)]
    return [*plan, ports]
