"""Reading plan and bench files, with one clear message for what is wrong in them."""

import difflib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ...processing.common.errors import InputError
from ...processing.common.files import FileName
from ...processing.common.input_limits import MAX_YAML_BYTES
from ...processing.common.text_files import read_text
from ..syntax.yaml_text import Document, Place, parse_yaml
from .base import Source
from .bench import Bench
from .plan import Plan

M = TypeVar("M", bound=BaseModel)


def load_plan(path: FileName) -> Plan:
    """Read and validate a plan file by itself. `check` also tests it against a bench.

    Args:
        path: The YAML file. Files that it names are relative to its folder.

    Returns:
        The plan, whose attributes are the keys in docs/plan-keys.md. Lengths are metres, times seconds and
        frequencies hertz.

    Raises:
        InputError: The file cannot be read or is not a valid plan. The message names the place and the
            cause.
    """
    return load_model(path, Plan)


def load_bench(path: FileName) -> Bench:
    """Read and validate a bench file. No instrument is opened.

    Args:
        path: The YAML file. Files that it names are relative to its folder.

    Returns:
        The bench, whose attributes are the keys in docs/bench-keys.md. Lengths are metres, times seconds
        and frequencies hertz.

    Raises:
        InputError: The file cannot be read or is not a valid bench. The message names the place and the
            cause.
    """
    return load_model(path, Bench)


def load_model(path: FileName, model: type[M], source: Source | None = None) -> M:
    """Read a YAML file into `model`. `source` learns which other files it names, or redirects them."""
    return validate(read_document(path), Path(path), model, source)


def read_document(path: FileName) -> Document:
    return parse_yaml(read_text(path, max_bytes=MAX_YAML_BYTES, holds_names=True), str(path))


def validate(document: Document, path: Path, model: type[M], source: Source | None = None) -> M:
    if not isinstance(document.data, dict):
        found = "is empty" if document.data is None else "does not hold keys"
        raise InputError(f"{path}: the file {found}; expected keys such as {next(iter(model.model_fields))}:")
    try:
        return model.model_validate(document.data, context=source or Source(path.parent))
    except ValidationError as error:
        raise InputError(_explain(error.errors(), path, document, model)) from None


def _explain(errors: list[ErrorDetails], path: Path, document: Document, model: type[BaseModel]) -> str:
    def telling(error: ErrorDetails) -> tuple[bool, int, bool]:
        # A mistyped key also makes the right one missing; of a union's branches the deepest got furthest.
        mistyped = error["type"] == "extra_forbidden" and isinstance(error["loc"][-1], str)
        return mistyped, len(_place(error, document.data)), error["type"] == "value_error"

    error = max(errors, key=telling)
    place = _place(error, document.data)
    where = document.where(path, place)
    if _follows_decimal_comma(error):
        cause = f"the comma before {str(place[-1])!r} begins a new key; write decimals with a point"
        place = place[:-1]
    elif error["type"] == "extra_forbidden":
        cause, place = _unknown_key(str(place[-1]), place[:-1], model), place[:-1]
    elif error["type"] == "missing" and isinstance(error["loc"][-1], str):
        cause = f"the key {error['loc'][-1]!r} is missing"
    elif error["type"] == "value_error":
        cause = error["msg"].removeprefix("Value error, ")
        where = where if place else document.where(path, named_place(cause))
    elif error["type"] == "literal_error":
        branches = [
            each
            for each in errors
            if each["type"] == "literal_error" and _place(each, document.data) == place
        ]
        words = dict.fromkeys(each.get("ctx", {})["expected"] for each in branches)
        cause = f"expected {', '.join(words)}, not {_brief(error['input'])}"
    elif error["type"] == "model_type":
        cause = f"expected keys here, not {_brief(error['input'])}"
    else:
        cause = f"{error['msg'][0].lower()}{error['msg'][1:]}, not {_brief(error['input'])}"
    return ": ".join(part for part in (where, ".".join(map(str, place)), cause) if part)


def _follows_decimal_comma(error: ErrorDetails) -> bool:
    """YAML reads {delay: 0,3 ps} as a delay of 0, and a key "3 ps" that has no value."""
    if error["type"] == "invalid_key":
        return type(error["input"]) in (int, float)
    return (
        error["type"] == "extra_forbidden" and error["input"] is None and str(error["loc"][-1])[:1].isdigit()
    )


def named_place(message: str) -> Place:
    """The keys in a message of the form "device.pads.3: cause"."""
    match = re.match(r"([a-z_]+(?:\.\w+)*): ", message)
    return tuple(int(key) if key.isdecimal() else key for key in match[1].split(".")) if match else ()


def _brief(value: Any) -> str:
    text = "nothing" if value is None else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _place(error: ErrorDetails, data: Any) -> Place:
    """The part of an error's location that is in the file, without pydantic's names for union branches."""
    place = []
    for key in error["loc"]:
        in_list = isinstance(data, list) and isinstance(key, int) and key < len(data)
        if in_list or (isinstance(data, dict) and key in data):
            place.append(key)
            data = data[key]  # pyright: ignore[reportArgumentType, reportCallIssue]
    return tuple(place)


def _unknown_key(key: str, place: Place, model: type[BaseModel]) -> str:
    models = [model]
    for part in place:
        fields = [each.model_fields[part] for each in models if part in each.model_fields]
        models = [inner for field in fields for inner in _models_in(field.annotation)] or models
    known = sorted({field.alias or name for each in models for name, field in each.model_fields.items()})
    close = difflib.get_close_matches(key.lower(), known, n=1)
    return f"unknown key {key!r}; " + (
        f"did you mean {close[0]!r}?" if close else f"known: {', '.join(known)}"
    )


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
