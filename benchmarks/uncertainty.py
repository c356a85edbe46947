"""Is the stated uncertainty right? Run `python -m benchmarks.uncertainty`; `--help` lists the options.

Each figure is the rms of error over stated uncertainty, across seeded virtual benches that draw their kit,
contacts, switch closings and drift from the tolerances. It should be 1.
"""

import argparse
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from pathlib import Path

import numpy as np

from .replay import Recording
from .tables import header, row

SWEEPS = {
    "probe-card": {"sweep.start": "4 GHz", "sweep.points": 4},
    "butler": {"sweep.points": 6},
    "contactor": {"sweep.start": "5 GHz", "sweep.points": 6},
}
KINDS = ("reflections", "through paths", "isolations", "differential loss", "phase difference")
# What is drawn alone, and the shares of the budget that should account for it.
ALONE = {
    "noise": ("noise", "calibration noise", "de-embedding", "terminations"),
    **{source: (source,) for source in ("kit", "contact", "switch", "drift")},
}
# Below this, an entry does not follow the source to first order. It is left out unless its error is larger.
_UNTOUCHED = 1e-6


def record(name: str, folder: Path) -> Recording:
    # With so few points a run cannot tell noise from contact scatter, so the bench states its noise.
    # A bench whose kit is far off would stop at its verification standard, but must count too.
    return Recording(
        name, folder, SWEEPS[name] | {"calibration.check_limit": 0.2}, {"uncertainty.noise": 1e-4}
    )


def derived(truth: np.ndarray) -> list[Callable[[np.ndarray], np.ndarray]]:
    """The loss between the two pairs of ports that transmit best, and the phase between those two paths."""
    pairs = np.array(list(combinations(range(truth.shape[1]), 2)))

    def differential(s: np.ndarray, to: np.ndarray, start: np.ndarray) -> np.ndarray:
        rows = s[:, to[..., 0]] - s[:, to[..., 1]]
        return (rows[..., start[..., 0]] - rows[..., start[..., 1]]) / 2

    disjoint = ~(pairs[:, None, :, None] == pairs[:, None]).any(axis=(2, 3))
    least = np.abs(differential(truth, pairs, pairs)).min(axis=0) * disjoint
    to, start = pairs[list(np.unravel_index(least.argmax(), least.shape))]
    (i, j), (k, n) = max(
        (list(zip(to, order, strict=True)) for order in (start, start[::-1])),
        key=lambda paths: min(np.abs(truth[:, a, b]).min() for a, b in paths),
    )
    reference = truth[:, i, j] / truth[:, k, n]
    return [
        lambda s: -20 * np.log10(np.abs(differential(s, to, start))),
        lambda s: np.angle(s[:, i, j] / s[:, k, n] / reference),
    ]


def ratios(recording: Recording, benches: int, source: str | None = None) -> dict[str, float]:
    """The figure for each of `KINDS` that the device has, with all sources on or with one alone."""
    changes = {}
    if source:
        changes = {"draw": [source], "noise": 0.0} if source != "noise" else {"draw": False}
        changes |= {} if source == "drift" else {"remount": False}
    functions, found = derived(recording.truth), defaultdict(list)
    for seed in range(1, benches + 1):
        with warnings.catch_warnings(action="ignore"):
            result, truth = recording.again(seed=seed, **changes)
        budget, s, good = result.budget, result.network.s, ~result.flagged
        stated, *of_functions = (
            np.sqrt(
                sum((share**2 for name, share in own.items() if not source or name in ALONE[source]), 0.0)
            )
            for own in (budget.shares, *budget.shares_of(functions))
        )
        error, reflection = np.abs(s - truth), np.eye(s.shape[1], dtype=bool)
        across = np.abs(truth) * ~reflection
        through = across > across.max(axis=(1, 2), keepdims=True) / 4
        counted = good[:, None, None] & ((stated > _UNTOUCHED) | (error > 10 * _UNTOUCHED))
        for kind, entries in zip(KINDS, (reflection, through, ~reflection & ~through), strict=False):
            found[kind] += list(
                error[entries & counted] / np.broadcast_to(stated, s.shape)[entries & counted]
            )
        for kind, function, own in zip(KINDS[3:], functions, of_functions, strict=True):
            used = good & (own > _UNTOUCHED)
            found[kind] += list(
                (function(s) - function(truth))[used] / np.broadcast_to(own, used.shape)[used]
            )
    return {kind: float(np.sqrt(np.mean(np.square(own)))) for kind, own in found.items() if own}


def table(names: Sequence[str], benches: int, alone: int) -> Iterator[str]:
    yield header("Example", "Sources", "Benches", *KINDS)
    for name in names:
        with tempfile.TemporaryDirectory() as scratch:
            recording = record(name, Path(scratch))
        sources = [source for source in ALONE if source != "switch" or name == "probe-card"]
        for source, count in ((None, benches), *((source, alone) for source in sources)):
            if count:
                figures = ratios(recording, count, source)
                cells = (f"{figures[kind]:.2f}" if kind in figures else "–" for kind in KINDS)
                yield row(f"`{name}`", source or "all", str(count), *cells)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.uncertainty", description=__doc__)
    parser.add_argument("examples", nargs="*", metavar="EXAMPLE", help=f"any of: {', '.join(SWEEPS)}")
    parser.add_argument("--benches", type=int, default=100, help="with all sources on")
    parser.add_argument("--alone", type=int, default=100, help="with each source alone")
    arguments = parser.parse_args()
    print("Simulated results")
    for line in table(arguments.examples or list(SWEEPS), arguments.benches, arguments.alone):
        print(line, flush=True)
