"""Referring network parameters to 50 Ω, without passing through Z, which an open does not have."""

import numpy as np
from numpy.typing import NDArray

Complex = NDArray[np.complex128]

Z0 = 50.0

IDEAL_TERMINATIONS = {"match": 0.0, "open": 1.0, "short": -1.0}
"""The reflection coefficient of each termination that can be given by name."""


def renormalized(s: Complex, z: Complex, waves: str = "power") -> Complex:
    """S (F,N,N), given for the references `z` (F,N) or (N,), at 50 Ω.

    `waves` is scikit-rf's `s_def`; the definitions differ for complex references only.
    """
    if np.all(z == Z0):
        return s
    z = z[..., None]
    unit = np.eye(s.shape[-1])
    if waves == "power":
        scale = 1 / np.sqrt(z.real)
        return _from_voltages(scale * (z.conj() * unit + z * s), scale * (unit - s))
    scale = np.sqrt(z) if waves == "traveling" else np.abs(z) / np.sqrt(z.real)
    return _from_voltages(scale * (unit + s), scale / z * (unit - s))


def from_immittances(matrix: Complex, kind: str, unit_impedance: Complex | float = 1.0) -> Complex:
    """S at 50 Ω from "z", "y", "h" or "g" parameters (F,N,N), normalised to `unit_impedance` per port."""
    ports = matrix.shape[-1]
    current_driven = {"z": [True] * ports, "y": [False] * ports, "h": [True, False], "g": [False, True]}[kind]
    rows = np.array(current_driven)[:, None]
    unit = np.eye(ports, dtype=np.complex128)
    scale = np.sqrt(np.asarray(unit_impedance))[..., None]
    return _from_voltages(
        np.where(rows, matrix * scale, unit * scale), np.where(rows, unit / scale, matrix / scale)
    )


def _from_voltages(voltage: Complex, current: Complex) -> Complex:
    """S = (V − Z0 I)(V + Z0 I)⁻¹, where each column holds the port values of one excitation."""
    incident, reflected = voltage + Z0 * current, voltage - Z0 * current
    return np.linalg.solve(incident.mT, reflected.mT).mT.astype(np.complex128)


def from_50_ohm(s: Complex, reference: float) -> Complex:
    """S (F,N,N), given at 50 Ω, for a real reference in ohms. Only the ratio of the two matters."""
    return renormalized(s, np.full(s.shape[-1], Z0 * Z0 / reference, dtype=np.complex128))
