"""The parts of a plan that say where to measure."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from .base import InputFile, Length, Model, Name, Position, Temperature, Time


class Die(Model):
    name: Name | None = None
    """Default: from column and row."""
    column: int | None = None
    """Its index in x."""
    row: int | None = None
    """Its index in y."""
    at: Position | None = None
    """From the chuck's home. Default: column and row times the pitch, or the prober's own map."""
    length: Length | None = Field(default=None, ge=0)
    """A coupon's length, for `loss`; 0 for a thru."""

    @model_validator(mode="after")
    def _identified(self) -> Self:
        if (self.column is None) != (self.row is None):
            raise ValueError("give both column and row")
        if self.name is None and self.column is None and self.at is None:
            raise ValueError("give a name, a position, or column and row")
        return self


class Subsite(Model):
    name: Name
    """It follows the die's name."""
    at: Position = (0.0, 0.0)
    """From the die's origin."""


class Sites(Model):
    """Give one of `dies`, `csv` and `prober_map`. With none, one device is measured at the chuck's home."""

    dies: list[Die] = []
    """In measuring order."""
    csv: InputFile | None = None
    """A table with a header, and columns out of name, column, row, x, y and length."""
    prober_map: bool = False
    """Take the selected dies of the prober's wafer map."""
    pitch: Position | None = None
    """Distance from die to die in x and y. Without it, the prober steps to a column and row."""
    subsites: list[Subsite] = []
    """Devices within each die."""
    temperatures: list[Annotated[Temperature, Field(ge=-273, le=600)]] = []
    """Every site is measured at each of these chuck temperatures, in this order."""
    soak: Time = Field(default=300.0, ge=0)
    """Wait after the chuck has reached a temperature."""
    temperature_tolerance: Temperature = Field(default=1.0, gt=0)
    """How near counts as reached."""
    temperature_timeout: Time = Field(default=7200.0, gt=0)
    """The run stops if a temperature is not reached in this time."""
    realign: bool = True
    """Align the wafer and set its height again after each change of temperature; `prober.realign` says who
    does. With `false` the tips land at the old height, and expansion can break them."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(map(bool, (self.dies, self.csv, self.prober_map))) > 1:
            raise ValueError("give only one of dies, csv and prober_map")
        if len({subsite.name for subsite in self.subsites}) < len(self.subsites):
            raise ValueError("two subsites have the same name")
        if len(set(self.temperatures)) < len(self.temperatures):
            raise ValueError("a temperature is listed twice")
        return self
