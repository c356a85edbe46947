"""The simulated benches of benchmarks/cases.py, which is not installed, and some more for the tests."""

import importlib.util
import sys
from pathlib import Path

import numpy as np

from manyport.processing.subarrays.plans import plan_subarrays

_spec = importlib.util.spec_from_file_location(
    "synthesis_cases", Path(__file__).parents[2] / "benchmarks" / "cases.py"
)
cases = sys.modules[_spec.name] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(cases)


def random_bench(n, m, gamma=None, *, points=7, strategy="groups", gain=0.9, seed=0):
    """A non-reciprocal device. Unless given, each port has its own termination of 0.8 at any angle."""
    rng = np.random.default_rng(seed)
    s = cases.random_device(rng, n, points, gain)
    gamma = 0.8 * np.exp(2j * np.pi * rng.random(n)) if gamma is None else gamma
    plan = plan_subarrays(n, m, strategy=strategy)
    return cases.Bench(np.linspace(10e9, 40e9, points), s, np.full((points, n), gamma, complex), plan)


def random_two_ports(bench, ports, seed):
    """Mismatched, asymmetric and non-reciprocal."""
    rng = np.random.default_rng(seed)
    thru = np.array([[0, 0.7], [0.5j, 0]])
    points = len(bench.frequency)
    return {
        p: cases.network(bench.frequency, thru + cases.random_device(rng, 2, points, 0.25)) for p in ports
    }


def behind_access(bench, access):
    s = cases.attach(cases.network(bench.frequency, bench.s), access).s
    return cases.Bench(bench.frequency, s, bench.gamma, bench.plan, bench.fixtures)


def badly_landed(bench, measurements, ports, position, fault):
    """The measurements with an `open`, `resistive` or `capacitive` contact at one tip of one sub-array."""
    omega = 2 * np.pi * bench.frequency
    ohms = {"open": 1e12 + 0 * omega, "resistive": 10 + 0 * omega, "capacitive": 1 / (1j * omega * 30e-15)}[
        fault
    ]
    reflected = (ohms / (ohms + 100))[:, None, None]
    contact = cases.network(bench.frequency, np.where(np.eye(2), reflected, 1 - reflected))
    clean = bench.seen(ports)
    change = cases.attach(clean, {position: contact}).s - clean.s
    return measurements | {ports: cases.network(bench.frequency, measurements[ports].s + change)}
