"""Sentences on the entries of a result that were never measured."""

from collections.abc import Iterator

import numpy as np

from ..networks.unmeasured import NO_FILLERS, NOT_MEASURED
from .symmetry import Entry, Ties, entry_name

_NAMED = 12


def provenance_lines(ties: Ties, asymmetry: np.ndarray) -> Iterator[str]:
    """Every copy and every unknown entry. `asymmetry` (F,) is how far the data departs from the symmetry."""
    reciprocal = [entry for entry in ties.copies if entry not in ties.by_symmetry]
    for cause, entries in (("reciprocity", reciprocal), ("symmetry", ties.by_symmetry)):
        if entries:
            copies = ", ".join(f"{entry_name(entry)} = {entry_name(ties.copies[entry])}" for entry in entries)
            yield f"Copies by {cause}, not measured: {copies}"
    if ties.by_symmetry and ties.checks:
        yield (
            f"Symmetry: measured entries that it makes equal differ by up to {asymmetry.max():.2g}, "
            "which counts in the uncertainty of the copies"
        )
    elif ties.by_symmetry:
        yield "Symmetry: no measured entries test it, and the uncertainty of the copies leaves it out"
    if ties.missing:
        yield f"{NOT_MEASURED} {', '.join(map(entry_name, ties.missing))}"
        yield "Those entries are written as 0 with infinite uncertainty, which flags all points"


def missing_entries_text(missing: list[Entry], one_path: list[str], *, reciprocal: bool) -> str:
    """Why the files do not make an N-port, and what would. `one_path` names the files with fillers."""
    text = f"no file measures {_listed([entry_name(entry) for entry in missing])}"
    if one_path:
        text += f", since these one-path files hold fillers: {_listed(one_path)}"
    absent = set(missing)
    pairs = [f"({i}, {j})" for i, j in missing if i < j and (j, i) in absent]
    undriven = [str(i) for i, j in missing if i == j]
    ways = []
    if pairs:
        ways.append(f"measure these port pairs: {_listed(pairs)}")
    if one_path and not reciprocal and any((j, i) not in absent for i, j in missing):
        ways.append("add the files of the reversed device, or give --reciprocal")
    if undriven:
        ways.append(f"add a file in which the analyzer drives port {_listed(undriven)}")
    return (
        f"{text}; {'; '.join(ways)}. --symmetry copies entries from others, and --allow-missing leaves "
        "them unknown"
        + f". If a file's constants are meant, give it the comment line '! {NO_FILLERS}'"
        * bool(one_path)
    )


def _listed(names: list[str]) -> str:
    more = len(names) - _NAMED
    return ", ".join(names[:_NAMED]) + (f" and {more} more" if more > 0 else "")
