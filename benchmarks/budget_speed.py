"""What the whole uncertainty costs. Times are CPU times, and ratios are from one run."""

import multiprocessing
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from manyport import api
from manyport.cli.check_output import check_lines
from manyport.processing.budget import Budget
from manyport.processing.budget.bench_errors import BenchErrors, CalibrationErrors, Connection
from manyport.processing.budget.propagation import Stage
from manyport.processing.synthesis import synthesize
from manyport.processing.uncertainty import PathErrors, Repeatability, Scatter

from . import cases
from .example_files import example
from .speed import measured, peak_bytes
from .tables import header, row

_VARIES = Repeatability(
    contact=Scatter(delay=1e-14, resistance=0.02, inductance=3e-13),
    switch=Scatter(delay=3e-15, loss=0.003, reflection=3e-4),
    drift=Scatter(delay=1e-14, loss=0.005),
)
# For each source of a calibration: how many causes all paths share, and how many each has of its own.
_CAUSES = {"kit": (5, 0), "calibration noise": (3, 8), "contact": (9, 15), "switch": (18, 30)}


def budget(quick: bool) -> Iterator[str]:
    """A probe card behind a matrix with reflective idle paths: six sources, with a calibration's causes."""
    yield header("N, M, points", "`weighted`", "Whole budget", "times `weighted`", "times the row above")
    before = None
    for size in [(8, 4, 5), (16, 4, 5)] if quick else [(64, 4, 41), (128, 4, 41)]:
        plain, whole = np.min([_budget_times(*size) for _ in range(1 if quick else 3)], axis=0)
        growth = f"{whole / before:.1f}" if before else ""
        yield row(
            ", ".join(map(str, size)), f"{plain:.3f} s", f"{whole:.2f} s", f"{whole / plain:.1f}", growth
        )
        before = whole


def _budget_times(ports: int, size: int, points: int) -> tuple[float, float]:
    measurements, gamma, _ = measured(ports, size, points)
    frequency, rng = next(iter(measurements.values())).f, np.random.default_rng(0)
    reached = [
        Connection((at, port), port, port, (number, at))
        for number, subarray in enumerate(measurements)
        for at, port in enumerate(subarray)
    ]
    nodes = tuple(dict.fromkeys(each.node for each in reached))

    def group(source: str, own: tuple, count: int) -> PathErrors:
        terms = 1e-4 * cases.complex_noise(rng, (points, len(own), 4, count))
        idle = {port: terms[:, 0, 0] for _, port in own}
        return PathErrors(source, own, terms, source != "calibration noise", idle)

    groups = [group(source, nodes, shared) for source, (shared, _) in _CAUSES.items()]
    groups += [group(source, (node,), own) for source, (_, own) in _CAUSES.items() if own for node in nodes]
    errors = BenchErrors(frequency, CalibrationErrors(groups), _VARIES)
    tips = [Connection(None, port, port, None) for port in range(1, ports + 1)]
    # A run packs its calibration once, for all dies.
    errors.on_sweeps(reached)
    errors.calibration.on_terminations([tip.channel for tip in tips])

    start = time.process_time()
    synthesis = synthesize(measurements, dict(enumerate(gamma.T, 1)), noise=1e-4, workers=1)
    middle, problem = time.process_time(), synthesis.workings.problem
    effects = errors.on_sweeps(reached) + errors.on_idle_tips(problem, tips, stored=True)
    assert np.isfinite(Budget(synthesis, [Stage(problem, True, effects)]).uncertainty).all()
    return middle - start, time.process_time() - middle


def check(quick: bool) -> Iterator[str]:
    channels = 16 if quick else 256
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        seconds, peak = fresh.submit(_check, channels).result()
    yield f"`check` on {channels} channels takes {seconds:.1f} s and {peak / 1e9:.2f} GB."


def _check(channels: int) -> tuple[float, int]:
    count, bench = channels // 4, {"simulation": None, "probes.4.tips": [{"channel": channels + 1}]}
    far, first = f"{50 * count + 500} um", 50 * (count - 1)
    for number, (at, step) in enumerate(
        [
            ([f"-{far}", f"{first} um"], [0, "-100 um"]),
            ([f"-{first} um", far], ["100 um", 0]),
            ([far, f"{first} um"], [0, "-100 um"]),
            ([f"-{first} um", f"-{far}"], ["100 um", 0]),
        ]
    ):
        own = f"{number * count + 1}..{(number + 1) * count}"
        bench[f"probes.{number}.rows"] = [{"channels": own, "at": at, "step": step}]
    bench["switch.matrix"] = [
        {"ports": "1..4", "channels": f"1..{channels + 1}", "close": [f"{{port}}{{001..{channels + 1:03}}}"]}
    ]
    for side in ("west", "east", "north", "south"):
        bench[f"prober.positioners.{side}.limits"] = {axis: ["-20 mm", "20 mm"] for axis in "xy"}
    with tempfile.TemporaryDirectory() as scratch:
        files = example("probe-card", Path(scratch), {"device.ports": channels}, bench)
        start = time.process_time()
        list(check_lines(api.check(*files)))
        return time.process_time() - start, peak_bytes()
