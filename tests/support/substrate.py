"""Standards for LRRM and TRL, built by scikit-rf, as the error boxes of `calibration_bench` read them."""

import numpy as np
import skrf

from support.calibration_bench import random_device, two_port

LIGHT = 299792458.0


def on_both(bench, gamma, other=None):
    return bench.measure(two_port(bench.f, gamma, 0, 0, gamma if other is None else other), (1, 2))


def true_gamma(f, loss=30.0):
    return loss * np.sqrt(f / 100e9) + 2j * np.pi * f * np.sqrt(5.3) / LIGHT


def cpw(f, length, z0=50.0, loss=30.0):
    """A uniform line between 50 Ω ports, from its ABCD matrix."""
    angle = true_gamma(f, loss) * length
    abcd = np.array([[np.cosh(angle), z0 * np.sinh(angle)], [np.sinh(angle) / z0, np.cosh(angle)]])
    return two_port(f, *skrf.network.a2s(abcd.transpose(2, 0, 1)).mT.reshape(-1, 4).T)


def device_error(bench, calibration, nodes=(1, 2)):
    """The largest error (F,) on a device that is neither reciprocal nor symmetric."""
    device = random_device(bench.f, len(nodes))
    return np.abs(calibration.apply(bench.measure(device, nodes), nodes).s - device.s).max(axis=(1, 2))
