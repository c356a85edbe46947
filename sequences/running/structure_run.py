"""Measuring the test structures.

Every result depends on them, and no later check would reveal a bad landing on one.
"""

from ...processing.calibration import Calibration
from ...processing.common.doubts import collected_warnings
from ...processing.common.errors import InputError
from ...processing.networks.impedance import Complex
from ..decisions.outliers import rms_difference
from ..planning.steps import Landing
from ..planning.structures import is_on_dummy
from ..results import layer_files
from ..results.port_networks import PortNetworks, all_layers
from ..results.site_pipeline import corrected
from ..storage.records import StoredSweep
from .control import RunFailure
from .tasks import Attempt, RunContext, Task


def measure_structures(context: RunContext, calibration: Calibration | None, number: int | None) -> list[int]:
    """Return the ids of the sweeps to use. A motorised bench lands on each until two landings agree."""
    program = context.program
    task = Task(context, "structures", planned=True, calibration=number, series=number or 0)
    on_dummies = [landing for landing in program.structures if is_on_dummy(program.plan, landing)]
    sweeps = [
        stored
        for landing in program.structures
        if landing not in on_dummies
        for stored in _repeated(context, task, landing, calibration).sweeps
    ]
    if on_dummies:
        sweeps += _plausible_dummies(context, task, on_dummies, sweeps, calibration)
    return [stored.id for stored in sweeps]


def _plausible_dummies(
    context: RunContext,
    task: Task,
    landings: list[Landing],
    others: list[StoredSweep],
    calibration: Calibration | None,
) -> list[StoredSweep]:
    """Measure the dummies, and once more with clean tips if they seem badly contacted.

    A doubt that remains goes with the results. Dummies that are refused twice stop the run; those read back
    from the journal do not count, so a resumed run lands on them again.
    """
    program, clean, refusals = context.program, "", 0
    while True:
        attempts = [
            _repeated(context, task, landing, calibration, clean if landing is landings[0] else "")
            for landing in landings
        ]
        sweeps = [stored for attempt in attempts for stored in attempt.sweeps]
        measured = {s.sweep.name: corrected(s, context.frequency, calibration) for s in (*others, *sweeps)}
        try:
            with collected_warnings():
                layers = all_layers(program.plan, program.bench, context.frequency, calibration, measured)
        except InputError as error:
            problem = str(error)
            refusals += any(attempt.fresh for attempt in attempts)
        else:
            assert layers.dummies
            problem = "; ".join(layers.dummies.parasitics.contact_doubts)
            if clean or not problem or not program.plan.contact.check:
                return sweeps
        task.reject(sweeps, problem)
        if refusals == 2:
            raise RunFailure(problem)
        clean = "a dummy seems badly contacted"


def _repeated(
    context: RunContext, task: Task, landing: Landing, calibration: Calibration | None, clean: str = ""
) -> Attempt:
    options = context.program.plan.contact
    if context.program.bench.prober.manual or not options.check:
        return task.take(landing, clean=clean)
    earlier: list[tuple[Attempt, list[Complex]]] = []
    fresh = 0
    while fresh < options.attempts:
        attempt = task.take(landing, clean=f"{landing.name} does not repeat" if fresh == 2 else clean)
        s, clean = [corrected(stored, context.frequency, calibration).s for stored in attempt.sweeps], ""
        differing = [other for other, own in earlier if max(map(rms_difference, s, own)) > options.tolerance]
        if len(differing) < len(earlier):
            if differing:
                bad = [stored for other in differing for stored in other.sweeps]
                task.reject(bad, f"{landing.name}: a bad touchdown, which did not repeat")
            return attempt
        earlier.append((attempt, s))
        fresh += attempt.fresh
    raise RunFailure(f"{landing.name}: no two of {len(earlier)} touchdowns agree")


def write_layers(context: RunContext, port_networks: PortNetworks) -> None:
    """Save the extracted networks as Touchstone files, for inspection and for use in other plans."""
    layer_files.write_layers(context.folder, context.journal, port_networks)
