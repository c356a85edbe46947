"""Drivers for motorised probe stations.

Another package adds one through the entry point group `manyport.probers`: a callable that takes
`open_prober`'s arguments after the first and returns a `Prober`.
"""

from collections.abc import Callable, Mapping

from ..registry import Drivers
from ..roles import Connection, Prober
from .dry_run import open_dry
from .sentio import Sentio
from .velox import Velox

__all__ = ["dry_prober", "open_prober", "prober_drivers"]

_BUILT_IN: dict[str, Callable[..., Prober]] = {"sentio": Sentio, "velox": Velox}
_DRIVERS = Drivers("prober", "manyport.probers", _BUILT_IN)


def prober_drivers() -> list[str]:
    return _DRIVERS.names()


def open_prober(
    driver: str, connection: Connection, *, positioners: Mapping[str, int | None], move_timeout: float
) -> Prober:
    """`positioners` is quadrant -> the station's number. The link opens at the first command."""
    make = _DRIVERS.find(driver)
    return make(connection, positioners=positioners, move_timeout=move_timeout)


def dry_prober(
    driver: str, *, positioners: Mapping[str, int | None], log: Callable[[str], None] | None = None
) -> Prober:
    """The same driver on its pyvisa-sim profile. It starts separated, at home on the wafer."""
    return open_dry(driver, _DRIVERS.find(driver), positioners, log)
