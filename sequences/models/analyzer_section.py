"""The bench file's `vna` section."""

from typing import Literal

from pydantic import Field

from .base import Model
from .instrument_section import Address, Remote

MODULE = "ECal module"
"""What prompts, touchdowns and the virtual bench call an ECal module."""
LETTERS = "ABCD"
"""How its ports 1 to 4 are marked."""


class Ecal(Model):
    """A Keysight ECal module on the USB of a PNA. It holds the definitions of its own standards."""

    ports: Literal[2, 4] = 2
    """How many ports the module has."""
    serial: str | None = Field(default=None, pattern=r"^[A-Za-z0-9-]+$")
    """Its serial number, in quotes. It is needed only if several modules are plugged in."""
    characterization: int = Field(default=0, ge=0, le=12)
    """0 is the factory's data. 1 to 12 are user characterizations in the module, as for adapters."""


class Vna(Remote):
    address: Address
    """VISA address: socket, HiSLIP, VXI-11 or GPIB."""
    driver: str = "auto"
    """`auto` goes by `*IDN?`; or `keysight-pna`, `rs-znb`, `keysight-ena`, `copper-mountain`."""
    ports: int = Field(ge=2, le=32)
    """How many test ports the analyzer has."""
    ecal: Ecal | None = None
    """An ECal module to calibrate with, in place of a `kit`."""
