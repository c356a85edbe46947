"""The role of a motorised prober. A manual one has no address, so nothing connects to it."""

from collections.abc import Iterator
from typing import Any

from ...instruments.errors import InstrumentError
from ...instruments.probers import dry_prober, open_prober, prober_drivers
from ...instruments.probers.abilities import Condition
from ...instruments.probers.dry_run import has_profile
from ...instruments.probers.motion_guard import Guard
from ...instruments.probers.state_report import report_state
from ...instruments.roles import WAFER, Finding, Prober
from ..models.bench import Bench
from ..models.plan import Plan
from .base import Log, Role, Session, Sleep


class ProberRole(Role[Prober]):
    name = "prober"
    title = "Prober"
    safety_order = 20
    hazard = "the probes may be in contact"
    safe_on_resume = True
    moves = True
    stand_in = "sentio"

    def drivers(self) -> list[str]:
        return ["manual", *prober_drivers()]

    def connect(self, bench: Bench, log: Log, sleep: Sleep) -> Prober:
        return open_prober(
            bench.prober.driver,
            self.connection(bench, log),
            positioners=_positioner_numbers(bench),
            move_timeout=bench.prober.move_timeout,
        )

    def connect_dry(self, bench: Bench, plan: Plan, log: Log) -> Prober:
        return dry_prober(bench.prober.driver, positioners=_positioner_numbers(bench), log=log)

    def has_profile(self, driver: Any) -> bool:
        return has_profile(driver)

    def set_up(self, instrument: Prober, session: Session) -> None:
        instrument.prepare()

    def make_safe(self, instrument: Prober, guard: Guard | None, *, begun: bool) -> None:
        assert guard is not None, "a connected prober has a guard"
        guard.make_safe(begun=begun)

    def hazard_left(self, guard: Guard | None) -> str:
        if guard and guard.left_clear:
            return "the probes are clear of the wafer, but the chuck may stay hot or cold"
        return self.hazard

    def examine(self, instrument: Prober, bench: Bench) -> Iterator[Finding]:
        uses = {
            bench.prober.cleaning_site: "cleaning pad",
            bench.kit and bench.kit.site: "kit",
            WAFER: "wafer",
        }
        for site in sorted(site for site in uses if site is not None):
            what = f"chuck area {site} ({uses[site]})"
            try:
                missing = instrument.missing_setup(site)
            except InstrumentError as error:
                yield Finding(what, False, str(error))
            else:
                advice = f"set the {' and the '.join(missing)} on the station"
                yield Finding(what, not missing, advice if missing else "no set-up is reported missing")
        sites = sorted(site for site in uses if site)
        yield from report_state(instrument, list(bench.prober.positioners), sites, waived(bench))


def waived(bench: Bench) -> set[Condition]:
    """The conditions that the bench file says not to check."""
    conditions = set(map(Condition, bench.prober.waive))
    return conditions | {Condition.RAMP} if Condition.THERMAL in conditions else conditions


def _positioner_numbers(bench: Bench) -> dict[str, int | None]:
    return {quadrant: positioner.number for quadrant, positioner in bench.prober.positioners.items()}
