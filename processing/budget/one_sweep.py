"""The budget of a single corrected sweep, which needs no synthesis."""

from collections.abc import Sequence

import numpy as np
from skrf import Network

from ..networks.grids import Real
from ..synthesis import synthesize
from ..uncertainty import PathErrors, Repeatability
from .bench_errors import BenchErrors, CalibrationErrors, Connection
from .budget import Budget
from .propagation import Stage


def sweep_budget(
    network: Network,
    nodes: Sequence[int | str],
    errors: Sequence[PathErrors],
    repeatability: Repeatability,
    *,
    noise: float | Real | None = None,
    assumed: Sequence[str] = (),
    not_counted: Sequence[str] = (),
) -> Budget:
    """The uncertainty of one corrected sweep.

    Args:
        network: The corrected sweep, at any real reference impedance.
        nodes: The calibration's path for each of its ports.
        errors: The calibration's errors, at the network's frequencies.
        repeatability: What changed at each port since the calibration.
        noise: The rms noise per corrected entry, a number or (F,). By default that of `repeatability`.
        assumed: The calibration's assumed tolerances. Those of `repeatability` are added.
        not_counted: What the figures leave out, as phrases.

    Returns:
        The budget.
    """
    synthesis = synthesize({tuple(range(1, len(nodes) + 1)): network})
    bench = BenchErrors(network.f, CalibrationErrors(errors), repeatability, network.z0[0, 0].real)
    effects = bench.on_sweeps([Connection(node, port, port, port) for port, node in enumerate(nodes)])
    return Budget(
        synthesis,
        [Stage(synthesis.workings.problem, True, effects)],
        noise=np.full(len(network.f), repeatability.noise if noise is None else noise),
        noise_stated=repeatability.noise_stated,
        assumed=tuple(dict.fromkeys((*assumed, *repeatability.assumed))),
        not_counted=not_counted,
    )
