"""The uncertainty that a plan would give, before anything is measured."""

from collections.abc import Iterable, Sequence

import numpy as np
from skrf import Network

from ..networks.fixtures import add_fixtures
from ..networks.linalg import terminate
from . import arguments
from .fit import solve
from .problem import Problem
from .uncertainty import ErrorSources, propagate


def predict_uncertainty(
    model: Network,
    subarrays: Iterable[Sequence[int]],
    terminations: arguments.Terminations = 0,
    *,
    noise: float | np.ndarray,
    fixtures: arguments.TwoPorts = None,
    access: arguments.TwoPorts = None,
) -> np.ndarray:
    """(F,N,N) rms of the complex error of `weighted`, for a device like `model`; infinite where singular.

    `model` is the bare device, without fixtures and accesses. The other arguments are those of `synthesize`.
    """
    reference = arguments.Reference.of(model, "the model")
    layout = arguments.read_layout(subarrays, model.nports)
    sources = ErrorSources(arguments.read_noise(noise, reference))
    gamma = arguments.read_terminations(terminations, layout, reference) * layout.ever_idle
    fixture_s = arguments.read_two_ports(fixtures, "fixture", layout, reference)
    access_s = arguments.read_two_ports(access, "access", layout, reference)
    s = reference.finite(reference.s(model, model.nports, "the model"), "the model")
    with np.errstate(all="ignore"):
        r = terminate(s if access_s is None else add_fixtures(s, access_s), gamma)

        def measure(ports: np.ndarray) -> np.ndarray:
            block = terminate(r[:, ports[:, None], ports], -gamma[:, ports])
            return block if fixture_s is None else add_fixtures(block, fixture_s[:, ports])

        measured = [np.stack([measure(ports) for ports in batch.ports.T]) for batch in layout.batches]
    problem = Problem(layout, reference.frequency, measured, gamma, fixture_s, access_s)
    rms = propagate(problem, sources, weighted=True)
    rms[solve(problem, weighted=True).singular] = np.inf
    return rms
