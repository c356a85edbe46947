"""A run from connecting to leaving the bench safe, however it ends. Resuming takes the same path."""

import sqlite3
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from ...instruments.errors import InstrumentError
from ...instruments.roles import SIMULATED, Operator, Request
from ...instruments.terminal_operator import NobodyThere
from ...processing.calibration import Calibration
from ...processing.common.errors import InputError
from ..bias.control import Bias
from ..bias.hooks import load_hooks
from ..calibration.validity import require_fits_instruments
from ..guidance.guide import Guide
from ..guidance.seat import Seat
from ..models.bench import Bench
from ..planning.cost import planned_sweeps
from ..planning.limit_tests import unswept_doubts
from ..planning.program import Program
from ..roles.stand_ins import stand_in_notes
from ..roles.station_checks import declined_safeguards
from ..storage.edits import record_inputs
from ..storage.folder import RunFolder
from ..storage.journal import Journal
from ..storage.records import State, Status
from ..storage.run import read_status
from ..storage.traffic_log import traffic_log
from ..storage.trust import not_trusted
from ..storage.wear_ledger import CYCLES, TOUCHDOWNS, open_ledger
from . import preflight
from .connections import bench_lock, connected_instruments
from .control import Clock, Control, RealClock, RunFailure, Stopped
from .instrument_session import InstrumentSession
from .notify import Notifier
from .runner import Runner
from .step_executor import StepExecutor
from .tasks import RunContext, Subscriber
from .verdicts import record_missing_terms, record_saved_calibration, record_warnings


@dataclass(frozen=True)
class RunEnvironment:
    """What a run is given besides its program. `bench` has the addresses to connect to.

    `trusted` says whether the commands that the plan names may be run; see `storage.trust`.
    """

    bench: Bench
    operator: Operator
    control: Control = field(default_factory=Control)
    clock: Clock = field(default_factory=RealClock)
    subscribers: Sequence[Subscriber] = ()
    trusted: bool = False
    hands: Callable[[Request], None] | None = None
    """Carries a request out, should the instruments turn out to be those of a virtual bench."""


def execute(
    program: Program,
    folder: RunFolder,
    environment: RunEnvironment,
    *,
    calibration_only: bool = False,
    calibration: Path | None = None,
    doubts: Sequence[str] = (),
) -> Status:
    """Start the run in a filled folder, or continue it. The caller holds the folder's lock.

    A fault before the first step is raised. A later one is reported in the returned status.
    `doubts` are sent as warnings once the run has started.
    """
    saved, warnings = preflight.check_files(program, calibration)
    warnings += stand_in_notes(program.bench, environment.bench)
    warnings += doubts
    if not environment.trusted:
        preflight.check_no_foreign_library(environment.bench)
    resuming = folder.journal.exists()
    with ExitStack() as stack:
        stack.enter_context(environment.control.signals())
        warnings += stack.enter_context(bench_lock(environment.bench))
        bias = Bias(program.plan, load_hooks(program.plan, trusted=environment.trusted))
        log = stack.enter_context(traffic_log(folder.traffic))
        session = InstrumentSession(
            program,
            stack.enter_context(
                connected_instruments(
                    environment.bench,
                    program.plan,
                    log,
                    environment.control,
                    environment.clock,
                    resuming=resuming,
                    bias=bias,
                )
            ),
            environment.control,
            environment.clock,
            bias,
            resuming=resuming,
        )
        try:
            session.start()
            if saved:
                require_fits_instruments(
                    saved,
                    str(calibration or program.plan.calibration.use),
                    session.identities,
                    session.simulated,
                )
            journal = stack.enter_context(closing(_open_journal(program, folder, session, calibration_only)))
            context = _context(program, folder, journal, session, environment, stack)
            context.emit(
                "resume" if resuming else "start", program.plan.name + " (simulated)" * session.simulated
            )
            for warning in warnings + _carry_over_wear(context, stack):
                context.emit("warning", warning, once=warning)
            record_warnings(context, unswept_doubts(program.plan))
            record_warnings(context, declined_safeguards(program.plan, program.bench))
            record_missing_terms(context)
            if not resuming:
                record_warnings(context, preflight.unchecked_drift_notes(program, journal.sites.count_open()))
            if saved:
                record_saved_calibration(context, saved, calibration)
            if program.plan.notify and not environment.trusted:
                context.emit("warning", not_trusted("notify"))
        except BaseException as error:
            unsafe = session.make_safe(begun=False)
            if unsafe and bias.in_use and isinstance(error, InstrumentError | InputError):
                error.args = ("; ".join([str(error), *unsafe]),)
            raise
        return _carry_out(context, environment.clock, saved, replace_calibration=calibration is not None)


def _carry_over_wear(context: RunContext, stack: ExitStack) -> list[str]:
    """Let the run count on from the bench's earlier wear. Returns the warnings about limits on wear."""
    program, usage = context.program, context.executor.usage
    in_run = {TOUCHDOWNS: dict(usage.touchdowns), CYCLES: dict(usage.cycles)}
    usage.ledger = stack.enter_context(
        open_ledger(program.bench, context.session.identities, in_run, partial(context.emit, "warning"))
    )
    context.journal.state.wear_before = usage.ledger.before
    return preflight.wear_warnings(
        program, sum(context.journal.sites.verdicts().values()), usage.ledger.before
    )


def _open_journal(
    program: Program, folder: RunFolder, session: InstrumentSession, calibration_only: bool
) -> Journal:
    preflight.check_heights(program, session)
    if not folder.journal.exists():
        sites = [] if calibration_only else preflight.find_sites(program, session)
        preflight.check_disk(program, folder.path, len(sites))
        with folder.new_journal() as journal:
            journal.add_setup(session.identities, session.setup)
            journal.sites.add(sites)
            state = journal.state
            state.name = program.plan.name
            state.lot = folder.manifest().get("lot", {})
            state.progress = "running"
            state.started = time.time()
            state.simulated = session.simulated
            state.calibration_only = calibration_only
            state.requires_switch_terms = True
            state.sweeps_total = planned_sweeps(program, None if calibration_only else len(sites))
            record_inputs(journal, folder.inputs())
    folder.tidy()
    journal = Journal(folder.journal, write=True)
    try:
        preflight.check_same_bench(session, journal)
        preflight.check_disk(program, folder.path, journal.sites.verdicts().get(None, 0))
        folder.keep_reserve()
        with journal.transaction():
            journal.state.progress = "running"
            journal.state.reason = ""
            journal.state.full_every = program.plan.screening.full_every if program.plan.screening else 0
    except BaseException:
        journal.close()
        raise
    return journal


@contextmanager
def _at_rest(session: InstrumentSession) -> Iterator[None]:
    """A person who is asked about a connection may touch it."""
    session.retry(session.bias.switch_off)
    with session.control.prompting():
        yield


def _context(
    program: Program,
    folder: RunFolder,
    journal: Journal,
    session: InstrumentSession,
    environment: RunEnvironment,
    stack: ExitStack,
) -> RunContext:
    hands = environment.hands if SIMULATED in session.identities["vna"] else None
    seat = Seat(environment.operator, hands, journal.state)
    guide = Guide(program, journal, seat, partial(_at_rest, session))
    executor = StepExecutor(program.bench, session, guide, environment.control, journal.state)
    context = RunContext(program, folder, journal, session, executor, guide, environment.subscribers)
    plan = program.plan
    notifier = Notifier(
        plan.notify if environment.trusted else [],
        folder.path,
        plan.name,
        session.simulated,
        partial(context.emit, "warning"),
        journal.lot,
    )
    stack.callback(notifier.close)
    context.subscribers = [*environment.subscribers, notifier]
    session.on_retry = partial(context.emit, "retry")
    guide.emit = context.emit
    session.bias.call_for_help = partial(_calling_for_help, context, seat)
    return context


@contextmanager
def _calling_for_help(context: RunContext, seat: Seat, problem: str) -> Iterator[None]:
    with seat.waiting(problem):
        context.emit("help", problem)
        yield


def _carry_out(
    context: RunContext, clock: Clock, saved: Calibration | None, *, replace_calibration: bool
) -> Status:
    state: State = "complete"
    reason, bug = "", None
    with ThreadPoolExecutor(1) as worker, ThreadPoolExecutor(1) as writer:
        runner = Runner(context, clock, worker, writer)
        try:
            try:
                runner.run(saved, replace=replace_calibration)
            finally:
                context.session.control.shield()
        except (Stopped, NobodyThere, KeyboardInterrupt) as stop:
            state, reason = "interrupted", str(stop) or "stopped at once on request"
        except (RunFailure, InstrumentError, InputError) as error:
            state, reason = "failed", str(error)
        except (OSError, sqlite3.Error) as error:
            state, reason = "failed", f"the run folder cannot be written; is the disk full? ({error})"
        except Exception as error:
            state, reason, bug = "failed", f"an error in manyport itself: {error!r}", error
        unsafe = context.session.make_safe()
        context.folder.free_reserve()
        with suppress(Exception):  # a result that is not written now is written on resuming
            runner.outputs.wait()
    status = _conclude(context, runner, state, reason, unsafe)
    if bug:
        raise bug
    return status


def _conclude(context: RunContext, runner: Runner, state: State, reason: str, unsafe: list[str]) -> Status:
    context.site = None
    try:
        context.require_folder_in_place()
    except RunFailure as moved:  # it is also the cause of any error in writing
        state, reason = "failed", str(moved)
    if unsafe:
        state, reason = "failed", "; ".join(filter(None, [reason, *unsafe]))
    verdicts = ", ".join(
        f"{count} {verdict}" for verdict, count in context.journal.sites.verdicts().items() if verdict
    )
    events = [context.event("help", problem) for problem in unsafe]
    events.append(
        context.event("finish", verdicts or "done") if state == "complete" else context.event("stop", reason)
    )
    with suppress(OSError, sqlite3.Error, InputError), context.journal.transaction():
        context.journal.state.progress = state
        context.journal.state.reason = reason
        for event in events:
            context.journal.add_event(event)
    with suppress(OSError, sqlite3.Error, InputError, RunFailure):
        runner.outputs.write_summary()
    for event in events:
        context.publish(event)
    return replace(read_status(context.journal, live=False), state=state, reason=reason)
