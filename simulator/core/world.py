"""What all parts of the virtual bench share: the bench, its state, the clock, random numbers and a lock."""

import math
import threading
import time
import zlib
from pathlib import Path

import numpy as np

from ...sequences.models.bench import Bench
from ...sequences.models.simulation import Simulation
from .clock import Clock
from .record import FaultRecord, count
from .state import State, SupplyOutput, load_state, save_state

_KELVIN_PER_SECOND = 10 / 60
_LONGEST_UNSAVED = 5.0
_HARMLESS_VOLTS = 0.3


def seed_for(simulation: Simulation, *key: object) -> list[int]:
    """A seed that depends on the bench's seed and on `key` alone."""
    return [simulation.seed, zlib.crc32(repr(key).encode())]


class World:
    """Whoever reads or changes `state` holds `lock`. Waiting releases it."""

    def __init__(self, bench: Bench, simulation: Simulation, state_file: Path | None = None) -> None:
        self.bench, self.simulation, self._state_file = bench, simulation, state_file
        self.state = load_state(state_file) or State(mounts=bench.mounts)
        self.state.starts += 1
        self.record = self.state.record
        self.clock = Clock(simulation.speed, self._resume_time(), self._slept)
        self.lock = threading.Condition()
        self.closed = False
        self.version = 0

    def _resume_time(self) -> float | None:
        """The virtual time at which a restarted bench goes on.

        It includes the time between the last save and the kill, so that virtual time never runs backwards.
        """
        if not self.state.wall_time:
            return None
        away = max(time.time() - self.state.wall_time, 0.0)
        return self.state.virtual_time + away + min(away, _LONGEST_UNSAVED) * self.simulation.speed

    def _slept(self, seconds: float) -> None:
        with self.lock:
            self.record.waited += seconds
            self.changed()

    def chance(self, purpose: str) -> np.random.Generator:
        """A seeded stream that differs after each restart."""
        return np.random.default_rng(seed_for(self.simulation, purpose, self.state.starts))

    def changed(self) -> None:
        """Call after every physical change."""
        self.version += 1
        if self._state_file and not self.closed:
            self.state.virtual_time, self.state.wall_time = self.clock.now(), time.time()
            save_state(self._state_file, self.state)

    def occupy(self, role: str, seconds: float) -> float:
        """Count an instrument as busy for these virtual seconds, and return the time at which they end."""
        self.record.busy[role] = self.record.busy.get(role, 0.0) + seconds
        return self.clock.now() + seconds

    def pause(self, until: float) -> bool:
        """Wait for a virtual time, or less if woken. False if there was nothing left to wait for."""
        left = (until - self.clock.now()) / self.clock.speed
        if left <= 0 or self.closed:
            return False
        self.lock.wait(min(left, 60.0))
        return True

    def wait_until(self, until: float) -> None:
        while self.pause(until):
            pass

    def note_fault(self, kind: str, role: str, detail: str = "") -> None:
        self.record.faults.append(FaultRecord(time.time(), kind, role, detail, self.record.landings))
        count(self.record.fault_counts, kind)

    def held_voltage(self, output: SupplyOutput) -> float:
        """What is left on a supply output that is off."""
        constant = self.simulation.discharge
        return (
            output.held * math.exp(-max(self.clock.now() - output.since, 0) / constant) if constant else 0.0
        )

    def note_if_hot(self, event: str) -> None:
        """Record a "lift" or a "touchdown" as damage if a supply output is on, or has not discharged."""
        for number, output in self.state.supply.items():
            if output.on or abs(self.held_voltage(output)) > _HARMLESS_VOLTS:
                self.record.damage.append(f"hot {event}: supply output {number} was live")

    @property
    def hours(self) -> float:
        """Hours of work and waiting, which drive drift. They do not depend on how fast the computer is."""
        return (self.record.busy_seconds + self.record.waited) / 3600

    @property
    def temperature(self) -> float:
        state = self.state
        reach = max(self.clock.now() - state.ramp_start, 0.0) * _KELVIN_PER_SECOND
        return min(max(state.ramp_to, state.ramp_from - reach), state.ramp_from + reach)
