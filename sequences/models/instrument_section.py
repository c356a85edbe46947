"""What the bench file's sections for instruments have in common."""

from typing import Annotated

from pydantic import AfterValidator, Field
from pyvisa.rname import InvalidResourceName, parse_resource_name

from .base import Model, Time

Channel = Annotated[int, Field(ge=1, le=1024)]


def _visa_address(address: str) -> str:
    try:
        parse_resource_name(address)
    except InvalidResourceName:
        raise ValueError(f"{address!r} is not a VISA address such as 'TCPIP0::host::5025::SOCKET'") from None
    return address


Address = Annotated[str, AfterValidator(_visa_address)]


class Remote(Model):
    timeout: Time = Field(default=10.0, gt=0)
    """How long to wait for a reply, on top of the time that a sweep should take."""
    visa: str = "@py"
    """PyVISA back end: `@py`, `@ivi` for an installed vendor VISA, or the path of its library."""
