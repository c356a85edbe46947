"""The parts of a plan that describe the device, and how its sub-arrays become one N-port."""

import re
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from ...processing.common.input_limits import MAX_PORTS
from .base import Current, InputFile, Level, Model, Name, Port, Position, Time, Voltage
from .deembedding import Termination
from .instrument_section import Output


class Device(Model):
    ports: int = Field(ge=2, le=MAX_PORTS)
    """N, from 2 to 256."""
    pads: dict[Port, Position] = {}
    """Each port's signal pad, from the site's origin. Motorised positioners need them."""
    reach: dict[Name, list[Port]] = {}
    """Probe name -> the ports it may land on. Default: all within its positioner's travel range."""
    channels: dict[Port, int] = {}
    """On a probe card, the channel that lands on each port. Default: the same number."""
    pairs: dict[Port, tuple[Port, Port]] = {}
    """Balanced port -> its plus and its minus port. Limits on mixed-mode parameters need them."""
    reciprocal: bool = False
    """Sij = Sji, as in a passive device without ferrites. It lowers the noise, and is checked."""
    model: InputFile | None = None
    """A rough Touchstone model, from which `manyport check` predicts the uncertainty."""
    loss: Level = Field(default=1.0, gt=0)
    """Without a model, the prediction takes a device that loses this much between any ports."""

    @model_validator(mode="after")
    def _paired_once(self) -> Self:
        paired = [port for pair in self.pairs.values() for port in pair]
        for port in paired:
            if port > self.ports:
                raise ValueError(f"pairs: there is no port {port}; the device has {self.ports}")
            if paired.count(port) > 1:
                raise ValueError(f"pairs: port {port} is named twice")
        return self


class BiasChannel(Model):
    """One voltage that the supply puts on the device."""

    name: Name
    """Such as `vdd`."""
    output: Output = 1
    """The supply's output."""
    voltage: Voltage
    """Unless a state gives another."""
    current_limit: Current = Field(gt=0)
    """The supply gives no more. A site that reaches it fails, since it lacks its voltage."""
    settle: Time = Field(default=0.01, ge=0)
    """The wait after it goes on or changes."""
    min_current: Current | None = None
    """A site that draws less fails."""
    max_current: Current | None = None
    """A site that draws more fails."""
    bin: int | None = Field(default=None, ge=0, le=255)
    """The bin of a die that fails on this current. Default: `bins.fail`."""

    @property
    def test_name(self) -> str:
        """What the outputs call its current."""
        return f"{self.name} current"

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        bounds = [each for each in (self.min_current, self.max_current) if each is not None]
        if bounds != sorted(bounds):
            raise ValueError("min_current is above max_current")
        if any(abs(bound) > self.current_limit for bound in bounds):
            raise ValueError("min_current and max_current must lie within current_limit")
        return self


def _as_meant(written: Any) -> Any:
    """Give a free value its type. The file's reader leaves `false` as text, which a hook takes as true."""
    if isinstance(written, dict):
        return {key: _as_meant(each) for key, each in written.items()}
    if isinstance(written, list):
        return [_as_meant(each) for each in written]
    if not isinstance(written, str):
        return written
    text = written.lower()
    if text in ("true", "false"):
        return text == "true"
    if re.fullmatch(r"0x[0-9a-f]{1,64}|0b[01]{1,256}|\+[1-9][0-9]{0,17}", text):
        return int(text, 0)
    if re.fullmatch(r"[-+]?([0-9]*\.[0-9]+(e[-+]?[0-9]{1,2})?|[0-9]+e[-+][0-9]{1,2})", text):
        return float(text)
    return written


class DeviceState(Model):
    """A setting of the device that gives a result of its own. Further keys go to the hook `set_state`."""

    model_config = ConfigDict(extra="allow")

    name: Name
    """It ends the names of its results."""
    bias: dict[Name, Voltage] = {}
    """The name of an entry of the plan's `bias` -> its voltage in this state."""

    @model_validator(mode="before")
    @classmethod
    def _typed_for_the_hook(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        return {key: each if key in cls.model_fields else _as_meant(each) for key, each in data.items()}


class SynthesisSection(Model):
    method: Literal["weighted", "renormalize", "naive"] = "weighted"
    """`weighted` is the most accurate; the others are for comparison."""
    subarrays: Literal["auto", "groups", "covering"] = "auto"
    """`auto` takes the one with fewer sweeps on this bench."""
    terminations: Literal["measured"] | Termination | dict[Port, Termination] = "measured"
    """What idle ports see: `match`, `open`, `short` or a load, for all or per port. `measured` takes
    them from the de-embedding structures, or from the calibration of a switch."""
    refine: bool = False
    """Solve for the terminations too, starting from these."""
    noise: float | None = Field(default=None, gt=0)
    """rms of the complex error per corrected entry. Default: estimated from the repeated entries."""
    termination_uncertainty: float = Field(default=0.0, ge=0)
    """rms of the complex error of each termination."""
    contact_repeatability: Time = Field(default=0.0, ge=0)
    """rms scatter of a touchdown's delay."""

    @model_validator(mode="after")
    def _refinable(self) -> Self:
        if self.refine and self.method != "weighted":
            raise ValueError("refine needs the method weighted")
        return self
