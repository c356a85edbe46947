"""A calibration kit: what each standard is, and where it lies on the calibration substrate."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AliasChoices,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    WithJsonSchema,
    field_validator,
    model_validator,
)

from ...processing.common.quantities import parse_quantity
from ..syntax.kit_units import check_match, check_offset, check_unit
from .base import (
    Capacitance,
    Frequency,
    Inductance,
    InputFile,
    Length,
    Model,
    Position,
    Quadrant,
    Resistance,
    Time,
    TipKind,
)
from .tolerances import TYPICAL, Deviations, Medium, StandardUncertainty, completed

GivenFor = Literal[50, 75, 100]
SystemImpedance = Annotated[Resistance, Field(ge=5, le=1000)]
_LINE_KEYS = ("length", "ends")
_SYNONYMS = {"c": "c0", "l": "l0"}


def _list_synonyms(schema: dict[str, Any]) -> None:
    keys = schema["properties"]
    keys |= {other: keys[key] for key, other in _SYNONYMS.items() if key in keys}


class Limits(Model):
    """The travel range of a stage, from its home."""

    x: tuple[Length, Length]
    """Lowest and highest x."""
    y: tuple[Length, Length]
    """Lowest and highest y."""

    @model_validator(mode="after")
    def _ascending(self) -> Self:
        if self.x[0] > self.x[1] or self.y[0] > self.y[1]:
            raise ValueError("give the lower limit first")
        return self


class Standard(Model):
    """What all standards share: an offset line, or Touchstone data in place of coefficients."""

    model_config = ConfigDict(json_schema_extra=_list_synonyms)

    delay: Time = Field(default=0.0, ge=-1e-6, le=1e-6)
    """One-way delay of the offset line. With a `cutoff`, it is the length over the speed of light."""
    cutoff: Frequency | None = Field(default=None, gt=0)
    """Makes the offset line a lossless waveguide with this cutoff frequency."""
    loss: float = Field(default=0.0, ge=0)
    """Offset loss in GΩ/s at 1 GHz."""
    z0: Resistance | None = Field(default=None, gt=0)
    """Impedance of the offset line. Default: the impedance that the coefficients are given for."""
    file: InputFile | None = None
    """Touchstone data of the standard, in place of coefficients."""
    interpolate: bool = False
    """Interpolate that file where it lacks a frequency of the sweep."""
    uncertainty: StandardUncertainty = StandardUncertainty()
    """Standard deviations by the standard's own keys, as in `{c: 0.5 fF}`, or one rms figure for Γ."""

    def deviations(self, medium: Medium) -> Deviations:
        """The standard deviations of its keys, with the medium's typical values for those left out."""
        kinds = {"open": Open, "short": Short, "load": Load, "thru": Thru}
        kind = "file" if self.file else next(name for name, each in kinds.items() if isinstance(self, each))
        return completed(self.uncertainty.stated, TYPICAL[medium][kind])

    @model_validator(mode="after")
    def _own_keys(self) -> Self:
        own = {"gamma", "delay"} if self.file else {"gamma", *type(self).model_fields}
        if others := self.uncertainty.stated.keys() - (own - {"loss", "z0"} if self.cutoff else own):
            raise ValueError(f"uncertainty: this standard has no {', '.join(sorted(others))}")
        return self

    @model_validator(mode="before")
    @classmethod
    def _one_spelling(cls, data: Any) -> Any:
        for key, other in _SYNONYMS.items():
            if isinstance(data, dict) and key in data and other in data:
                raise ValueError(f"{key} and {other} are the same key; give one of them")
        return data

    @field_validator("*")
    @classmethod
    def _plausible(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, float) and info.field_name:
            check_unit(info.field_name, value)
        return value

    @model_validator(mode="after")
    def _plain_waveguide(self) -> Self:
        if self.cutoff and (self.loss or self.z0):
            raise ValueError(
                "a waveguide is lossless and its own reference; leave out loss and z0, or give a file"
            )
        return self

    @model_validator(mode="after")
    def _one_definition(self) -> Self:
        coefficients = self.model_fields_set - {
            "file",
            "interpolate",
            "at",
            "ends",
            "loop_back",
            "uncertainty",
        }
        if self.file is not None and coefficients:
            raise ValueError(
                f"give either a file or coefficients, not both: {', '.join(sorted(coefficients))}"
            )
        return self


class Reflect(Standard):
    at: Position | None = None
    """Where the signal tip lands, from the calibration substrate's home. A manual prober needs none."""

    @field_validator("delay")
    @classmethod
    def _short_offset(cls, delay: float) -> float:
        check_offset(delay)
        return delay


class Open(Reflect):
    c: Capacitance = Field(default=0.0, ge=-1e-9, le=1e-9, validation_alias=AliasChoices("c", "c0"))
    """C0. The key may also be written `c0`."""
    c1: float = 0.0
    """In 1e-27 F/Hz."""
    c2: float = 0.0
    """In 1e-36 F/Hz²."""
    c3: float = 0.0
    """In 1e-45 F/Hz³."""


class Short(Reflect):
    l: Inductance = Field(default=0.0, ge=-1e-6, le=1e-6, validation_alias=AliasChoices("l", "l0"))  # noqa: E741
    """L0. The key may also be written `l0`."""
    l1: float = 0.0
    """In 1e-24 H/Hz."""
    l2: float = 0.0
    """In 1e-33 H/Hz²."""
    l3: float = 0.0
    """In 1e-42 H/Hz³."""


class Load(Reflect):
    r: Resistance | None = Field(default=None, ge=0)
    """Resistance. Default: the impedance that the coefficients are given for."""
    l: Inductance = Field(default=0.0, ge=-1e-6, le=1e-6, validation_alias=AliasChoices("l", "l0"))  # noqa: E741
    """Series inductance. The key may also be written `l0`."""


class Reflects(Model):
    """The one-port standards for one tip configuration or connector type."""

    given_for: GivenFor = 50
    """With 100 (SS tips), capacitances are doubled, and inductances, resistances, z0 and loss halved.
    75 is the same as the kit's `impedance: 75`."""
    open: Open
    """By its capacitance, or a file."""
    short: Short
    """By its inductance, or a file."""
    load: Load
    """By its resistance and inductance, or a file."""
    check: Load | None = None
    """A standard that the calibration does not use, for verification and drift: an offset short is
    `{r: 0, delay: 10 ps}`."""

    @field_validator("load")
    @classmethod
    def _absorbs(cls, load: Load) -> Load:
        check_match(load.r)
        return load


class Thru(Standard):
    """A thru. Its definition is exact for SOLT, and only an estimate for SOLR."""

    ends: dict[Quadrant, Position] | None = Field(default=None, min_length=2, max_length=2)
    """Where the probe from each of two quadrants lands. A manual prober needs none."""
    loop_back: dict[Quadrant, tuple[Position, Position]] | None = Field(
        default=None, min_length=1, max_length=1
    )
    """In place of `ends`: where two tips of the probe from one quadrant land."""

    @property
    def pads(self) -> list[tuple[str, tuple[float, float]]]:
        """The quadrant and the position of its ports 1 and 2, or nothing if the kit does not place it."""
        looped = [(side, pad) for side, pads in (self.loop_back or {}).items() for pad in pads]
        return [*(self.ends or {}).items(), *looped]

    @model_validator(mode="after")
    def _one_layout(self) -> Self:
        if self.ends and self.loop_back:
            raise ValueError("give either ends or loop_back")
        return self


def _line_keys_only(schema: dict[str, Any]) -> None:
    schema["properties"] = {key: schema["properties"][key] for key in _LINE_KEYS}


class Line(Thru):
    """A line for TRL, which finds everything about it except its length."""

    model_config = ConfigDict(json_schema_extra=_line_keys_only)

    length: Length = Field(ge=0, lt=10)
    """From tip to tip."""

    @model_validator(mode="before")
    @classmethod
    def _only_a_length(cls, data: Any) -> Any:
        if isinstance(data, dict) and (others := [str(key) for key in data if key not in _LINE_KEYS]):
            raise ValueError(f"a line has only a length and ends; leave out {', '.join(others)}")
        return data


def _per_length(value: Any) -> float:
    capacitance, slash, length = str(value).partition("/")
    if not slash:
        raise ValueError(f"{value!r} is not a capacitance per length, such as '150 pF/m'")
    return parse_quantity(capacitance, "capacitance") / parse_quantity(f"1 {length}", "length")


CapacitancePerLength = Annotated[
    float, BeforeValidator(_per_length), WithJsonSchema({"type": "string", "examples": ["150 pF/m"]})
]


class TrlSection(Model):
    permittivity: float = Field(gt=0, lt=1e4)
    """A rough effective relative permittivity of the lines."""
    capacitance: CapacitancePerLength | None = Field(default=None, ge=1e-12, le=1e-8)
    """The lines' capacitance per length. It gives their impedance, from which the results are converted."""
    z0: Resistance | None = Field(default=None, ge=5, le=1000)
    """In place of `capacitance`: the lines' impedance. With neither, results carry a doubt."""
    plane: Literal["middle", "tips"] = "middle"
    """Where the reference planes lie: at the middle of the shortest line, or at its ends."""
    shift: Length = Field(default=0.0, gt=-1, lt=1)
    """Moves both planes from there towards the device."""

    @model_validator(mode="after")
    def _one_impedance(self) -> Self:
        if self.capacitance and self.z0:
            raise ValueError("give either capacitance or z0")
        return self


def check_lines(lengths: list[float], section: TrlSection | None) -> None:
    """Refuse lines that TRL cannot use. A kit without lines is fine."""
    if lengths and section is None:
        raise ValueError("lines need the key trl, as in `trl: {permittivity: 5}`")
    if len(set(lengths)) == 1:
        raise ValueError("lines: give two or more different lengths, of which the shortest is the thru")


def in_system(part: Any, impedance: float) -> Any:
    """A part of a kit, with the system's impedance written out wherever a standard leaves it to the default.

    Definitions are then computed at 50 Ω like those of any other kit, and remain physically true.
    """
    if impedance == 50:
        return part
    if isinstance(part, dict):
        return {key: in_system(each, impedance) for key, each in part.items()}
    if isinstance(part, list):
        return [in_system(each, impedance) for each in part]
    if isinstance(part, Standard):
        if part.cutoff:
            raise ValueError("a waveguide is its own reference; leave out the impedance")
        unstated = [key for key in ("z0", "r") if not part.file and getattr(part, key, 0) is None]
        return part.model_copy(update=dict.fromkeys(unstated, impedance))
    if not isinstance(part, Model):
        return part
    changes = {key: in_system(getattr(part, key), impedance) for key in part.model_fields_set}
    if "given_for" in changes:
        if changes["given_for"] != impedance:
            raise ValueError(
                f"given_for: {changes['given_for']} contradicts the impedance of {impedance:g} ohm"
            )
        changes["given_for"] = 50
    return part.model_copy(update=changes)


def _with_stated_impedance(data: Any, key: str) -> Any:
    """A file's keys, with `impedance: 75` added if a set of standards under `key` is given for 75 Ω."""
    sets = data.get(key) if isinstance(data, dict) else None
    for each in sets.values() if isinstance(sets, dict) else ():
        given_for = each.get("given_for") if isinstance(each, dict) else getattr(each, "given_for", None)
        if given_for == 75:
            if parse_quantity(data.get("impedance", 75), "resistance") != 75:
                raise ValueError(f"given_for: 75 contradicts the impedance of {data['impedance']}")
            return {"impedance": 75} | data
    return data


class SystemStandards(Model):
    """Standards whose defaults follow the field `impedance`, which a subclass declares before them."""

    sets_key: ClassVar[str]
    """The key of the sets of reflects, each of which may have a `given_for`."""

    @model_validator(mode="before")
    @classmethod
    def _stated_impedance(cls, data: Any) -> Any:
        return _with_stated_impedance(data, cls.sets_key)

    @field_validator("*")
    @classmethod
    def _in_system(cls, value: Any, info: ValidationInfo) -> Any:
        return in_system(value, info.data.get("impedance", 50))


class Kit(SystemStandards):
    sets_key = "reflects"

    impedance: SystemImpedance = 50.0
    """The system's impedance. It is the default of each `r` and `z0`, and results and limits refer to it."""
    site: int = Field(default=1, ge=1, le=4)
    """The auxiliary chuck that holds the calibration substrate."""
    limits: Limits = Limits(x=(-0.015, 0.015), y=(-0.015, 0.015))
    """How far the chuck may travel from that chuck area's home. Default: 15 mm each way, in x and y."""
    reflects: dict[TipKind, Reflects] = Field(min_length=1)
    """Standards for each `kind` of tip or connector in use, under any name."""
    thrus: list[Thru] = Field(min_length=1)
    """Thrus for each two quadrants that are to be joined, and loop-back thrus within one probe."""
    lines: list[Line] = []
    """For TRL: lines of one cross-section. The shortest is its thru."""
    trl: TrlSection | None = None
    """What the lines have in common, and where the reference is to lie."""

    @model_validator(mode="after")
    def _usable_lines(self) -> Self:
        check_lines([line.length for line in self.lines], self.trl)
        return self
