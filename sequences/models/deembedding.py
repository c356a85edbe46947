"""The parts of a plan that say what lies between the probe tips and the device."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .base import Capacitance, InputFile, Length, Model, Name, Port, Position, Resistance


class Dummy(Model):
    """A structure with the device's own pads, which the bench measures as it does a device; or a file."""

    name: Name | None = None
    """What the operator calls it."""
    at: Position | None = None
    """Its origin on the wafer, from the chuck's home. A manual prober needs none."""
    file: InputFile | None = None
    """A Touchstone file, in place of measuring."""

    @model_validator(mode="after")
    def _named(self) -> Self:
        if (self.name is None) == (self.file is None):
            raise ValueError("give either a name, to measure it, or a file")
        return self


class Structure(Dummy):
    """A test structure that the bench measures, or a file that holds its corrected measurement."""

    pads: dict[Port, Position] = {}
    """Its signal pads, from its origin. A manual prober needs none."""


class Line(Structure):
    length: Length = Field(gt=0)
    """Length between the pads."""


class TwoLine(Model):
    """Two lines with the device's pads, which give the pad, the open pad and the access lines."""

    short: Line
    """The shorter line."""
    long: Line
    """The longer line, by less than half a wavelength if every point is to count."""
    open_end: InputFile | None = None
    """The one-port sweep of `open_line` with its far pad open. Default: the bench measures it."""
    open_line: Literal["short", "long"] | Line = "short"
    """The line whose far pad is left open: one of the two, or a structure of its own with its length."""
    access: dict[Port, Length] = {}
    """Length of line between each pad and the device."""

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.short.length >= self.long.length:
            raise ValueError("the long line must be longer than the short one")
        if isinstance(self.open_line, Line):
            if self.open_end:
                raise ValueError("give the sweep of an open_line of its own as its file, not as open_end")
        elif self.opened.file and not self.open_end:
            raise ValueError(f"with the {self.open_line} line from a file, open_end must be a file too")
        return self

    @property
    def opened(self) -> Line:
        """The line that gives the open pad."""
        return self.open_line if isinstance(self.open_line, Line) else getattr(self, self.open_line)

    @property
    def open_file(self) -> Path | None:
        """The one-port file of that line, or None if the bench measures it."""
        return self.open_line.file if isinstance(self.open_line, Line) else self.open_end


Vias = Annotated[list[Structure], Field(min_length=3)]


class Contactor(Model):
    """Calibration vias that give each contactor pad as a two-port, and as a termination."""

    direct: Vias
    """The vias, probed directly."""
    indirect: dict[Port, Vias] | Vias
    """The same vias, in the same order, under each port's contactor pad; one list serves all pads."""

    def vias_under(self, port: int) -> list[Structure]:
        return self.indirect[port] if isinstance(self.indirect, dict) else self.indirect

    @model_validator(mode="after")
    def _paired(self) -> Self:
        lists = self.indirect.values() if isinstance(self.indirect, dict) else [self.indirect]
        if any(len(vias) != len(self.direct) for vias in lists):
            raise ValueError("each indirect list needs as many vias as the direct one")
        return self


class OpenShort(Model):
    """Dummies that give the pads, the leads and the coupling between them, as whole N-ports."""

    open: Dummy
    """The device's pads and leads, with the device left out."""
    short: Dummy | None = None
    """The same, with each lead grounded at its end. Without it, only the admittances are removed."""

    @property
    def dummies(self) -> dict[str, Dummy]:
        return {"open": self.open} | ({"short": self.short} if self.short else {})

    @model_validator(mode="after")
    def _different(self) -> Self:
        if self.short and self.open.at is not None and self.open.at == self.short.at:
            raise ValueError("the open and the short are at the same place")
        return self


class Deembedding(Model):
    two_line: TwoLine | None = None
    """Pads and access lines, from two lines."""
    contactor: Contactor | None = None
    """A dielectric contactor, from three vias."""
    open_short: OpenShort | None = None
    """Pads, leads and crosstalk between tips, from an open and a short dummy. They are removed last."""
    fixtures: dict[Port, InputFile] = {}
    """Two-ports that are there only while a port is probed, port 1 facing the analyzer."""
    access: dict[Port, InputFile] = {}
    """Two-ports that are always there, port 1 facing the analyzer."""
    interpolate: bool = False
    """Interpolate these files, and those of the terminations, where they lack a frequency of the sweep."""

    @model_validator(mode="after")
    def _one_fixture(self) -> Self:
        if sum(map(bool, (self.two_line, self.contactor, self.fixtures))) > 1:
            raise ValueError("give only one of two_line, contactor and fixtures")
        if self.two_line and self.two_line.access.keys() & self.access.keys():
            raise ValueError("a port has its access both as a length and as a file")
        return self


class IdleLoad(Model):
    """A termination as a resistance with a capacitance across it, or as a one-port file."""

    resistance: Resistance | None = Field(default=None, ge=0)
    """Default: none."""
    capacitance: Capacitance | None = Field(default=None, ge=0)
    """Default: none."""
    file: InputFile | None = None
    """A one-port, at the plane of the synthesis."""

    @model_validator(mode="after")
    def _one_definition(self) -> Self:
        if (self.file is None) == (self.resistance is None and self.capacitance is None):
            raise ValueError("give either a file, or a resistance or capacitance")
        return self


Termination = Literal["match", "open", "short"] | IdleLoad
