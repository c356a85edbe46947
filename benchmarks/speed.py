"""The sections of `python -m benchmarks`. Times are wall times, the best of a few runs."""

import multiprocessing
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import skrf
from threadpoolctl import threadpool_limits

from manyport.processing.subarrays import coverings
from manyport.processing.subarrays.plans import plan_subarrays
from manyport.processing.synthesis import find_disagreement, synthesize
from manyport.processing.touchstone import read_network, write_network

from . import cases
from .tables import header, row

Measurements = dict[tuple[int, ...], skrf.Network]


def best_time(job: Callable[[], object], runs: int = 3) -> float:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def measured(
    n: int, m: int, points: int, strategy: str = "groups"
) -> tuple[Measurements, np.ndarray, np.ndarray]:
    """Sub-arrays of a random device with open pads and noise of 1e-4; the pads' Γ (F,N); the true S.

    They are cut from R, as folding in the idle ports of each would take minutes at these sizes.
    """
    rng = np.random.default_rng(0)
    frequency = np.linspace(10e9, 40e9, points)
    # A trace of loss gives the pads' impedance the positive real part that scikit-rf needs.
    gamma = 0.99 * cases.pad(frequency, np.linspace(12e-15, 18e-15, n))
    s = 0.4 / np.sqrt(n) * cases.complex_noise(rng, (points, n, n))
    r = np.linalg.solve(np.eye(n) - s * gamma[:, None], s)
    measurements = {}
    for ports in plan_subarrays(n, m, strategy=strategy):
        index = np.array(ports) - 1
        block = r[:, index[:, None], index]
        block = np.linalg.solve(np.eye(len(ports)) + block * gamma[:, None, index], block)
        measurements[ports] = cases.network(frequency, block + 1e-4 * cases.complex_noise(rng, block.shape))
    return measurements, gamma, s


def peer(measurements: Measurements, gamma: np.ndarray) -> skrf.Network:
    """The same job in scikit-rf: renormalize each sub-array, paste, and renormalize back."""
    impedance = cases.Z0 * (1 + gamma) / (1 - gamma)
    points, size = gamma.shape
    total, holders = np.zeros((points, size, size), complex), np.zeros((size, size))
    for ports, network in measurements.items():
        index = np.array(ports) - 1
        block = network.copy()
        block.renormalize(impedance[:, index], s_def="traveling")
        total[:, index[:, None], index] += block.s
        holders[index[:, None], index] += 1
    whole = skrf.Network(frequency=network.frequency, s=total / holders, z0=impedance, s_def="traveling")
    whole.renormalize(cases.Z0, s_def="traveling")
    return whole


def synthesis(quick: bool) -> Iterator[str]:
    yield header("N, M, points", "scikit-rf", "`renormalize`", "times as fast", "`weighted`", "times as fast")
    for size in [(8, 4, 101)] if quick else [(8, 4, 1601), (16, 2, 1601), (32, 4, 801), (64, 4, 401)]:
        measurements, gamma, _ = measured(*size)
        ours = partial(synthesize, measurements, dict(enumerate(gamma.T, 1)))
        np.testing.assert_allclose(
            ours(method="renormalize").network.s, peer(measurements, gamma).s, atol=1e-9
        )
        reference = best_time(partial(peer, measurements, gamma), 1)
        # The peer gets whichever number of BLAS threads suits it better.
        with threadpool_limits(1):
            reference = min(reference, best_time(partial(peer, measurements, gamma), 2))
        cells = [f"{reference:.3f} s"]
        for method in ("renormalize", "weighted"):
            seconds = best_time(partial(ours, method=method))
            cells += [f"{seconds:.3f} s", f"{reference / seconds:.1f}"]
        yield row(", ".join(map(str, size)), *cells)


def memory(quick: bool) -> Iterator[str]:
    yield header("N, M, points", "`weighted`", "Peak memory of the process", "rms error at noise 1e-4")
    for size in [(16, 4, 101)] if quick else [(64, 4, 1601), (128, 4, 201)]:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            seconds, peak, error = fresh.submit(_large_synthesis, *size).result()
        yield row(", ".join(map(str, size)), f"{seconds:.1f} s", f"{peak / 1e9:.2f} GB", f"{error:.1e}")


def _large_synthesis(n: int, m: int, points: int) -> tuple[float, int, float]:
    measurements, gamma, s = measured(n, m, points)
    start = time.perf_counter()
    result = synthesize(measurements, dict(enumerate(gamma.T, 1)))
    seconds = time.perf_counter() - start
    return seconds, peak_bytes(), cases.rms(result.network.s - s)


def peak_bytes() -> int:
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset
    if sys.platform == "linux":
        # Unlike getrusage, this does not inherit the parent's peak.
        return 1024 * int(Path("/proc/self/status").read_text("ascii").split("VmHWM:")[1].split()[0])
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def checks(quick: bool) -> Iterator[str]:
    yield header("N, M, points", "Plan", "`weighted`", "with `.flagged`", "refined", "`find_disagreement`")
    sizes = [(8, 4, 601, "groups"), (16, 4, 101, "covering"), (16, 4, 101, "groups"), (64, 4, 101, "groups")]
    for *size, strategy in [(8, 4, 11, "groups")] if quick else sizes:
        yield row(", ".join(map(str, size)), strategy, *_check_times(*measured(*size, strategy)[:2]))


def _check_times(measurements: Measurements, gamma: np.ndarray) -> list[str]:
    terminations = dict(enumerate(gamma.T, 1))
    jobs = (
        lambda: synthesize(measurements, terminations),
        lambda: synthesize(measurements, terminations).flagged,
        lambda: synthesize(measurements, dict(enumerate(0.95 * gamma.T, 1)), refine_terminations=True),
        lambda: find_disagreement(measurements, terminations, tolerance=0.01),
    )
    return [f"{best_time(job, 2):.3f} s" for job in jobs]


def plans(quick: bool) -> Iterator[str]:
    def from_cold(n: int, m: int) -> None:
        coverings._best.cache_clear()
        plan_subarrays(n, m, strategy="covering")

    largest = 12 if quick else 128
    sizes = [(n, m) for m in range(2, 9) for n in range(m + 1, largest + 1)]
    seconds, size = max((best_time(partial(from_cold, *size), 1), size) for size in sizes)
    yield f"The slowest covering for N ≤ {largest} and M ≤ 8 takes {seconds:.2f} s, at N, M = {size}."


def touchstone(quick: bool) -> Iterator[str]:
    n, points = (8, 11) if quick else (64, 401)
    s = 0.1 * cases.complex_noise(np.random.default_rng(0), (points, n, n))
    network = cases.network(np.linspace(10e9, 40e9, points), s)
    with tempfile.TemporaryDirectory() as folder:
        ours, theirs = Path(folder, f"ours.s{n}p"), Path(folder, f"theirs.s{n}p")
        jobs = {
            "write": (
                partial(network.write_touchstone, theirs),
                partial(write_network, network, ours, overwrite=True),
            ),
            "read": (partial(skrf.Network().read_touchstone, ours), partial(read_network, ours)),
        }
        yield header(f"{n} ports, {points} points", "scikit-rf", "manyport", "times as fast")
        for name, pair in jobs.items():
            reference, seconds = (best_time(job, 2) for job in pair)
            yield row(name, f"{reference:.2f} s", f"{seconds:.2f} s", f"{reference / seconds:.1f}")


def start_up(quick: bool) -> Iterator[str]:
    commands = {
        "manyport --help": [Path(sysconfig.get_path("scripts"), "manyport"), "--help"],
        'python -c "import skrf"': [sys.executable, "-c", "import skrf"],
    }
    yield header("Command", "Time")
    for name, command in commands.items():
        seconds = best_time(
            partial(subprocess.run, command, check=True, capture_output=True), 1 if quick else 5
        )
        yield row(f"`{name}`", f"{seconds:.2f} s")
