"""The bench file's `prober` section. Positions are in the probe frame, which `bench.py` defines."""

from typing import Literal, Self

from pydantic import Field, model_validator

from .base import Length, Model, Position, Quadrant, Time
from .instrument_section import Address, Remote
from .kit import Limits


class Stage(Model):
    limits: Limits
    """The travel range, from the stage's home, in the probe frame."""
    invert_x: bool = False
    """Set if a positive x command moves the tips west over the wafer. `manyport doctor --axes` tells."""
    invert_y: bool = False
    """Set if a positive y command moves the tips south over the wafer."""


class Positioner(Stage):
    home: Position
    """Where the probe's reference point is while the positioner is at its home."""
    number: int | None = Field(default=None, ge=1, le=6)
    """The station's number for this positioner (Velox)."""


class ProberSection(Remote):
    driver: str = "manual"
    """`sentio`, `velox` or `manual`."""
    address: Address | None = None
    """VISA address. A manual prober has none."""
    move_timeout: Time = Field(default=120.0, gt=0)
    """How long one move may take."""
    chuck: Stage | None = None
    """The chuck's travel range on the wafer, and its axis directions."""
    positioners: dict[Quadrant, Positioner] = {}
    """The motorised positioners."""
    min_distance: Length = Field(default=100e-6, gt=0)
    """No two probes ever come closer than this."""
    cleaning_site: int | None = Field(default=None, ge=1, le=4)
    """The auxiliary chuck with the cleaning pad. Without one, tips are never cleaned."""
    realign: Literal["operator", "station"] = "operator"
    """Who aligns the wafer and sets its height after a change of temperature. With `station`, the station's
    own routine does, which must be trained for the wafer."""
    thermal_clearance: Length = Field(default=500e-6, ge=0)
    """How far beyond separation the chuck and each positioner stand while the temperature changes."""
    waive: list[Literal["vacuum", "thermal controller"]] = []
    """States that are not checked: `vacuum` for a clamped sample, `thermal controller` for an unused one."""

    @property
    def manual(self) -> bool:
        return self.driver == "manual"

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.manual and (self.address or self.positioners):
            raise ValueError("a manual prober has no address and no positioners; name a driver for those")
        if not self.manual and (self.address is None or self.chuck is None):
            raise ValueError("a motorised prober needs an address and chuck.limits")
        return self
