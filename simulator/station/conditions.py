"""Passing states of a station, and what temperature does to its heights."""

from ..core.world import World

STATES = ("loader_busy", "at_loader", "vacuum_off", "lifted", "thermal_error")
_NO_CONTACT = ("vacuum_off", "lifted", "thermal_error")
_HARMLESS_OVERTRAVEL = 25e-6


class Conditions:
    """Knows which of `STATES` hold, and records the harm of a move that ignores them."""

    def __init__(self, world: World) -> None:
        self._world, self._state = world, world.state
        self.habits = world.simulation.faults.station
        self._until: dict[str, float] = {}

    def begin(self, state: str, duration: float | None = None) -> None:
        """Enter a state for this many virtual seconds. A duration of 0 ends it."""
        self._until[state] = self._world.clock.now() + (self.habits.lasts if duration is None else duration)
        self._world.note_fault(state, "prober")

    def holds(self, state: str) -> bool:
        return self._world.clock.now() < self._until.get(state, 0.0)

    def note_move(self, what: str) -> None:
        if self.holds("at_loader"):
            self._world.record.damage.append(f"{what} while the chuck was at the loader")

    def note_contact(self, stage: str) -> None:
        for state in filter(self.holds, _NO_CONTACT):
            self._world.record.damage.append(f"{stage} to contact in the state {state}")

    def note_gap(self, gap: float, celsius: float) -> None:
        """The tips stand this far from the wafer, by the station's heights, at this temperature."""
        overtravel = self.habits.expansion * (celsius - self._state.aligned_at) - gap
        if overtravel > _HARMLESS_OVERTRAVEL:
            self._world.record.damage.append(
                f"at {celsius:.0f} C the wafer pressed {overtravel * 1e6:.0f} um too far into the tips"
            )
