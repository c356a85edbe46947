"""What must hold on the probe station before the first move."""

from collections.abc import Sequence

from ...instruments.errors import Refused
from ...instruments.probers.abilities import Condition, Realigns
from ...instruments.probers.die_positions import Die
from ...instruments.probers.motion_guard import Guard
from ...instruments.roles import Point, Prober
from ...processing.common.doubts import note
from ..models.bench import Bench
from ..models.plan import Plan

CANNOT_REALIGN = (
    "unattended: after a change of temperature the wafer must be aligned again, and nobody is there. Set "
    "prober.realign: station in the bench file, or accept the risk with sites.realign: false"
)


def nobody_can_realign(plan: Plan, bench: Bench, celsius: float) -> bool:
    """Whether a run that begins at this temperature would have to call for an operator who is away."""
    sites = plan.sites
    changes = any(abs(each - celsius) > sites.temperature_tolerance for each in sites.temperatures)
    return changes and sites.realign and plan.unattended and bench.prober.realign == "operator"


def declined_safeguards(plan: Plan, bench: Bench) -> list[str]:
    """A note for `check` and for every result, on each safeguard that the plan or the bench declines."""
    texts = [f"the prober's {each} is not checked (prober.waive)" for each in bench.prober.waive]
    if plan.sites.temperatures and not plan.sites.realign:
        texts.append("the wafer is not aligned again after a change of temperature (sites.realign: false)")
    return [note(text) for text in texts]


def check_station(plan: Plan, bench: Bench, prober: Prober, guard: Guard) -> None:
    """Refuse a station on which no run can start or resume."""
    _require(guard, Condition.LOADER, Condition.LIFT, Condition.THERMAL)
    by_station = plan.sites.temperatures and plan.sites.realign and bench.prober.realign == "station"
    if by_station and not isinstance(prober, Realigns):
        raise Refused(
            "prober", f"prober.realign: the driver {bench.prober.driver!r} has no alignment routine"
        )


def check_wafer(
    plan: Plan, bench: Bench, prober: Prober, guard: Guard, stepped: Sequence[tuple[Die, Point]]
) -> None:
    """Refuse a station that is not ready for a new run. `stepped` are its map's dies, each with an offset."""
    _require(guard, Condition.VACUUM, Condition.RAMP)
    if stepped:
        _require(guard, Condition.SUBDIE)
        guard.check_dies(stepped)
    if plan.sites.temperatures and nobody_can_realign(plan, bench, prober.temperature()):
        raise Refused("prober", CANNOT_REALIGN)


def _require(guard: Guard, *conditions: Condition) -> None:
    if obstacle := guard.obstacle(*conditions):
        raise Refused("prober", obstacle)
