"""Circuit elements as S-parameter arrays in 50 Ω, joined by scikit-rf, or many at once as it would.

Port indices count from 0 here. A two-port's first port faces the analyzer.
"""

from collections.abc import Mapping
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.constants import speed_of_light
from skrf.network import connect_s

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]

Z0 = 50.0
NEPERS_PER_DB = np.log(10) / 20


def jw(f: Real) -> Complex:
    """jω. DC counts as 1 Hz, so that capacitors and skin effect stay finite."""
    return np.asarray(2j * np.pi * np.maximum(f, 1.0), complex)


def two_port(s11: ArrayLike, s12: ArrayLike, s21: ArrayLike, s22: ArrayLike) -> Complex:
    s = np.empty((*np.broadcast(s11, s12, s21, s22).shape, 4), complex)
    s[..., 0], s[..., 1], s[..., 2], s[..., 3] = s11, s12, s21, s22
    return s.reshape(-1, 2, 2)


def one_port(reflection: ArrayLike) -> Complex:
    return np.asarray(reflection, complex).reshape(-1, 1, 1)


def load(impedance: Complex) -> Complex:
    return one_port((impedance - Z0) / (impedance + Z0))


def series(impedance: Complex) -> Complex:
    through = 2 * Z0 / (impedance + 2 * Z0)
    return two_port(1 - through, through, through, 1 - through)


def shunt(admittance: Complex) -> Complex:
    through = 2 / (admittance * Z0 + 2)
    return two_port(through - 1, through, through, through - 1)


def matched(transmission: Complex) -> Complex:
    return two_port(0, transmission, transmission, 0)


def line(impedance: complex | Complex, gamma_length: Complex) -> Complex:
    """A uniform line, as the sum of the waves that bounce between its two ends."""
    step, passage = (impedance - Z0) / (impedance + Z0), np.exp(-gamma_length)
    bounces = 1 / (1 - (step * passage) ** 2)
    back, through = step * (1 - passage**2) * bounces, passage * (1 - step**2) * bounces
    return two_port(back, through, through, back)


def propagation(f: Real, permittivity: float, db_per_mm: float) -> Complex:
    """γ per metre of a line whose loss, given at 10 GHz, grows with the root of frequency."""
    return db_per_mm * 1e3 * NEPERS_PER_DB * np.sqrt(f / 10e9) + jw(f) * permittivity**0.5 / speed_of_light


def coupled(impedances: Real, gamma_length: Complex) -> Complex:
    """N coupled lines in one dielectric, from their impedance matrix: the near ends, then the far ends."""
    modal, shapes = np.linalg.eigh(impedances)
    modes = np.stack([line(impedance, gamma_length) for impedance in modal])
    size = 2 * len(modal)
    return np.einsum("im,mfab,jm->faibj", shapes, modes, shapes).reshape(-1, size, size)


def reorder(s: Complex, ports: list[int]) -> Complex:
    return s[:, ports][:, :, ports]


def attach(s: Complex, port: int, outer: Complex) -> Complex:
    """Put a two-port in front of a port. The ports keep their order."""
    if s.shape[1] <= 2 and port == 0:
        return connect_s(outer, 1, s, 0)
    return connect_s(s, port, outer, 1)


def attach_all(s: Complex, outer: Complex) -> Complex:
    return reduce(lambda inner, port: attach(inner, port, outer), range(s.shape[1]), s)


def attach_each(s: Complex, outers: Mapping[int, Complex]) -> Complex:
    """Put a two-port in front of each of these ports at once, which is much quicker than one by one."""
    if not outers:
        return s
    joined = np.zeros((len(s), s.shape[1], 2, 2), complex)
    joined[..., 0, 1] = joined[..., 1, 0] = 1
    for port, outer in outers.items():
        joined[:, port] = outer
    (back, out), (into, echo) = joined.transpose(2, 3, 0, 1)
    identity = np.eye(s.shape[1])
    leaving = _settled(identity - s * echo[:, None], s * into[:, None])
    return identity * back[:, None] + out[:, :, None] * leaving


def terminate_each(s: Complex, ends: Mapping[int, Complex]) -> Complex:
    """Close each of these ports with a one-port at once. The other ports keep their order."""
    if not ends:
        return s
    closed, left = np.array(list(ends)), np.array([port for port in range(s.shape[1]) if port not in ends])
    echo = np.concatenate(list(ends.values()), axis=2)
    loop = np.eye(len(closed)) - s[:, closed[:, None], closed] * echo
    leaving = _settled(loop, s[:, closed[:, None], left])
    return s[:, left[:, None], left] + (s[:, left[:, None], closed] * echo) @ leaving


def _settled(loop: Complex, driven: Complex) -> Complex:
    """The waves once all echoes have died down. A lossless loop that nothing drives stays still."""
    try:
        return np.asarray(np.linalg.solve(loop, driven), complex)
    except np.linalg.LinAlgError:
        return np.linalg.pinv(loop) @ driven


def terminate(s: Complex, port: int, end: Complex) -> Complex:
    """Close a port with a one-port. Later ports move down by one."""
    return connect_s(s, port, end, 0)


def cascade(*parts: Complex) -> Complex:
    """Two-ports in a row. The last part may be a one-port."""
    return reduce(lambda left, right: connect_s(left, 1, right, 0), parts)
