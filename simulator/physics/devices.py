"""Devices given directly by their S-parameters."""

from collections.abc import Sequence

import numpy as np

from .circuit import Complex, Real, jw

# Phase from each input (row) to each output, in steps of −45°.
_BUTLER = np.array([[1, 2, 3, 4], [3, 0, 5, 2], [2, 5, 0, 3], [4, 3, 2, 1]])


def butler(f: Real, *, loss: float = 0.3, delays: Sequence[float] | Real = (0.0,) * 8) -> Complex:
    """An ideal 4×4 Butler matrix, inputs 1-4, with `loss` in dB and a matched line of each delay."""
    paths = 0.5 * 10 ** (-loss / 20) * np.exp(-0.25j * np.pi * _BUTLER)
    none = np.zeros((4, 4))
    lines = np.exp(-np.outer(jw(f), delays))
    return np.block([[none, paths], [paths.T, none]]) * lines[:, :, None] * lines[:, None, :]


def random_device(f: Real, ports: int, *, seed: int | Sequence[int] = 0) -> Complex:
    """Lossy, non-reciprocal and smooth in frequency, with every port coupled to every other."""
    rng = np.random.default_rng(seed)
    left, right = np.linalg.qr(rng.normal(size=(2, ports, ports, 2)) @ np.array([1, 1j])).Q
    modes = rng.uniform(0.4, 0.85, ports) * np.exp(-np.outer(jw(f), rng.uniform(5e-12, 40e-12, ports)))
    return (left * modes[:, None, :]) @ right


def thrus(f: Real, ports: int = 16, *, seed: int | Sequence[int] = 0) -> Complex:
    """Lossy paths from port i to i + N/2 (about −1.5 dB forward, −3 dB back), slightly coupled."""
    rng = np.random.default_rng(seed)
    half = ports // 2
    path = np.arange(ports) % half
    apart = np.abs(np.subtract.outer(path, path))
    size = 0.02 / np.maximum(apart, 1) ** 2 * rng.uniform(0.5, 1, apart.shape)
    phase = rng.uniform(0, 2 * np.pi, apart.shape)
    near, far = np.arange(half), np.arange(half, ports)
    np.fill_diagonal(size, rng.uniform(0.03, 0.06, ports))
    size[far, near], size[near, far] = rng.uniform(0.83, 0.86, half), rng.uniform(0.69, 0.72, half)
    phase[far, near] = phase[near, far] = 0
    lines = np.exp(-0.02 * np.sqrt(f / 20e9)[:, None] - np.outer(jw(f), rng.uniform(5e-12, 12e-12, ports)))
    return np.asarray(size * np.exp(1j * phase) * lines[:, :, None] * lines[:, None, :], complex)


def beamformer(f: Real, ports: int = 5, *, supply: float = 0.0, control: float = 0.0) -> Complex:
    """An amplifier from port 1 to each other port, with 12 dB of gain at a `supply` of 3.3 V.

    Each volt of `control` delays the n-th output by n × 22.5°. Without supply it passes next to nothing, and
    its ports match badly.
    """
    alive = min(max((supply - 1.3) / 2, 0.0), 1.1)
    order = np.arange(ports)
    s = 0.004 * np.exp(1j * np.add.outer(order, 2 * order))
    s[order, order] = (0.6 - 0.45 * alive + 0.01 * order) * np.exp(1j * (order + 0.3 * control))
    gain = 0.002 + alive * 10 ** ((12 - 0.1 * order[1:]) / 20)
    s[1:, 0] = gain * np.exp(-1j * np.radians(22.5) * control * order[1:])
    lines = np.exp(-np.outer(jw(f), (6 + order) * 1e-12))
    return np.asarray(s * lines[:, :, None] * lines[:, None, :], complex)
