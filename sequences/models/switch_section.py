"""The bench file's `switch` section."""

from typing import Annotated

from pydantic import Field, WithJsonSchema

from .base import Model, Port, Time
from .instrument_section import Address, Channel, Remote

Relay = Annotated[
    str, Field(pattern=r"^[A-Za-z0-9]+(:[A-Za-z0-9]+)*$"), WithJsonSchema({"type": ["string", "integer"]})
]


class RouteSection(Model):
    port: Port
    """Analyzer port."""
    channel: Channel
    """The tip that it leads to."""
    close: list[Relay] = Field(min_length=1)
    """The relays that make this route."""
    delay: Time | None = Field(default=None, ge=0)
    """Rough one-way delay from the analyzer to the tip. Only a calibration in two halves needs it."""


class SwitchSection(Remote):
    address: Address
    """VISA address."""
    driver: str = "scpi"
    """`scpi`, `keithley-s46` or `mini-circuits`."""
    settle: Time = Field(default=0.025, ge=0)
    """Wait after switching."""
    can_open: bool = True
    """False for modules that refuse `ROUT:OPEN`, where closing a relay opens the rest of its bank."""
    banks: list[list[Relay]] = []
    """Sets of relays of which only one can be closed."""
    max_cycles: int | None = Field(default=None, ge=1)
    """The run stops before a relay would close more often."""
    cycles_before: int = Field(default=0, ge=0)
    """How often the busiest relay had closed before the run."""
    routes: list[RouteSection] = Field(min_length=1)
    """Every route that exists; the planner uses no other."""

    @property
    def closures(self) -> list[list[str]]:
        """The relays of each route."""
        return [route.close for route in self.routes]

    @property
    def relays(self) -> list[str]:
        """Every relay that manyport manages."""
        groups = self.closures + self.banks
        return list(dict.fromkeys(relay for group in groups for relay in group))
