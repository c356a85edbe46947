"""The bench file's `vna` section."""

from pydantic import Field

from .instrument_section import Address, Remote


class Vna(Remote):
    address: Address
    """VISA address: socket, HiSLIP, VXI-11 or GPIB."""
    driver: str = "auto"
    """`auto` goes by `*IDN?`; or `keysight-pna`, `rs-znb`, `keysight-ena`, `copper-mountain`."""
    ports: int = Field(ge=2, le=32)
    """How many test ports the analyzer has."""
