"""Multiline TRL, by scikit-rf's solver after Hatab, Gadringer and Bösch (2022).

Around that solver, this follows the reflect's sign along the sweep, moves the planes, converts the
impedance, and says where the result cannot be trusted.
"""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from skrf.calibration import TUGMultilineTRL

from ..calibration import OnePort, solve_one_port
from ..calibration.root_sign import follow_root
from ..calibration.thrus import unscaled_thru
from ..common.doubts import note
from ..common.errors import InputError
from ..common.quantities import format_frequency
from ..networks.grids import Real, make_network
from ..networks.impedance import IDEAL_TERMINATIONS, Z0, Complex
from .lines import LEAST_PHASE, LineParameters, effective_permittivity, stepped
from .pair import DOUBTFUL_PHASE, Mask, PairSolution, ReflectPair, bands_text, reading_of, runs

Lines = Sequence[tuple[float, Complex]]
"""Each line's length in metres, and its raw ratios (F, 2, 2) without switch terms."""

_TERMS = ("directivity", "source match", "reflection tracking")
_LONGEST = 10.0
_LEAST_REFLECTION = 0.3
_DOUBTFUL_LINE = 0.1
_DOUBTFUL_PERMITTIVITY = 1.5
_IMPEDANCES = (5.0, 1e3)


@dataclass(frozen=True)
class TrlSettings:
    """The options of `calibrate_trl`. `assumed` stands in for an impedance that is not stated."""

    permittivity: complex
    shift: float = 0.0
    capacitance: float | None = None
    z0: Complex | complex | None = None
    assumed: float = Z0


def solve_trl(
    frequency: Real, lines: Lines, reflects: Sequence[ReflectPair], settings: TrlSettings
) -> PairSolution:
    """Solve two paths by multiline TRL. The shortest line is the thru.

    Raises:
        InputError: The lines, reflects or settings cannot give a calibration.
    """
    lines = sorted(lines, key=lambda line: line[0])
    _check(frequency, lines, reflects, settings)
    terms, margin = _solve_in_bands(frequency, lines, reflects, settings.permittivity)
    good, gamma = margin >= LEAST_PHASE, terms[6]
    if not good.any():
        raise InputError(
            f"no two lines differ in phase by {LEAST_PHASE:g} to {180 - LEAST_PHASE:g} degrees anywhere in "
            "the sweep; add a longer line, and check that no line is given twice"
        )
    if np.mean(np.abs(terms[[1, 4]][:, good]).max(axis=0) > 1) > 0.05:
        raise InputError(
            "TRL gives a source match above 1; check the lines' lengths, the estimate of their "
            "permittivity, and that the reflect is the same on both paths"
        )
    paths, sign_doubts = _with_followed_sign(frequency, terms, reflects[0], good)
    found = LineParameters(
        frequency,
        gamma,
        _impedance(frequency, gamma, good, settings),
        settings.capacitance is not None or settings.z0 is not None,
        lines[0][0] / 2 + settings.shift,
        margin,
    )
    ideals = [np.full(len(frequency), value, dtype=complex) for value in IDEAL_TERMINATIONS.values()]
    at_middle = [
        stepped(ideal, Z0, found.impedance) * np.exp(-2 * gamma * settings.shift) for ideal in ideals
    ]
    first, second = (solve_one_port([reading_of(path, each) for each in at_middle], ideals) for path in paths)
    thru = np.exp(2 * gamma * settings.shift)[:, None, None] * (1 - np.eye(2))
    remarks = (*_line_doubts(found, lines, paths, settings), *sign_doubts, _summary(found, settings))
    return PairSolution("trl", (first, second), thru, remarks, found.as_json())


def _check(frequency: Real, lines: Lines, reflects: Sequence[ReflectPair], settings: TrlSettings) -> None:
    if len({length for length, _ in lines}) < 2:
        raise InputError(
            "TRL needs lines of two or more different lengths, of which the shortest is the thru"
        )
    for length, raw in lines:
        if not 0 <= length < _LONGEST:
            raise InputError(f"a line's length of {length:g} is not in metres, such as 450e-6")
        if not (raw[:, 0, 1] * raw[:, 1, 0]).all():
            raise InputError(f"the line of {_um(length)} has no transmission in one direction or both")
    if not reflects or any(np.abs(rough).min() < _LEAST_REFLECTION for _, rough in reflects):
        raise InputError("TRL needs a reflect on both paths that is roughly a short (-1) or an open (1)")
    if frequency[0] <= 0:
        raise InputError("lines cannot calibrate at 0 Hz; leave that point out")
    if not 0 < settings.permittivity.real < 1e4:
        raise InputError(f"{settings.permittivity} is not an effective relative permittivity, such as 5")
    if not abs(settings.shift) < _LONGEST:
        raise InputError(f"a shift of {settings.shift:g} is not in metres, such as -100e-6")
    if settings.capacitance is not None and settings.z0 is not None:
        raise InputError("give either the lines' capacitance per length or their z0, not both")


def _solve_in_bands(
    frequency: Real, lines: Lines, reflects: Sequence[ReflectPair], permittivity: complex
) -> tuple[Complex, Real]:
    """The terms of both paths and γ, shape (7, F), and the phase margin (F,) in degrees.

    The solver carries γ from point to point, and can leave a band that the lines do not determine on the
    wrong root. So the band after it is solved again, from the last permittivity that was sound.
    """
    terms = _solve(frequency, lines, reflects, permittivity, slice(None))
    spans = [long - short for (short, _), (long, _) in combinations(lines, 2)]
    margin = np.degrees(np.arcsin(np.abs(np.sinh(np.outer(terms[6], spans))).max(axis=1).clip(max=1)))
    for band in runs(margin >= LEAST_PHASE):
        if band.start:
            terms[:, band] = _solve(frequency, lines, reflects, permittivity, band)
        permittivity = complex(effective_permittivity(frequency, terms[6])[band][-1])
    return terms, margin


def _solve(
    frequency: Real, lines: Lines, reflects: Sequence[ReflectPair], permittivity: complex, band: slice
) -> Complex:
    f = frequency[band]
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.filterwarnings("ignore", "No switch terms")
            solver = TUGMultilineTRL(
                line_meas=[make_network(f, raw[band]) for _, raw in lines],
                line_lengths=[length - lines[0][0] for length, _ in lines],
                er_est=permittivity,
                reflect_meas=[make_network(f, raw[band, :, None] * np.eye(2)) for raw, _ in reflects],
                reflect_est=[rough[0] for _, rough in reflects],
            )
            paths = [solver.coefs[f"{side} {term}"] for side in ("forward", "reverse") for term in _TERMS]
        terms = np.array([*paths, solver.gamma], dtype=np.complex128)
        if np.isfinite(terms).all():
            return terms
    except (np.linalg.LinAlgError, ValueError):
        pass
    raise InputError("no error terms fit the lines and the reflect; is one reading given twice?")


def _with_followed_sign(
    frequency: Real, terms: Complex, reflect: ReflectPair, good: Mask
) -> tuple[list[OnePort], list[str]]:
    """The paths, with the root that starts within 90° of the reflect's estimate and then stays smooth."""
    ratio = OnePort(*terms[:3]).correct(reflect[0][:, 0]) / reflect[1]
    logarithm, missed = follow_root(frequency[good], ratio[good] ** 2)
    expected = np.exp(1j * np.interp(frequency, frequency[good], logarithm.imag))
    sign = np.where((ratio / expected).real < 0, -1, 1)
    doubts = []
    if np.median(np.abs(ratio[good] * reflect[1][good])) < _LEAST_REFLECTION:
        raise InputError("the reflect of TRL hardly reflects; it must be roughly a short or an open")
    if (far := missed > DOUBTFUL_PHASE).any():
        doubts.append(
            f"TRL found the reflect far from its estimate at {format_frequency(frequency[good][far][0])}, "
            "so the sign of all reflections is in doubt from there on; state its offset roughly"
        )
    return [OnePort(d, sign * m, sign * t) for d, m, t in (terms[:3], terms[3:6])], doubts


def _impedance(frequency: Real, gamma: Complex, good: Mask, settings: TrlSettings) -> Complex:
    """Z = γ / (jωC) holds where the substrate's conductance is negligible (Marks and Williams, 1991)."""
    if settings.capacitance is not None:
        with np.errstate(all="ignore"):
            impedance = gamma / (2j * np.pi * frequency * settings.capacitance)
    else:
        impedance = np.zeros_like(gamma) + (settings.assumed if settings.z0 is None else settings.z0)
    if not _IMPEDANCES[0] <= (typical := np.median(impedance[good].real)) <= _IMPEDANCES[1]:
        raise InputError(
            f"the lines would have an impedance of {typical:.3g} ohm; check their z0 or their capacitance "
            "per length, which is about 150 pF/m"
        )
    return impedance


def _line_doubts(
    found: LineParameters, lines: Lines, paths: Sequence[OnePort], settings: TrlSettings
) -> Iterator[str]:
    frequency, good = found.frequency, found.phase_margin >= LEAST_PHASE
    if not good.all():
        yield (
            f"TRL is not determined {bands_text(frequency, ~good)}, where all lines are within "
            f"{LEAST_PHASE:g} degrees of a multiple of 180 apart; add a line, or leave that out of the sweep"
        )
    if not found.converted:
        yield (
            f"the impedance was not converted: TRL refers to the lines' own, which is only taken as "
            f"{settings.assumed:g} ohm; state their capacitance per length or their z0"
        )
    permittivity = float(np.median(found.permittivity[good].real))
    if not 1 / _DOUBTFUL_PERMITTIVITY < permittivity / settings.permittivity.real < _DOUBTFUL_PERMITTIVITY:
        yield (
            f"TRL found an effective permittivity of {permittivity:.3g}, and the estimate is "
            f"{settings.permittivity.real:.3g}; check it and the lines' lengths"
        )
    misses = []
    for length, raw in lines:
        s = unscaled_thru(raw, paths[0], paths[1], np.zeros((len(frequency), 2), complex))
        round_trip = s[:, 0, 1] * s[:, 1, 0] - np.exp(-2 * found.gamma * (length - lines[0][0]))
        misses.append(np.abs([s[:, 0, 0], s[:, 1, 1], round_trip / 2]).max(axis=0))
    if (off := good & (np.max(misses, axis=0) > _DOUBTFUL_LINE)).sum() > 0.02 * good.sum():
        worst = int(np.argmax(np.array(misses)[:, off].mean(axis=1)))
        yield (
            f"the lines of TRL contradict each other {bands_text(frequency, off)}, most of all that of "
            f"{_um(lines[worst][0])}; check their lengths and contacts, and the switch terms"
        )


def _summary(found: LineParameters, settings: TrlSettings) -> str:
    top = int(np.flatnonzero(found.phase_margin >= LEAST_PHASE)[-1])
    planes = "at the middle of the thru"
    if settings.shift:
        planes = f"{_um(found.plane)} from the thru's ends" if found.plane else "at the thru's ends"
    converted = f"; results are converted from {found.impedance[top].real:.1f} ohm" * found.converted
    return note(
        f"TRL found an effective permittivity of {found.permittivity[top].real:.3f} and a loss of "
        f"{found.loss[top] / 1e3:.3f} dB/mm at {format_frequency(found.frequency[top])}; "
        f"the planes are {planes}{converted}"
    )


def _um(length: float) -> str:
    return f"{length * 1e6:g} um"
