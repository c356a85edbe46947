"""The parts of a plan that say what a site must meet, and which bin each verdict gets."""

from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, ValidationInfo, WithJsonSchema, model_validator

from ...processing.common.new_checks import refuse_new_run
from ...processing.common.quantities import EXAMPLES
from ..limit_quantities import QUANTITIES, LimitQuantity, parse_parameter
from ..limit_quantities.parameters import Entry
from .base import Frequency, Model
from .choices import OneOf

# In dB. A limit up to here may be a check of passivity, with room for the uncertainty.
_SURELY_GAIN = 1.0


def _parse_bound(written: Any, info: ValidationInfo) -> float:
    # An unknown quantity is reported under its own key, and leaves no unit to read a bound in.
    if "quantity" not in info.data:
        return 0.0
    return QUANTITIES[info.data["quantity"]].parse(written)


Bound = Annotated[
    float,
    BeforeValidator(_parse_bound),
    WithJsonSchema({"type": ["string", "number"], "examples": [EXAMPLES["level"]]}),
]


class Limit(Model):
    """A limit line on one parameter."""

    parameter: str
    """Such as `S21`, or `S12_4` from ten ports up."""
    quantity: Annotated[str, OneOf(QUANTITIES.keys)] = "magnitude"
    """What `min` and `max` apply to."""
    start: Frequency | None = None
    """Default: the sweep's start."""
    stop: Frequency | None = None
    """Default: the sweep's stop."""
    min: Bound | None = None
    """The lowest value allowed."""
    max: Bound | None = None
    """The highest value allowed."""
    bin: int | None = Field(default=None, ge=0, le=255)
    """The bin of a die whose first failed limit is this one. Default: `bins.fail`."""
    gain: bool = False
    """A `max` above 1 dB is meant, and is not a loss that lacks its minus sign."""

    @property
    def definition(self) -> LimitQuantity:
        """The entry of `quantity` in the table of limit quantities."""
        return QUANTITIES[self.quantity]

    @property
    def ports(self) -> tuple[int, ...]:
        """The device's ports that the parameter depends on. For S21 they are (2, 1)."""
        return parse_parameter(self.parameter).ports

    @property
    def may_lack_sign(self) -> bool:
        """Whether `max` allows an entry of S to have gain, while nothing else says that it has any."""
        entry = self.quantity == "magnitude" and isinstance(parse_parameter(self.parameter), Entry)
        gain = self.gain or (self.min is not None and self.min > 0)
        return entry and not gain and self.max is not None and self.max > _SURELY_GAIN

    def covers(self, frequency: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Which of the frequencies (F,), in hertz, lie from `start` to `stop`."""
        rounding = 1 + 1e-9
        return (frequency * rounding >= (self.start or 0.0)) & (frequency <= (self.stop or np.inf) * rounding)

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if 0 in self.ports:
            raise ValueError("ports count from 1")
        if self.min is None and self.max is None:
            raise ValueError("give min, max or both")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("min is above max")
        if self.may_lack_sign and len(set(self.ports)) == 1:
            refuse_new_run(
                f"every passive device meets max: {self.max:g} dB on {self.parameter}; for a return loss "
                f"write -{self.max:g} dB, and for a reflection with gain add gain: true"
            )
        return self


class Bins(Model):
    """The bin for each verdict. A die with several sites gets the bin of its worst."""

    passed: int = Field(default=1, ge=0, le=255, alias="pass")
    """Within its limits, and like the dies before it."""
    fail: int = Field(default=2, ge=0, le=255)
    """Outside a limit."""
    outlier: int = Field(default=3, ge=0, le=255)
    """Within its limits, but unlike the dies before it on repeated landings."""
    doubtful: int = Field(default=6, ge=0, le=255)
    """Within its limits, but mostly flagged, with a tip that reads as if in the air, or under a doubt."""
    contact: int = Field(default=4, ge=0, le=255)
    """No trustworthy landing."""
    drift: int = Field(default=5, ge=0, le=255)
    """Measured between a good drift check and a failed one."""
