"""The parts of a plan that say what a site must meet, and which bin each verdict gets."""

import re
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, ValidationInfo, WithJsonSchema, model_validator

from ...processing.common.new_checks import refuse_new_run
from ...processing.common.quantities import EXAMPLES
from ...processing.networks.grids import Real
from ..limit_quantities import QUANTITIES, LimitQuantity
from ..limit_quantities.families import is_family, is_formula, specimen
from ..limit_quantities.parameters import Entry
from ..syntax.choices import OneOf
from .base import Frequency, Model, Name, Port

# In dB. A limit up to here may be a check of passivity, with room for the uncertainty.
_SURELY_GAIN = 1.0
_YES_AND_NO = {"true": 1.0, "yes": 1.0, "on": 1.0, "false": 0.0, "no": 0.0, "off": 0.0}
_RANGE = re.compile(r"(\d{1,3}) ?(?:-|\.\.|to) ?(\d{1,3})")


def _parse_bound(written: Any, info: ValidationInfo) -> float | tuple[float, float]:
    # An unknown quantity is reported under its own key, and leaves no unit to read a bound in.
    if "quantity" not in info.data:
        return 0.0
    parse = QUANTITIES[info.data["quantity"]].parse
    if not isinstance(written, list | tuple):
        return parse(written)
    if len(written) != 2:
        raise ValueError("a sloped line has two values, one at start and one at stop")
    return parse(written[0]), parse(written[1])


def _parse_parameters(written: Any) -> Any:
    texts = written if isinstance(written, list) else [written]
    if not texts or not all(isinstance(text, str) for text in texts):
        raise ValueError("expected a parameter such as S21, or a list of them")
    return written


def _parse_counts(written: Any) -> Any:
    if isinstance(written, list) and written:
        return written
    if (match := _RANGE.fullmatch(str(written))) and int(match[1]) <= int(match[2]):
        return list(range(int(match[1]), int(match[2]) + 1))
    raise ValueError("expected a range such as 1 to 8, or a list such as [1, 3, 5]")


Bound = Annotated[
    float | tuple[float, float],
    BeforeValidator(_parse_bound),
    WithJsonSchema({"type": ["string", "number", "array"], "examples": [EXAMPLES["level"]]}),
]
Counts = Annotated[list[Port], BeforeValidator(_parse_counts), WithJsonSchema({"type": ["string", "array"]})]
GuardBand = Annotated[
    float,
    BeforeValidator(lambda written: _YES_AND_NO.get(str(written).lower(), written)),
    Field(ge=0, le=10),
    WithJsonSchema({"type": ["number", "boolean"]}),
]


class Limit(Model):
    """A limit line on one parameter, or on each of many."""

    name: Name | None = None
    """What the outputs call the test. Default: its parameter and quantity."""
    parameter: Annotated[str | list[str], BeforeValidator(_parse_parameters)]
    """Such as `S21`, `S12_4` from ten ports up, `SDD21` or `S31/S21`. Many are a list, `reflections`,
    `transmissions`, or a formula such as `S(n+4)_n`."""
    n: Counts = []
    """The values of n in a formula, such as `1 to 4`. Default: all that give ports of the device."""
    quantity: Annotated[str, OneOf(QUANTITIES.keys)] = "magnitude"
    """What `min` and `max` apply to."""
    start: Frequency | None = None
    """Default: the sweep's start."""
    stop: Frequency | None = None
    """Default: the sweep's stop."""
    min: Bound | None = None
    """The lowest value allowed. Two values give a straight line from `start` to `stop`."""
    max: Bound | None = None
    """The highest value allowed, or two values for a line."""
    states: list[Name] = []
    """The states in which it holds. Default: all but that of `relative_to`."""
    relative_to: Name | None = None
    """A state. The limit is then on the parameter over its value in that state, such as a phase step."""
    guard_band: GuardBand = 0.0
    """A value fails unless it is inside the limit by this many times its uncertainty. `true` is 1.
    Default: the plan's `guard_band`."""
    bin: int | None = Field(default=None, ge=0, le=255)
    """The bin of a die whose first failed limit is this one. Default: `bins.fail`."""
    gain: bool = False
    """A `max` above 1 dB is meant, and is not a loss that lacks its minus sign."""

    @property
    def definition(self) -> LimitQuantity:
        """The entry of `quantity` in the table of limit quantities."""
        return QUANTITIES[self.quantity]

    @property
    def parameters(self) -> list[str]:
        """`parameter` as a list."""
        return [self.parameter] if isinstance(self.parameter, str) else self.parameter

    @property
    def ports(self) -> tuple[int, ...]:
        """The ports of the single-ended entries that it names one by one. For S21 they are (2, 1)."""
        named = [specimen(text) for text in self.parameters if not is_family(text)]
        return tuple(port for each in named if isinstance(each, Entry) for port in each.ports)

    @property
    def ends(self) -> tuple[Real | None, Real | None]:
        """`min` and `max`, each at the start and at the stop, shape (2,)."""
        lowest, highest = (None if each is None else np.ones(2) * each for each in (self.min, self.max))
        return lowest, highest

    @property
    def allows_unmeant_gain(self) -> bool:
        """Whether `max` is a gain, while nothing else says that the parameter has any."""
        lowest, highest = self.ends
        gain = self.gain or bool(self.relative_to) or (lowest is not None and lowest.max() > 0)
        high = highest is not None and bool(highest.max() > _SURELY_GAIN)
        return self.quantity == "magnitude" and high and not gain

    def bounds(self, frequency: Real) -> tuple[Real | None, Real | None]:
        """`min` and `max` at each of the frequencies (F,), in hertz."""
        band = [self.start or 0.0, self.stop or 0.0]
        lowest, highest = (None if each is None else np.interp(frequency, band, each) for each in self.ends)
        return lowest, highest

    def with_guard_band(self, default: float) -> Self:
        """The limit with this guard band, in standard uncertainties, unless it gives its own."""
        own = "guard_band" in self.model_fields_set
        return self if own or not default else self.model_copy(update={"guard_band": default})

    def holds_in(self, state: str | None) -> bool:
        """Whether it applies to a site in this state. None stands for a device without states."""
        return state is None or (state in self.states if self.states else state != self.relative_to)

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
        sloped = isinstance(self.min, tuple) or isinstance(self.max, tuple)
        if sloped and (self.start is None or self.stop is None or self.start >= self.stop):
            raise ValueError("a sloped line needs a start, and a stop above it")
        if self.n and not any(map(is_formula, self.parameters)):
            raise ValueError("n needs a formula as the parameter, such as Sn_n")
        for text in self.parameters:
            parameter = specimen(text)
            if problem := self.definition.problem(parameter, *self.ends):
                raise ValueError(problem)
            if self.allows_unmeant_gain and parameter.is_reflection:
                highest = np.max(self.max or 0.0)
                refuse_new_run(
                    f"every passive device meets max: {highest:g} dB on {text}; for a return loss "
                    f"write -{highest:g} dB, and for a reflection with gain add gain: true"
                )
        return self


class Bins(Model):
    """The bin for each verdict. A die with several sites gets the bin of its worst."""

    passed: int = Field(default=1, ge=0, le=255, alias="pass")
    """Within its limits, and like the dies before it."""
    fail: int = Field(default=2, ge=0, le=255)
    """Outside a limit."""
    outlier: int = Field(default=3, ge=0, le=255)
    """Within its limits, but unlike the dies before it on repeated touchdowns."""
    doubtful: int = Field(default=6, ge=0, le=255)
    """Within its limits, but mostly flagged, with a tip that reads as if in the air, or under a doubt."""
    contact: int = Field(default=4, ge=0, le=255)
    """No trustworthy touchdown."""
    drift: int = Field(default=5, ge=0, le=255)
    """Measured between a good drift check and a failed one."""
