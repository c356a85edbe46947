"""Whole simulated runs: their overhead, and with `python -m benchmarks.runs`, the examples' errors."""

import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from manyport import api

from .example_files import EXACT_BENCH, MANYPORT, errors, example, served
from .tables import header, row


def overhead(quick: bool) -> Iterator[str]:
    """The whole `manyport run` process, imports and report included, against a bench on real time."""
    wafer = {"pitch": ["3 mm", "3 mm"], "columns": 5, "rows": 1}
    # The example's time-outs suit the fast clock only: a real move outlasts them.
    timeouts = dict.fromkeys(("vna.timeout", "prober.timeout", "prober.move_timeout", "switch.timeout"))
    cases = {
        "`butler`": ("butler", {}, {}),
        "`overnight`, 5 dies, 201 points": (
            "overnight",
            {"sweep.points": 201},
            {"simulation.wafer": wafer, "simulation.faults": None} | timeouts,
        ),
    }
    yield header("Run", "Instruments busy", "Wall time", "Overhead")
    for title, (name, plan, bench) in list(cases.items())[: 1 if quick else None]:
        with tempfile.TemporaryDirectory() as scratch:
            speed = 1000 if quick else 1
            files = example(name, Path(scratch), plan, bench | {"simulation.speed": speed})
            with served(files[1]) as virtual:
                started = time.perf_counter()
                arguments = ["run", files[0], "--bench", files[1], "--out", Path(scratch, "run")]
                subprocess.run([*MANYPORT, *arguments], check=True, capture_output=True)
                wall = time.perf_counter() - started
        busy = virtual.record.busy_seconds / speed
        yield row(title, f"{busy:.1f} s", f"{wall:.1f} s", f"{100 * (wall / busy - 1):.1f} %")


def accuracy() -> Iterator[str]:
    """Each example as it is, with its tolerances drawn, and on an exact bench without noise."""
    yield header(
        "Example", "rms error", "rms of the stated uncertainty", "Largest error", "Largest on an exact bench"
    )
    for name in ("butler", "contactor", "probe-card"):
        error, stated = _error_and_uncertainty(name, {})
        exact, _ = _error_and_uncertainty(name, EXACT_BENCH | {"simulation.noise": 0})
        figures = np.sqrt(np.mean(error**2)), np.sqrt(np.mean(stated**2)), error.max(), exact.max()
        yield row(f"`{name}`", *(f"{figure:.2g}" for figure in figures))


def _error_and_uncertainty(name: str, bench: Mapping[str, Any]) -> tuple[np.ndarray, np.ndarray]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "run")
        api.run(
            *example(name, Path(scratch), bench={**bench, "simulation.speed": 1e5}), folder, simulate=True
        )
        (error,) = errors(folder).values()
        with api.open_run(folder) as run:
            return error, run.uncertainty(next(run.sites())).uncertainty


if __name__ == "__main__":
    print("Simulated results")
    for line in accuracy():
        print(line, flush=True)
