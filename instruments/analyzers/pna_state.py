"""What a PNA's hardware can do, and the settings that it may have kept from its last user."""

import re

from ..link import Link
from ..roles import Finding
from ..scpi import query_number, unquote
from .settings import Setting

_OFFSET_OFF = Setting("frequency offset", ":SENS1:FOM", False, borrowed=True)

_ONE_REFERENCE = re.compile(r"[^,]*,\s*N523[129]", re.I)
_ONE_REFERENCE_WITH_FOUR_PORTS = re.compile(r"[^,]*,\s*N5230", re.I)
_FIRMWARE = re.compile(r",\s*[A-Z]\.(\d+)\.(\d+)[^,]*$")
_COUNTS_INTERNAL_PORTS_FROM = (10, 40)
_OFFSET_OPTIONS = re.compile(r"08[023]")


def port_count(link: Link) -> int:
    return round(query_number(link, ":SYST:CAP:HARD:PORT:COUN?"))


def has_one_reference(link: Link) -> bool:
    """Whether this model has one reference receiver for all its ports."""
    identity = link.identity()
    return bool(
        _ONE_REFERENCE.match(identity)
        or (_ONE_REFERENCE_WITH_FOUR_PORTS.match(identity) and port_count(link) > 2)
    )


def has_test_set(link: Link) -> bool:
    firmware = _FIRMWARE.search(link.identity())
    if not firmware or (int(firmware[1]), int(firmware[2])) < _COUNTS_INTERNAL_PORTS_FROM:
        return port_count(link) > 4
    return port_count(link) > query_number(link, ":SYST:CAP:HARD:PORT:INT:COUN?")


def harmful_settings(link: Link) -> list[Setting]:
    """Settings that give wrong numbers without an error. A source disturbs from an unused port too."""
    table = [
        Setting(f"source at port {port}", f":SOUR1:POW{port}:MODE", "AUTO", borrowed=True)
        for port in range(1, port_count(link) + 1)
    ]
    table.append(Setting("sweep generation", ":SENS1:SWE:GEN", "STEP", borrowed=True))
    # Without the option, the query would never be answered.
    return [*table, _OFFSET_OFF] if _OFFSET_OPTIONS.search(link.query("*OPT?")) else table


def other_channels(link: Link) -> list[Setting]:
    """The settings that hold every channel but the first, which would otherwise share the sweep time.

    `SYST:CHAN:HOLD` is not used, since a second one after a fault could forget which were sweeping.
    """
    numbers = map(int, re.findall(r"\d+", link.query(":SYST:CHAN:CAT?")))
    return [Setting(f"channel {n}", f":SENS{n}:SWE:MODE", "HOLD", borrowed=True) for n in numbers if n != 1]


def measurement_class(link: Link) -> Finding:
    name = unquote(link.query(":SENS1:CLAS:NAME?"))
    if name.lower() == "standard":
        return Finding("measurement class", True, name)
    return Finding(
        "measurement class",
        False,
        f"channel 1 has the measurement class {name}, and S-parameters need Standard; "
        "save the analyzer's state, and change the class or preset the analyzer",
    )
