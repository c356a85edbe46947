"""Circuit models of the vias of Bae et al., with dimensions of our own."""

from typing import Literal

import numpy as np
from scipy.constants import speed_of_light
from skrf.network import innerconnect_s

from .circuit import (
    Complex,
    Real,
    attach,
    attach_all,
    cascade,
    coupled,
    jw,
    line,
    load,
    propagation,
    reorder,
    series,
    shunt,
)

_PERMITTIVITY = 4.0


def _gamma(f: Real) -> Complex:
    return propagation(f, _PERMITTIVITY, 0.04)


def calibration_via(f: Real, end: Literal["open", "short", "load"], length: float = 200e-6) -> Complex:
    """A one-port: a pad, a via, and what ends it."""
    ends = {"open": 1 / (jw(f) * 20e-15), "short": 0.1 + jw(f) * 10e-12, "load": 50 + jw(f) * 15e-12}
    return cascade(shunt(jw(f) * 25e-15), line(55.0, _gamma(f) * length), load(ends[end]))


def defective_vias(f: Real, defect: Literal["open", "short"] | None) -> Complex:
    """Four coupled vias in a row, joined 1-2 and 3-4 by buried traces. Vias 2 and 3 have the defect."""
    apart = np.abs(np.subtract.outer(np.arange(4), np.arange(4)))
    s = coupled(58.0 * 0.2**apart, _gamma(f) * 0.8e-3)
    for via in range(4):
        s = attach(s, via, shunt(jw(f) * 25e-15))
    for foot, size in ((5, 1.0), (6, 1.5)):
        if defect == "open":
            s = attach(s, foot, series(1 / (jw(f) * 40e-15 * size)))
        elif defect == "short":
            s = attach(s, foot, shunt(1 / (size * (2 + jw(f) * 40e-12))))
    for length in (3e-3, 4.5e-3):
        s = innerconnect_s(attach(s, 4, line(48.0, _gamma(f) * length)), 4, 5)
    return s


def coupled_lines(f: Real) -> Complex:
    """Edge-coupled striplines behind vias: 1-2 and 3-4 pass, and S31 is −11.5 dB at 10 GHz."""
    k = 0.2712  # a little above −11.5 dB, to make up for the loss
    quarter_wave = speed_of_light / _PERMITTIVITY**0.5 / 10e9 / 4
    pair = coupled(50 / np.sqrt(1 - k**2) * np.array([[1, k], [k, 1]]), _gamma(f) * quarter_wave)
    via = cascade(shunt(jw(f) * 15e-15), line(58.0, _gamma(f) * 0.3e-3))
    return attach_all(reorder(pair, [0, 2, 1, 3]), via)
