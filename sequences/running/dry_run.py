"""A dry run: every step of a plan through the real drivers, on their pyvisa-sim profiles."""

from collections.abc import Callable
from dataclasses import dataclass

from ...instruments.roles import Request
from ..planning.program import Program
from . import preflight
from .connections import Log, dry_instruments
from .control import Control, RunFailure
from .instrument_session import Rig
from .step_executor import Station


@dataclass
class Rehearsal:
    """What a dry run went through."""

    sites: int = 0
    sweeps: int = 0
    prompts: int = 0
    messages: int = 0

    def ask(self, request: Request) -> None:
        self.prompts += 1


class _NoWait:
    speed = 1e9

    def now(self) -> float:
        return 0.0

    def sleep(self, seconds: float) -> None:
        """A profile has no time."""


def rehearse(program: Program, log: Log, on_sweep: Callable[[str], None] = lambda name: None) -> Rehearsal:
    done, control = Rehearsal(), Control()

    def count(line: str) -> None:
        done.messages += 1
        if log:
            log(line)

    with dry_instruments(program.bench, program.plan.settings, count) as instruments:
        rig = Rig(program, instruments, control, _NoWait())
        rig.start()
        preflight.check_heights(program, rig)
        sites = preflight.find_sites(program, rig)
        station = Station(program.bench, rig, done, control, {}, lambda **facts: None)
        checks = program.checks if program.plan.drift else ()
        for landing in (*program.landings(sites), *checks):
            station.reach(landing)
            for sweep in landing.sweeps:
                station.measure(sweep)
                done.sweeps += 1
                on_sweep(sweep.name)
        if prober := rig.prober:
            station.separate()
            for celsius in program.plan.sites.temperatures:
                prober.set_temperature(celsius)
                prober.temperature()
            for site in sites:
                if site.spot.stepped and site.spot.die:
                    prober.set_bin(*site.spot.die, program.plan.bins.passed)
        if station.can_clean:
            station.clean()
        if unsafe := rig.make_safe():
            raise RunFailure("; ".join(unsafe))
    done.sites = len(sites)
    return done
