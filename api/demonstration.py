"""A whole simulated run, and then its error against the true device."""

import itertools
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ..processing.common.errors import InputError
from ..processing.common.files import FileName
from ..processing.networks.grids import Real
from ..processing.synthesis import METHODS
from ..processing.touchstone import read_network
from ..sequences.results.pipeline_cache import PipelineCache
from ..sequences.running.tasks import Subscriber
from ..sequences.storage.records import Status
from ..sequences.storage.run import Run
from ..simulator import VirtualBench
from .examples import init
from .runs import run

_NOISE = 1e-4
_EVEN_TO_HZ = 0.5
_MOST_SEGMENTS = 2000


@dataclass(frozen=True)
class MethodError:
    """The size of one method's complex error in S, over all entries and frequencies.

    Attributes:
        median: The median of |S − true S|.
        rms: Its root mean square.
        largest: Its maximum.
    """

    median: float
    rms: float
    largest: float


@dataclass(frozen=True)
class Demo:
    """The outcome of `demo`.

    Attributes:
        folder: The run folder.
        status: How the run ended.
        result: The N-port's Touchstone file; None unless the run is complete.
        errors: The error of each synthesis method, by its name; empty unless the run is complete.
    """

    folder: Path
    status: Status
    result: Path | None
    errors: dict[str, MethodError]


def demo(
    dut: FileName | None = None, out: FileName | None = None, *, subscribers: Sequence[Subscriber] = ()
) -> Demo:
    """Make a whole simulated run, and compare its result with the true device.

    Args:
        dut: A Touchstone file whose device is measured with cables, open idle ports and a noise of 1e-4. By
            default the Butler example is run.
        out: The run folder to make. By default the first free one of `manyport-demo`, `manyport-demo-2`, …
        subscribers: Functions that are called with each `Event` of the run.

    Returns:
        The run's folder and status, and each synthesis method's error.

    Raises:
        InputError: `dut` cannot be read, is a one-port or has frequencies that cannot be swept, or `out`
            cannot be used.
    """
    names = (Path(f"manyport-demo{f'-{n}' if n > 1 else ''}") for n in itertools.count(1))
    folder = Path(out) if out else next(name for name in names if not name.exists())
    with tempfile.TemporaryDirectory() as scratch:
        if dut is None:
            init("butler", scratch)
        else:
            _write_inputs(Path(dut), Path(scratch))
        status = run(
            Path(scratch, "plan.yaml"),
            Path(scratch, "bench.yaml"),
            folder,
            simulate=True,
            subscribers=subscribers,
        )
    if status.state != "complete":
        return Demo(folder, status, None, {})
    with Run(folder) as done:
        return Demo(folder, status, done.result_path(next(done.sites())), _errors(done))


def _errors(done: Run) -> dict[str, MethodError]:
    judgement = next(done.sites()).judgement
    assert judgement is not None
    truth = VirtualBench(done.bench).truth(done.frequency).s
    pipeline = PipelineCache(done.plan, done.bench, done.folder, done.journal).get(judgement.calibration)
    measurements = pipeline.measurements(done.journal.sweeps.by_id(judgement.sweeps))
    errors = {}
    for method in METHODS:
        options = done.plan.synthesis.model_copy(update={"method": method})
        result = replace(pipeline, plan=done.plan.model_copy(update={"synthesis": options})).result(
            measurements
        )
        error = np.abs(result.network.s - truth)
        errors[method] = MethodError(
            float(np.median(error)), float(np.sqrt(np.mean(error**2))), float(error.max())
        )
    return errors


def _write_inputs(dut: Path, folder: Path) -> None:
    """Cables on a table, moved by the virtual operator, with the idle ports left open."""
    device = read_network(dut)
    frequency = device.f[device.f > 0]
    if device.nports < 2 or not len(frequency):
        raise InputError(f"{dut}: the demo needs a device with two ports or more, and a frequency above 0 Hz")
    segments = _segments(frequency)
    if len(segments) > _MOST_SEGMENTS:
        raise InputError(
            f"{dut}: its frequencies are so uneven that they need more than {_MOST_SEGMENTS} segments"
        )
    plan = {
        "name": dut.stem[:100],
        "sweep": segments[0] if len(segments) == 1 else {"segments": segments},
        "device": {"ports": device.nports},
        "synthesis": {"terminations": "open"},
    }
    reflects = {"open": {}, "short": {}, "load": {}, "check": {"r": "0 ohm", "delay": "10 ps"}}
    bench = {
        "name": "cables on a table",
        "vna": {"address": "TCPIP0::127.0.0.1::5025::SOCKET", "ports": 2 if device.nports <= 4 else 4},
        "kit": {"reflects": {"GSG": reflects}, "thrus": [{"delay": "1 ps"}]},
        "simulation": {
            "device": {"file": str(dut.resolve())},
            "idle": "open",
            "noise": _NOISE,
            "speed": 1000,
        },
    }
    for name, content in (("plan", plan), ("bench", bench)):
        (folder / f"{name}.yaml").write_text(
            yaml.safe_dump(content, sort_keys=False, allow_unicode=True), encoding="utf-8"
        )


def _segments(frequency: Real) -> list[dict[str, Any]]:
    """The fewest evenly spaced runs, taken from the start, that give these frequencies."""
    segments, first = [], 0
    while first < len(frequency):
        rest = frequency[first:]
        # The steps that keep every point so far in place narrow with each point, until none is left.
        steps = np.arange(1, len(rest))
        tolerance = _EVEN_TO_HZ + 1e-9 * rest[1:]
        low = np.maximum.accumulate((rest[1:] - rest[0] - tolerance) / steps)
        high = np.minimum.accumulate((rest[1:] - rest[0] + tolerance) / steps)
        points = 1 + int((low <= high).sum())
        segments.append({"start": float(rest[0]), "stop": float(rest[points - 1]), "points": points})
        first += points
    return segments
