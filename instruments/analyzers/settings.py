"""Settings that are written, read back and compared."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..link import Link
from ..roles import SweepSettings
from ..scpi import parse_number, query_all


@dataclass(frozen=True)
class Setting:
    """One setting of an analyzer. `header value` sets it, and `header?` reads it.

    Attributes:
        name: What messages call it.
        header: Its SCPI header.
        value: The value to set. Write a text as the instrument replies: upper case, without spaces or `+`.
        unit: The unit to show in messages.
        rounds_up: The instrument may take its next higher step, up to twice the value.
        borrowed: The earlier value is put back when the driver closes.
    """

    name: str
    header: str
    value: bool | int | float | str
    unit: str = ""
    rounds_up: bool = False
    borrowed: bool = False

    @property
    def query(self) -> str:
        return f"{self.header}?"

    @property
    def command(self) -> str:
        value = self.value
        return f"{self.header} {value if isinstance(value, str) else number(value)}"

    def holds(self, link: Link, reply: str, *, exactly: bool = False) -> bool:
        if isinstance(self.value, str):
            return reply.upper().replace("+", "").replace(" ", "") == self.value
        held = _number_or_state(link, self.query, reply)
        if self.rounds_up and not exactly and self.value <= held <= 2 * self.value:
            return True  # no step of an IF bandwidth list is wider than a factor of two
        return math.isclose(held, self.value, rel_tol=1e-9, abs_tol=0.005 if self.unit == "dBm" else 0.0)

    def show(self, value: object) -> str:
        text = number(value) if isinstance(value, int | float) else str(value)
        if isinstance(self.value, bool):
            return {"0": "off", "1": "on"}.get(text.lstrip("+"), text)
        try:
            return f"{float(text):.12g} {self.unit}".strip()
        except ValueError:
            return text


def number(value: float) -> str:
    return f"{value:.15g}"


def _number_or_state(link: Link, query: str, reply: str) -> float:
    return parse_number(link, query, {"ON": "1", "OFF": "0"}.get(reply.upper(), reply))


def read(link: Link, settings: Sequence[Setting]) -> list[str]:
    return query_all(link, [setting.query for setting in settings])


def apply(link: Link, settings: Sequence[Setting]) -> list[str]:
    """Write those that differ, and return the commands that put the borrowed ones back."""
    undo = []
    for setting, reply in zip(settings, read(link, settings), strict=True):
        if not setting.holds(link, reply, exactly=True):
            link.write(setting.command)
            undo += [f"{setting.header} {reply}"] if setting.borrowed else []
    return undo


def differences(link: Link, settings: Sequence[Setting]) -> list[str]:
    return [
        f"{setting.name}: asked for {setting.show(setting.value)}, but it holds {setting.show(reply)}"
        for setting, reply in zip(settings, read(link, settings), strict=True)
        if not setting.holds(link, reply)
    ]


def axis_difference(sweep: SweepSettings, held: NDArray[np.float64]) -> str | None:
    """How the instrument's axis departs from the sweep, by more than its 1 Hz resolution."""
    asked = sweep.axis()
    if len(held) != len(asked):
        return f"number of points: asked for {len(asked)}, but it holds {len(held)}"
    # Each maker rounds a logarithmic step in its own way.
    wrong = np.flatnonzero(~np.isclose(held, asked, rtol=1e-6 if sweep.kind == "log" else 1e-9, atol=1.0))
    if not len(wrong):
        return None
    last = len(asked) - 1
    index = int(wrong[0] if wrong[0] == 0 or wrong[-1] != last else last)
    name = {last: "stop frequency", 0: "start frequency"}.get(index, f"frequency of point {index + 1}")
    return f"{name}: asked for {asked[index]:.12g} Hz, but it holds {held[index]:.12g} Hz"
