"""Simulated structures and small helpers that the de-embedding tests share."""

import numpy as np
import typer
from typer.testing import CliRunner

from manyport.processing.networks.grids import make_network
from manyport.processing.networks.simulated_mark import mark_simulated
from manyport.processing.touchstone import write_network
from manyport.simulator.physics import circuit, pads, vias
from manyport.simulator.physics.coupons import coupon

INCH = 0.0254
PAIRS = ((1, 3), (2, 4))
SWEEP = np.linspace(0.1e9, 20e9, 200)
STACK_UP = {"permittivity": 3.8, "loss_tangent": 0.015, "via_length": 1.5e-3, "stub_length": 0.3e-3}


def noisy(f, s, noise=0.0, seed=0):
    error = np.random.default_rng(seed).normal(size=(*s.shape, 2)) @ [1, 1j] / np.sqrt(2)
    return make_network(f, s + noise * error)


def via_sweeps(f, pad, ends=("open", "short", "load"), noise=0.0):
    standards = [vias.calibration_via(f, end) for end in ends]
    direct = [noisy(f, via, noise, seed) for seed, via in enumerate(standards)]
    return direct, [
        noisy(f, circuit.cascade(pad, via), noise, seed) for seed, via in enumerate(standards, 50)
    ]


def probed_line(f, length, **line):
    pad = pads.probed_pad(f)
    return make_network(f, circuit.attach_all(pads.access_line(f, length, **line), pad))


def open_ended_line(f, length):
    return make_network(f, circuit.cascade(pads.probed_pad(f), pads.access_line(f, length), pads.open_pad(f)))


def coupons(*inches, f=SWEEP, noise=0.0, **stack_up):
    return {n * INCH: noisy(f, coupon(f, n * INCH, **stack_up), noise, seed) for seed, n in enumerate(inches)}


def saved(network, path):
    write_network(mark_simulated(network), path)
    return path


def invoke(command, *arguments):
    """Run a command; an `InputError` reaches the test."""
    app = command
    if not isinstance(command, typer.Typer):
        app = typer.Typer()
        app.command()(command)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
