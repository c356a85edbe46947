"""The base of all plan and bench models, and the types of their fields."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    WithJsonSchema,
)

from ...processing.common.input_limits import MAX_PORTS
from ...processing.common.quantities import EXAMPLES, parse_quantity


class Model(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
    )


@dataclass
class Source:
    """Where a YAML file came from, and the files it names: as written -> where they are."""

    folder: Path
    files: dict[str, Path] = field(default_factory=dict)


def _quantity(kind: str) -> BeforeValidator:
    def parse(value: Any, info: ValidationInfo) -> Any:
        # Models built in Python take plain SI numbers; files must name the unit where it matters.
        if info.context is None and isinstance(value, int | float):
            return value
        return parse_quantity(value, kind)

    return BeforeValidator(parse)


def _schema(kind: str) -> WithJsonSchema:
    return WithJsonSchema({"type": ["string", "number"], "examples": [EXAMPLES[kind]]})


def _locate(value: Any, info: ValidationInfo) -> Path:
    if not isinstance(value, str | Path):
        raise ValueError("expected a file name")
    source = info.context or Source(Path.cwd())
    written = str(value)
    path = source.files.get(written) or source.folder / Path(written.replace("\\", "/")).expanduser()
    if not path.is_file():
        raise ValueError(f"there is no file {path}")
    source.files[written] = path
    return path


def _one_line(name: str) -> str:
    if re.search(r"[\x00-\x1f\x7f]", name):
        raise ValueError(f"{name!r} holds a line break, a tab or another control character")
    return name


Frequency = Annotated[float, _quantity("frequency"), _schema("frequency")]
Length = Annotated[float, _quantity("length"), _schema("length")]
Time = Annotated[float, _quantity("time"), _schema("time")]
Capacitance = Annotated[float, _quantity("capacitance"), _schema("capacitance")]
Inductance = Annotated[float, _quantity("inductance"), _schema("inductance")]
Resistance = Annotated[float, _quantity("resistance"), _schema("resistance")]
Voltage = Annotated[float, _quantity("voltage"), _schema("voltage")]
Current = Annotated[float, _quantity("current"), _schema("current")]
Power = Annotated[float, _quantity("power"), _schema("power")]
Level = Annotated[float, _quantity("level"), _schema("level")]
Temperature = Annotated[float, _quantity("temperature"), _schema("temperature")]
Position = tuple[Length, Length]
InputFile = Annotated[Path, BeforeValidator(_locate)]
Port = Annotated[int, Field(ge=1, le=MAX_PORTS)]
Name = Annotated[
    str,
    Field(min_length=1, max_length=100),
    AfterValidator(_one_line),
    WithJsonSchema({"type": ["string", "number"]}),
]
Quadrant = Literal["west", "east", "north", "south", "northwest", "northeast", "southwest", "southeast"]
TipKind = Name
