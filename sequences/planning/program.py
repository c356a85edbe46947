"""A plan compiled for a bench: everything that can be refused is refused here, before anything moves."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

from ...instruments.probers.clearance import HOME, in_um
from ...processing.common.errors import InputError
from ..models.bench import Bench, SignalPath
from ..models.calibration_sections import Drift
from ..models.plan import Plan
from .approach import approach, remount, routing
from .calibration_sequence import (
    CalibrationSequence,
    ChannelWork,
    calibration_sequence,
    check_landings,
    refresh_work,
)
from .compatibility import require_fit
from .device import Strategy, device_landings, has_card, screening_landings
from .ecal_sequence import ecal_checks, ecal_sequence
from .fewest_thrus import require_certain_signs
from .geometry import box
from .routing import Router
from .sites import Site, expand_sites, listed_dies
from .state import BenchState
from .steps import Ask, Landing, Spot, Step
from .structures import structure_landings

_DEFAULT_SCHEDULE = Drift(every_dies=100)


@dataclass(frozen=True)
class Program:
    plan: Plan
    bench: Bench
    device: tuple[Landing, ...]
    """The landings of one site. `Site.landing` moves each to a given site's position."""
    structures: tuple[Landing, ...]
    sites: tuple[Site, ...]
    """Empty if they come from the prober's map."""
    calibration: CalibrationSequence | None
    """None if the plan measures no calibration, or uses a saved one that this bench cannot repeat."""
    checks: tuple[Landing, ...]
    """The verification standard on every path, for drift and for trying a saved calibration."""
    refresh: tuple[ChannelWork, ...] = ()
    """The reflects on every path, to refresh a saved or drifted calibration. Empty if none is refreshed."""
    screening: tuple[Landing, ...] = ()
    """The landings of a screened site, in place of `device`. Empty if every site is measured in full."""

    @cached_property
    def paths(self) -> frozenset[SignalPath]:
        return _paths((*self.device, *self.screening, *self.structures))

    @cached_property
    def subarrays(self) -> list[tuple[int, ...]]:
        return [sweep.ports for landing in self.device for sweep in landing.sweeps]

    @cached_property
    def screened_subarrays(self) -> list[tuple[int, ...]]:
        return [sweep.ports for landing in self.screening for sweep in landing.sweeps]

    @property
    def calibrates_first(self) -> bool:
        return self.plan.calibration.on_host and self.plan.calibration.use is None

    @property
    def refreshes_saved(self) -> bool:
        return bool(self.refresh and self.plan.calibration.refresh)

    @cached_property
    def calibration_needs_hands(self) -> bool:
        return self.calibration is None or any(
            isinstance(step, Ask) for _, step in self.walk(self.calibration.landings())
        )

    @cached_property
    def _checks_by_itself(self) -> bool:
        return bool(self.checks) and not any(isinstance(step, Ask) for _, step in self.walk(self.checks))

    def steps_by_itself(self, sites: int) -> bool:
        """Whether a run of this many sites, counting each state, goes from place to place unaided."""
        return not self.bench.prober.manual and sites > max(len(self.plan.states), 1)

    def drift_schedule(self, sites: int) -> Drift | None:
        """When a run of this many sites checks for drift, besides at its end. None if no check is planned.

        Drift that all dies share makes none of them stand out, so a wafer is checked even if the plan does
        not ask for it.
        """
        unasked = not self.plan.drift and self.steps_by_itself(sites) and self._checks_by_itself
        return _DEFAULT_SCHEDULE if unasked else self.plan.drift

    @cached_property
    def analyzer_ports(self) -> list[int]:
        extra = _paths(self.calibration.landings()) if self.calibration else frozenset()
        return sorted({path.port for path in self.paths | extra})

    def preparation(self) -> Iterator[Landing]:
        """What comes before the first site."""
        if self.calibrates_first and self.calibration:
            yield from self.calibration.landings()
        else:
            for work in self.refresh if self.refreshes_saved else ():
                yield from work.landings
            yield from self.checks
        yield from self.structures

    def landings(self, sites: Iterable[Site]) -> Iterator[Landing]:
        """An undisturbed run, without drift checks and second landings."""
        yield from self.preparation()
        yield from (landing for landing, _ in self.site_landings(sites))

    def site_landings(self, sites: Iterable[Site]) -> Iterator[tuple[Landing, Site]]:
        """The sites' landings in measuring order. Each is swept in every state before the next is made."""
        for _, group in groupby(sites, lambda site: site.place):
            first, *others = group
            for landing in map(first.landing, self.device):
                yield landing, first
                yield from ((replace(landing, anew=frozenset()), site) for site in others)

    def some_sites(self, count: int) -> tuple[Site, ...]:
        """The first sites, or stand-ins for those of the prober's map."""
        stand_ins = (
            Site(f"die {n + 1}", "", f"die {n + 1}", Spot(die=(n, 0), stepped=True)) for n in range(count)
        )
        return self.sites[:count] or tuple(stand_ins)

    def walk(self, landings: Iterable[Landing]) -> Iterator[tuple[BenchState, Step]]:
        """Each step and the state before it, from a separated bench with its positioners at home."""
        bench = self.bench
        state = BenchState(bench.mounts, positions=dict.fromkeys(bench.prober.positioners, HOME))
        for landing in landings:
            sweeps = [step for sweep in landing.sweeps for step in (*routing(bench, sweep), sweep)]
            for step in approach(bench, state, landing) + sweeps:
                yield state, step
                state = state.after(step)
        for step in remount(bench, state, bench.mounts):
            yield state, step
            state = state.after(step)


def _paths(landings: Iterable[Landing]) -> frozenset[SignalPath]:
    return frozenset(path for landing in landings for sweep in landing.sweeps for path in sweep.paths)


def compile_plan(plan: Plan, bench: Bench) -> Program:
    require_fit(plan, bench)
    router = Router(bench)
    chosen = plan.synthesis.subarrays
    strategies: list[Strategy] = ["groups", "covering"] if chosen == "auto" else [chosen]
    device = device_landings(plan, bench, router, *strategies)
    structures = structure_landings(plan, bench, router, device)
    for landing in structures:
        if bench.prober.chuck and not box(bench.prober.chuck.limits).holds(landing.spot.at):
            raise InputError(
                f"deembedding: {landing.target!r} at {in_um(landing.spot.at)} is outside prober.chuck.limits"
            )
    sites = expand_sites(plan, bench, listed_dies(plan))
    screening = screening_landings(plan, bench, router, device)
    paths = _paths((*device, *screening, *structures))
    program = Program(
        plan,
        bench,
        tuple(device),
        tuple(structures),
        tuple(sites),
        _calibration(plan, bench, router, paths),
        tuple(_checks(plan, bench, paths)),
        _refresh(plan, bench, paths),
        tuple(screening),
    )
    _require_walkable(program)
    return program


def _calibration(
    plan: Plan, bench: Bench, router: Router, paths: frozenset[SignalPath]
) -> CalibrationSequence | None:
    section = plan.calibration
    if bench.vna.ecal and section.on_host and (plan.drift or not section.use):
        if section.thrus == "fewest":
            raise InputError("calibration.thrus: fewest is for a kit, not for an ECal module")
        return ecal_sequence(bench, router, paths, verify=section.verify)
    if not section.on_host or bench.kit is None or (section.use and not plan.drift):
        return None
    try:
        sequence = calibration_sequence(
            bench,
            bench.kit,
            section.definition,
            router,
            paths,
            verify=section.verify or bool(plan.drift),
            refresh=section.refresh is not False,
            fewest=section.thrus == "fewest",
            earlier=section.earlier is not None,
        )
        if sequence.fewest:
            _require_fewest_will_do(plan, bench, _paths(sequence.landings()))
    except InputError:
        if section.use:
            return None
        raise
    return sequence


def _require_fewest_will_do(plan: Plan, bench: Bench, paths: frozenset[SignalPath]) -> None:
    if plan.calibration.earlier:
        return
    require_certain_signs(bench, paths, plan.settings.axis())
    if has_card(bench) and plan.synthesis.terminations == "measured" and plan.synthesis.method != "weighted":
        raise InputError(
            "synthesis.method: with the fewest thrus the idle terminations are refined, which needs the "
            "method weighted; or name an earlier calibration in calibration.earlier"
        )


def _refresh(plan: Plan, bench: Bench, paths: frozenset[SignalPath]) -> tuple[ChannelWork, ...]:
    section, check = plan.calibration, plan.calibration.verify or bool(plan.drift)
    if section.refresh:
        if bench.kit is None:
            raise InputError("calibration.refresh: the bench has no kit to refresh the calibration with")
        return refresh_work(bench, bench.kit, paths, check=check)
    unasked = section.refresh is None and section.on_host and (plan.drift or not section.use)
    if not unasked or bench.kit is None or bench.prober.manual:
        return ()
    try:
        return refresh_work(bench, bench.kit, paths, check=check)
    except InputError:  # a bench that uses saved calibrations may place only its verification standard
        return ()


def _checks(plan: Plan, bench: Bench, paths: frozenset[SignalPath]) -> list[Landing]:
    section, kit = plan.calibration, bench.kit
    if bench.vna.ecal:
        return ecal_checks(bench, paths) if plan.drift or (section.on_host and section.verify) else []
    kinds = {bench.tips[path.channel].kind for path in paths}
    has_standard = kit is not None and all(
        kind in kit.reflects and kit.reflects[kind].check for kind in kinds
    )
    wanted = plan.drift or (section.on_host and section.verify and has_standard)
    return check_landings(bench, kit, paths) if kit and wanted else []


def _require_walkable(program: Program) -> None:
    """Plan every kind of move that the run will make. Two sites and a drift check include them all."""
    sites = program.some_sites(2)
    again = [*map(sites[0].landing, program.screening), sites[0].landing(program.device[0])]
    steps = [step for _, step in program.walk([*program.landings(sites), *program.checks, *again])]
    by_hand = next((step for step in steps if isinstance(step, Ask)), None)
    if program.plan.unattended and by_hand:
        hint = (
            ""
            if program.bench.prober.manual
            else " Run `manyport calibrate` first, and name its file in calibration.use."
        )
        raise InputError(f"unattended: this step needs a person: {by_hand.request.text}{hint}")
    if program.plan.loss:
        lengths = [site.length for site in program.sites]
        if not lengths or None in lengths or len(set(lengths)) < len(lengths):
            raise InputError("loss: each site must be a coupon with a length of its own")
