"""CITI files: a header that declares arrays, followed by the arrays."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..common.input_limits import MAX_POINTS
from ..networks.grids import Real
from .columns import PAIRS, Block, entry_of, fill, frequency_unit, in_hertz, number
from .syntax import Contents, shown

_FORMATS = {"RI": "ri", "MAGANGLE": "ma", "MA": "ma", "DBANGLE": "db", "DB": "db"}
_ENDS = {"BEGIN": "END", "VAR_LIST_BEGIN": "VAR_LIST_END", "SEG_LIST_BEGIN": "SEG_LIST_END"}

Rows = list[tuple[int, list[str]]]


@dataclass
class _Package:
    line: int
    variables: Rows = field(default_factory=list)
    declared: Rows = field(default_factory=list)
    lists: list[Rows] = field(default_factory=list)
    arrays: list[Rows] = field(default_factory=list)


def read_citi(contents: Contents, text: str) -> None:
    """Fill `contents` from a file whose packages hold one sweep over frequency between them."""
    packages = [_Package(1)]
    rows = _rows(contents, text)
    for line, words in rows:
        keyword, package = words[0].upper(), packages[-1]
        if keyword == "CITIFILE":
            packages.append(_Package(line))
        elif keyword in ("VAR", "DATA"):
            if len(words) < (4 if keyword == "VAR" else 3):
                raise contents.error(line, f"this {keyword} line is not complete")
            (package.variables if keyword == "VAR" else package.declared).append((line, words[1:]))
        elif keyword in _ENDS:
            held = _until(contents, rows, line, _ENDS[keyword])
            (package.arrays if keyword == "BEGIN" else package.lists).append(held)
        elif keyword not in ("NAME", "CONSTANT") and package is not packages[0]:
            raise contents.error(line, f"{shown(words[0])} is not a CITI keyword")
    fill(contents, [_block(contents, package) for package in packages if package.declared or package.arrays])


def _rows(contents: Contents, text: str) -> Iterator[tuple[int, list[str]]]:
    for line, raw in enumerate(text.split("\n"), 1):
        if words := raw.split():
            if words[0][0] in "#!" or words[0].upper() == "COMMENT":
                contents.comments.append(raw.strip().removeprefix("COMMENT").lstrip("#! "))
            else:
                yield line, words


def _until(contents: Contents, rows: Iterator[tuple[int, list[str]]], start: int, end: str) -> Rows:
    held = []
    for line, words in rows:
        if words[0].upper() == end:
            return held
        held.append((line, words))
    raise contents.error(start, f"the list that begins here has no {end}; the file is cut off")


def _block(contents: Contents, package: _Package) -> Block:
    frequency, lines = _frequencies(contents, package)
    if len(package.arrays) != len(package.declared):
        raise contents.error(
            package.line, f"{len(package.declared)} arrays are declared, and {len(package.arrays)} follow"
        )
    columns: list[tuple[str, str | None, Real]] = []
    for (line, (*words, notation)), rows in zip(package.declared, package.arrays, strict=True):
        name = "S11" if words in (["S"], ["s"]) else "".join(words)
        if not entry_of(name):
            continue
        if notation.upper() not in _FORMATS:
            raise contents.error(line, f"the format {shown(notation)} is not RI, MAGANGLE or DBANGLE")
        if len(rows) != len(frequency):
            raise contents.error(line, f"{name} has {len(rows)} values for {len(frequency)} frequencies")
        values = np.array([_numbers(contents, *row, 2) for row in rows]).reshape(-1, 2)
        columns += [(name, part, values[:, k]) for k, part in enumerate(PAIRS[_FORMATS[notation.upper()]])]
    return Block(frequency, lines, columns)


def _frequencies(contents: Contents, package: _Package) -> tuple[Real, list[int]]:
    found = None
    for index, (line, (name, *_, count)) in enumerate(package.variables):
        if (unit := frequency_unit(name)) is not None and index < len(package.lists):
            found = line, number(contents, line, count), unit, package.lists[index]
        elif unit is None and count != "1":
            raise contents.error(line, f"the file sweeps {shown(name)}; save one sweep over frequency")
    if found is None:
        raise contents.error(package.line, "the file does not list its frequencies")
    declared_at, points, unit, rows = found
    frequency, lines = [], []
    for line, words in rows:
        if words[0].upper() == "SEG":
            start, stop, count = _numbers(contents, line, words[1:], 3)
            if not 1 <= count <= MAX_POINTS - len(frequency):
                raise contents.error(line, f"a sweep has 1 to {MAX_POINTS:,} frequency points")
            frequency += np.linspace(start, stop, int(count)).tolist()
        else:
            frequency += _numbers(contents, line, words, 1)
        lines += [line] * (len(frequency) - len(lines))
    if len(frequency) != points:
        raise contents.error(
            declared_at, f"the file announces {points:g} frequencies and holds {len(frequency)}"
        )
    return in_hertz(contents, np.array(frequency), unit), lines


def _numbers(contents: Contents, line: int, words: list[str], count: int) -> list[float]:
    words = " ".join(words).replace(",", " ").split()
    if len(words) != count:
        raise contents.error(line, f"{len(words)} values, where {count} should stand")
    return [number(contents, line, word) for word in words]
