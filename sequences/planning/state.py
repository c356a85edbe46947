"""What is known of the bench between steps, and what each step changes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ...instruments.roles import CHUCK, Point, Request
from ..models.bench import Bench
from .steps import Ask, Contact, MoveChuck, MoveProbe, Route, Separate, Spot, Step


@dataclass(frozen=True)
class BenchState:
    """None means not known. The next approach then moves that part to a known place."""

    mounts: Mapping[str, str] | None
    spot: Spot | None = None
    positions: Mapping[str, Point] = field(default_factory=dict)
    lowered: frozenset[str] = frozenset()
    """The stages that are not separated."""
    placed: Request | None = None
    """The operator's last landing."""
    relays: frozenset[str] = frozenset()

    def after(self, step: Step) -> "BenchState":
        match step:
            case Separate(stage):
                return replace(self, lowered=self.lowered - {stage})
            case Contact(stage):
                return replace(self, lowered=self.lowered | {stage})
            case MoveChuck(spot):
                return replace(self, spot=spot)
            case MoveProbe(quadrant, to):
                return replace(self, positions={**self.positions, quadrant: to})
            case Ask(request) if request.mounts is not None:
                return replace(self, mounts=request.mounts, placed=None)
            case Ask(request):
                return replace(self, placed=request)
            case Route(_, relays):
                return replace(self, relays=relays)
        return self


def touchdowns(bench: Bench, state: BenchState, step: Step) -> list[str]:
    """The probes that this step lands."""
    if isinstance(step, Contact):
        return sorted(_touching(bench, state.after(step)) - _touching(bench, state))
    if isinstance(step, Ask) and step.request.contacts:
        new, old = step.request, state.placed
        before = old.contacts or {} if old and (old.target, old.die) == (new.target, new.die) else {}
        moved = [channel for channel, port in step.request.contacts.items() if before.get(channel) != port]
        return sorted({bench.probe_of[channel].name for channel in moved})
    return []


def _touching(bench: Bench, state: BenchState) -> set[str]:
    if CHUCK not in state.lowered:
        return set()
    fixed = {probe.name for probe in bench.all_probes if probe.fixed}
    return {
        name for quadrant, name in (state.mounts or {}).items() if name in fixed or quadrant in state.lowered
    }
