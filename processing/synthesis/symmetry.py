"""Which measured entry stands in for each entry that was not measured."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..common.errors import InputError
from ..common.input_limits import MAX_PORTS

Entry = tuple[int, int]
Symmetry = Mapping[int, int]
"""Port -> the port that takes its place, counted from 1. Ports that are not named stay."""

_CYCLES = re.compile(r"[0-9]{1,3}(-[0-9]{1,3})+(,[0-9]{1,3}(-[0-9]{1,3})+)*")


def parse_symmetry(text: str) -> Symmetry:
    """`1-2,3-4` exchanges ports 1 and 2, and 3 and 4 with them. `1-2-3` rotates three ports."""
    bare = re.sub(r"\s*([-,])\s*", r"\1", str(text).strip())
    if not _CYCLES.fullmatch(bare):
        raise InputError(f"symmetry {text!r}: give the ports that change places, as in 2-3 or 1-2,3-4")
    cycles = [[int(port) for port in cycle.split("-")] for cycle in bare.split(",")]
    ports = [port for cycle in cycles for port in cycle]
    if len(set(ports)) < len(ports) or not 1 <= min(ports) <= max(ports) <= MAX_PORTS:
        raise InputError(f"symmetry {text!r}: name each port once, from 1 to {MAX_PORTS}")
    return {port: cycle[(k + 1) % len(cycle)] for cycle in cycles for k, port in enumerate(cycle)}


@dataclass(frozen=True)
class Ties:
    """Entries are (row, column), counted from 1."""

    copies: dict[Entry, Entry]
    """Each entry that was not measured, with the measured one that equals it."""
    by_symmetry: list[Entry]
    """The copies that reciprocity alone does not give."""
    missing: list[Entry]
    """The entries that no measured one equals."""
    checks: list[tuple[Entry, Entry]]
    """The pairs of measured entries that a symmetry makes equal."""


def tie_entries(measured: np.ndarray, symmetries: Sequence[Symmetry], *, reciprocal: bool) -> Ties:
    """`measured` (N,N) says which entries some sub-array holds."""

    def equals(entry: Entry) -> Iterator[Entry]:
        """The entries that equal this one, nearest first."""
        found = [entry]
        for i, j in found:
            steps = [(j, i)] * reciprocal + [(turn.get(i, i), turn.get(j, j)) for turn in symmetries]
            for step in steps:
                if step not in found:
                    found.append(step)
                    yield step

    ties = Ties({}, [], [], [])
    for row, column in np.ndindex(measured.shape):
        entry, opposite = (row + 1, column + 1), (column + 1, row + 1)
        known = [other for other in equals(entry) if measured[other[0] - 1, other[1] - 1]]
        if measured[row, column]:
            others = [other for other in known if other > entry and not (reciprocal and other == opposite)]
            ties.checks.extend((entry, other) for other in others)
        elif not known:
            ties.missing.append(entry)
        else:
            ties.copies[entry] = known[0]
            if not (reciprocal and known[0] == opposite):
                ties.by_symmetry.append(entry)
    return ties


def entry_name(entry: Entry) -> str:
    """`S21`, or `S12,4` where a port has two digits."""
    return f"S{entry[0]}{',' if max(entry) > 9 else ''}{entry[1]}"
