"""Rehearsing a bench that has drivers from other packages.

The virtual bench and the profiles speak only the commands of the built-in drivers. In a rehearsal, one of
those takes the place of each other driver, so that the plan and the rest of the bench can still be tried.
"""

from contextlib import suppress
from typing import Any

from ...instruments.errors import Refused
from ...instruments.registry import built_in_parent, plug_in
from ...processing.common.errors import InputError
from ..models.bench import Bench
from . import roles_of
from .base import Role


def with_stand_ins(bench: Bench, *, dry: bool = False) -> Bench:
    """The bench with a built-in driver in place of each one from another package.

    Args:
        bench: The bench as its file describes it.
        dry: It is for a dry run, in which a driver that has a profile needs no stand-in.

    Raises:
        InputError: Such a driver cannot be loaded, which would stop the real run too.
    """
    for role in roles_of(bench):
        try:
            driver = plug_in(role.name, role.section(bench).driver)
        except Refused as error:
            raise InputError(str(error)) from None
        if driver and role.stand_in and not (dry and role.has_profile(driver)):
            bench = _replaced(bench, role, driver)
    return bench


def _replaced(bench: Bench, role: Role[Any], driver: Any) -> Bench:
    """A subclass is replaced by its parent, unless that refuses the section, as for other names of relays."""

    def driven_by(name: str | None) -> Bench:
        return bench.model_copy(update={role.name: role.section(bench).model_copy(update={"driver": name})})

    if parent := built_in_parent(role.name, driver):
        with suppress(InputError):
            role.check_section(driven_by(parent))
            return driven_by(parent)
    return driven_by(role.stand_in)


def stand_in_notes(bench: Bench, rehearsed: Bench) -> list[str]:
    """One sentence for each of the bench's drivers that the rehearsal does not use."""
    return [
        f"{role.name}: a built-in driver stands in for {driver!r}, whose own commands are not tried"
        for role in roles_of(bench)
        if (driver := role.section(bench).driver) != role.section(rehearsed).driver
    ]
