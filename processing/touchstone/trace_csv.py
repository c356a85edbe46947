"""Traces in a CSV file, as Keysight's and Rohde & Schwarz's analyzers save them."""

import re

import numpy as np

from ..common.csv_file import is_remark, read_rows
from .columns import Block, entry_of, fill, frequency_unit, in_hertz, number, part_of
from .records import last_number_is_cut
from .syntax import Contents, shown

_DELIMITERS = ",;\t| "
# Some programs leave S[1,1] unquoted between commas.
_INDEX_COMMA = re.compile(r"(?<=[a-z][\[(])(\d+), ?(?=\d+[\])])", re.IGNORECASE)
_MEMORY_TRACE = re.compile(r"mem\d*\[", re.IGNORECASE)
_BLOCK_MARK = re.compile(r"(begin)\b.*|end", re.IGNORECASE)

Rows = list[tuple[int, list[str]]]


def header_delimiter(line: str) -> str | None:
    """The delimiter with which a line is the header of a table over frequency, if there is one."""
    if line.lstrip('" ').startswith("!") or not re.search(r"freq|stimulus|hz", line, re.IGNORECASE):
        return None
    line = _INDEX_COMMA.sub(r"\1_", line)
    for delimiter in _DELIMITERS:
        cells = [cell.strip('" \t#') for cell in line.split(delimiter)]
        if any(frequency_unit(cell) is not None for cell in cells) and (
            any(map(entry_of, cells)) or "Formatted Data" in cells
        ):
            return delimiter
    return None


def read_csv(contents: Contents, text: str) -> None:
    """Fill `contents` from one table, or from several between BEGIN and END."""
    lines = text.split("\n")
    delimiter = next(filter(None, map(header_delimiter, lines)))
    tables: list[tuple[list[str], Rows]] = []
    begun, in_table = None, False
    for line, raw in enumerate(lines, 1):
        bare = raw.strip().strip(delimiter + '" \xa0')
        if not bare:
            continue
        if mark := _BLOCK_MARK.fullmatch(bare.partition(delimiter)[0].strip('" ')):
            if begun and mark[1]:
                break
            begun, in_table = line if mark[1] else None, False
        elif header_delimiter(raw) == delimiter:
            header = _cells(contents, _INDEX_COMMA.sub(r"\1_", raw), delimiter)
            if not (in_table and header == tables[-1][0]):
                tables.append((header, []))
            in_table = True
        elif bare[0] == "!" or not tables or is_remark(cells := _cells(contents, raw, delimiter)):
            contents.comments.append(bare.lstrip("!# "))
        elif in_table:
            tables[-1][1].append((line, cells))
        elif re.match(r"[+-]?\d", bare):
            raise contents.error(line, "numbers stand outside any table")
    if begun:
        raise contents.error(begun, "the block that begins here has no END; the file is cut off")
    if in_table and last_number_is_cut(text.replace(delimiter, " ")):
        raise contents.error(len(lines), "the file is cut off in the middle of a number")
    fill(contents, [_block(contents, header, rows) for header, rows in tables])


def _cells(contents: Contents, line: str, delimiter: str) -> list[str]:
    return next(read_rows(line.strip(" "), delimiter, contents.name))[1]


def _block(contents: Contents, header: list[str], rows: Rows) -> Block:
    units = {
        at: unit for at, cell in enumerate(header) if (unit := frequency_unit(cell.lstrip("# "))) is not None
    }
    if not units:
        raise contents.error(None, "no column holds the frequency")
    traces = [at for at, cell in enumerate(header) if entry_of(cell) and not _MEMORY_TRACE.search(cell)]
    used = [*units, *traces]
    width = max(at for at, cell in enumerate(header, 1) if cell)
    for line, cells in rows:
        if len(cells) <= max(used) or any(cells[width:]):
            raise contents.error(line, f"{len(cells)} cells under a header of {width}")
    with_point = any("." in cells[at] for _, cells in rows for at in used)
    table = np.empty((len(used), len(rows)))
    for point, (line, cells) in enumerate(rows):
        words = [cells[at] for at in used]
        if with_point and (word := next((word for word in words if "," in word), None)):
            raise contents.error(
                line, f"{shown(word)} has a comma and other numbers have a point; save it without grouping"
            )
        table[:, point] = [number(contents, line, word.replace(",", ".")) for word in words]
    frequency, *others = (in_hertz(contents, table[k], unit) for k, unit in enumerate(units.values()))
    if not all(np.allclose(other, frequency, rtol=1e-9, atol=0) for other in others):
        raise contents.error(None, "the traces have different frequencies; save each in its own file")
    columns = [(header[at], part_of(header[at]), table[k]) for k, at in enumerate(traces, len(units))]
    return Block(frequency, [line for line, _ in rows], columns)
