"""Telling, from raw ratios, that a standard just measured is not what it should be.

Each check gives None or a sentence. They judge by the lower part of the sweep, where loss is least
and standards are closest to ideal, and by medians, so that noise raises no alarm.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ..common.errors import InputError
from ..networks.impedance import Complex
from .one_port import OnePort, per_frequency, solve_one_port
from .thrus import THRU_SOLVERS, unscaled_thru

_IDEAL = {"open": 1, "short": -1, "load": 0}
# Behind 15 dB of one-way loss, an open and a short still differ by 0.063.
_SURELY_ALIKE = 0.02
_WORST_SOURCE_MATCH = 0.6
# A series resistance of 3 Ω reflects 0.03.
_POOR_CONTACT = 0.03
_UNCORRECTED_LOAD_MATCH = 0.15


def _low(values: np.ndarray, parts: int = 2) -> np.ndarray:
    return values[: -(-len(values) // parts)]


def _typical(values: np.ndarray, parts: int = 2) -> float:
    return float(np.median(np.abs(_low(values, parts))))


def reflect_problem(
    name: str,
    raw: ArrayLike,
    earlier: Mapping[str, ArrayLike],
    *,
    definitions: Mapping[str, ArrayLike] | None = None,
) -> str | None:
    """Check one reflect standard of a path against those measured before it.

    The order is open, short, load. A bad open or short may show only once the load is measured.

    Args:
        name: "open", "short" or "load".
        raw: Its raw reading, shape (F,).
        earlier: {name: raw reading (F,)} of the path's earlier standards.
        definitions: {name: reflection coefficient (F,)} of all three. Without them, the open and the
            short must have about the same offset.

    Returns:
        A sentence that says what is wrong and with which standard, or None.
    """
    reading = per_frequency(raw)
    if not np.isfinite(reading).all() or (name != "load" and not reading.any()):
        return f"the {name} gives no signal"
    before = {key: per_frequency(values) for key, values in earlier.items()}
    if name == "short" and "open" in before and _reads_as_open(reading, before["open"]):
        return "the short reads like the open: it was missed, or the open is shorted"
    if name == "load" and "open" in before and "short" in before:
        return _load_problem(before["open"], before["short"], reading, definitions or _IDEAL)
    return None


def _reads_as_open(short: Complex, open_: Complex) -> bool:
    """Whether the short reads like the open. The path's loss and directivity are not known yet."""
    difference = short - open_
    gap, level = _typical(difference, 4), _typical(open_, 4)
    # A tip in the air differs from the open by a small capacitance, so the gap grows with frequency.
    # The gap to a real short shrinks instead, because loss rises.
    grows = _typical(difference[::-1], 4) > 1.5 * gap
    return gap <= 0.1 * level or (gap < 0.5 * level and (gap < _SURELY_ALIKE or grows))


def _load_problem(
    open_: Complex, short: Complex, load: Complex, definitions: Mapping[str, ArrayLike]
) -> str | None:
    try:
        path = solve_one_port([open_, short, load], [definitions[name] for name in _IDEAL])
        match = _typical(path.source_match)
    except InputError:  # two readings are the same
        match = np.inf
    if match <= _WORST_SOURCE_MATCH:
        return None
    span, to_open, to_short = _typical(open_ - short), _typical(load - open_), _typical(load - short)
    if span <= 0.6 * min(to_open, to_short):
        return "the load shows that the short read like the open: measure the open and the short again"
    if to_open < 0.35 * to_short:
        return "the load reads like the open: it was missed, or its contact is poor"
    if to_short < 0.35 * to_open:
        return "the load reads like the short"
    return (
        f"the open, short and load give an implausible source match of {match:.2f}: measure all three again"
    )


def thru_problem(
    raw: ArrayLike,
    first: OnePort,
    second: OnePort,
    definition: ArrayLike | None = None,
    *,
    method: str = "solr",
    switch_terms: ArrayLike | None = None,
) -> str | None:
    """Check that a thru has landed between two paths whose one-port terms are solved.

    Args:
        raw: Its raw ratios, shape (F, 2, 2).
        first: The error terms of the path at port 1.
        second: Those of the path at port 2.
        definition: Its S-parameters, shape (F, 2, 2). Default: a lossless matched line. The phase of
            its transmission is never judged.
        method: With "solt" the thru must also match its definition closely.
        switch_terms: Shape (F, 2), for the first and the second path.

    Returns:
        A sentence that says what is wrong, or None.
    """
    ratios = np.asarray(raw, dtype=np.complex128)
    known = np.broadcast_to(
        np.asarray(1 - np.eye(2) if definition is None else definition, complex), ratios.shape
    )
    idle = np.zeros(ratios.shape[:2], complex) if switch_terms is None else np.asarray(switch_terms, complex)
    s = unscaled_thru(ratios, first, second, idle)
    if not np.isfinite(s).all():
        return "the thru gives no usable signal"
    transmission = np.sqrt(np.abs(s[:, 1, 0] * s[:, 0, 1]))
    share = _typical(transmission / np.abs(known[:, 1, 0]))
    reflection = max(_typical(s[:, end, end] - known[:, end, end]) for end in (0, 1))
    level = f"{20 * np.log10(max(_typical(transmission), 1e-10)):.1f} dB"
    if share < 0.01 or (share < 0.4 and reflection > 0.6):
        return f"the thru did not land: it transmits {level} and reflects {reflection:.2f}"
    if _typical(transmission) > 1.25:
        return f"the thru shows a gain of {level}: a reflect standard of one of its paths is wrong"
    if (solver := THRU_SOLVERS.get(method.lower())) and solver.known:
        allowed = _POOR_CONTACT + (_UNCORRECTED_LOAD_MATCH if switch_terms is None else 0)
        errors = (
            s[:, 0, 0] - known[:, 0, 0],
            s[:, 1, 1] - known[:, 1, 1],
            transmission - np.abs(known[:, 1, 0]),
        )
        if (worst := max(_beyond_noise(_low(error)) for error in errors)) > allowed:
            return f"the thru differs from its definition by {worst:.2f}: poor contact, or another thru"
    return None


def one_path_thru_problem(load_match: Complex, relative_tracking: Complex) -> str | None:
    """Check the thru of a one-path analyzer, by the receiver's match and its tracking over the reflection's.

    Nothing else measures the receiver, so only a thru that is missing can be told, not a poor contact.
    """
    if not (
        np.isfinite(load_match).all() and np.isfinite(relative_tracking).all() and relative_tracking.all()
    ):
        return "the thru gives no usable signal"
    match, share = _typical(load_match), _typical(relative_tracking)
    if match > _WORST_SOURCE_MATCH or share < 1e-3:
        return f"the thru did not land: it transmits {20 * np.log10(share):.1f} dB and reflects {match:.2f}"
    return None


def _beyond_noise(error: np.ndarray) -> float:
    """The size of the mean, less three standard errors: a poor contact's error is steady, unlike noise."""
    return float(np.abs(error.mean()) - 3 * error.std() / np.sqrt(len(error)))
