"""The analyzer's role."""

from collections.abc import Iterator

from ...instruments.analyzers import analyzer_drivers, dry_analyzer, open_analyzer
from ...instruments.probers.motion_guard import Guard
from ...instruments.roles import Analyzer, Finding
from ..models.bench import Bench
from ..models.plan import Plan
from .base import Log, Role, Session, Sleep


class AnalyzerRole(Role[Analyzer]):
    name = "vna"
    title = "Analyzer"
    safety_order = 30
    hazard = "RF may be on"
    in_signal_path = True
    stand_in = "auto"

    def drivers(self) -> list[str]:
        return ["auto", *analyzer_drivers()]

    def connect(self, bench: Bench, log: Log, sleep: Sleep) -> Analyzer:
        return open_analyzer(bench.vna.driver, self.connection(bench, log))

    def connect_dry(self, bench: Bench, plan: Plan, log: Log) -> Analyzer:
        return dry_analyzer(bench.vna.driver, bench.vna.ports, plan.settings, log)

    def set_up(self, instrument: Analyzer, session: Session) -> None:
        session.configure()

    def make_safe(self, instrument: Analyzer, guard: Guard | None, *, begun: bool) -> None:
        instrument.rf_off()

    def examine(self, instrument: Analyzer, bench: Bench) -> Iterator[Finding]:
        has, stated = instrument.port_count(), bench.vna.ports
        detail = f"{has}, as the bench file says" if has == stated else f"{has}, but vna.ports is {stated}"
        yield Finding("ports", has >= stated, detail)
