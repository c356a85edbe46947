"""An analyzer's settings, with its limits and the ways in which it bends a value."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...processing.common.input_limits import MAX_POINTS
from ..core.errors import Reason, Rejected
from ..physics.circuit import Real

BANDWIDTHS = (
    *(1.0, 2.0, 3.0, 5.0, 7.0),
    *(step * decade for decade in (10, 100, 1e3, 1e4) for step in (1, 1.5, 2, 3, 5, 7)),
    *(100e3, 150e3, 200e3, 280e3, 360e3, 600e3, 1e6, 1.5e6, 2e6, 3e6, 5e6, 7e6, 10e6, 15e6),
)
AXIS_SETTINGS = ("kind", "start", "stop", "points", "segments")


@dataclass(frozen=True)
class Segment:
    start: float
    stop: float
    points: int = 21
    on: bool = True


class Settings:
    """Values by name. A dialect may keep further ones here, which a preset then forgets.

    `kind` is "linear", "log" or "segments"; `segments` is a tuple of `Segment`; `center` and `span` follow
    from `start` and `stop`; `average_mode` is "sweep" or "point"; the analyzer runs free while `continuous`
    is set and `trigger` is "internal".
    """

    def __init__(
        self, frequency_range: tuple[float, float], preset_range: tuple[float, float], clamp: bool
    ) -> None:
        self._clamp = clamp
        self.bandwidths: tuple[float, ...] = BANDWIDTHS
        self.limits: dict[str, tuple[float, float]] = {
            **dict.fromkeys(("start", "stop", "center"), frequency_range),
            "span": (0.0, frequency_range[1] - frequency_range[0]),
            "points": (1, MAX_POINTS),
            "power": (-90.0, 20.0),
            "if_bandwidth": (BANDWIDTHS[0], BANDWIDTHS[-1]),
            "averages": (1, 65536),
            "sweep_count": (1, 2_000_000),
            "sweep_time": (0.0, 86400.0),
        }
        self.defaults: dict[str, Any] = {
            "kind": "linear",
            "start": preset_range[0],
            "stop": preset_range[1],
            "points": 201,
            "segments": (),
            "power": -5.0,
            "if_bandwidth": 100e3,
            "sweep_time": 0.0,
            "averaging": False,
            "averages": 1,
            "average_mode": "sweep",
            "sweep_count": 1,
            "rf": True,
            "continuous": True,
            "trigger": "internal",
            "correction": False,
            "cal_set": None,
        }
        self._values: dict[str, Any] = {}
        self._axis: Real | None = None

    def reset(self) -> None:
        self._values, self._axis = {}, None

    def __getitem__(self, name: str) -> Any:
        return self.get(name)

    def get(self, name: str, default: Any = None) -> Any:
        if name in ("center", "span"):
            return (self["start"] + self["stop"]) / 2 if name == "center" else self["stop"] - self["start"]
        if name == "sweep_time":
            fastest = 2e-3 + len(self.axis()) * (1 / self["if_bandwidth"] + 10e-6)
            return max(fastest, self._values.get(name, 0.0))
        return self._values.get(name, self.defaults.get(name, default))

    def limited(self, name: str, value: Any) -> Any:
        if name not in self.limits:
            return value
        low, high = self.limits[name]
        if not (self._clamp or low <= value <= high):
            raise Rejected(Reason.OUT_OF_RANGE)
        return min(max(value, low), high)

    def put(self, name: str, value: Any) -> None:
        value = self.limited(name, value)
        span = self["span"]
        changes = {name: value}
        if name in ("center", "span"):
            center, width = (value, span) if name == "center" else (self["center"], value)
            changes = {"start": self._inside(center - width / 2), "stop": self._inside(center + width / 2)}
        elif name == "start" and value > self["stop"]:
            changes["stop"] = self._inside(value + span)
        elif name == "stop" and value < self["start"]:
            changes["start"] = self._inside(value - span)
        elif name == "if_bandwidth":
            changes[name] = next((step for step in self.bandwidths if step >= value * (1 - 1e-9)), value)
        elif changes == {"kind": "segments"} and not any(row.on for row in self["segments"]):
            raise Rejected(Reason.CONFLICT, "No segment is on")
        elif name == "segments":
            if sum(row.points for row in value if row.on) > self.limits["points"][1]:
                raise Rejected(Reason.OUT_OF_RANGE, "Too many points")
            if self["kind"] == "segments" and not any(row.on for row in value):
                changes["kind"] = "linear"
        self._values |= changes
        if not changes.keys().isdisjoint(AXIS_SETTINGS):
            self._axis = None

    def axis(self) -> Real:
        if self._axis is None:
            self._axis = self._frequencies()
        return self._axis

    def _frequencies(self) -> Real:
        if self["kind"] == "segments":
            rows = [row for row in self["segments"] if row.on]
            return np.concatenate([np.linspace(row.start, row.stop, row.points) for row in rows])
        if self["kind"] == "log":
            return np.geomspace(max(self["start"], 1.0), max(self["stop"], 1.0), self["points"])
        return np.linspace(self["start"], self["stop"], self["points"])

    def _inside(self, frequency: float) -> float:
        return min(max(frequency, self.limits["start"][0]), self.limits["start"][1])
