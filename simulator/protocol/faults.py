"""When instruments and their links fail: by seeded chance, or on request."""

from collections.abc import Callable
from dataclasses import dataclass

from ...processing.common.errors import InputError
from ..core.errors import Reason, Rejected
from ..core.world import World
from .link import LINK_FAULTS, Abandoned, Link, current_link


@dataclass(frozen=True)
class _Armed:
    kind: str
    role: str
    when: str
    on: bytes


class Faults:
    def __init__(self, world: World) -> None:
        self._world, self._rates = world, world.simulation.faults
        self.rng = world.chance("faults")
        self._armed: list[_Armed] = []
        self.drop_links: dict[str, Callable[[], None]] = {}
        self._away_until: dict[str, float] = {}

    def happens(self, kind: str) -> bool:
        rate = getattr(self._rates, kind)
        return rate > 0 and self.rng.random() < rate

    def arm(self, kind: str, role: str = "vna", when: str = "before", on: str = "") -> None:
        """Fail at the role's next chance. A link fails at its next message that contains `on`."""
        if when not in ("before", "after"):
            raise InputError(f"a link fails 'before' or 'after' the command takes effect, not {when!r}")
        self._armed.append(_Armed(kind, role, when, on.upper().encode()))

    def message(self, role: str, link: Link, message: bytes) -> None:
        """Call for each incoming message. Drops the link during a reboot, or triggers an armed link fault."""
        if self._world.clock.now() < self._away_until.get(role, 0.0):
            link.drop()
            raise Abandoned
        if armed := self._take(LINK_FAULTS, role, message):
            self._strike(link, armed.kind, role, armed.when)

    def operation(self, role: str, patience: float) -> None:
        """A sweep, move or switching is about to start, for which a client waits `patience` real seconds."""
        if link := current_link.get():
            link.patience = patience
            if kind := next((kind for kind in LINK_FAULTS if self.happens(kind)), None):
                self._strike(link, kind, role, "before" if self.rng.random() < 0.5 else "after")
        if self._take(("instrument_error",), role) or self.happens("instrument_error"):
            self._world.note_fault("instrument_error", role)
            raise Rejected(Reason.HARDWARE)

    def data_reply(self) -> None:
        """The analyzer is about to send a trace."""
        if (link := current_link.get()) and not link.cut and self._take(("cut_block",), "vna"):
            link.cut = True
            self._world.note_fault("cut_block", "vna")

    def reboot(self, role: str, outage: float | None = None) -> None:
        self._world.note_fault("reboot", role)
        self._away_until[role] = self._world.clock.now() + (self._rates.outage if outage is None else outage)
        self.drop_links[role]()

    def _strike(self, link: Link, kind: str, role: str, when: str) -> None:
        self._world.note_fault(kind, role, when)
        link.strike(kind, when)
        # The analyzer serves several clients at once. If this one has given up, drop its delayed command,
        # which could otherwise change the set-up of the next client.
        if role == "vna" and when == "before" and link.hung_up():
            link.drop()
            raise Abandoned

    def _take(self, kinds: tuple[str, ...], role: str, message: bytes = b"") -> _Armed | None:
        for armed in self._armed:
            if armed.kind in kinds and armed.role == role and (not message or armed.on in message.upper()):
                self._armed.remove(armed)
                return armed
        return None
