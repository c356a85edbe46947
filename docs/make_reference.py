"""Write the plan and bench reference from the models: `python docs/make_reference.py`."""

import inspect
from collections.abc import Iterator
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, WithJsonSchema
from pydantic.fields import FieldInfo

from manyport.processing.common.quantities import EXAMPLES
from manyport.sequences.models.bench import Bench
from manyport.sequences.models.plan import Plan
from manyport.sequences.syntax.choices import OneOf

_PLAIN = {int: "whole number", float: "number", bool: "true or false", str: "text", Path: "file"}
_KINDS = {example: kind for kind, example in EXAMPLES.items()} | {"150 pF/m": "capacitance per length"}
_UNITS = {
    "frequency": [(1e9, "GHz"), (1e3, "kHz"), (1, "Hz")],
    "length": [(1e-3, "mm"), (1e-6, "um")],
    "time": [(3600, "h"), (1, "s"), (1e-3, "ms"), (1e-12, "ps")],
    "capacitance": [(1e-15, "fF")],
    "inductance": [(1e-12, "pH")],
    "resistance": [(1, "ohm")],
    "power": [(1, "dBm")],
    "level": [(1, "dB")],
    "temperature": [(1, "C")],
    "voltage": [(1, "V"), (1e-3, "mV")],
    "current": [(1, "A"), (1e-3, "mA")],
}


def _kind(metadata: Any) -> str | None:
    schemas = [item.json_schema or {} for item in metadata if isinstance(item, WithJsonSchema)]
    return next((_KINDS[schema["examples"][0]] for schema in schemas if "examples" in schema), None)


def _choices(metadata: Any) -> str:
    return ", ".join(f"`{name}`" for item in metadata if isinstance(item, OneOf) for name in item.names())


class _Page:
    def __init__(self, root: type[BaseModel]) -> None:
        self._titles = {root: "Top level"}

    def lines(self) -> Iterator[str]:
        done = 0
        while done < len(self._titles):
            model, title = list(self._titles.items())[done]
            done += 1
            yield f"## {title}\n"
            if model.__doc__:
                yield f"{inspect.cleandoc(model.__doc__)}\n"
            yield "| Key | Value | Default | Meaning |\n|---|---|---|---|"
            allowed = model.model_json_schema()["properties"]
            for name, field in model.model_fields.items():
                if (key := field.alias or name) not in allowed:
                    continue
                path = key if done == 1 else f"{title}.{key}"
                value = (
                    _kind(field.metadata) or _choices(field.metadata) or self._value(field.annotation, path)
                )
                meaning = " ".join((field.description or "").split()).replace("|", "\\|")
                yield f"| `{key}` | {value} | {_default(field)} | {meaning} |"
            yield ""

    def _value(self, annotation: Any, path: str) -> str:
        origin, parts = get_origin(annotation), get_args(annotation)
        if origin is Annotated:
            return _kind(parts[1:]) or self._value(parts[0], path)
        if origin is Literal:
            return "a quadrant" if "northwest" in parts else ", ".join(f"`{part}`" for part in parts)
        inner = [self._value(part, path) for part in parts if part is not NoneType]
        if origin in (Union, UnionType):
            return " or ".join(inner)
        if origin is tuple:
            return f"[{', '.join(inner)}]"
        if origin is list:
            return f"list of {inner[0]}"
        if origin is dict:
            return f"{{{inner[0]}: {inner[1]}}}"
        if issubclass(annotation, BaseModel):
            title = self._titles.setdefault(annotation, path)
            return f"[keys](#{title.replace('.', '')})"
        return _PLAIN[annotation]


def _default(field: FieldInfo) -> str:
    value = field.default
    if field.is_required():
        return "required"
    if value is None or isinstance(value, BaseModel | list | dict | tuple):
        return ""
    if value and (kind := _kind(field.metadata)):
        size, unit = next((pair for pair in _UNITS[kind] if abs(value) >= pair[0]), _UNITS[kind][-1])
        return f"`{value / size:g} {unit}`"
    return (
        f"`{value:g}`"
        if isinstance(value, float)
        else f"`{str(value).lower() if isinstance(value, bool) else value}`"
    )


def pages() -> dict[str, str]:
    made = {}
    for name, model in (("plan", Plan), ("bench", Bench)):
        head = (
            f"# Keys of a {name} file\n\n"
            f"This page lists every key of `{name}.yaml`, with its type, default and meaning.\n"
            "[Plans and benches](plans.md) explains units and geometry.\n\n"
            "<!-- Do not edit this page: docs/make_reference.py writes it from the keys' docstrings. -->\n"
        )
        made[f"{name}-keys.md"] = "\n".join([head, *_Page(model).lines()])
    return made


if __name__ == "__main__":
    for file, text in pages().items():
        Path(__file__).with_name(file).write_text(text, encoding="utf-8")
