"""The table of instrument roles. A new kind of instrument is one file here and one entry in `ROLES`."""

from typing import Any

from ..models.bench import Bench
from .analyzer import AnalyzerRole
from .base import Role
from .prober import ProberRole
from .supply import SupplyRole
from .switch import SwitchRole

ROLES: dict[str, Role[Any]] = {
    role.name: role for role in (AnalyzerRole(), ProberRole(), SwitchRole(), SupplyRole())
}
"""Instruments are identified, set up and listed in this order."""


def roles_of(bench: Bench) -> list[Role[Any]]:
    """The roles for which this bench has an instrument to connect to, in the table's order."""
    return [role for role in ROLES.values() if role.address(bench)]


def in_safety_order(bench: Bench) -> list[Role[Any]]:
    """The same roles, in the order in which their instruments are connected and made safe."""
    return sorted(roles_of(bench), key=lambda role: role.safety_order)
