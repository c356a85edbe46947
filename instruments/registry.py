"""Drivers by name: the built-in ones, and those that other packages offer through entry points."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import entry_points
from typing import Any, Generic, TypeVar

from .errors import Refused

Driver = TypeVar("Driver")
_BY_ROLE: dict[str, "Drivers[Any]"] = {}


@dataclass(frozen=True)
class Drivers(Generic[Driver]):
    """The drivers of one role: those in `built_in`, and those in the entry point group `group`."""

    role: str
    group: str
    built_in: Mapping[str, Driver]

    def __post_init__(self) -> None:
        _BY_ROLE[self.role] = self

    def names(self) -> list[str]:
        """The built-in drivers, then those of other packages. Imports none of them."""
        return [*self.built_in, *sorted(entry_points(group=self.group).names - self.built_in.keys())]

    def find(self, name: str) -> Driver:
        """The driver of this name. Another package cannot replace a built-in one."""
        if name in self.built_in:
            return self.built_in[name]
        for entry in entry_points(group=self.group, name=name):
            try:
                return entry.load()
            except Exception as error:
                raise Refused(
                    self.role, f"the driver {name!r} cannot be loaded from {entry.value}: {error}"
                ) from error
        raise Refused(self.role, f"there is no driver {name!r}; choose from {', '.join(self.names())}")


def built_in_parent(role: str, driver: Any) -> str | None:
    """The name of the nearest built-in driver of which this one is a subclass, if there is one."""
    names = {built_in: name for name, built_in in _BY_ROLE[role].built_in.items()}
    return next((names[parent] for parent in getattr(driver, "__mro__", ()) if parent in names), None)


def plug_in(role: str, name: str) -> Any:
    """The role's driver of this name if another package offers it, or else None.

    Raises:
        Refused: The driver cannot be loaded.
    """
    drivers = _BY_ROLE.get(role)
    if drivers is None or name in drivers.built_in or name not in drivers.names():
        return None
    return drivers.find(name)
