"""A station's states for `manyport doctor`, as far as its driver can read them. Nothing moves."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial

from ..errors import InstrumentError, Refused
from ..roles import CHUCK, Finding, Prober
from .abilities import Condition, HomesPerSite, KnowsItsMap, MeasuresZ, Realigns, ReportsConditions
from .clearance import in_um


def report_state(
    prober: Prober, positioners: Sequence[str], sites: Sequence[int], waived: Collection[Condition]
) -> Iterator[Finding]:
    """One finding for each state. `sites` are the auxiliary chucks in use."""
    checks: dict[str, Callable[[], tuple[bool, str]]] = {}
    if isinstance(prober, ReportsConditions):
        checks |= {each.value: partial(_condition, prober, each, each in waived) for each in Condition}
    if isinstance(prober, MeasuresZ):
        checks |= {f"{stage} Z": partial(_gaps, prober, stage) for stage in (CHUCK, *positioners)}
    if isinstance(prober, HomesPerSite) and sites:
        checks |= {f"{stage} homes": partial(_homes, prober, stage, sites) for stage in positioners}
    if isinstance(prober, KnowsItsMap):
        checks["map pitch"] = partial(_pitch, prober)
    for name, check in checks.items():
        try:
            yield Finding(name, *check())
        except InstrumentError as error:
            yield Finding(name, False, str(error))
    if not isinstance(prober, ReportsConditions):
        yield Finding("station state", True, "this driver cannot read the loader, the lift or the vacuum")
    routine = "known to the driver, and not tried" if isinstance(prober, Realigns) else "none in this driver"
    yield Finding("alignment routine", True, routine)


def _condition(prober: ReportsConditions, condition: Condition, waived: bool) -> tuple[bool, str]:
    finding = prober.condition(condition)
    return finding.ok or waived, "waived in the bench file; " * waived + finding.reply


def _gaps(prober: MeasuresZ, stage: str) -> tuple[bool, str]:
    if (gaps := prober.gaps(stage)) is None:
        return False, "the stage is not initialised, or has no contact height or separation gap"
    return True, f"{gaps.now * 1e6:.1f} um from contact; separation is at {gaps.separation * 1e6:.1f} um"


def _homes(prober: HomesPerSite, stage: str, sites: Sequence[int]) -> tuple[bool, str]:
    try:
        shifts = ", ".join(
            f"{in_um(prober.home_shift(stage, site))} on auxiliary chuck {site}" for site in sites
        )
    except Refused:
        return True, "cannot be read for each chuck area, so a run can begin or resume only in the wafer area"
    return True, f"from the wafer's, which is the one in use: {shifts}"


def _pitch(prober: KnowsItsMap) -> tuple[bool, str]:
    if (grid := prober.map_geometry()) is None:
        return True, "not available, so dies are compared with the travel range only after the first steps"
    return True, in_um(grid.pitch) + ("" if grid.signed else ", in directions that the first steps will show")
