"""What a run, a dry run and `doctor` need to know about one kind of instrument."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from ...instruments.probers.motion_guard import Guard
from ...instruments.roles import Connection, Finding, Instrument
from ...processing.common.errors import InputError
from ..models.bench import Bench
from ..models.plan import Plan

Log = Callable[[str], None] | None
Sleep = Callable[[float], None]
Driver = TypeVar("Driver", bound=Instrument)


class Session(Protocol):
    """What a role may use of the run that it is set up for."""

    @property
    def bench(self) -> Bench: ...

    @property
    def plan(self) -> Plan: ...

    @property
    def resuming(self) -> bool:
        """Whether the run has begun before. A check that is younger than the run must not stop it."""
        ...

    def configure(self) -> None:
        """Set the analyzer's sweep, and check that it reads back as it did the first time."""
        ...


class Role(ABC, Generic[Driver]):
    """One kind of instrument. A role keeps no state, because one object serves every run."""

    name: ClassVar[str]
    """The key of its section in the bench file, and the `role` of its errors."""
    title: ClassVar[str]
    """What reports call it."""
    safety_order: ClassVar[int]
    """The lowest number is connected and made safe first: supply 15, prober 20, analyzer 30, switch 40."""
    hazard: ClassVar[str] = "an instrument may not be safe"
    """What the user is told if `make_safe` fails."""
    safe_on_resume: ClassVar[bool] = False
    """A resumed run makes it safe as soon as it is connected, without waiting for the other instruments."""
    in_signal_path: ClassVar[bool] = False
    """A calibration holds only for the very instrument that it was made with."""
    moves: ClassVar[bool] = False
    """It has moving stages, so `doctor` examines it after the others."""
    stand_in: ClassVar[str | None] = None
    """The built-in driver that takes the place of another package's in a simulated or dry run."""

    def section(self, bench: Bench) -> Any:
        """Its section of the bench file, with `driver`, `address`, `timeout` and `visa`; or None."""
        return getattr(bench, self.name)

    def address(self, bench: Bench) -> str | None:
        """Its VISA address, or None if the bench has no such instrument to connect to."""
        section = self.section(bench)
        return section.address if section else None

    def connection(self, bench: Bench, log: Log) -> Connection:
        """How to reach the instrument, for `connect` to hand to a driver."""
        section = self.section(bench)
        return Connection(self.name, section.address, section.timeout, section.visa, log)

    def check_section(self, bench: Bench) -> None:
        """Raise `InputError` if no driver can serve the section. Connects to nothing."""
        section = self.section(bench)
        if section and section.driver not in (known := dict.fromkeys(self.drivers())):
            raise InputError(
                f"{self.name}.driver: there is no driver {section.driver!r}; known: {', '.join(known)}"
            )

    @abstractmethod
    def drivers(self) -> list[str]:
        """Every value that the section's `driver` may have."""

    @abstractmethod
    def connect(self, bench: Bench, log: Log, sleep: Sleep) -> Driver:
        """The driver for the bench's instrument, with nothing changed on it. It waits with `sleep`."""

    @abstractmethod
    def connect_dry(self, bench: Bench, plan: Plan, log: Log) -> Driver:
        """The same driver on its pyvisa-sim profile."""

    def has_profile(self, driver: Any) -> bool:
        """Whether `connect_dry` can run this driver from another package."""
        return False

    def set_up(self, instrument: Driver, session: Session) -> None:
        """Make it ready, at the start of a run and after each reconnection. Moves nothing."""

    def hazard_left(self, guard: Guard | None) -> str:
        """What the user is told after `make_safe` has failed. By default that is `hazard`."""
        return self.hazard

    def make_safe(self, instrument: Driver, guard: Guard | None, *, begun: bool) -> None:
        """Leave it so that it can harm nothing. This must work without `set_up`, and more than once.

        Args:
            instrument: The connected driver.
            guard: The guard that every move passes, if a motorised prober is connected.
            begun: False if the run has not yet taken its first step.
        """

    def examine(self, instrument: Driver, bench: Bench) -> Iterable[Finding]:
        """What `doctor` checks after the driver's own survey. Changes nothing."""
        return ()
