"""Kit standards from their data sheets' coefficients, over frequencies in hertz.

Each standard is a termination behind an offset line with one-way `delay` (s), `loss` (Ω/s at 1 GHz)
and lossless impedance `z0`. `given_for=100` reads coefficients that were stated for 100 Ω, as for SS
tips: this equals doubling capacitances and halving inductances, resistances, `z0` and `loss`.
"""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from ..common.errors import InputError
from ..common.quantities import format_frequency
from ..networks.impedance import Complex

Coefficients = float | Sequence[float]

# The skin-effect model divides by the frequency but has a limit at DC, which this is close enough to.
_NEARLY_DC = 1e-12


def open_standard(
    f: ArrayLike,
    c: Coefficients = 0.0,
    *,
    delay: float = 0.0,
    loss: float = 0.0,
    z0: float | None = None,
    given_for: float = 50,
    cutoff: float | None = None,
) -> Complex:
    """An open: a capacitance behind an offset line.

    Args:
        f: Frequencies in hertz, shape (F,).
        c: The capacitance in farads, or the coefficients (C0, C1, ...) of C0 + C1·f + ..., in SI units.
        delay: The one-way delay of the offset line, in seconds.
        loss: The loss of the offset line, in Ω/s at 1 GHz. Data sheets give GΩ/s.
        z0: The impedance of the offset line without its loss, in ohms. Default: `given_for`.
        given_for: The impedance in ohms that the coefficients are stated for: 50, or 100 for SS tips.
        cutoff: Makes the offset line a lossless waveguide with this cutoff in hertz, and the reference.
            `delay` is then its length over the speed of light.

    Returns:
        The reflection coefficient, shape (F,).

    Raises:
        InputError: A frequency is not above `cutoff`, or a waveguide is given a loss.
    """
    admittance = _reactive(f, c) * given_for
    return _behind_offset(f, (1 - admittance) / (1 + admittance), delay, loss, z0, given_for, cutoff)


def short_standard(
    f: ArrayLike,
    l: Coefficients = 0.0,  # noqa: E741 - the data sheets' name
    *,
    delay: float = 0.0,
    loss: float = 0.0,
    z0: float | None = None,
    given_for: float = 50,
    cutoff: float | None = None,
) -> Complex:
    """A short: an inductance behind an offset line.

    Args:
        f: Frequencies in hertz, shape (F,).
        l: The inductance in henries, or the coefficients (L0, L1, ...) of L0 + L1·f + ..., in SI units.
        delay: The one-way delay of the offset line, in seconds.
        loss: The loss of the offset line, in Ω/s at 1 GHz. Data sheets give GΩ/s.
        z0: The impedance of the offset line without its loss, in ohms. Default: `given_for`.
        given_for: The impedance in ohms that the coefficients are stated for: 50, or 100 for SS tips.
        cutoff: Makes the offset line a lossless waveguide with this cutoff in hertz, and the reference.
            `delay` is then its length over the speed of light.

    Returns:
        The reflection coefficient, shape (F,).

    Raises:
        InputError: A frequency is not above `cutoff`, or a waveguide is given a loss.
    """
    return load_standard(f, 0.0, l, delay=delay, loss=loss, z0=z0, given_for=given_for, cutoff=cutoff)


def load_standard(
    f: ArrayLike,
    r: float | None = None,
    l: Coefficients = 0.0,  # noqa: E741
    *,
    delay: float = 0.0,
    loss: float = 0.0,
    z0: float | None = None,
    given_for: float = 50,
    cutoff: float | None = None,
) -> Complex:
    """A load: a resistance in series with an inductance, behind an offset line.

    Args:
        f: Frequencies in hertz, shape (F,).
        r: The resistance in ohms. Default: `given_for`.
        l: The inductance in henries, or the coefficients (L0, L1, ...) of L0 + L1·f + ..., in SI units.
        delay: The one-way delay of the offset line, in seconds.
        loss: The loss of the offset line, in Ω/s at 1 GHz. Data sheets give GΩ/s.
        z0: The impedance of the offset line without its loss, in ohms. Default: `given_for`.
        given_for: The impedance in ohms that the coefficients are stated for: 50, or 100 for SS tips.
        cutoff: Makes the offset line a lossless waveguide with this cutoff in hertz, and the reference.
            `delay` is then its length over the speed of light.

    Returns:
        The reflection coefficient, shape (F,).

    Raises:
        InputError: A frequency is not above `cutoff`, or a waveguide is given a loss.
    """
    impedance = ((given_for if r is None else r) + _reactive(f, l)) / given_for
    return _behind_offset(f, (impedance - 1) / (impedance + 1), delay, loss, z0, given_for, cutoff)


def thru_standard(
    f: ArrayLike,
    *,
    delay: float = 0.0,
    loss: float = 0.0,
    z0: float | None = None,
    cutoff: float | None = None,
) -> Complex:
    """A thru: an offset line alone.

    Args:
        f: Frequencies in hertz, shape (F,).
        delay: The one-way delay of the offset line, in seconds.
        loss: The loss of the offset line, in Ω/s at 1 GHz. Data sheets give GΩ/s.
        z0: The impedance of the offset line without its loss, in ohms. Default: 50.
        cutoff: Makes the offset line a lossless waveguide with this cutoff in hertz, and the reference.
            `delay` is then its length over the speed of light.

    Returns:
        Its S-parameters referred to 50 Ω, shape (F, 2, 2).

    Raises:
        InputError: A frequency is not above `cutoff`, or a waveguide is given a loss.
    """
    reflection, transmission = _offset(f, delay, loss, z0, 50, cutoff)
    return np.array([[reflection, transmission], [transmission, reflection]]).transpose(2, 0, 1)


def _reactive(f: ArrayLike, coefficients: Coefficients) -> Complex:
    hertz = np.asarray(f, dtype=float)
    return 2j * np.pi * hertz * polyval(hertz, np.atleast_1d(coefficients))


def _offset(
    f: ArrayLike, delay: float, loss: float, z0: float | None, reference: float, cutoff: float | None
) -> tuple[Complex, Complex]:
    """S11 and S21 of the line: γl = jωτ + (1 + j)·R·τ/(2·z0), Zc = z0 + (1 − j)·R/(2ω), R = loss·√(f/GHz)."""
    hertz = np.maximum(np.atleast_1d(np.asarray(f, dtype=float)), _NEARLY_DC)
    if cutoff:
        if loss:
            raise InputError("a waveguide standard is lossless; leave out its loss")
        if hertz.min() <= cutoff:
            raise InputError(
                f"a waveguide standard has its cutoff at {format_frequency(cutoff)}, "
                f"and the sweep begins at {format_frequency(hertz.min())}"
            )
        return np.zeros(len(hertz), complex), np.exp(-2j * np.pi * delay * np.sqrt(hertz**2 - cutoff**2))
    lossless = reference if z0 is None else z0
    omega, skin = 2 * np.pi * hertz, loss * np.sqrt(hertz / 1e9)
    exponent = 1j * omega * delay + (1 + 1j) * skin * delay / (2 * lossless)
    ratio = (lossless + (1 - 1j) * skin / (2 * omega)) / reference
    denominator = 2 * np.cosh(exponent) + (ratio + 1 / ratio) * np.sinh(exponent)
    return (ratio - 1 / ratio) * np.sinh(exponent) / denominator, 2 / denominator


def _behind_offset(
    f: ArrayLike,
    gamma: Complex,
    delay: float,
    loss: float,
    z0: float | None,
    reference: float,
    cutoff: float | None,
) -> Complex:
    reflection, transmission = _offset(f, delay, loss, z0, reference, cutoff)
    return reflection + transmission**2 * gamma / (1 - reflection * gamma)
