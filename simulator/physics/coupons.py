"""Models of differential PCB coupons like those of Huang and Lee. The through paths are 1-2 and 3-4."""

import numpy as np
from scipy.constants import inch
from skrf import Frequency
from skrf.media import DefinedAEpTandZ0

from .circuit import NEPERS_PER_DB, Complex, Real, attach_all, cascade, coupled, jw, line, reorder, shunt

_ODD, _EVEN = 48.0, 56.0
_COPPER_DB_PER_M = 4.0  # at 1 GHz


def _gamma(f: Real, permittivity: float, loss_tangent: float) -> Complex:
    """A causal dielectric (Djordjevic-Svensson, given at 1 GHz) and skin-effect loss."""
    grid, places = np.unique(np.maximum(f, 1.0), return_inverse=True)
    medium = DefinedAEpTandZ0(
        Frequency.from_f(grid, unit="Hz"),
        A=_COPPER_DB_PER_M,
        f_A=1e9,
        ep_r=np.asarray(permittivity),
        tanD=np.asarray(loss_tangent),
        f_ep=1e9,
        model="djordjevicsvensson",
    )
    return np.asarray(medium.gamma, complex)[places]


def coupon_loss(f: Real, *, permittivity: float = 3.8, loss_tangent: float = 0.015) -> Real:
    """The line's true loss in dB per inch, shape (F,)."""
    return _gamma(f, permittivity, loss_tangent).real / NEPERS_PER_DB * inch


def coupon_line(f: Real, length: float, *, permittivity: float = 3.8, loss_tangent: float = 0.015) -> Complex:
    """The bare pair, 96 Ω differential."""
    impedances = np.array([[_EVEN + _ODD, _EVEN - _ODD], [_EVEN - _ODD, _EVEN + _ODD]]) / 2
    return reorder(coupled(impedances, _gamma(f, permittivity, loss_tangent) * length), [0, 2, 1, 3])


def coupon_probe(f: Real, *, loss: float = 0.3, z0: float = 51.0, delay: float = 20e-12) -> Complex:
    """A probe, with port 1 at the cable. `loss` is in dB at 4 GHz."""
    return line(z0, loss * NEPERS_PER_DB * np.sqrt(f / 4e9) + jw(f) * delay)


def coupon_launch(
    f: Real,
    *,
    permittivity: float = 3.8,
    loss_tangent: float = 0.015,
    via_length: float = 1.5e-3,
    stub_length: float = 0.3e-3,
) -> Complex:
    """A pad, a via and its stub. A microstrip on the top layer has both lengths at 0."""
    gamma = _gamma(f, permittivity, loss_tangent)
    barrel = 105.0 / permittivity**0.5
    return cascade(
        shunt(jw(f) * 8e-15 * permittivity * (1 - 1j * loss_tangent)),
        line(barrel, gamma * via_length),
        shunt(np.tanh(gamma * stub_length) / barrel),
    )


def coupon_fixture(
    f: Real,
    *,
    permittivity: float = 3.8,
    loss_tangent: float = 0.015,
    via_length: float = 1.5e-3,
    stub_length: float = 0.3e-3,
    probe_loss: float = 0.3,
) -> Complex:
    """The two-port on each of the four ends: probe, pad, via and stub. `probe_loss` is in dB at 4 GHz."""
    launch = coupon_launch(
        f,
        permittivity=permittivity,
        loss_tangent=loss_tangent,
        via_length=via_length,
        stub_length=stub_length,
    )
    return cascade(coupon_probe(f, loss=probe_loss), launch)


def coupon(
    f: Real, length: float, *, permittivity: float = 3.8, loss_tangent: float = 0.015, **fixture: float
) -> Complex:
    """The pair with its fixtures. Further keywords go to `coupon_fixture`."""
    dielectric = {"permittivity": permittivity, "loss_tangent": loss_tangent}
    return attach_all(coupon_line(f, length, **dielectric), coupon_fixture(f, **dielectric, **fixture))
