"""The analyzer's role."""

from collections.abc import Iterator

from ...instruments.analyzers import analyzer_drivers, dry_analyzer, open_analyzer
from ...instruments.analyzers.ecal import EcalModule
from ...instruments.errors import Refused
from ...instruments.probers.motion_guard import Guard
from ...instruments.roles import Analyzer, Finding
from ...processing.common.quantities import format_frequency
from ...processing.networks.grids import Real
from ...processing.networks.impedance import Complex
from ..calibration_methods.switch_terms import SHARED_BY_MODEL, refuse_without_terms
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
        serial = bench.vna.ecal.serial if bench.vna.ecal else None
        return dry_analyzer(bench.vna.driver, bench.vna.ports, plan.settings, log, ecal_serial=serial)

    def set_up(self, instrument: Analyzer, session: Session) -> None:
        if not session.resuming and lacks_switch_terms(instrument, session.plan):
            refuse_without_terms(session.plan.calibration.definition, SHARED_BY_MODEL)
        session.configure()

    def make_safe(self, instrument: Analyzer, guard: Guard | None, *, begun: bool) -> None:
        instrument.rf_off()

    def examine(self, instrument: Analyzer, bench: Bench) -> Iterator[Finding]:
        has, stated = instrument.port_count(), bench.vna.ports
        detail = f"{has}, as the bench file says" if has == stated else f"{has}, but vna.ports is {stated}"
        yield Finding("ports", has >= stated, detail)
        if bench.vna.ecal:
            try:
                module = ecal_module(instrument, bench)
                states = f"{module.ports} ports, {module.state_count('A')} states"
                yield Finding("ECal module", True, f"{module.identity}; {states}, {_range(module)}")
            except Refused as refusal:
                yield Finding("ECal module", False, str(refusal))


def lacks_switch_terms(analyzer: Analyzer, plan: Plan) -> bool:
    """Whether the plan calibrates by a method that needs switch terms, on a model that measures none."""
    section = plan.calibration
    # The method is optional, so that a driver needs no more than the role's Protocol.
    measures_terms = getattr(analyzer, "measures_switch_terms", lambda: True)
    return section.on_host and section.use is None and section.method != "solt" and not measures_terms()


def ecal_module(analyzer: Analyzer, bench: Bench, frequency: Real | None = None) -> EcalModule:
    """The bench's ECal module.

    Raises:
        Refused: It is not there, has too few ports, or has no data at some `frequency` (Hz).
    """
    section, find = bench.vna.ecal, getattr(analyzer, "ecal", None)
    assert section is not None, "only a bench with a module asks for it"
    if find is None:
        raise Refused("vna", f"the driver {bench.vna.driver} cannot use an ECal module")
    module: EcalModule = find(section.serial, section.characterization)
    if module.ports < section.ports:
        raise Refused(
            "vna", f"the ECal module has {module.ports} ports, but vna.ecal.ports is {section.ports}"
        )
    low, high = module.frequency_range
    if frequency is not None and not low - 1 <= frequency.min() <= frequency.max() <= high + 1:
        raise Refused("vna", f"the sweep goes beyond the ECal module's data, which are {_range(module)}")
    return module


def ecal_definition(analyzer: Analyzer, bench: Bench, path: str, state: int, frequency: Real) -> Complex:
    """What the bench's ECal module stores for a state, shape (F, n, n) for a path of n letters."""
    return ecal_module(analyzer, bench, frequency).definition(path, state, frequency)


def _range(module: EcalModule) -> str:
    return "from {} to {}".format(*map(format_frequency, module.frequency_range))
