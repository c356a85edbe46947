"""Which entries of a set of raw ratios were measured."""

import re

import numpy as np
from skrf import Network

from ..common.errors import InputError
from ..networks.impedance import Complex
from ..networks.unmeasured import NO_FILLERS, Mask, entry_names, unmeasured_entries

SECOND_TIER = "second_tier"
"""The key in `Calibration.conditions` that says that the standards' readings were corrected ones."""

_CORRECTED = re.compile(r"^[!\s]*(?:Corrected by manyport:|Site: .*, of plan )", re.MULTILINE)


def unmeasured_ratios(raw: Network) -> Mask:
    """(N,N), true for each filler.

    Raw ratios carry the delay and the noise of a bench. So beyond what marks a filler in any network, a
    port whose whole column is constant, while something else varies, has never driven.
    """
    constant = constant_ratios(raw)
    if not len(raw.f):
        return constant
    idle = constant & constant.all(axis=0)
    return unmeasured_entries(raw) | idle | (constant & np.isin(raw.s[0], raw.s[0][idle]))


def constant_ratios(raw: Network) -> Mask:
    """(N,N), true for each entry that never changes while another does, unless the file says it is meant."""
    constant = np.all(raw.s == raw.s[:1], axis=0)
    return constant & (not _constants_are_meant(raw) and not constant.all())


def wholly_constant(raw: Network) -> bool:
    """Whether nothing changes over the sweep, unless the file says that is meant.

    An ideal analyzer reads an ideal standard so. It marks a filler only beside readings that do change.
    """
    return len(raw.f) > 1 and bool(np.all(raw.s == raw.s[0])) and not _constants_are_meant(raw)


def was_corrected(raw: Network) -> bool:
    """Whether a file that is given as raw says that manyport has corrected it."""
    return bool(_CORRECTED.search(raw.comments or ""))


def _constants_are_meant(raw: Network) -> bool:
    return bool(re.search(rf"^[!\s]*{NO_FILLERS}\W*$", raw.comments or "", re.IGNORECASE | re.MULTILINE))


def require_measured(name: object, fillers: Mask, advice: str = "") -> None:
    """Refuse a file or network, called `name`, if any of the entries to be used is a filler."""
    if fillers.any():
        raise InputError(
            f"{name}: {entry_names(fillers)} {'was' if fillers.sum() == 1 else 'were'} never measured, "
            f"being the same at every frequency{f'; {advice}' if advice else ''}"
        )


def measured_entry(raw: Network, entry: str, name: object) -> tuple[int, int, Complex]:
    """The row, the column (both from 1) and the values (F,) of an entry such as `S22` or `S10,10`."""
    match = re.fullmatch(r"[Ss](?:([1-9])([1-9])|([1-9][0-9]{0,2})[,_]([1-9][0-9]{0,2}))", entry.strip())
    if not match:
        raise InputError(f"{name}: {entry!r} is not an entry such as S22 or S10,10")
    row, column = (int(number) for number in match.groups() if number)
    if max(row, column) > raw.nports:
        raise InputError(f"{name}: it holds a {raw.nports}-port, which has no {entry}")
    chosen = np.zeros((raw.nports, raw.nports), dtype=bool)
    chosen[row - 1, column - 1] = True
    require_measured(name, chosen & (unmeasured_entries(raw) | constant_ratios(raw)), "choose another entry")
    return row, column, raw.s[:, row - 1, column - 1]
