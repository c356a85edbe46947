"""What a program will cost: sweeps, touchdowns, time and disk. The times are rough."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from .program import Program
from .state import touchdowns
from .steps import Ask, Contact, Landing, MoveChuck, MoveProbe, Route, Separate, Step, Sweep

_SECONDS = {Separate: 0.4, Contact: 0.4, MoveChuck: 0.7, MoveProbe: 0.7, Ask: 45.0}
_SWEEP_OVERHEAD = 0.03
_RAW_BYTES = 16
_RESULT_BYTES = 60
_SCREENED_BYTES = 12
_RECORD_BYTES = 4096


@dataclass
class Cost:
    sweeps: int = 0
    prompts: int = 0
    seconds: float = 0.0
    disk: int = 0
    touchdowns: Counter[str] = field(default_factory=Counter)
    cycles: Counter[str] = field(default_factory=Counter)

    def plus(self, other: "Cost", times: int) -> "Cost":
        return Cost(
            self.sweeps + times * other.sweeps,
            self.prompts + times * other.prompts,
            self.seconds + times * other.seconds,
            self.disk + times * other.disk,
            self.touchdowns + Counter({name: times * count for name, count in other.touchdowns.items()}),
            self.cycles + Counter({name: times * count for name, count in other.cycles.items()}),
        )


def cost_of(program: Program, landings: Iterable[Landing]) -> Cost:
    cost, points = Cost(), len(program.plan.settings.axis())
    for state, step in program.walk(landings):
        cost.seconds += _seconds(program, step, points)
        cost.touchdowns.update(touchdowns(program.bench, state, step))
        cost.prompts += isinstance(step, Ask)
        if isinstance(step, Route):
            cost.cycles.update(step.relays - state.relays)
        if isinstance(step, Sweep):
            cost.sweeps += 1
            cost.disk += _RECORD_BYTES + points * len(step.paths) ** 2 * _RAW_BYTES
    return cost


def _seconds(program: Program, step: Step, points: int) -> float:
    sweep, switch = program.plan.sweep, program.bench.switch
    if isinstance(step, Sweep):
        return len(program.analyzer_ports) * sweep.averages * (points / sweep.if_bandwidth + _SWEEP_OVERHEAD)
    return switch.settle + 0.02 if switch and isinstance(step, Route) else _SECONDS[type(step)]


def site_cost(program: Program) -> Cost:
    """The cost of one site in all of its states, which share its moves and touchdowns."""
    plan, first = program.plan, program.some_sites(1)[0]
    states = max(len(plan.states), 1)
    cost = cost_of(program, (landing for landing, _ in program.site_landings([first] * states)))
    cost.seconds += sum(channel.settle for channel in plan.bias) * len(program.device)
    if plan.touchstone == "all":
        cost.disk += len(plan.settings.axis()) * plan.device.ports**2 * _RESULT_BYTES * states
    return cost


def screened_cost(program: Program) -> Cost:
    """Like `site_cost`, for a site that is screened."""
    plan = program.plan.model_copy(update={"touchstone": "failed"})
    cost = site_cost(replace(program, plan=plan, device=program.screening, screening=program.device))
    entries = sum(len(ports) ** 2 for ports in program.screened_subarrays)
    cost.disk += entries * len(plan.settings.axis()) * _SCREENED_BYTES
    return cost


def sites_cost(program: Program, sites: int) -> Cost:
    """So many times `site_cost`, or less if the plan screens. It takes every site to pass."""
    full = _full_sites(program, sites)
    cost = Cost().plus(site_cost(program), full)
    return cost.plus(screened_cost(program), sites - full) if sites > full else cost


def _full_sites(program: Program, sites: int) -> int:
    """How many of the first sites are measured in full, if none of them fails or stands out."""
    section, layout = program.plan.screening, program.plan.sites
    if not (section and program.screening):
        return sites
    kinds = max(len(layout.subsites), 1) * max(len(layout.temperatures), 1)
    dies = -(-sites // kinds)
    return min(kinds * (min(dies, section.first) + max(dies - section.first, 0) // section.full_every), sites)


def total_cost(program: Program, sites: int) -> Cost:
    """The cost of an undisturbed run over this many sites, with its drift checks and soaks."""
    plan, schedule = program.plan, program.drift_schedule(sites)
    sites = -(-sites // max(len(plan.states), 1))
    cost = cost_of(program, program.preparation()).plus(sites_cost(program, sites), 1)
    cost.seconds += len(plan.sites.temperatures) * plan.sites.soak if sites else 0
    if schedule and sites:
        dies = sites / max(len(plan.sites.subsites), 1)
        checks = max(dies / (schedule.every_dies or dies), cost.seconds / (schedule.every or cost.seconds))
        planned = cost.sweeps
        cost = cost.plus(cost_of(program, program.checks), min(round(checks), sites))
        cost.sweeps = planned
    return cost


def planned_sweeps(program: Program, sites: int | None) -> int:
    """`sites` is None for a run that only calibrates."""
    structures = 0 if sites is not None else sum(len(landing.sweeps) for landing in program.structures)
    return (
        sum(len(landing.sweeps) for landing in program.preparation())
        - structures
        + site_sweeps(program, sites or 0)
    )


def site_sweeps(program: Program, sites: int, *, after: int = 0) -> int:
    """The sweeps planned for so many sites, which follow `after` others."""
    full = min(_full_sites(program, after + sites) - _full_sites(program, after), sites)
    return full * len(program.subarrays) + (sites - full) * len(program.screened_subarrays)
