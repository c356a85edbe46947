"""Cutting a Touchstone file's numbers into one row per frequency, and naming the line that does not fit."""

import re
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..common.errors import InputError
from ..common.input_limits import MAX_POINTS
from ..networks.grids import Real
from .syntax import Contents

_NOISE_COLUMNS = 5
# SCPI instruments send 9.91E37 for "not a number" and ±9.9E37 for infinity.
INSTRUMENT_INFINITY = 9.89e37
_TAIL_CHARACTERS = 4096
_DECIMALS = re.compile(r"[+-]?\d*[.,](\d*)(e[+-]\d+)?", re.IGNORECASE)


def records(contents: Contents, text: str) -> Real:
    """(F, numbers per point): the frequency as written, then pairs of finite numbers."""
    values = np.frombuffer(contents.values)
    starts = np.frombuffer(contents.starts, dtype=np.int64)
    counts = np.diff(starts, append=len(values))
    width = contents.numbers_per_point
    if (noise := _first_noise_line(contents, values, starts, counts)) is not None:
        values, starts, counts = values[: starts[noise]], starts[:noise], counts[:noise]
    elif not contents.ended and last_number_is_cut(text):
        raise contents.error(contents.lines[-1], "the file is cut off in the middle of a number")
    _check_layout(contents, starts, counts)
    table = values.reshape(-1, width)
    if len(table) > MAX_POINTS:
        raise contents.error(None, f"{len(table):,} frequency points; the limit is {MAX_POINTS:,}")
    if contents.points not in (None, len(table)):
        cause = "; it is cut off" if len(table) < (contents.points or 0) else ""
        raise contents.error(
            contents.lines[-1],
            f"the file announces {contents.points} frequencies and holds {len(table)}{cause}",
        )
    _check_values(contents, table)
    return table


def _line_of(contents: Contents, index: int) -> int:
    return contents.lines[int(np.searchsorted(contents.starts, index, side="right")) - 1]


def _first_noise_line(
    contents: Contents, values: Real, starts: NDArray[np.int64], counts: NDArray[np.int64]
) -> int | None:
    """In version 1, a two-port's noise block begins where the frequency stops rising."""
    width = contents.numbers_per_point
    if contents.version != 1 or contents.ports != 2:
        return None
    for line in np.flatnonzero((counts == _NOISE_COLUMNS) & (starts % width == 0) & (starts > 0)):
        if values[starts[line]] <= values[starts[line] - width]:
            return int(line) if np.all(counts[line:] == _NOISE_COLUMNS) else None
    return None


def last_number_is_cut(text: str) -> bool:
    """A file with no final line end, whose numbers all have one fixed format except the last."""
    tail = text[-_TAIL_CHARACTERS:]
    if tail[-1].isspace() or "!" in tail.rpartition("\n")[2]:
        return False
    rows = [words for line in tail.split("\n")[1:] if len(words := line.partition("!")[0].split()) > 1]
    earlier = [match for row in rows[:-1] if (match := _DECIMALS.fullmatch(row[-1]))]
    shapes = {(len(match[1]), len(match[2] or "")) for match in earlier}
    # Only padding with zeros, or an exponent on every number, shows that the format is fixed.
    fixed = any(match[2] or (len(match[1]) > 1 and match[1].endswith("0")) for match in earlier)
    if len(earlier) < max(2, len(rows) - 2) or len(shapes) != 1 or not fixed:
        return False
    decimals, exponent = shapes.pop()
    last = _DECIMALS.fullmatch(rows[-1][-1])
    return last is None or len(last[2] or "") < exponent or (not last[2] and len(last[1]) < decimals)


def _check_layout(contents: Contents, starts: NDArray[np.int64], counts: NDArray[np.int64]) -> None:
    width = contents.numbers_per_point
    offsets = starts % width
    wrong = offsets + counts > width
    if contents.version == 1:
        # Only a point's first line has an odd count. This also exposes a wrong extension.
        wrong |= (counts % 2 == 1) != (offsets == 0)
    need = f"a {contents.ports}-port has {width} numbers for each frequency"
    last = len(starts) - 1
    line = int(np.argmax(wrong)) if wrong.any() else last
    held = int(offsets[line] + counts[line])
    next_point_begins = wrong[line] and offsets[line] and counts[line] == counts[0]
    if line == last and held < width and not next_point_begins:
        raise contents.error(
            contents.lines[line], f"the file is cut off: {need}, and the last one has only {held}"
        )
    if not wrong.any():
        return
    first = starts[line] - offsets[line]
    if offsets[line] and counts[line] % 2 and contents.version == 1:
        held = int(offsets[line])
    hint = "; does the extension name the right number of ports?" if first == 0 else ""
    raise contents.error(_line_of(contents, first), f"{need}, but the one that begins here has {held}{hint}")


def _check_values(contents: Contents, table: Real) -> None:
    bad = ~(np.abs(table) < INSTRUMENT_INFINITY)
    if contents.options and contents.options.notation == "db":
        bad[:, 1::2] &= table[:, 1::2] != -np.inf  # an exact zero
    if bad.any():
        index = int(np.argmax(bad))
        value = table.flat[index]
        cause = "NaN stands in place of a measured value" if np.isnan(value) else "a value is infinite"
        if np.isfinite(value):
            cause = f"{value:.3G} is an instrument's code for a missing or overloaded reading".replace(
                "E+", "E"
            )
        raise contents.error(_line_of(contents, index), cause)


def ascending_rows(contents: Contents, table: Real) -> NDArray[np.intp]:
    """The rows to keep, by rising frequency.

    Segments may stand in any order. A point written twice with the same values, as where two segments
    meet, is kept once.
    """
    frequency = table[:, 0]

    def refuse(point: int, cause: str) -> InputError:
        line = _line_of(contents, int(point) * table.shape[1])
        return contents.error(line, f"the frequency {frequency[point]:.12g} {cause}")

    if frequency.min() < 0:
        raise contents.error(
            _line_of(contents, int(frequency.argmin()) * table.shape[1]), "the frequency is negative"
        )
    order = np.argsort(frequency, kind="stable")
    repeated = np.diff(frequency[order], prepend=-np.inf) == 0
    if len(falls := np.flatnonzero(np.diff(frequency) < 0) + 1):
        # A mistyped frequency must not be sorted in. It shows as a segment of one point, or as an overlap.
        segments = sorted(np.split(frequency, falls), key=lambda segment: segment[0])
        if min(map(len, segments)) < 2 or any(low[-1] > high[0] for low, high in pairwise(segments)):
            raise refuse(
                falls[0],
                "is lower than the one before; frequencies must ascend, in segments that do not overlap",
            )
    for place in np.flatnonzero(repeated):
        if not np.array_equal(table[order[place]], table[order[place - 1]]):
            raise refuse(order[place], "stands twice, with different values; frequencies must ascend")
    return order[~repeated]
