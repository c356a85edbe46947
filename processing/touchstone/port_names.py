"""Which device ports a file holds, read from its name, and only where the name leaves no doubt."""

import re
from collections.abc import Sequence
from pathlib import Path

from ..common.errors import InputError
from ..common.input_limits import MAX_PORTS

Ports = tuple[int, ...]

_BETWEEN = r"(?:[-_, ]*(?:to|and)[-_ ]*|[-_,+& ]+)"
_LABEL = r"(?:ports?[-_ ]?|p)"
_WORD_START = r"(?:(?<![a-z0-9])|(?-i:(?<=[a-z])(?=P)))"
# A number followed by a unit or by decimals is not a port number.
_NUMBER = r"[0-9]+(?![0-9]|\.[0-9]|(?!(?:to|and|p|port)[0-9p])[a-z])"
_EACH_LABELLED = re.compile(
    rf"{_WORD_START}{_LABEL}{_NUMBER}(?:{_BETWEEN}?{_LABEL}{_NUMBER})*", re.IGNORECASE
)
_FIRST_LABELLED = re.compile(rf"{_WORD_START}{_LABEL}{_NUMBER}(?:{_BETWEEN}{_NUMBER})*", re.IGNORECASE)
_BARE = re.compile(rf"(?<![a-z0-9])(?<![0-9]\.){_NUMBER}(?:{_BETWEEN}{_NUMBER})*", re.IGNORECASE)
# S21 names a parameter, whose digits are not in the order of the file's ports.
_ANY_NUMBER = re.compile(rf"(?<![0-9])(?<![0-9]\.)(?<!^s)(?<![^a-z]s){_NUMBER}", re.IGNORECASE)


def format_ports(ports: Ports) -> str:
    """(1, 2) as `1,2`."""
    return ",".join(map(str, ports))


def parse_ports(text: str) -> Ports:
    """`1,2` as (1, 2)."""
    if not re.fullmatch(r"\s*[0-9]{1,9}(?:\s*[, ]\s*[0-9]{1,9})*\s*", text):
        raise InputError(f"{text!r} is not a list of ports such as 1,2")
    return tuple(map(int, re.findall("[0-9]+", text)))


def ports_from_names(files: Sequence[Path], sizes: Sequence[int]) -> list[Ports]:
    """The device ports of each file, in the file's own order. `sizes` are the files' port counts.

    One way of reading must fit every name, and give each file other ports.
    """
    stems = [file.stem for file in files]
    readings = [
        [_one(options, size) for options, size in zip(reading(stems), sizes, strict=True)]
        for reading in (_labelled, _separated, _varying, _digits)
    ]
    if all(readings[0]):
        return readings[0]
    if fitting := [found for found in readings if all(found) and len(set(found)) == len(found)]:
        # die_45_12 holds ports 1 and 2, not 45 and 12: a device's ports have no gaps.
        return min(fitting, key=_gaps)
    failures = ([index for index, ports in enumerate(found) if not ports] for found in readings)
    unread = min(filter(None, failures), key=len)
    file, example = files[unread[0]], ",".join(map(str, range(1, sizes[unread[0]] + 1)))
    raise InputError(
        f"{file}: the name does not say beyond doubt which {sizes[unread[0]]} device port(s) the file holds; "
        f"give them as {file.name}:{example}, or with --ports {example} once for each file"
    )


def _gaps(subarrays: Sequence[Ports]) -> bool:
    named = {port for ports in subarrays for port in ports}
    return len(named) < max(named)


def _one(options: list[list[str]], size: int) -> Ports:
    """The only option with as many numbers as the file has ports, if those can be ports."""
    fitting = [numbers for numbers in options if len(numbers) == size]
    ports = tuple(map(int, fitting[0])) if len(fitting) == 1 else ()
    return ports if len(set(ports)) == size and all(1 <= port <= MAX_PORTS for port in ports) else ()


def _runs(pattern: re.Pattern[str], stem: str) -> list[list[str]]:
    return [re.findall("[0-9]+", match[0]) for match in pattern.finditer(stem)]


def _labelled(stems: Sequence[str]) -> list[list[list[str]]]:
    """p1_p2, P1P2, port1-port2"""
    return [_runs(_EACH_LABELLED, stem) for stem in stems]


def _separated(stems: Sequence[str]) -> list[list[list[str]]]:
    """ports_1_2, p1-2, 1_2, 1to2"""
    return [_runs(_FIRST_LABELLED, stem) or _runs(_BARE, stem) for stem in stems]


def _varying(stems: Sequence[str]) -> list[list[list[str]]]:
    """2024_05_1_2: the neighbours in a run that differ between the names, when nothing else does."""
    runs = [_runs(_BARE, stem) for stem in stems]
    if len({tuple(map(len, name)) for name in runs}) != 1:
        return [[] for _ in stems]
    places = [
        (r, n)
        for r, run in enumerate(runs[0])
        for n in range(len(run))
        if len({name[r][n] for name in runs}) > 1
    ]
    adjacent = places and places == [(places[0][0], places[0][1] + k) for k in range(len(places))]
    return [[[name[r][n] for r, n in places]] if adjacent else [] for name in runs]


def _digits(stems: Sequence[str]) -> list[list[list[str]]]:
    """_12, p1234: one digit for each port, in the only number that differs between the names."""
    numbers = [_ANY_NUMBER.findall(stem) for stem in stems]
    if len(stems) > 1 and len(set(map(len, numbers))) == 1:
        columns = [column for column in zip(*numbers, strict=True) if len(set(column)) > 1]
        numbers = [[column[index] for column in columns] for index in range(len(stems))]
    return [[list(name[0])] if len(name) == 1 else [] for name in numbers]
