"""Measuring the test structures.

Every result depends on them, and no later check would reveal a bad landing on one.
"""

from ...processing.calibration import Calibration
from ...processing.networks.simulated_mark import mark_simulated
from ...processing.touchstone import write_network
from ..decisions.outliers import rms_difference
from ..planning.steps import Landing
from ..results.port_networks import PortNetworks
from ..results.site_pipeline import corrected
from ..storage.records import StoredSweep
from .control import RunFailure
from .tasks import RunContext, Task


def measure_structures(context: RunContext, calibration: Calibration | None, number: int | None) -> list[int]:
    """Return the ids of the sweeps to use. A motorised bench lands on each until two landings agree."""
    program = context.program
    task = Task(context, "structures", planned=True, calibration=number, series=number or 0)
    if program.bench.prober.manual or not program.plan.contact.check:
        return [task.take(landing).sweeps[0].id for landing in program.structures]
    return [_repeated(context, task, landing, calibration).id for landing in program.structures]


def _repeated(
    context: RunContext, task: Task, landing: Landing, calibration: Calibration | None
) -> StoredSweep:
    options = context.program.plan.contact
    earlier: list[StoredSweep] = []
    fresh = 0
    while fresh < options.attempts:
        attempt = task.take(landing, clean=f"{landing.name} does not repeat" if fresh == 2 else "")
        (stored,) = attempt.sweeps
        s = corrected(stored, context.frequency, calibration).s
        differing = [
            other
            for other in earlier
            if rms_difference(s, corrected(other, context.frequency, calibration).s) > options.tolerance
        ]
        if len(differing) < len(earlier):
            if differing:
                task.reject(differing, f"{landing.name}: a bad landing, which did not repeat")
            return stored
        earlier.append(stored)
        fresh += attempt.fresh
    raise RunFailure(f"{landing.name}: no two of {len(earlier)} landings agree")


def write_layers(context: RunContext, port_networks: PortNetworks) -> None:
    """Save the extracted networks as Touchstone files, for inspection and for use in other plans."""
    for kind, networks in port_networks.networks().items():
        for port, network in networks.items():
            path = context.folder.deembedding / f"{kind}_{port}.s{network.nports}p"
            write_network(mark_simulated(network, context.session.simulated), path, overwrite=True)
