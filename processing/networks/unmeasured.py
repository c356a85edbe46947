"""Entries that an analyzer never measured, but filled with a constant such as 0, 1 or −200 dB."""

import re
import warnings

import numpy as np
from numpy.typing import NDArray
from skrf import Network

from ..common.doubts import DataWarning, note
from ..common.new_checks import refuse_new_run
from .impedance import Complex

Mask = NDArray[np.bool_]

NO_FILLERS = "No fillers"
"""The comment line by which a file says that its constant entries are meant."""

NOT_MEASURED = "Not measured:"
"""The start of a comment line that lists entries, as `entry_names` writes them."""

_NO_FILLERS = re.compile(rf"^[!\s]*{NO_FILLERS}\W*$", re.IGNORECASE | re.MULTILINE)
_NOT_MEASURED = re.compile(rf"^[!\s]*{NOT_MEASURED}(.*)$", re.MULTILINE)
_ENTRY = re.compile(r"S(\d+),(\d+)|S(\d)(\d)")
# A model is reciprocal to its last digits, and a measurement only to its noise and calibration.
_MEASURED_ASYMMETRY = (1e-5, 0.05)
_NOTHING = 1e-7
_ROUNDING = 1e-12


def unmeasured_entries(network: Network) -> Mask:
    """Find the entries that hold a filler in place of a measurement.

    A filler is exactly the same at every frequency. So are many entries of an ideal network, and a constant
    therefore counts only with one more sign:

    - its whole column is constant, although a transmission into that port varies: the port never drove;
    - it is a transmission of 1 or below −140 dB, but not 0, and the opposite direction varies;
    - it is a total reflection at a port that also transmits, and something else varies;
    - the rest is a measurement, since two directions agree closely but not to the last digits;
    - it has the very value of a filler found in the first three ways, or a `Not measured:` comment names it.

    Ideal thrus, loads, attenuators, matched lines, circulators and unilateral amplifiers with a varying
    output match pass. A matched isolator with a delay cannot be told from a one-path measurement; a comment
    line `No fillers` says that its constants are meant.

    Args:
        network: S-parameters or raw ratios, before any renormalization.

    Returns:
        (N,N), true at [i, j] if S(i+1, j+1) was never measured.
    """
    return fillers(network.s, network.comments or "")


def fillers(s: Complex, comments: str = "") -> Mask:
    """`unmeasured_entries` for an array (F,N,N) and the comments of its file."""
    ports = s.shape[-1]
    if not len(s) or _NO_FILLERS.search(comments):
        return np.zeros((ports, ports), dtype=bool)
    value = s[0]
    constant = np.all(s == value, axis=0)
    if not constant.any():
        return constant
    stated = _stated(comments, ports) & constant
    if len(s) == 1:
        # Everything is constant at one frequency, so only a column of one repeated value tells.
        repeated = np.all(value == value[0], axis=0) & _is_usual_filler(value[0])
        return stated | (repeated & np.any(np.abs(value - value.T) > _NOTHING, axis=0))[None, :]
    varies = np.abs(s - value).max(axis=0) > _ROUNDING
    if not varies.any():
        return stated
    if _is_measurement(s, varies):
        return constant
    reflection = np.eye(ports, dtype=bool)
    one_way = constant & varies.T
    found = (constant.all(axis=0) & one_way.any(axis=0))[None, :] | (
        one_way & (value != 0) & _is_usual_filler(value)
    )
    transmits = np.any(~reflection & (np.abs(s).max(axis=0) > 0.1), axis=0)
    found |= constant & reflection & (value == 1) & transmits
    return stated | found | (constant & np.isin(value, value[found]))


def refuse_fillers(s: Complex, comments: str | None, label: str, use: str) -> None:
    """Refuse S (F,N,N) with entries that were never measured, because `use` needs them all."""
    if (found := fillers(s, comments or "")).any():
        refuse_new_run(
            f"{label}: no measurement stands in {entry_names(found)}, only a constant, and {use} needs every "
            f"entry; measure all of them, or add the line '! {NO_FILLERS}' if the constants are meant"
        )


def note_fillers(network: Network, label: str) -> None:
    """Warn of fillers in a network that only stands for a device, where they make no result wrong."""
    if (found := unmeasured_entries(network)).any():
        text = (
            f"{label}: no measurement stands in {entry_names(found)}; the constant is taken as the device's"
        )
        warnings.warn(note(text), DataWarning, stacklevel=2)


def entry_names(entries: Mask) -> str:
    """The true entries of an (N,N) mask, as `S12, S22`; as `S1,12` where a port has two digits."""
    return ", ".join(f"S{i}{',' if max(i, j) > 9 else ''}{j}" for i, j in np.argwhere(entries) + 1)


def _is_usual_filler(value: Complex) -> Mask:
    return (np.abs(value) < _NOTHING) | (value == 1)


def _stated(comments: str, ports: int) -> Mask:
    stated = np.zeros((ports, ports), dtype=bool)
    for match in _ENTRY.finditer(" ".join(_NOT_MEASURED.findall(comments))):
        i, j = (int(number) for number in match.groups() if number)
        if 1 <= i <= ports and 1 <= j <= ports:
            stated[i - 1, j - 1] = True
    return stated


def _is_measurement(s: Complex, varies: Mask) -> bool:
    rows, columns = np.nonzero(np.triu(varies & varies.T, 1))
    forward, reverse = s[:, rows, columns], s[:, columns, rows]
    difference, size = np.median(np.abs(forward - reverse), axis=0), np.median(np.abs(forward), axis=0)
    least, most = _MEASURED_ASYMMETRY
    # A model that is not reciprocal has a fixed ratio between its directions; noise changes that ratio.
    with np.errstate(all="ignore"):
        jitter = np.median(np.abs(np.diff(np.abs(forward / reverse), axis=0)), axis=0)
    return bool(np.any((difference > least) & (difference < most * size) & (jitter > least)))
