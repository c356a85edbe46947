"""Calibration standards that were already measured, as Touchstone files of raw ratios."""

from typing import Annotated, ClassVar, Self

from pydantic import BeforeValidator, Field, model_validator

from ..calibration_methods import METHODS, host_methods
from ..syntax.choices import OneOf
from .base import InputFile, Length, Model, Port
from .kit import GivenFor, Load, Open, Short, SystemImpedance, SystemStandards, Thru, TrlSection, check_lines
from .tolerances import StandardUncertainty, Tolerances

Entry = Annotated[str, Field(pattern=r"^[Ss]([1-9][1-9]|[1-9][0-9]{0,2}[,_][1-9][0-9]{0,2})$")]


def _check_uncertainty(uncertainty: StandardUncertainty, definition: object) -> None:
    if uncertainty.stated and definition is None:
        raise ValueError("uncertainty: write it among the standard's coefficients")
    if others := uncertainty.stated.keys() - {"gamma", "delay"}:
        raise ValueError(f"uncertainty: a standard that a file defines has no {', '.join(sorted(others))}")


class Trace(Model):
    raw: InputFile
    """The Touchstone file."""
    entry: Entry | None = None
    """Which of its entries, as in `S22` or `S10,10`. A one-port file needs none."""


class MeasuredReflect(Trace):
    """A reading, and one of `definition`, `open`, `short` and `load` to say what was measured."""

    definition: InputFile | None = None
    """Touchstone data of the standard."""
    open: Open | None = None
    short: Short | None = None
    load: Load | None = None
    uncertainty: StandardUncertainty = StandardUncertainty()
    """Of `definition`: one rms figure for Γ, or `gamma` and `delay`. Coefficients have their own."""

    @property
    def stated(self) -> Open | Short | Load:
        """The standard, as a kit would state it."""
        from_file = Load.model_construct(file=self.definition, uncertainty=self.uncertainty)
        return self.open or self.short or self.load or from_file

    @model_validator(mode="after")
    def _one_definition(self) -> Self:
        if sum(part is not None for part in (self.definition, self.open, self.short, self.load)) != 1:
            raise ValueError(
                "give exactly one of definition, open, short and load; an ideal open is `open: {}`"
            )
        _check_uncertainty(self.uncertainty, self.definition)
        return self


class Verification(MeasuredReflect):
    """A standard that the calibration does not use."""

    limit: float = Field(0.05, gt=0)
    """The largest complex error that passes."""


class MeasuredPort(Model):
    reflects: list[MeasuredReflect] = Field(min_length=1)
    """Three standards, or more for a least-squares fit. The two ports of TRL's lines need only one."""
    given_for: GivenFor = 50
    """The impedance that the coefficients are stated for, as in a kit."""
    switch_term: Trace | None = None
    """a/b of this port while another one drives."""
    analyzer_port: Port | None = None
    """Behind a switch matrix, it is needed to join groups of ports that no thru connects."""
    verify: list[Verification] = Field(default_factory=list)


class MeasuredTwoPort(Model):
    ports: tuple[Port, Port]
    """The two ports joined, in the order of the file's ports."""
    raw: InputFile
    raw_ports: tuple[Port, Port] | None = None
    """Which two ports of the file, if it has more."""


class MeasuredLine(MeasuredTwoPort):
    length: Length = Field(ge=0, lt=10)
    """From tip to tip."""
    # A line is only checked for having landed, for which a flush thru is estimate enough.
    stated: ClassVar[Thru] = Thru()


class MeasuredThru(MeasuredTwoPort):
    definition: InputFile | None = None
    """Touchstone data of the thru: exact for SOLT, an estimate for SOLR."""
    line: Thru | None = None
    """Its coefficients in place of data, as in `{delay: 80 ps}`."""
    uncertainty: StandardUncertainty = StandardUncertainty()
    """Of `definition`: one rms figure for each S-parameter, or `gamma` and `delay`."""

    @property
    def stated(self) -> Thru:
        """The standard, as a kit would state it."""
        return self.line or Thru.model_construct(file=self.definition, uncertainty=self.uncertainty)

    @model_validator(mode="after")
    def _one_definition(self) -> Self:
        if (self.definition is None) == (self.line is None):
            raise ValueError("give exactly one of definition and line; a flush thru is `line: {}`")
        _check_uncertainty(self.uncertainty, self.definition)
        return self


class MeasuredStandards(SystemStandards):
    sets_key = "ports"

    method: Annotated[str, OneOf(host_methods), BeforeValidator(lambda value: str(value).lower())] = "solr"
    impedance: SystemImpedance = 50.0
    """The system's impedance, as in a kit. Default: 75 Ω if the raw reflects say `R 75`, else 50 Ω."""
    one_path: bool = False
    """The analyzer drives one port only. List that port, and one thru from it to the receiving port."""
    ports: dict[Port, MeasuredPort] = Field(min_length=1)
    thrus: list[MeasuredThru] = Field(default_factory=list)
    lines: list[MeasuredLine] = Field(default_factory=list)
    """For TRL: lines of one cross-section between the same two ports. The shortest is its thru."""
    trl: TrlSection | None = None
    """What the lines have in common, and where the reference is to lie."""
    uncertainty: Tolerances = Tolerances()
    """As in a bench. The medium is `coaxial` by default, and `noise` is that of these files."""

    @model_validator(mode="after")
    def _enough_standards(self) -> Self:
        check_lines([line.length for line in self.lines], self.trl)
        ends = {port for line in self.lines for port in line.ports}
        if self.lines and "lines" not in METHODS[self.method].pair_standards:
            raise ValueError(f"the method {self.method} uses no lines; write `method: trl`")
        if any({*line.ports} != ends or len(ends & {*self.ports}) != 2 for line in self.lines):
            raise ValueError("lines: all must join the same two ports of those listed")
        for number, port in self.ports.items():
            least = METHODS[self.method].fewest_reflects if number in ends or not ends else 3
            if len(port.reflects) < least:
                raise ValueError(f"ports.{number}.reflects: give at least {least} standards")
        return self

    @model_validator(mode="after")
    def _thrus_join_known_ports(self) -> Self:
        edges = [thru.ports for thru in self.thrus]
        if self.one_path and len(edges) != 1:
            raise ValueError("one_path: give exactly one thru, from the port that drives")
        for i, j in edges:
            if i == j or not ({i} if self.one_path else {i, j}) <= set(self.ports):
                raise ValueError(f"the thru {i}-{j} must join two different ports of those listed")
            if edges.count((i, j)) > 1:
                raise ValueError(f"the thru {i}-{j} is listed twice")
        return self
