"""A switch driver on its pyvisa-sim profile.

A profile checks each command but cannot follow it. So the read-back is still sent and parsed, and then
answered from what was commanded.
"""

from collections.abc import Callable, Sequence
from typing import Any

from ..errors import Refused
from ..profiles import Profile
from ..roles import Switch
from .matrix import Matrix
from .wiring import ROLE, Groups


def has_profile(driver: Any) -> bool:
    return isinstance(driver, type) and issubclass(driver, Matrix) and hasattr(driver, "profile")


def open_dry(
    name: str,
    driver: Any,
    relays: Sequence[str],
    banks: Groups,
    can_open: bool,
    routes: Groups | None,
    log: Callable[[str], None] | None,
) -> Switch:
    if not has_profile(driver):
        raise Refused(ROLE, f"the driver {name!r} has no pyvisa-sim profile for a dry run")
    base: Any = driver
    replies = driver.profile_replies(driver.wiring(relays, banks, can_open, routes))
    profile = Profile(driver.profile, ROLE, log=log, dialogues=replies)

    class Dry(base):
        _commanded: frozenset[str] = frozenset()

        def _read(self) -> frozenset[str]:
            super()._read()
            return self._commanded

        def _change(self, opening: frozenset[str], closing: frozenset[str]) -> None:
            self._commanded -= opening
            super()._change(opening, closing)
            self._commanded |= closing

        def close(self) -> None:
            super().close()
            profile.close()

    return Dry(profile.connection, relays=relays, banks=banks, settle=0, can_open=can_open, routes=routes)
