"""The parts of a plan that say how to calibrate, and when to check the calibration for drift."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..calibration_methods import METHODS, CalibrationMethod
from ..syntax.choices import OneOf
from .base import InputFile, Model, Time


class CalibrationSection(Model):
    method: Annotated[str, OneOf(METHODS.keys)] = "solr"
    """`instrument` trusts the correction that is active on the analyzer."""
    use: InputFile | None = None
    """A saved calibration, in place of measuring one."""
    max_age: Time = Field(default=86400.0, gt=0)
    """A saved calibration older than this gets a warning."""
    verify: bool = True
    """Measure the kit's verification standard on every path."""
    check_limit: float = Field(default=0.05, gt=0)
    """Threshold for the complex error on the verification standard."""
    refresh: bool | None = None
    """Update paths from their reflects alone. By default that is done after a remount, and for drift if
    the thrus need hands. `true` also refreshes a saved calibration before use; `false` never refreshes."""
    thrus: Literal["all", "fewest"] = "all"
    """`fewest` lands only on the thrus that join the analyzer's ports, and on one that tests reciprocity."""
    earlier: InputFile | None = None
    """With `fewest`: an earlier calibration of these paths, for their signs and idle terminations."""
    upload: str | None = Field(default=None, pattern=r"^[A-Za-z][A-Za-z0-9_]{0,39}$")
    """Also store the error terms on the analyzer, as a cal set of this name."""

    @property
    def definition(self) -> CalibrationMethod:
        """The entry of `method` in the table of calibration methods."""
        return METHODS[self.method]

    @property
    def on_host(self) -> bool:
        """Whether manyport corrects the sweeps. Otherwise the analyzer does."""
        return self.definition.on_host

    @model_validator(mode="after")
    def _on_the_host(self) -> Self:
        if not self.on_host and (self.use or self.upload):
            raise ValueError(f"with method {self.method}, leave out use and upload")
        if not self.on_host and (self.refresh or self.thrus != "all"):
            raise ValueError(f"with method {self.method}, leave out refresh and thrus")
        if self.earlier and self.thrus != "fewest":
            raise ValueError("earlier serves only thrus: fewest; to take a saved calibration whole, give use")
        return self


class Drift(Model):
    every_dies: int | None = Field(default=None, ge=1)
    """Measure the verification standard after this many dies."""
    every: Time | None = Field(default=None, gt=0)
    """Measure it after this much time."""
    limit: float = Field(default=0.02, gt=0)
    """Largest complex change of its reading since the calibration."""
    remeasure: bool = False
    """After recalibrating, measure the marked dies once more."""

    @model_validator(mode="after")
    def _scheduled(self) -> Self:
        if self.every_dies is None and self.every is None:
            raise ValueError("give every_dies, every or both")
        return self
