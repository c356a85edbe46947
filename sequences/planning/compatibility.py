"""Whether a plan and a bench make sense together, as far as that shows without planning any motion."""

from ...instruments.probers.abilities import ROOM_TEMPERATURE
from ...instruments.probers.clearance import HOME
from ...processing.common.errors import InputError
from ...processing.common.new_checks import refuse_new_run
from ...processing.common.quantities import format_frequency
from ..models.bench import Bench
from ..models.plan import Plan
from ..roles import ROLES
from ..roles.station_checks import CANNOT_REALIGN, nobody_can_realign
from .bias_checks import require_bias_fits
from .ecal_sequence import require_ecal_fits
from .geometry import all_clear, outlines, travel
from .limit_bands import require_swept_limits
from .limit_tests import limit_tests


def require_fit(plan: Plan, bench: Bench) -> None:
    for role in ROLES.values():
        role.check_section(bench)
    _require_homes(bench)
    require_bias_fits(plan, bench)
    _require_calibration(plan, bench)
    if bench.prober.manual:
        for key in ("prober_map", "temperatures"):
            if getattr(plan.sites, key):
                raise InputError(f"sites.{key}: this needs a motorised prober")
    if nobody_can_realign(plan, bench, ROOM_TEMPERATURE):
        refuse_new_run(CANNOT_REALIGN)
    axis = plan.settings.axis()
    for probe in bench.all_probes:
        if probe.max_frequency and axis[-1] > probe.max_frequency:
            limit = format_frequency(probe.max_frequency)
            raise InputError(f"sweep: it goes above the {limit} that probe {probe.name!r} is made for")
    require_swept_limits(plan)
    limit_tests(plan)


def _require_homes(bench: Bench) -> None:
    for quadrant in bench.prober.positioners:
        if not travel(bench, quadrant).holds(HOME):
            raise InputError(
                f"prober.positioners.{quadrant}.limits: they count from its home, so must include 0"
            )
    if not bench.prober.manual and not all_clear(
        outlines(bench, bench.mounts), {}, bench.prober.min_distance
    ):
        raise InputError("prober.positioners: at their homes the probes are closer than prober.min_distance")


def _require_calibration(plan: Plan, bench: Bench) -> None:
    section = plan.calibration
    if bench.vna.ecal:
        require_ecal_fits(plan, bench)
    if not section.on_host:
        if bench.switch:
            raise InputError(
                "calibration.method: the analyzer's own correction fits one route of a switch only"
            )
        if plan.drift:
            raise InputError("drift: checking drift needs a calibration by manyport, not by the instrument")
    elif bench.kit is None and bench.vna.ecal is None and (section.use is None or plan.drift):
        raise InputError(
            "kit: the bench has none; add one, or set the plan's calibration.use or calibration.method"
        )
    if section.upload and bench.switch:
        raise InputError(
            "calibration.upload: a cal set holds one path per analyzer port, so it cannot serve a switch"
        )
