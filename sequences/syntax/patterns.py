"""Short ways to write many numbers, and the names of many relays."""

import re
from collections.abc import Sequence
from typing import Any

from pydantic import BeforeValidator, WithJsonSchema

_MOST_NUMBERS = 1024
_RANGE = re.compile(r"(\d{1,9})(?:\s*\.\.\s*(\d{1,9}))?", re.ASCII)
_BRACES = re.compile(r"\{([^{}]*)\}")
_VARIABLE = re.compile(r"(port|channel)([+-]\d{1,9})?(?::0([1-9]))?", re.ASCII)


def numerals(text: str) -> list[str]:
    """Write out a list such as "08..10,21". A range may count down, and it keeps a leading zero's width."""
    written: list[str] = []
    for part in text.split(","):
        if not (found := _RANGE.fullmatch(part.strip())):
            raise ValueError(f"expected a number or a range such as 1..8, not {part.strip()[:40]!r}")
        ends = found[1], found[2] or found[1]
        first, last = map(int, ends)
        if len(written) + abs(last - first) >= _MOST_NUMBERS:
            raise ValueError(f"a list can have at most {_MOST_NUMBERS} numbers")
        width = max((len(end) for end in ends if end.startswith("0")), default=1)
        step = 1 if last >= first else -1
        written += [f"{number:0{width}}" for number in range(first, last + step, step)]
    return written


def _numbers(value: Any) -> list[int]:
    parts = value if isinstance(value, list | tuple | range) else [value]
    numbers = [int(numeral) for numeral in numerals(",".join(map(str, parts)))]
    if len(set(numbers)) < len(numbers):
        raise ValueError(f"{next(number for number in numbers if numbers.count(number) > 1)} is listed twice")
    return numbers


RANGES = BeforeValidator(_numbers)
"""Lets a list of numbers be written as `3`, `1..8` or `[1..8, 17]`."""
RANGES_SCHEMA = WithJsonSchema({"type": ["string", "integer", "array"]})


def relay_names(template: str, port: int, channels: Sequence[int]) -> list[str]:
    """The relay that a template names for each of the channels, on the way from this analyzer port."""
    # Splitting at the braces leaves plain text at the even places, and the braces' contents at the odd ones.
    columns = [
        _field(piece.replace(" ", ""), port, channels) if index % 2 else [piece] * len(channels)
        for index, piece in enumerate(_BRACES.split(template))
    ]
    return ["".join(pieces) for pieces in zip(*columns, strict=True)]


def _field(field: str, port: int, channels: Sequence[int]) -> list[str]:
    if found := _VARIABLE.fullmatch(field):
        values = channels if found[1] == "channel" else [port] * len(channels)
        return [f"{value + int(found[2] or 0):0{found[3] or 1}}" for value in values]
    if not field[:1].isdigit():
        forms = "{port}, {channel}, {port+4}, {channel:02} or a list such as {01..08,11}"
        raise ValueError(f"{{{field}}} is not understood; write {forms}")
    if len(written := numerals(field)) != len(channels):
        raise ValueError(f"{{{field}}} has {len(written)} numbers, but there are {len(channels)} channels")
    return written
