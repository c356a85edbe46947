"""Drivers for switch matrices.

`relays` is every relay of the bench file, `banks` its sets of which only one can be closed, and `routes`
the relays of each route. Hardware that cannot open (`can_open` false, or a Mini-Circuits SPDT) needs
`routes` to find a throw to rest on; without them every one of `relays` counts as a route.

Another package adds a driver through the entry point group `manyport.switches`: a callable that takes
`open_switch`'s arguments after the first and returns a `Switch`.
"""

import time
from collections.abc import Callable, Sequence

from ..registry import Drivers
from ..roles import Connection, Switch
from .channel_lists import KeithleyS46, KeysightL4445a, ScpiSwitch, StandInSwitch
from .dry_run import open_dry
from .matrix import Matrix
from .mini_circuits import MiniCircuits
from .rs_osp import RsOsp
from .wiring import Groups, distinct

__all__ = ["check_relays", "dry_switch", "implied_banks", "open_switch", "switch_drivers"]

_BUILT_IN: dict[str, Callable[..., Switch]] = {
    "scpi": ScpiSwitch,
    "keithley-s46": KeithleyS46,
    "mini-circuits": MiniCircuits,
    "keysight-l4445a": KeysightL4445a,
    "rs-osp": RsOsp,
    "stand-in": StandInSwitch,
}
_DRIVERS = Drivers("switch", "manyport.switches", _BUILT_IN)


def switch_drivers() -> list[str]:
    return _DRIVERS.names()


def open_switch(
    driver: str,
    connection: Connection,
    *,
    relays: Sequence[str],
    banks: Groups,
    settle: float,
    can_open: bool,
    sleep: Callable[[float], None] = time.sleep,
    routes: Groups | None = None,
) -> Switch:
    """The link opens at the first command."""
    make = _DRIVERS.find(driver)
    return make(
        connection, relays=relays, banks=banks, settle=settle, can_open=can_open, sleep=sleep, routes=routes
    )


def dry_switch(
    driver: str,
    *,
    relays: Sequence[str],
    banks: Groups,
    can_open: bool,
    log: Callable[[str], None] | None = None,
    routes: Groups | None = None,
) -> Switch:
    """The same driver on its pyvisa-sim profile."""
    return open_dry(driver, _DRIVERS.find(driver), relays, banks, can_open, routes, log)


def check_relays(
    driver: str, relays: Sequence[str], banks: Groups, *, can_open: bool = True, routes: Groups | None = None
) -> None:
    """Raise `Refused` for names that the dialect cannot have. Opens nothing.

    With `routes`, also for a route that cannot be made, or that cannot be disconnected.
    """
    if (matrix := _matrix(driver)) is None:
        return
    if routes is None:
        matrix.hardware(distinct(relays, *banks), banks, can_open)
    else:
        matrix.wiring(relays, banks, can_open, routes)


def implied_banks(driver: str, relays: Sequence[str]) -> list[list[str]]:
    """Those of `relays` that exclude each other by construction, as throws of one switch."""
    matrix = _matrix(driver)
    hardware = matrix.hardware(distinct(relays), [], True) if matrix else []
    banks = [[throw for throw in bank.throws if throw in relays] for bank in hardware]
    return [bank for bank in banks if len(bank) > 1]


def _matrix(driver: str) -> type[Matrix] | None:
    """Another package's driver need not be a `Matrix`; then nothing is known of its relays."""
    found = _DRIVERS.find(driver)
    return found if isinstance(found, type) and issubclass(found, Matrix) else None
