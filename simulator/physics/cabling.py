"""What lies between the analyzer's receivers and the probe tips."""

import numpy as np
from numpy.random import Generator

from .circuit import NEPERS_PER_DB, Complex, Real, cascade, jw, line, one_port, shunt, two_port


def _echo(f: Real, rng: Generator, size: tuple[float, float], delay: tuple[float, float]) -> Complex:
    magnitude, phase = rng.uniform(*size), 2 * np.pi * rng.random()
    return np.asarray(magnitude * np.exp(1j * phase - jw(f) * rng.uniform(*delay)), complex)


def _cable_loss(f: Real, rng: Generator) -> Real:
    return (0.1 + rng.uniform(0.15, 0.25) * np.sqrt(f / 1e9)) * NEPERS_PER_DB


def error_box(f: Real, rng: Generator) -> Complex:
    """An analyzer port's couplers and receivers: not reciprocal."""
    return two_port(
        _echo(f, rng, (0.02, 0.06), (0.1e-9, 0.4e-9)),
        _echo(f, rng, (0.8, 0.9), (0.6e-9, 1.2e-9)),
        _echo(f, rng, (0.92, 1.0), (0.6e-9, 1.2e-9)),
        _echo(f, rng, (0.04, 0.1), (0.1e-9, 0.4e-9)),
    )


def switch_term(f: Real, rng: Generator) -> Complex:
    """a/b of an analyzer port while another one drives, shape (F,)."""
    return _echo(f, rng, (0.05, 0.15), (0.5e-9, 1.5e-9))


def cable(f: Real, rng: Generator) -> Complex:
    """A path from an analyzer port to a tip: reciprocal, lossy, mismatched and nanoseconds long."""
    run = line(rng.uniform(47, 53), _cable_loss(f, rng) + jw(f) * rng.uniform(1.5e-9, 4e-9))
    return cascade(shunt(jw(f) * rng.uniform(5e-15, 15e-15)), run, shunt(jw(f) * rng.uniform(2e-15, 6e-15)))


def amplifiers(f: Real, rng: Generator, asymmetry: float) -> Complex:
    """A matched pair of amplifiers in a switch route, whose gains differ by up to `asymmetry` dB."""
    gain = np.full(len(f), np.exp(rng.uniform(-1, 1) * asymmetry * NEPERS_PER_DB / 2))
    return two_port(0, 1 / gain, gain, 0)


def idle_path(f: Real, rng: Generator, kind: str) -> Complex:
    """A channel that the switch leaves idle, seen from its tip."""
    size = {"terminated": (0.08, 0.16), "reflective": (0.95, 0.99), "matched": (0.0, 0.0)}[kind]
    return one_port(_echo(f, rng, size, (1e-9, 3e-9)) * np.exp(-2 * _cable_loss(f, rng)))
