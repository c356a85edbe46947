"""A uniform line's propagation from two structures that differ only in its length."""

import numpy as np

from .grids import Real
from .impedance import Complex


def to_transfer(s: Complex) -> Complex:
    """S (F, 2, 2) to the matrix T with (b1, a1) = T (a2, b2), which cascades by multiplication."""
    (s11, s12), (s21, s22) = np.moveaxis(s, 0, -1)
    return np.moveaxis(np.array([[s12 * s21 - s11 * s22, s11], [-s22, np.ones_like(s21)]]) / s21, -1, 0)


def from_transfer(t: Complex) -> Complex:
    (t11, t12), (t21, t22) = np.moveaxis(t, 0, -1)
    return np.moveaxis(np.array([[t12, t11 * t22 - t12 * t21], [np.ones_like(t22), -t21]]) / t22, -1, 0)


def added_transmission(short: Complex, long: Complex) -> Complex:
    """exp(−γ Δl) from the S (F, 2, 2) of two lines between the same fixtures, whatever those are.

    The eigenvalues of T_long T_short⁻¹ are exp(∓γ Δl).
    """
    (a, b), (c, d) = np.moveaxis(to_transfer(long) @ np.linalg.inv(to_transfer(short)), 0, -1)
    root = np.sqrt((a - d) ** 2 + 4 * b * c)
    # Loss alone cannot tell the two waves apart on a good line; the eigenvectors can. That of the wave
    # which travels away from port 1 holds the smaller reflection. Where a poor fixture blurs this, the
    # line's loss decides.
    tiny = np.finfo(float).tiny
    reflection_vote = np.log(np.abs(d - a + root) + tiny) - np.log(np.abs(d - a - root) + tiny)
    loss_vote = np.log(np.abs(a + d + root) + tiny) - np.log(np.abs(a + d - root) + tiny)
    # If the two disagree throughout, `long` is really the shorter line, and that must show as gain.
    exchanged = np.mean(reflection_vote * loss_vote < 0) > 0.75
    root = np.where(reflection_vote + (0 if exchanged else 5) * loss_vote >= 0, root, -root)
    forward, backward = (a + d + root) / 2, (a + d - root) / 2
    # Both eigenvalues measure γ. Their geometric mean cancels a gain drift between the two sweeps.
    return np.sqrt(forward * backward) / forward


def mean_delay(frequency: Real, values: Complex) -> float:
    """The mean group delay of a trace, in seconds, with each step weighted by the trace's power there.

    The finest steps are read first and predict the coarser ones, so a logarithmic sweep may turn the
    phase by more than half a turn in a step.
    """
    steps = 2 * np.pi * np.diff(frequency)
    turns = values[1:] * values[:-1].conj()
    delay, reach = 0.0, 0.0
    while len(steps) and reach < steps.max():
        reach = max(2 * reach, 1.5 * steps.min())
        step, turn = steps[steps <= reach], turns[steps <= reach]
        if weight := np.abs(turn) @ step:
            delay -= float(np.abs(turn) @ np.angle(turn * np.exp(1j * step * delay)) / weight)
    return delay


def added_exponent(frequency: Real, short: Complex, long: Complex) -> Complex:
    """γ Δl, with the whole turns of phase that make it continuous and start from zero at DC."""
    transmission = added_transmission(short, long)
    ramp = 2 * np.pi * frequency * mean_delay(frequency, transmission)
    lag = ramp - np.unwrap(np.angle(transmission * np.exp(1j * ramp)))
    if len(frequency) == 1:
        lag %= 2 * np.pi
    else:
        lag -= 2 * np.pi * np.round(lowest_tangent(frequency, lag)[0] / (2 * np.pi))
    return np.asarray(1j * lag - np.log(np.abs(transmission)), dtype=np.complex128)


def lowest_tangent(frequency: Real, phase: Real) -> tuple[float, float]:
    """Intercept at DC and slope of the straight line through the lowest octave (or tenth) of a phase."""
    count = max(int(np.count_nonzero(frequency <= 2 * frequency[0])), len(frequency) // 10, 2)
    offset = frequency[:count] - frequency[:count].mean()
    slope = offset @ phase[:count] / (offset @ offset)
    return float(phase[:count].mean() - slope * frequency[:count].mean()), float(slope)
