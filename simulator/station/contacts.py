"""Which tip touches what, and how well."""

from collections.abc import Collection, Mapping
from typing import Literal

from ...processing.common.errors import InputError
from ..core.record import count
from ..core.state import BadContact, Touch
from ..core.world import World

Mode = Literal["open", "resistive", "capacitive"]
_MODES: tuple[Mode, ...] = ("open", "resistive", "capacitive")


class Tips:
    def __init__(self, world: World) -> None:
        self._world, self._state = world, world.state
        self._rng = world.chance("tips")
        self._waiting: list[tuple[int | None, BadContact]] = []

    def place(self, touching: Mapping[int, Touch], down: Collection[str], *, afresh: bool = False) -> None:
        """These tips are now on pads, and these probes are down. With `afresh`, all were lifted first."""
        state, record = self._state, self._world.record
        kept = {n for n, touch in touching.items() if not afresh and state.touching.get(n) == touch}
        if state.touching.keys() - kept:
            self._world.note_if_hot("lift")
        if touching.keys() - kept:
            self._world.note_if_hot("touchdown")
        for probe in down:
            if afresh or probe not in state.down:
                count(record.touchdowns, probe)
        state.touching, state.down = dict(touching), list(down)
        state.bad = {n: bad for n, bad in state.bad.items() if n in kept}
        state.scatter = {n: delay for n, delay in state.scatter.items() if n in kept}
        if landed := sorted(touching.keys() - kept):
            record.landings += 1
            self._land(landed)
        self._world.changed()

    def spoil(
        self,
        channel: int | None = None,
        mode: Mode | None = None,
        value: float | None = None,
        next_landing: bool = False,
    ) -> None:
        """A bad contact: now if the tip is on a pad, else when it next lands."""
        self._check(channel)
        if mode is not None and mode not in _MODES:
            raise InputError(f"a bad contact is {', '.join(_MODES)}; not {mode!r}")
        self._waiting.append((channel, self._bad_contact(mode, value)))
        if not next_landing:
            self._spoil_waiting(sorted(self._state.touching))

    def soil(self, channel: int | None = None, resistance: float | None = None) -> None:
        """Dirt on a tip. Its resistance differs a little from one landing to the next."""
        self._check(channel)
        channel = channel or int(self._rng.choice(sorted(self._state.touching or self._world.bench.tips)))
        self._state.dirt[channel] = resistance or self._rng.uniform(13, 80)
        self._world.note_fault("dirty_tip", "prober", f"channel {channel}")
        if channel in self._state.touching:
            self._land_dirty(channel)

    def clean(self, raised: Collection[str]) -> None:
        """The tips of probes that ride a raised positioner never reach the pad."""
        self._world.note_if_hot("touchdown")
        missed = {self._state.mounts.get(quadrant) for quadrant in raised}
        for channel, probe in self._world.bench.probe_of.items():
            if probe.fixed or probe.name not in missed:
                self._state.dirt.pop(channel, None)
        self._world.record.cleanings += 1

    def mount(self, mounts: Mapping[str, str]) -> None:
        """Take on a new arrangement. The cables of each probe that was put on get a new delay error."""
        remount = self._world.simulation.remount_changes
        moved = {name for quadrant, name in mounts.items() if self._state.mounts.get(quadrant) != name}
        for channel, probe in self._world.bench.probe_of.items():
            if remount and probe.name in moved:
                first, second = self._rng.uniform(-1, 1, 2)
                self._state.remount_delay[channel] = float(first * remount.reattach + second * remount.bend)
        self._state.mounts = dict(mounts)

    def _land(self, channels: list[int]) -> None:
        simulation, rng = self._world.simulation, self._rng
        for channel in channels:
            self._state.landed_at[channel] = self._world.record.landings
            if simulation.contact_scatter:
                self._state.scatter[channel] = rng.normal(0, simulation.contact_scatter)
            if channel in self._state.dirt:
                self._land_dirty(channel)
        if rng.random() < simulation.faults.dirty_tip:
            self.soil(int(rng.choice(channels)))
        if rng.random() < simulation.faults.bad_contact:
            self._waiting.append((None, self._bad_contact(None, None)))
        self._spoil_waiting(channels)

    def _land_dirty(self, channel: int) -> None:
        ohms = self._state.dirt[channel] * self._rng.uniform(0.8, 1.25)
        self._state.bad[channel] = BadContact("resistive", ohms)

    def _bad_contact(self, mode: Mode | None, value: float | None) -> BadContact:
        mode = mode or _MODES[int(self._rng.integers(len(_MODES)))]
        low, high = {"open": (0, 0), "resistive": (10, 100), "capacitive": (10e-15, 100e-15)}[mode]
        return BadContact(mode, value or self._rng.uniform(low, high))

    def _spoil_waiting(self, channels: list[int]) -> None:
        for wanted, bad in list(self._waiting):
            if wanted in channels or (wanted is None and channels):
                self._waiting.remove((wanted, bad))
                channel = wanted or int(self._rng.choice(channels))
                self._state.bad[channel] = bad
                self._world.note_fault(
                    "bad_contact", "prober", f"channel {channel}: {bad.mode} {bad.value:.3g}"
                )

    def _check(self, channel: int | None) -> None:
        if channel is not None and channel not in self._world.bench.tips:
            raise InputError(f"the bench has no channel {channel}")
