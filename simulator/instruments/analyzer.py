"""The network analyzer, whatever its dialect. Only its first channel measures."""

import time
from collections.abc import Callable, Collection
from typing import Any, Literal

import numpy as np

from ...processing.common.errors import InputError
from ...sequences.models.tolerances import NOISE_BANDWIDTH, NOISE_POWER
from ..core.errors import Reason, Rejected
from ..core.record import SweepRecord
from ..core.world import World
from ..physics.circuit import Complex
from ..protocol.faults import Faults
from ..protocol.link import Abandoned
from ..station.specimens import Specimens
from .correction import PERFECT, CalSet
from .signal_path import Signals, Waves
from .stimulus import AXIS_SETTINGS, Settings

_TAMPERED = ("power", "if_bandwidth", "stop", "rf")
_NO_READING = 1e-10
_LEAKAGE = 4e-10


class AnalyzerCore:
    """Read `settings`, and change them through `set`. The dialect holds the traces, and fills in two hooks:
    `sources` gives the ports that they drive, and `on_preset(power_on)` puts them back to the default."""

    def __init__(self, world: World, faults: Faults, signals: Signals, specimens: Specimens) -> None:
        self.world, self.faults, self._signals = world, faults, signals
        self.ports = world.bench.vna.ports
        self.sources: Callable[[], Collection[int]] = lambda: range(1, self.ports + 1)
        self.on_preset: Callable[[bool], None] = lambda power_on: None
        simulation = world.simulation
        self.found, self.ecal = simulation.analyzer_state, specimens.ecal
        low, high = simulation.frequency_range
        preset = (max(low, min(10e6, high)), min(high, max(26.5e9, low)))
        if simulation.device.file:
            preset = (float((f := specimens.files[simulation.device.file].f)[0]), float(f[-1]))
        limits = (min(low, preset[0]), max(high, preset[1]))
        self.settings = Settings(limits, preset, simulation.out_of_range == "clamp")
        self.cal_sets: dict[str, CalSet] = {}
        self._rng = world.chance("noise")
        self._data: Waves | None = None
        self._corrected: Complex | None = None
        self._driven: set[int] = set()
        self._averaged, self._version = 0, -1
        self._start = self._end = 0.0
        self._complete = 1.0
        if simulation.corrected:
            self.cal_sets[PERFECT] = CalSet()
            self.activate(PERFECT)

    def set(self, name: str, value: Any) -> None:
        settings = self.settings
        if name == "correction" and value and not self._calibrated():
            raise Rejected(Reason.CONFLICT, "There is no calibration for this sweep")
        changed = settings[name] != value
        settings.put(name, value)
        self._corrected = None
        if changed and name in (*AXIS_SETTINGS, "center", "span"):
            self._data, self._averaged = None, 0
            settings.put("correction", settings["correction"] and self._calibrated())
        elif changed and name in ("rf", "power", "if_bandwidth", "averaging"):
            self._averaged, self._version = 0, -1

    def activate(self, name: str) -> None:
        """Attach a cal set and turn correction on."""
        if name not in self.cal_sets:
            raise Rejected(Reason.BAD_VALUE, "Cal set not found")
        self.settings.put("cal_set", name)
        self.settings.put("correction", False)
        self.set("correction", True)

    def power_at(self, port: int) -> float:
        """The source power of a port, in dBm."""
        shared = self.settings["power"]
        if not self.settings.get("coupled_power", True):
            return self.settings.get(f"power {port}", shared)
        offset, added = self.power_offset(port)
        return shared * added + offset

    def power_offset(self, port: int) -> tuple[float, bool]:
        """A port's offset in dB, and whether it is added to the shared power or stands alone."""
        return self.settings.get(f"power offset {port}", (0.0, True))

    def preset(self, *, power_on: bool = False) -> None:
        """Cal sets stay in storage. `power_on` also resets what only `*RST` does."""
        self.abort()
        self.settings.reset()
        self._data, self._averaged = None, 0
        self.on_preset(power_on)

    def clear_average(self) -> None:
        self._averaged = 0

    @property
    def sweeping(self) -> bool:
        return self.world.clock.now() < self._end

    def trigger(self, sweeps: int = 1) -> None:
        """Start this many sweeps of each driven port, and return before they end."""
        settings = self.settings
        repeats = sweeps * (settings["averages"] if self._averaging("point") else 1)
        driven = max(len(self.sources()), 1)
        passes = driven * max(driven - 1, 1) if self.found.test_set else driven
        seconds = (settings["sweep_time"] + self.found.retrace) * passes * repeats
        self._meet_faults(seconds)
        self.abort()
        self._start, self._end = self.world.clock.now(), self.world.occupy("vna", seconds)
        try:
            self._acquire(sweeps)
        except Rejected:
            self.abort()
            raise

    def wait(self) -> None:
        """Return when no sweep is under way."""
        while self.world.pause(self._end):
            pass

    def abort(self) -> None:
        if self.sweeping:
            self._complete = self._progress()
            self.world.occupy("vna", -(1 - self._complete) * (self._end - self._start))
            self._end = 0.0
            self.world.lock.notify_all()

    def is_corrected(self, receiver: int, source: int) -> bool:
        if not self.settings["correction"]:
            return False
        cal_set = self.cal_sets[self.settings["cal_set"]]
        return cal_set.frequency is None or {receiver, source} <= set(cal_set.ports)

    @property
    def correction_kind(self) -> str:
        """Whether the attached cal set is "full", a mere "response" calibration, or "invalid"."""
        return self.found.correction if self.settings["cal_set"] == PERFECT else "full"

    def s_parameter(self, receiver: int, source: int) -> Complex:
        """Corrected if the correction is on and covers it, else b/a."""
        data = self._current()
        if data is None or not self.is_corrected(receiver, source) or self.correction_kind != "full":
            return self.wave("b", receiver, source)
        if self._corrected is None:
            cal_set = self.cal_sets[self.settings["cal_set"]]
            perfect = cal_set.frequency is None
            with np.errstate(all="ignore"):
                self._corrected = data.ideal if perfect else cal_set.correct(self.settings.axis(), data.b)
        return self._so_far(self._corrected[:, receiver - 1, source - 1])

    def wave(self, kind: Literal["a", "b"], port: int, source: int) -> Complex:
        """A receiver's raw reading, in units of the source's own a wave. Zero where nothing was swept."""
        data = self._current()
        if data is None or source not in self._driven:
            return np.zeros(len(self.settings.axis()), complex)
        if kind == "a" and port != source and self._share_reference(port, source):
            return self._so_far(_NO_READING * data.b[:, port - 1, source - 1])
        return self._so_far((data.a if kind == "a" else data.b)[:, port - 1, source - 1])

    def ratio(
        self, above: tuple[Literal["a", "b"], int], below: tuple[Literal["a", "b"], int], source: int
    ) -> Complex:
        """One receiver over another: `ratio(("a", 2), ("b", 2), 1)` is the forward switch term."""
        top, bottom = self.wave(*above, source), self.wave(*below, source)
        return np.divide(top, bottom, out=np.zeros_like(top), where=bottom != 0)

    def require_ports(self, *ports: int) -> None:
        if not all(1 <= port <= self.ports for port in ports):
            raise Rejected(Reason.BAD_VALUE, "No such port")

    def reboot(self, outage: float | None = None) -> None:
        self.preset(power_on=True)
        self.faults.reboot("vna", outage)

    def tamper(self, setting: str | None = None, quiet: bool = False) -> None:
        """Somebody at the front panel presses Preset; or, with `quiet` or a `setting`, changes one thing."""
        settings = self.settings
        if setting not in (None, *_TAMPERED):
            raise InputError(f"the settings that can be changed quietly are {', '.join(_TAMPERED)}")
        setting = setting or (str(self.faults.rng.choice(_TAMPERED)) if quiet else None)
        self.world.note_fault("preset", "vna", setting or "all")
        if setting is None:
            self.preset()
        elif setting == "stop":
            self.set("kind", "log" if settings["kind"] == "log" else "linear")
            self.set("stop", settings["stop"] - 0.1 * settings["span"])
        elif setting == "power":
            self.set(setting, settings[setting] + (5 if settings[setting] < -50 else -5))
        else:
            self.set(setting, setting != "rf" and (10e3 if settings[setting] > 10e3 else 100e3))

    def _meet_faults(self, seconds: float) -> None:
        faults = self.faults
        faults.operation("vna", self.world.bench.vna.timeout + seconds)
        if faults.happens("reboot"):
            self.reboot()
            raise Abandoned
        if faults.happens("preset"):
            self.tamper(quiet=faults.rng.random() < 0.5)
        if faults.happens("cut_block"):
            faults.arm("cut_block")
        if faults.rng.random() < self.world.simulation.faults.drift.step:
            self._signals.step_drift(sign=int(faults.rng.choice([-1, 1])))

    def _share_reference(self, *ports: int) -> bool:
        return any(set(ports) <= set(group) for group in self.found.shared_reference)

    def _disturbed(self, b: Complex) -> Complex:
        """The received waves (F, M, M) under the settings that a client may have overlooked."""
        settings, elsewhere = self.settings, 1 - np.eye(self.ports)
        if forced := [port - 1 for port in settings.get("sources_on", ()) if port <= self.ports]:
            b = b + b[:, :, forced] @ elsewhere[forced]
        if settings.get("analog", False):
            b = b * (1 - self.found.analog_error * elsewhere)
        if settings.get("class", "Standard") != "Standard":
            b = b * (1 - 0.1 * np.abs(b))
        return 0 * b if settings.get("frequency_offset", False) else b

    def _calibrated(self) -> bool:
        cal_set = self.cal_sets.get(self.settings["cal_set"])
        return cal_set is not None and cal_set.fits(self.settings.axis())

    def _averaging(self, mode: str) -> bool:
        return self.settings["averaging"] and self.settings["average_mode"] == mode

    def _current(self) -> Waves | None:
        free = self.settings["continuous"] and self.settings["trigger"] == "internal" and not self.sweeping
        stale = self._data is None or self._version != self.world.version or self._complete < 1
        if free and (stale or not self._driven >= set(self.sources())):
            self._averaged = 0
            self._acquire(self.settings["averages"] if self._averaging("sweep") else 1)
        return self._data

    def _acquire(self, sweeps: int) -> None:
        settings, world = self.settings, self.world
        self._log_sweep()
        try:
            waves = self._signals.waves(settings.axis())
        except InputError as error:
            self._data = None
            raise Rejected(Reason.CONFLICT, str(error)) from None
        depth = settings["averages"] if self._averaging("sweep") else 1
        combined = min(sweeps, depth) * (settings["averages"] if self._averaging("point") else 1)
        # Without RF, a ratio is one receiver's noise over another's.
        signal, rms = (1.0, self._noise_level() / combined**0.5) if settings["rf"] else (0.0, 1.0)
        b_noise, a_noise = self._noise(waves.b.shape, rms), self._noise(waves.b.shape, rms)
        if world.simulation.noise_follows_sweep and settings["rf"]:
            weaker = [10 ** ((settings["power"] - self.power_at(n + 1)) / 20) for n in range(self.ports)]
            b_noise, a_noise = b_noise * weaker, a_noise * weaker
        if not (rms or world.simulation.error_boxes):
            a_noise = _LEAKAGE * waves.b  # even a perfect port's own receiver reads more than a missing one
        a = waves.a + a_noise * (1 - np.eye(self.ports))
        b, ideal = (signal * self._disturbed(each) + b_noise for each in (waves.b, waves.ideal))
        fresh = Waves(b, a, ideal)
        # An average that was not cleared still holds part of the sweeps before.
        old = np.prod(1 - 1 / np.minimum(self._averaged + np.arange(1, sweeps + 1), depth))
        if self._data is not None and old > 0:
            fresh = Waves(*(new + old * (was - new) for new, was in zip(fresh, self._data, strict=True)))
        self._data, self._corrected, self._complete = fresh, None, 1.0
        self._driven, self._version = set(self.sources()), world.version
        self._averaged += sweeps

    def _noise_level(self) -> float:
        """The receivers' noise power grows with their bandwidth, and a ratio divides it by the source's."""
        simulation, settings = self.world.simulation, self.settings
        if not simulation.noise_follows_sweep:
            return simulation.noise
        stated_density = simulation.noise**2 * 10 ** (NOISE_POWER / 10) / NOISE_BANDWIDTH
        return (stated_density * settings["if_bandwidth"] / 10 ** (settings["power"] / 10)) ** 0.5

    def _noise(self, shape: tuple[int, ...], rms: float) -> Complex:
        if not rms:
            return np.zeros(shape, complex)
        return self._rng.normal(0, rms / 2**0.5, (*shape, 2)).view(complex)[..., 0]

    def _log_sweep(self) -> None:
        state, record = self.world.state, self.world.record
        item = next((touch.item for touch in state.touching.values()), None)
        die, target = (item.die, item.name or item.kind) if item else (None, "")
        record.sweeps.append(SweepRecord(time.time(), die, record.landings, tuple(sorted(state.bad)), target))

    def _progress(self) -> float:
        if not self.sweeping:
            return self._complete
        return (self.world.clock.now() - self._start) / (self._end - self._start)

    def _so_far(self, trace: Complex) -> Complex:
        if (progress := self._progress()) >= 1:
            return trace.copy()
        return np.where(np.arange(1, len(trace) + 1) <= progress * len(trace), trace, 0)
