"""The bench file's `switch` section."""

import re
from typing import Annotated, Self

from pydantic import Field, ValidationInfo, WithJsonSchema, field_validator, model_validator

from ..syntax.patterns import RANGES, RANGES_SCHEMA, relay_names
from .base import Model, Name, Port, Time
from .instrument_section import Address, Channel, Remote

_RELAY_NAME = r"^[A-Za-z0-9]+(:[A-Za-z0-9]+)*$"
_TEXT_OR_NUMBER = WithJsonSchema({"type": ["string", "integer"]})
_MOST_RELAYS = 100_000

Relay = Annotated[str, Field(pattern=_RELAY_NAME), _TEXT_OR_NUMBER]


class RouteSection(Model):
    port: Port
    """Analyzer port."""
    channel: Channel
    """The tip that it leads to."""
    close: list[Relay] = Field(min_length=1)
    """The relays that make this route."""
    delay: Time | None = Field(default=None, ge=0)
    """Rough one-way delay from the analyzer to the tip. It tells the sign of paths that no thru joins."""


class RoutePattern(Model):
    """A route from each of these ports to each of these channels."""

    ports: Annotated[list[Port], RANGES, RANGES_SCHEMA]
    """Analyzer ports, such as `1..4` or `[1, 3]`."""
    channels: Annotated[list[Channel], RANGES, RANGES_SCHEMA]
    """Channels, such as `1..16` or `[1..8, 17]`."""
    close: list[Annotated[str, Field(max_length=500), _TEXT_OR_NUMBER]] = Field(min_length=1)
    """The relays of a route. A name may hold `{port}`, `{channel}`, or a list with one number for each
    channel, such as `{01..08,11..18}`."""
    delay: Time | None = Field(default=None, ge=0)
    """Rough one-way delay of each of these routes, as in `routes`."""

    def routes(self) -> list[RouteSection]:
        """The routes written out, port by port.

        Raises:
            ValueError: A template gives no relay's name, or two routes have the same relays.
        """
        made: dict[frozenset[str], RouteSection] = {}
        for port in self.ports:
            stages = [relay_names(template, port, self.channels) for template in self.close]
            for channel, *close in zip(self.channels, *stages, strict=True):
                if wrong := [name for name in close if not re.fullmatch(_RELAY_NAME, name)]:
                    raise ValueError(f"{wrong[0]!r} is not a relay's name, such as 1101 or SP6T:A:3")
                route = RouteSection(port=port, channel=channel, close=close, delay=self.delay)
                if (twin := made.setdefault(frozenset(close), route)) is not route:
                    raise ValueError(
                        f"port {twin.port} to channel {twin.channel} and port {port} to channel {channel} "
                        f"would both close {', '.join(close)}; the names must tell ports and channels apart"
                    )
        return list(made.values())

    @model_validator(mode="after")
    def _expands(self) -> Self:
        """Try the pattern here, so that a message names its line."""
        if len(self.ports) * len(self.channels) * len(self.close) <= _MOST_RELAYS:
            self.routes()
        return self


class SwitchSection(Remote):
    address: Address
    """VISA address."""
    driver: str = "scpi"
    """`scpi`, `keysight-l4445a`, `keithley-s46`, `mini-circuits` or `rs-osp`."""
    settle: Time = Field(default=0.025, ge=0)
    """Wait after switching."""
    can_open: bool = True
    """False for modules that refuse `ROUT:OPEN`, where closing a relay opens the rest of its bank."""
    banks: list[list[Relay]] = []
    """Sets of relays of which only one can be closed."""
    max_cycles: int | None = Field(default=None, ge=1)
    """The run stops before a relay would close more often."""
    cycles_before: int = Field(default=0, ge=0)
    """How often the busiest relay had closed when this figure was written. Later runs add to it."""
    serial: Name | None = None
    """Any text that tells this switch from the one that it replaces. Each serial has its own counts."""
    matrix: list[RoutePattern] = Field(default=[], exclude=True)
    """Routes by pattern: one entry for a full matrix, or one for each branch of a tree."""
    routes: list[RouteSection] = Field(default=[], validate_default=True)
    """Single routes. The planner uses these and those of `matrix`, and no other."""

    @field_validator("matrix")
    @classmethod
    def _within_limit(cls, matrix: list[RoutePattern]) -> list[RoutePattern]:
        if sum(len(each.ports) * len(each.channels) * len(each.close) for each in matrix) > _MOST_RELAYS:
            raise ValueError(f"the patterns name more than {_MOST_RELAYS} relays")
        return matrix

    @field_validator("routes")
    @classmethod
    def _with_matrix(cls, routes: list[RouteSection], info: ValidationInfo) -> list[RouteSection]:
        """Once loaded, `routes` holds every route, so that nothing else needs to know of patterns."""
        return [route for pattern in info.data.get("matrix", []) for route in pattern.routes()] + routes

    @model_validator(mode="after")
    def _routed(self) -> Self:
        if not self.routes:
            raise ValueError("a switch needs `routes` or a `matrix`")
        return self

    @property
    def closures(self) -> list[list[str]]:
        """The relays of each route."""
        return [route.close for route in self.routes]

    @property
    def relays(self) -> list[str]:
        """Every relay that manyport manages."""
        groups = self.closures + self.banks
        return list(dict.fromkeys(relay for group in groups for relay in group))
