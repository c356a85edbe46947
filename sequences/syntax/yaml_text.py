"""YAML text to plain data, remembering the line of every key and item."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from ...processing.common.errors import InputError
from ...processing.common.input_limits import MAX_YAML_ALIASES, MAX_YAML_NODES

Place = tuple[Any, ...]

_MAX_DEPTH = 32
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NOTHING = ("null", "~", "")
# In double quotes YAML would read the \n of "data\new.s2p" as a line break.
_QUOTED_WINDOWS_PATH = re.compile(r'"((?:\\\\)?[^"\'\n\\]*(?:\\[^"\'\n\\]+)+\.\w{2,5})"')
_LETTER_ESCAPE = re.compile(r"\\(x[A-F][0-9A-F]|u[0-9A-F]{4}|U[0-9A-F]{8})")


@dataclass
class Document:
    data: Any = None
    lines: dict[Place, int] = field(default_factory=dict)

    def where(self, name: object, place: Place) -> str:
        """The file and the line of this place, or of the nearest one above it."""
        line = next((self.lines[place[:n]] for n in range(len(place), 0, -1) if place[:n] in self.lines), 0)
        return f"{name}, line {line}" if line else str(name)


def parse_yaml(text: str, name: str) -> Document:
    text = _QUOTED_WINDOWS_PATH.sub(_literal_path, text)
    try:
        return _Builder(yaml.parse(text, Loader=_LOADER), name).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        hint = "; indent with spaces, not tabs" if "\t" in "".join(text.split("\n")[line - 1 : line]) else ""
        if "escape" in str(error.problem) or "hexdecimal" in str(error.problem):
            hint = "; put text with backslashes in single quotes"
        raise InputError(f"{name}, line {line}: not valid YAML: {error.problem}{hint}") from None
    except yaml.YAMLError as error:
        raise InputError(f"{name}: not valid YAML: {' '.join(str(error).split())}") from None


def _literal_path(quoted: re.Match[str]) -> str:
    """Keep the backslashes of a double-quoted path, unless they are all escapes of accented letters."""
    return f"'{quoted[1]}'" if "\\" in _LETTER_ESCAPE.sub("", quoted[1]) else quoted[0]


def _line(event: Any) -> int:
    return event.start_mark.line + 1


def _scalar(event: yaml.ScalarEvent) -> Any:
    """Only what reads back the same becomes a number, so that names like 007, 1.10 and no survive.

    The models turn the other text into numbers and booleans where they want those.
    """
    text = event.value
    if event.style or event.tag:
        return text
    if text.lower() in _NOTHING:
        return None
    if re.fullmatch(r"-?(0|[1-9][0-9]{0,17})", text):
        return int(text)
    if re.fullmatch(r"-?[0-9]+\.[0-9]+", text) and str(float(text)) == text:
        return float(text)
    return text


class _Builder:
    def __init__(self, events: Iterator[Any], name: str) -> None:
        self._events = events
        self._name = name
        self._lines: dict[Place, int] = {}
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._aliases = 0
        self._nodes = 0

    def document(self) -> Document:
        data = None
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self._node(next(self._events), ())
                if data is not None and value is not None:
                    raise self._error(event, "a second YAML document starts here; keep one in a file")
                data = data if value is None else value
        return Document(data, self._lines)

    def _error(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self._name}, line {_line(event)}: {cause}")

    def _count(self, event: Any, nodes: int) -> None:
        self._nodes += nodes
        if self._nodes > MAX_YAML_NODES:
            raise self._error(event, f"more than {MAX_YAML_NODES:,} values, with aliases written out")

    def _node(self, event: Any, place: Place) -> Any:
        self._lines.setdefault(place, _line(event))
        if len(place) > _MAX_DEPTH:
            raise self._error(event, f"nested more than {_MAX_DEPTH} deep")
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        if event.tag and not event.tag.endswith((":str", ":int", ":float", ":bool", ":map", ":seq")):
            raise self._error(event, f"the YAML tag {event.tag} is not supported")
        before = self._nodes
        self._count(event, 1)
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._node(item, (*place, index)) for index, item in enumerate(self._children())]
        else:
            value = self._mapping(place)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._nodes - before)
        return value

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _alias(self, event: Any) -> Any:
        self._aliases += 1
        if self._aliases > MAX_YAML_ALIASES:
            raise self._error(event, f"more than {MAX_YAML_ALIASES:,} aliases")
        if event.anchor not in self._anchors:
            raise self._error(event, f"no finished anchor is named {event.anchor!r}")
        value, size = self._anchors[event.anchor]
        self._count(event, size)
        return value

    def _mapping(self, place: Place) -> dict[Any, Any]:
        own: dict[Any, Any] = {}
        for event in self._children():
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be a word or a number")
            text = event.value.strip()
            key = int(text) if re.fullmatch(r"[0-9]{1,9}", text) else text
            if key in own:
                first = self._lines[*place, key]
                raise self._error(event, f"the key {key!r} is given twice (first on line {first})")
            self._lines[*place, key] = _line(event)
            own[key] = self._node(next(self._events), (*place, key))
            if key == "<<":
                own[key] = own[key] if isinstance(own[key], list) else [own[key]]
                if not all(isinstance(merged, dict) for merged in own[key]):
                    raise self._error(event, "'<<' merges mappings only")
        for merged in own.pop("<<", []):
            own = merged | own
        return own
