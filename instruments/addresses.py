"""The forms of a VISA address: a resource name, an alias, or a resource on another computer's VISA server."""

import re
from contextlib import suppress

import pyvisa
from pyvisa.rname import InvalidResourceName, parse_resource_name

_EXAMPLE = "'TCPIP0::host::5025::SOCKET'"
# The name of an interface alone is an address that was cut short.
_ALIAS = re.compile(r"(?!(TCPIP|GPIB|USB|ASRL)\d*$)[A-Z_][\w-]{0,254}", re.ASCII | re.IGNORECASE)
_REMOTE = re.compile(
    r"visa://(?P<server>[\w.-]+|\[[0-9a-f:]+\])(:\d{1,5})?/(?P<resource>[^/]+)", re.IGNORECASE
)
_LOOPBACK = ("localhost", "127.0.0.1")


def _is_resource_name(address: str) -> bool:
    try:
        parse_resource_name(address)
    except InvalidResourceName:
        return False
    return True


def check_address(address: str) -> str:
    """Return the address, or raise `ValueError` if no VISA could take it."""
    resource = remote["resource"] if (remote := _REMOTE.fullmatch(address)) else address
    if not (_is_resource_name(resource) or _ALIAS.fullmatch(resource)):
        raise ValueError(
            f"{address!r} is not a VISA address such as {_EXAMPLE} or 'visa://server/GPIB0::16::INSTR', "
            "nor an alias of letters, digits, _ and -"
        )
    return address


def check_back_end(address: str, visa: str) -> None:
    """Raise `ValueError` if pyvisa-py is to open an address that only a vendor's VISA understands."""
    if visa == "@py" and not _is_resource_name(address):
        advice = 'needs a vendor\'s VISA: add `visa: "@ivi"`'
        if _REMOTE.fullmatch(address):
            raise ValueError(f"the address {address!r} {advice}")
        raise ValueError(
            f"{address!r} is not a VISA address such as {_EXAMPLE}. If it is an alias, it {advice}"
        )


def instrument_name(address: str, visa: str = "@py") -> str:
    """One name for all the ways to an instrument: its socket, HiSLIP and VXI-11 addresses share a host.

    An alias is looked up in the VISA library, which contacts no instrument for that.
    """
    if not (_is_resource_name(address) or _REMOTE.fullmatch(address)):
        with suppress(Exception):  # connecting reports a missing library or alias, with advice
            address = pyvisa.ResourceManager(visa).resource_info(address).resource_name or address
    server = ""
    if remote := _REMOTE.fullmatch(address):
        address, server = remote["resource"], remote["server"].lower()
    place = "" if server in ("", *_LOOPBACK) else f"{server} "
    if not _is_resource_name(address):
        return f"{place}alias {address.lower()}"
    resource = parse_resource_name(address)
    host = str(getattr(resource, "host_address", "")).lower()
    if host in _LOOPBACK:
        return f"{place}loopback {getattr(resource, 'port', '')}"
    return host or place + str(resource).lower()
