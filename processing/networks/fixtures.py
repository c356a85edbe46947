"""One two-port in front of each port of a device, as arrays.

`s` is (F,P,P). `fixtures` is (F,P,2,2), with each fixture's port 1 facing the analyzer.
"""

from collections.abc import Sequence

import numpy as np

from .linalg import terminate


def remove_fixtures(s: np.ndarray, fixtures: np.ndarray) -> np.ndarray:
    """The device behind the fixtures: X = F12⁻¹ (S − F11) F21⁻¹, then X (I + F22 X)⁻¹.

    This is equation 4 of Bae et al. (2020) without inverting S. A point at which a fixture transmits
    nothing is not finite.
    """
    f11, f12, f21, f22 = _blocks(fixtures)
    with np.errstate(all="ignore"):
        inner = (s - _diagonal(f11)) / (f12[:, :, None] * f21[:, None, :])
        return terminate(inner, -f22)


def remove_at_ports(s: np.ndarray, fixture: np.ndarray, ports: Sequence[int] | None) -> np.ndarray:
    """The device behind the same `fixture` (F,2,2) at `ports` (from 1), or at every port if None."""
    fixtures = np.tile(np.array([[0, 1], [1, 0]], dtype=complex), (*s.shape[:2], 1, 1))
    fixtures[:, [port - 1 for port in ports] if ports else slice(None)] = fixture[:, None]
    return remove_fixtures(s, fixtures)


def add_fixtures(s: np.ndarray, fixtures: np.ndarray) -> np.ndarray:
    """The device as seen through the fixtures: F11 + F12 S (I − F22 S)⁻¹ F21."""
    f11, f12, f21, f22 = _blocks(fixtures)
    return _diagonal(f11) + f12[:, :, None] * terminate(s, f22) * f21[:, None, :]


def open_termination(fixture: np.ndarray) -> np.ndarray:
    """Γ = F22 + F21 F12 / (1 − F11): what port 2 of `fixture` (...,2,2) shows while port 1 is open."""
    f11, f12, f21, f22 = _blocks(fixture)
    round_trip = np.asarray(f21 * f12, complex)
    # A series capacitor at DC gives 0/0, and nothing comes back through it.
    return f22 + np.divide(round_trip, 1 - f11, out=np.zeros_like(round_trip), where=round_trip != 0)


def _blocks(fixtures: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    return fixtures[..., 0, 0], fixtures[..., 0, 1], fixtures[..., 1, 0], fixtures[..., 1, 1]


def _diagonal(values: np.ndarray) -> np.ndarray:
    return values[:, :, None] * np.eye(values.shape[-1])
