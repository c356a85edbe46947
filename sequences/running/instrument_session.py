"""The connected instruments of a run: setting them up, recovering them after faults, and making them safe."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from ...instruments.errors import InstrumentError, Refused
from ...instruments.probers.motion_guard import Guard
from ...instruments.roles import SIMULATED, Analyzer, AnalyzerSetup, Prober, Switch
from ...processing.networks.grids import same_grid
from ..bias.control import Bias
from ..planning.program import Program
from ..roles import ROLES, in_safety_order, roles_of
from ..roles.recovery import retry
from .connections import Instruments, build_guard
from .control import Clock, Control

T = TypeVar("T")
_RETRIES_WHEN_LEAVING = 5


class InstrumentSession:
    def __init__(
        self,
        program: Program,
        instruments: Instruments,
        control: Control,
        clock: Clock,
        bias: Bias | None = None,
        *,
        resuming: bool = False,
    ) -> None:
        self.resuming = resuming
        self._program = program
        self.control = control
        self._clock = clock
        self.bench, self.plan = program.bench, program.plan
        self.instruments = instruments
        self.vna: Analyzer = instruments["vna"]
        self.prober: Prober | None = instruments.get("prober")
        self.switch: Switch | None = instruments.get("switch")
        self.bias = bias or Bias(program.plan)
        self.bias.attach(instruments.get("supply"))
        self.guard: Guard | None = build_guard(program.bench, self.prober, self.bias) if self.prober else None
        self.identities: dict[str, str] = {}
        self._setup: AnalyzerSetup | None = None
        self.on_retry: Callable[[str], None] = lambda message: None

    @property
    def simulated(self) -> bool:
        return any(SIMULATED in identity.upper() for identity in self.identities.values())

    @property
    def setup(self) -> AnalyzerSetup:
        assert self._setup is not None, "the session is started before it is used"
        return self._setup

    def start(self) -> None:
        """Identify and set up every instrument. Nothing moves, and the bias is off afterwards."""
        for role in roles_of(self.bench):
            self.retry(partial(self._set_up, role.name))
        self.bias.simulated = self.simulated
        self.bias.make_hooks_safe()
        self.retry(self.bias.switch_off)

    def retry(self, action: Callable[[], T]) -> T:
        recovery = self._program.plan.recovery

        def report(error: InstrumentError, retry: int) -> None:
            self.on_retry(f"{error} (retry {retry} of {recovery.retries})")

        return retry(action, recovery, self.sleep, self._recover, report)

    def sleep(self, seconds: float) -> None:
        self.control.sleep(self._clock, seconds)

    def _recover(self, role: str) -> None:
        self.instruments[role].reconnect()
        self._set_up(role)

    def _set_up(self, role: str) -> None:
        identity = self.instruments[role].identify()
        if self.identities.setdefault(role, identity) != identity:
            raise Refused(role, f"it was {self.identities[role]!r}, and is now {identity!r}")
        ROLES[role].set_up(self.instruments[role], self)

    def configure(self) -> None:
        program = self._program
        ports = program.analyzer_ports
        if self._setup is None and (count := self.vna.port_count()) < max(ports):
            raise Refused("vna", f"it has {count} ports, and the plan uses port {max(ports)}")
        if program.plan.sweep.port_power and not getattr(self.vna, "sets_port_power", False):
            raise Refused(
                "vna", "its driver cannot set sweep.port_power; give one power that suits every port"
            )
        setup = self.vna.configure(program.plan.settings, ports, switch_terms=program.calibration is not None)
        self._setup = self._setup or setup
        if change := setup_change(self._setup, setup):
            raise Refused("vna", f"its set-up cannot be restored: {change}")

    def make_safe(self, *, begun: bool = True) -> list[str]:
        """Make every instrument safe, whatever has happened. Returns what could not be done.

        The order is that of `Role.safety_order`: the bias goes off, the probes separate, and then RF goes
        off. `begun` is false if the run has not yet taken its first step.
        """
        self.control.shield()
        recovery = self.plan.recovery.model_copy(update={"retries": _RETRIES_WHEN_LEAVING})
        problems = self.bias.make_hooks_safe()
        for role in in_safety_order(self.bench):
            action = partial(role.make_safe, self.instruments[role.name], self.guard, begun=begun)
            try:
                retry(action, recovery, self._clock.sleep, lambda name: self.instruments[name].reconnect())
            except Exception as error:  # one instrument's failure must not leave the others unsafe
                problems.append(f"{role.hazard_left(self.guard)}: {error}")
        return problems


def setup_change(before: AnalyzerSetup, now: AnalyzerSetup) -> str | None:
    if not same_grid(before.frequency, now.frequency):
        return "the frequency axis differs"
    changed = (
        key
        for key in before.settings.keys() & now.settings.keys()
        if before.settings[key] != now.settings[key]
    )
    key = min(changed, default=None)
    return key and f"{key} was {before.settings[key]!r}, and is now {now.settings[key]!r}"
