"""Starting, resuming and reading runs."""

import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, nullcontext
from dataclasses import asdict, replace
from pathlib import Path

from ..instruments.roles import Operator, Request
from ..instruments.terminal_operator import TerminalOperator
from ..processing.common.errors import InputError
from ..processing.common.files import FileName
from ..processing.common.new_checks import opening_stored_run
from ..reports.run.report import LiveReport
from ..sequences.guidance.seat import OnRealBench
from ..sequences.models.plan_and_bench import Inputs
from ..sequences.planning.cost import planned_sweeps
from ..sequences.planning.program import Program
from ..sequences.results.reopening import reopen
from ..sequences.running.compile import compile_inputs
from ..sequences.running.control import Control
from ..sequences.running.dry_run import DryRun
from ..sequences.running.dry_run import dry_run as run_on_profiles
from ..sequences.running.execution import RunEnvironment, execute
from ..sequences.running.tasks import Subscriber
from ..sequences.storage.folder import RunFolder
from ..sequences.storage.lot import Lot
from ..sequences.storage.network_share import require_local_disk
from ..sequences.storage.records import Status
from ..sequences.storage.run import Run, folder_status
from ..sequences.storage.traffic_log import traffic_log
from ..sequences.storage.trust import may_run_commands, remember_own_run
from ..simulator import VirtualBench, remote_hands

_log = logging.getLogger(__name__)


def run(
    plan: FileName,
    bench: FileName,
    out: FileName,
    *,
    simulate: bool = False,
    operator: Operator | None = None,
    subscribers: Sequence[Subscriber] = (),
    control: Control | None = None,
    lot: str | int | None = None,
    wafer: str | int | None = None,
    operator_name: str | None = None,
) -> Status:
    """Calibrate as the plan says, measure its sites, and write the results and the report.

    Args:
        plan: The plan file (YAML), which says what to measure.
        bench: The bench file (YAML), which describes the instruments, cables and probes.
        out: The run folder, which must be new or empty.
        simulate: Use the virtual bench instead of the instruments. Every output is then marked as simulated.
        operator: Is asked to do the manual steps, such as connecting a standard, also on a virtual bench.
            By default a real bench asks the person at the terminal, and a virtual one runs by itself.
        subscribers: Functions that are called with each `Event`, possibly from another thread. An exception
            in one of them does not stop the run; the first becomes a warning.
        control: Call its `stop` method from any thread to end the run safely after the current step.
        lot: The lot's ID. It goes into every output, as do the next two.
        wafer: The wafer's ID.
        operator_name: Who starts the run. With a lot or a wafer, the default is the login name.

    Returns:
        The closing status. Once the first step has begun, a fault of the bench is not raised: the status is
            then "failed" or "interrupted" and gives the reason, and `resume` continues the run.

    Raises:
        InputError: A file is invalid, the plan does not fit the bench, or `out` is not empty.
        InstrumentError: An instrument cannot be reached or set up.
    """
    labels = Lot.given(lot, wafer, operator_name)
    return _start(plan, bench, out, simulate, False, operator, subscribers, control, lot=labels)


def calibrate_bench(
    plan: FileName,
    bench: FileName,
    out: FileName,
    *,
    simulate: bool = False,
    operator: Operator | None = None,
    subscribers: Sequence[Subscriber] = (),
    control: Control | None = None,
) -> Status:
    """Measure only the calibration that a plan needs, and save it as `out/calibration.npz`.

    A later plan can name that file under `calibration.use`.

    Args:
        plan: The plan file (YAML), which says what to measure.
        bench: The bench file (YAML), which describes the instruments, cables and probes.
        out: The run folder, which must be new or empty.
        simulate: Use the virtual bench instead of the instruments. Every output is then marked as simulated.
        operator: Is asked to do the manual steps, such as connecting a standard, also on a virtual bench.
            By default a real bench asks the person at the terminal, and a virtual one runs by itself.
        subscribers: Functions that are called with each `Event`, possibly from another thread. An exception
            in one of them does not stop the run; the first becomes a warning.
        control: Call its `stop` method from any thread to end the run safely after the current step.

    Returns:
        The closing status. Once the first step has begun, a fault of the bench is not raised: the status is
            then "failed" or "interrupted" and gives the reason, and `resume` continues the run.

    Raises:
        InputError: A file is invalid, the plan does not fit the bench, or `out` is not empty.
        InstrumentError: An instrument cannot be reached or set up.
    """
    return _start(plan, bench, out, simulate, True, operator, subscribers, control)


def resume(
    folder: FileName,
    *,
    calibration: FileName | None = None,
    operator: Operator | None = None,
    subscribers: Sequence[Subscriber] = (),
    control: Control | None = None,
    trust: bool = False,
) -> Status:
    """Continue a run, whatever ended it. Stored sweeps are kept, and a complete run is not measured again.

    Results that were deleted are written again from their sweeps.

    Args:
        folder: The run folder. The plan and the bench are read from the copies in it.
        calibration: A saved calibration (.npz) to use for the rest of the run, for example after drift.
        operator: Is asked to do the manual steps, such as connecting a standard, also on a virtual bench.
            By default a real bench asks the person at the terminal, and a virtual one runs by itself.
        subscribers: Functions that are called with each `Event`, possibly from another thread. An exception
            in one of them does not stop the run; the first becomes a warning.
        control: Call its `stop` method from any thread to end the run safely after the current step.
        trust: Run the commands that the folder's plan names, even if you did not start the run in this
            folder on this computer. Without it, such a run warns and goes on without them.

    Returns:
        The closing status. Once the first step has begun, a fault of the bench is not raised: the status is
            then "failed" or "interrupted" and gives the reason, and `resume` continues the run.

    Raises:
        InputError: The folder is no run folder, is in use, is damaged or is on a network share; an edit of
            its files would change results; the instruments have changed; or the calibration does not fit.
        InstrumentError: An instrument cannot be reached or set up.
    """
    run_folder = RunFolder(folder)
    run_folder.manifest()
    trusted = may_run_commands(run_folder, trust=trust)
    with run_folder.locked(), ExitStack() as stack:
        begun = run_folder.journal.exists()
        doubts = stack.enter_context(opening_stored_run()) if begun else []
        inputs = run_folder.inputs()
        program = compile_inputs(inputs)
        if begun:
            complete, warnings = reopen(run_folder, inputs)
            doubts += warnings
            if complete:
                for doubt in doubts:
                    _log.warning("%s", doubt)
                LiveReport(run_folder.path).close()
                return folder_status(folder)
        else:
            require_local_disk(run_folder.path)
        if calibration and not (program.plan.calibration.use or program.calibrates_first):
            raise InputError("this run uses the analyzer's own correction, so it takes no calibration")
        replacement = Path(calibration) if calibration else None
        return _execute(program, run_folder, operator, subscribers, control, trusted, replacement, doubts)


def dry_run(plan: FileName, bench: FileName, out: FileName | None = None) -> DryRun:
    """Send every command of a plan through the real drivers to their pyvisa-sim profiles.

    No instrument is contacted, and no result is made.

    Args:
        plan: The plan file (YAML), which says what to measure.
        bench: The bench file (YAML), which describes the instruments, cables and probes.
        out: A new or empty folder for `dry-run.log`, which lists the commands. By default nothing is written.

    Returns:
        The counts of sites, sweeps, prompts and logged messages.

    Raises:
        InputError: A file is invalid, the plan does not fit the bench, or `out` is not empty.
        InstrumentError: A profile rejects a command or a setting.
    """
    program = compile_inputs(Inputs.load(plan, bench))
    folder = RunFolder(out) if out else None
    if folder:
        folder.require_unused()
        folder.path.mkdir(parents=True, exist_ok=True)
    with traffic_log(folder.dry_run_log) if folder else nullcontext() as log:
        return run_on_profiles(program, log)


def status(folder: FileName) -> Status:
    """Tell how far a run is. This also works from another process while the run goes on.

    Args:
        folder: The run folder.

    Returns:
        The status at this moment. A run whose process has died is reported as "interrupted".

    Raises:
        InputError: The folder is no run folder, is damaged, or is from a newer release.
    """
    return folder_status(folder)


def open_run(folder: FileName) -> Run:
    """Open a run's sites, results, raw sweeps and events for reading, also while it goes on.

    Args:
        folder: The run folder.

    Returns:
        The open run. Use it in a `with` block, or call its `close`.

    Raises:
        InputError: The folder is no run folder, is damaged, is from a newer release, or has no journal yet.
    """
    return Run(folder)


def _start(
    plan: FileName,
    bench: FileName,
    out: FileName,
    simulate: bool,
    calibration_only: bool,
    operator: Operator | None,
    subscribers: Sequence[Subscriber],
    control: Control | None,
    lot: Lot | None = None,
) -> Status:
    inputs = Inputs.load(plan, bench, calibrating=calibration_only)
    program = compile_inputs(inputs)
    if simulate:
        with inputs.named():
            _require_simulated_device(program)
    folder = RunFolder(out)
    folder.require_unused()
    require_local_disk(folder.path)
    with folder.locked():
        sweeps = planned_sweeps(program, None if calibration_only else len(program.sites))
        folder.fill(
            inputs,
            name=program.plan.name,
            simulate=simulate,
            calibration_only=calibration_only,
            sweeps=sweeps,
            lot=asdict(lot or Lot()),
        )
        remember_own_run(folder)
        return _execute(program, folder, operator, subscribers, control, trusted=True)


def _require_simulated_device(program: Program) -> None:
    """Refuse a simulated device with too few ports, unless the sites are simulated structures.

    It also warns of pads that lie elsewhere on the simulated die, which a user may have forgotten to move.
    """
    virtual, simulation = VirtualBench(program.bench), program.bench.simulation
    ports = virtual.truth(program.plan.settings.axis()[:1]).nports
    if simulation and not simulation.structures and ports < program.plan.device.ports:
        raise InputError(
            f"simulation.device: it has {ports} ports, and the plan's has {program.plan.device.ports}"
        )
    if simulation and (
        missed := [
            str(port)
            for port, at in program.plan.device.pads.items()
            if math.dist(at, simulation.pads.get(port, at)) > simulation.pad_size / 2
        ]
    ):
        _log.warning(
            "the plan's device.pads and the bench's simulation.pads differ at port %s, so the probes may "
            "miss the simulated die's pads; change both alike",
            ", ".join(missed),
        )


def _execute(
    program: Program,
    folder: RunFolder,
    operator: Operator | None,
    subscribers: Sequence[Subscriber],
    control: Control | None,
    trusted: bool,
    calibration: Path | None = None,
    doubts: Sequence[str] = (),
) -> Status:
    manifest = folder.manifest()
    with closing(LiveReport(folder.path)) as report:
        listeners = [*subscribers, report]
        with _environment(
            program, folder, manifest["simulate"], operator, listeners, control or Control()
        ) as environment:
            return execute(
                program,
                folder,
                replace(environment, trusted=trusted),
                calibration_only=manifest["calibration_only"],
                calibration=calibration,
                doubts=doubts,
            )


@contextmanager
def _environment(
    program: Program,
    folder: RunFolder,
    simulate: bool,
    operator: Operator | None,
    subscribers: Sequence[Subscriber],
    control: Control,
) -> Iterator[RunEnvironment]:
    def served_hands(request: Request) -> None:
        remote_hands(program.bench.vna.address).ask(request)

    person = OnRealBench(TerminalOperator()) if operator is None else operator
    if not simulate:
        yield RunEnvironment(program.bench, person, control, subscribers=subscribers, hands=served_hands)
        return
    with VirtualBench(program.bench, state_file=folder.simulator_state) as virtual:
        yield RunEnvironment(
            virtual.bench, person, control, virtual.clock, subscribers, hands=virtual.hands.ask
        )
