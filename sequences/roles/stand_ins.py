"""Rehearsing a bench that has drivers from other packages.

The virtual bench and the profiles speak only the commands of the built-in drivers. In a rehearsal, one of
those takes the place of each other driver, so that the plan and the rest of the bench can still be tried.
"""

from ...instruments.errors import Refused
from ...instruments.registry import plug_in
from ...processing.common.errors import InputError
from ..models.bench import Bench
from . import roles_of


def with_stand_ins(bench: Bench) -> Bench:
    """The bench with each role's `stand_in` in place of a driver from another package.

    Args:
        bench: The bench as its file describes it.

    Raises:
        InputError: Such a driver cannot be loaded, which would stop the real run too.
    """
    sections = {}
    for role in roles_of(bench):
        section = role.section(bench)
        try:
            driver = plug_in(role.name, section.driver)
        except Refused as error:
            raise InputError(str(error)) from None
        if driver and role.stand_in:
            sections[role.name] = section.model_copy(update={"driver": role.stand_in})
    return bench.model_copy(update=sections) if sections else bench


def stand_in_notes(bench: Bench, rehearsed: Bench) -> list[str]:
    """One sentence for each of the bench's drivers that the rehearsal does not use."""
    return [
        f"{role.name}: a built-in driver stands in for {driver!r}, whose own commands are not tried"
        for role in roles_of(bench)
        if (driver := role.section(bench).driver) != role.section(rehearsed).driver
    ]
