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
    """The uncertainty that noise would cause in a `weighted` synthesis, before anything is measured.

    Args:
        model: An N-port like the bare device, without fixtures and accesses, at F frequencies.
        subarrays: The device ports of each measurement, counted from 1, as from `plan_subarrays`.
        terminations: Γ of an idle port: a number, an (F,) array, a one-port, or `{port: any of these}`.
        noise: The rms of the complex error per measured entry, a number or (F,).
        fixtures: `{port: two-port}`, present while the port is probed; port 1 faces the analyzer.
        access: `{port: two-port}`, always present, and removed after synthesis.

    Returns:
        (F,N,N) rms of each entry's complex error; infinite at singular points.

    Raises:
        InputError: A port pair is in no sub-array, an idle port has no termination, or the Networks differ
            in frequencies or reference impedance.
    """
    problem = predicted_problem(model, subarrays, terminations, fixtures=fixtures, access=access)
    sources = ErrorSources(arguments.read_noise(noise, arguments.Reference.of(model, "the model")))
    rms = propagate(problem, sources, weighted=True)
    rms[solve(problem, weighted=True).singular] = np.inf
    return rms


def predicted_problem(
    model: Network,
    subarrays: Iterable[Sequence[int]],
    terminations: arguments.Terminations,
    *,
    fixtures: arguments.TwoPorts,
    access: arguments.TwoPorts,
) -> Problem:
    """The synthesis of what an exact bench would measure on the model, as for `predict_uncertainty`."""
    reference = arguments.Reference.of(model, "the model")
    layout = arguments.read_layout(subarrays, model.nports)
    gamma = arguments.read_terminations(terminations, layout, reference) * layout.ever_idle
    fixture_s = arguments.read_two_ports(fixtures, "fixture", layout, reference)
    access_s = arguments.read_two_ports(access, "access", layout, reference)
    s = reference.finite(reference.s(model, model.nports, "the model"), "the model")
    with np.errstate(all="ignore"):
        r = terminate(s if access_s is None else add_fixtures(s, access_s), gamma)

        def measure(ports: np.ndarray) -> np.ndarray:
            """(K,F,m,m) for the ports (K,m) of a batch, whose sub-arrays are stacked like frequencies."""
            size = ports.shape[1]
            blocks = r[:, ports[:, :, None], ports[:, None]].reshape(-1, size, size)
            blocks = terminate(blocks, -gamma[:, ports].reshape(-1, size))
            if fixture_s is not None:
                blocks = add_fixtures(blocks, fixture_s[:, ports].reshape(-1, size, 2, 2))
            return blocks.reshape(len(r), -1, size, size).swapaxes(0, 1)

        measured = [measure(batch.ports.T) for batch in layout.batches]
    return Problem(layout, reference.frequency, measured, gamma, fixture_s, access_s)
