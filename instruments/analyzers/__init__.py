"""Vector network analyzers."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ..errors import Refused
from ..link import Link
from ..profiles import Profile
from ..registry import Drivers
from ..roles import Analyzer, Connection, SweepSettings
from .copper_mountain import CopperMountain
from .dialect import Commands
from .driver import ScpiAnalyzer
from .keysight_ena import KeysightEna
from .keysight_pna import KeysightPna
from .rs_znb import RsZnb

__all__ = ["analyzer_drivers", "dry_analyzer", "open_analyzer"]

_COMMANDS: dict[str, type[Commands]] = {
    "keysight-pna": KeysightPna,
    "rs-znb": RsZnb,
    "keysight-ena": KeysightEna,
    "copper-mountain": CopperMountain,
}


def _open(commands: type[Commands], connection: Connection) -> Analyzer:
    return ScpiAnalyzer(commands(Link(connection), binary=not connection.visa.endswith("@sim")))


_BUILT_IN: dict[str, Callable[[Connection], Analyzer]] = {
    name: partial(_open, commands) for name, commands in _COMMANDS.items()
}
_DRIVERS = Drivers("vna", "manyport.analyzers", _BUILT_IN)


def analyzer_drivers() -> list[str]:
    """The names that `open_analyzer` takes, apart from "auto"."""
    return _DRIVERS.names()


def open_analyzer(driver: str, connection: Connection) -> Analyzer:
    """The analyzer at `connection`, with no setting changed. The driver "auto" goes by `*IDN?`."""
    return _DRIVERS.find(_recognise(connection) if driver == "auto" else driver)(connection)


def _recognise(connection: Connection) -> str:
    link = Link(connection)
    try:
        identity = link.identity()
    finally:
        link.close()
    for name in analyzer_drivers():
        try:
            pattern = getattr(_COMMANDS.get(name) or _DRIVERS.find(name), "identity", None)
        except Refused:
            continue  # a broken package must not hide the drivers after it
        if pattern and pattern.match(identity):
            return name
    choices = ", ".join(analyzer_drivers())
    raise Refused(
        connection.role, f"no driver recognises {identity!r}; name one in the bench file: {choices}"
    )


def dry_analyzer(
    driver: str,
    ports: int,
    settings: SweepSettings,
    log: Callable[[str], None] | None = None,
    *,
    ecal_serial: str | None = None,
) -> Analyzer:
    """The same driver on its pyvisa-sim profile, which has this sweep's axis and a flat trace."""
    name = "keysight-pna" if driver == "auto" else driver
    if name not in _COMMANDS:
        _DRIVERS.find(name)
        raise Refused("vna", f"the driver {name!r} has no pyvisa-sim profile, so a dry run is not possible")
    axis = settings.axis()
    defaults = {
        "ports": ports,
        "correction": int(settings.corrected),
        "axis": ",".join(f"{hertz:.12g}" for hertz in axis),
    }

    def flatten(device: dict[str, Any]) -> None:
        for name, entry in device["properties"].items():
            if name.startswith("data"):
                entry["setter"]["r"] = ",".join(["1,0"] * len(axis))
            elif name == "ecal_information" and ecal_serial:
                entry["setter"]["r"] = entry["setter"]["r"].replace("Number: 1", f"Number: {ecal_serial}")

    profile = Profile(name.replace("-", "_"), "vna", log=log, defaults=defaults, edit=flatten)
    return ScpiAnalyzer(_COMMANDS[name](Link(profile.connection), binary=False), profile.close)
