"""The connected instruments, kept in order through faults, and left safe."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from ...instruments.errors import InstrumentError, Refused, UnknownState
from ...instruments.probers.motion_guard import Guard
from ...instruments.roles import SIMULATED, AnalyzerSetup, Height
from ...processing.networks.grids import same_grid
from ..models.plan import Recovery
from ..planning.program import Program
from .connections import Instruments, build_guard
from .control import Clock, Control

T = TypeVar("T")
_LONGEST_BACKOFF = 64
_RETRIES_WHEN_LEAVING = 5


def retry(
    action: Callable[[], T],
    recovery: Recovery,
    sleep: Callable[[float], None],
    recover: Callable[[str], None] = lambda role: None,
    report: Callable[[InstrumentError, int], None] = lambda error, retry: None,
) -> T:
    """Try `action` until it works or the retries are spent, recovering each role that failed in between."""
    broken: list[str] = []
    retries = 0
    while True:
        try:
            while broken:
                recover(broken[-1])
                broken.pop()
            return action()
        except InstrumentError as error:
            if isinstance(error, Refused) or retries == recovery.retries:
                raise
            if error.role not in broken and not isinstance(error, UnknownState):
                broken.append(error.role)
            report(error, retries + 1)
        sleep(recovery.backoff * min(2**retries, _LONGEST_BACKOFF))
        retries += 1


class InstrumentSession:
    def __init__(self, program: Program, instruments: Instruments, control: Control, clock: Clock) -> None:
        self._program = program
        self.control = control
        self._clock = clock
        self._roles = instruments.by_role()
        self.vna, self.prober, self.switch = instruments.vna, instruments.prober, instruments.switch
        self.guard: Guard | None = build_guard(program.bench, self.prober) if self.prober else None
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
        """Identify and set up every instrument. Nothing moves."""
        for role in self._roles:
            self.retry(lambda role=role: self._set_up(role))

    def retry(self, action: Callable[[], T]) -> T:
        recovery = self._program.plan.recovery

        def report(error: InstrumentError, retry: int) -> None:
            self.on_retry(f"{error} (retry {retry} of {recovery.retries})")

        return retry(action, recovery, self.sleep, self._recover, report)

    def sleep(self, seconds: float) -> None:
        self.control.sleep(self._clock, seconds)

    def _recover(self, role: str) -> None:
        self._roles[role].reconnect()
        self._set_up(role)

    def _set_up(self, role: str) -> None:
        identity = self._roles[role].identify()
        if self.identities.setdefault(role, identity) != identity:
            raise Refused(role, f"it was {self.identities[role]!r}, and is now {identity!r}")
        if role == "prober" and self.prober:
            self.prober.prepare()
        if role == "vna":
            self.configure()

    def configure(self) -> None:
        program = self._program
        ports = program.analyzer_ports
        if self._setup is None and (count := self.vna.port_count()) < max(ports):
            raise Refused("vna", f"it has {count} ports, and the plan uses port {max(ports)}")
        setup = self.vna.configure(program.plan.settings, ports, switch_terms=program.calibration is not None)
        self._setup = self._setup or setup
        if change := setup_change(self._setup, setup):
            raise Refused("vna", f"its set-up cannot be restored: {change}")

    def make_safe(self, *, begun: bool = True) -> list[str]:
        """Separate the probes and turn RF off, whatever has happened. Returns what could not be done.

        Before a run has `begun`, a stage at another height than contact stays there: it may be loading.
        """
        self.control.shield()
        recovery = self._program.plan.recovery.model_copy(update={"retries": _RETRIES_WHEN_LEAVING})
        problems = []
        for failure, action in (
            ("the probes may be in contact", partial(self._separate, begun)),
            ("RF may be on", self.vna.rf_off),
        ):
            try:
                retry(action, recovery, self._clock.sleep, lambda role: self._roles[role].reconnect())
            except Exception as error:  # whatever stopped the one must not keep the other from being tried
                problems.append(f"{failure}: {error}")
        return problems

    def _separate(self, begun: bool) -> None:
        if self.guard:
            separate_all(self.guard, only_from_contact=not begun)


def separate_all(guard: Guard, *, only_from_contact: bool) -> None:
    for stage in guard.stages:
        if not only_from_contact or guard.height(stage) is Height.CONTACT:
            guard.separate(stage)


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
