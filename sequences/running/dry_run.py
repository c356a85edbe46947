"""A dry run: every step of a plan through the real drivers, on their pyvisa-sim profiles."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ...instruments.probers.abilities import Realigns
from ...instruments.roles import Request
from ..planning.program import Program
from ..roles.stand_ins import stand_in_notes, with_stand_ins
from ..storage.run_state import MemoryStore, RunState
from . import preflight
from .connections import Log, dry_instruments
from .control import Control, RunFailure
from .instrument_session import InstrumentSession
from .step_executor import StepExecutor


@dataclass
class DryRun:
    """What a dry run went through.

    Attributes:
        sites: The number of sites visited.
        sweeps: The number of sweeps, including those of the calibration.
        prompts: How often the operator would be asked to do something.
        messages: The number of lines in the log of instrument traffic.
        warnings: What the dry run could not try, such as the commands of a driver from another package.
    """

    sites: int = 0
    sweeps: int = 0
    prompts: int = 0
    messages: int = 0
    warnings: list[str] = field(default_factory=list)

    def ask(self, request: Request) -> None:
        """Stand in for the operator: count the prompt and return at once.

        Args:
            request: What the operator would be asked to do.
        """
        self.prompts += 1


class _NoWait:
    speed = 1e9

    def now(self) -> float:
        return 0.0

    def sleep(self, seconds: float) -> None:
        """Return at once, because a simulated profile never needs time to settle."""


def dry_run(program: Program, log: Log, on_sweep: Callable[[str], None] = lambda name: None) -> DryRun:
    done, control = DryRun(), Control()

    def count(line: str) -> None:
        done.messages += 1
        if log:
            log(line)

    rehearsed = with_stand_ins(program.bench, dry=True)
    done.warnings = stand_in_notes(program.bench, rehearsed)
    if program.plan.hooks:
        done.warnings.append("hooks: a dry run does not call them, since they may drive real instruments")
    for warning in done.warnings:
        count(f"# {warning}")
    with dry_instruments(rehearsed, program.plan, count) as instruments:
        session = InstrumentSession(program, instruments, control, _NoWait())
        session.start()
        preflight.check_heights(program, session)
        sites = preflight.find_sites(program, session)
        executor = StepExecutor(program.bench, session, done, control, RunState(MemoryStore()))
        checks = program.checks if program.plan.drift else ()
        for landing, site in (
            *((landing, None) for landing in program.preparation()),
            *program.site_landings(sites),
            *((landing, None) for landing in checks),
        ):
            executor.reach(landing)
            for sweep in landing.sweeps:
                executor.measure(sweep, site)
                done.sweeps += 1
                on_sweep(sweep.name)
        if prober := session.prober:
            executor.separate()
            for celsius in program.plan.sites.temperatures:
                executor.set_temperature(celsius, program.plan.sites.temperature_tolerance)
                if program.bench.prober.realign == "station" and isinstance(prober, Realigns):
                    prober.start_realignment(celsius)
                    prober.realigned()
                prober.temperature()
            for site in sites:
                if site.spot.stepped and site.spot.die:
                    prober.set_bin(*site.spot.die, program.plan.bins.passed)
        if executor.can_clean:
            executor.clean()
        if unsafe := session.make_safe():
            raise RunFailure("; ".join(unsafe))
    done.sites = len(sites)
    return done
