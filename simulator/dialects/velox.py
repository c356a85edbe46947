"""FormFactor Velox: numbered messages after registration, or bare ones as on GPIB. Lengths are in µm.

Of the error numbers only 703 is the vendor's; the others are not public.
"""

import inspect
import math
import re
from collections.abc import Callable
from functools import partial

from ...instruments.roles import CHUCK, Point
from ..core.errors import Reason, Rejected
from ..core.record import Die
from ..instruments.prober import GAPS, HOVER, SITES, StageCore
from ..protocol.dialect import Dialect, serial_number
from ..station.mechanics import CONTACT, SEPARATED

_MESSAGE = re.compile(r"(Cmd|FCN)=(\d+):(\w+):?(.*)")
_CODES = {reason: 9001 + index for index, reason in enumerate(Reason)} | {Reason.END_OF_ROUTE: 703}
_PRESETS = {CONTACT: "C", SEPARATED: "S", HOVER: "A"}
_UNITS = {"Y": 1e-6, "I": 25.4e-6}
_CONTACT_Z = 4000e-6
_CONTACT_SET, _AUTO_Z = 16, 2


def _invalid(word: str) -> Rejected:
    return Rejected(Reason.BAD_VALUE, f"Invalid parameter {word}")


def _number(word: str) -> float:
    try:
        if math.isfinite(value := float(word)):
            return value
    except ValueError:
        pass
    raise _invalid(word)


def _integer(word: str) -> int:
    if not _number(word).is_integer():
        raise _invalid(word)
    return int(_number(word))


def _unit(word: str) -> float:
    if word.upper() not in _UNITS:
        raise _invalid(word)
    return _UNITS[word.upper()]


def _lengths(unit: str, *metres: float) -> str:
    return " ".join(f"{value / _unit(unit):z.3f}" for value in metres)


def _check_velocity(word: str) -> None:
    if not 0.1 <= _number(word) <= 100:
        raise Rejected(Reason.OUT_OF_RANGE, "Velocity out of range")


class Velox(Dialect[StageCore]):
    def __init__(self, core: StageCore) -> None:
        super().__init__(core)
        self._quadrants = {stage.number: str(name) for name, stage in core.section.positioners.items()}
        self._version = f"3.4.2 {serial_number(core.world.bench.name)}"
        of_a_stage: dict[str, Callable[..., object]] = {
            "Move{}": self._move,
            "Move{}Contact": partial(self._move_z, CONTACT),
            "Move{}Separation": partial(self._move_z, SEPARATED),
            "Move{}Align": partial(self._move_z, HOVER),
            "Move{}Z": self._move_to_z,
            "Read{}Position": self._position,
            "Read{}Status": self._status,
        }
        self._of_a_probe = {name.format("Probe").lower(): handler for name, handler in of_a_stage.items()}
        self._of_a_probe["readprobeheights"] = lambda stage, unit="Y": _lengths(
            unit, _CONTACT_Z, 0.0, GAPS[HOVER], GAPS[SEPARATED]
        )
        commands = {name.format("Chuck"): partial(handler, CHUCK) for name, handler in of_a_stage.items()} | {
            "ReportSoftwareVersion": lambda: f'"{self._version}"',
            "EchoData": lambda *words: " ".join(words),
            "IsAppRegistered": lambda name: int(name == "WaferMap"),
            "SetExternalMode": lambda mode="L": None,
            "StopAllMovements": lambda: None,
            "ReadChuckHeights": lambda unit="Y": self._heights(core.site, unit),
            "ReadAuxHeights": self._auxiliary_heights,
            "GetAuxSiteCount": lambda: f"{len(SITES) - 1} {core.site}",
            "MoveAuxSite": lambda site: core.move_to_site(self._site(site)) or core.site,
            "CleanProbeTip": lambda site: core.clean_tips(self._site(site)),
            "ReadContactCount": lambda stage="C": max(core.world.record.touchdowns.values(), default=0),
            "GetNumSelectedDies": lambda: len(core.dies),
            "GetSelectedDieCoords": lambda number: "{} {}".format(*self._die(number)),
            "GetMapDims": self._map_dimensions,
            "ReadMapPosition2": self._map_position,
            "GetUsePositionerSubdie": lambda: int(core.habits.subdie_positioners),
            "StartReAlignTemperature": self._start_realignment,
            "GetReAlignTemperatureStatus": lambda: "1 Running" if core.running else "0 Done",
            "StepFirstDie": self._step_first,
            "StepNextDie": self._step_next,
            "StepToDie": lambda number, subdie="0": self._step(self._die(number)),
            "BinMapDie": self._set_bin,
            "SetHeaterTemp": self._set_temperature,
            "GetHeaterTemp": self._temperature,
        }
        self._commands: dict[str, Callable[..., object]] = {
            name.lower(): handler for name, handler in commands.items()
        }

    def handle(self, message: bytes) -> bytes | None:
        line = message.decode("latin-1").strip()
        if line.upper() == "*IDN?":
            reply = f"FormFactor,Velox,0,{self._version}"
        elif not (numbered := _MESSAGE.fullmatch(line)):
            name, *words = line.split() or [""]
            reply = "{}: {}".format(*self._answer(name, words)).rstrip()
        elif numbered[1] == "FCN":
            self.session["registered"] = self.session.get("registered") or numbered[3] == "RegisterProberApp"
            reply = f"Rsp={numbered[2]}:0:"
        elif self.session.get("registered"):
            reply = "Rsp={}:{}:{}".format(numbered[2], *self._answer(numbered[3], numbered[4].split()))
        else:
            reply = f"Rsp={numbered[2]}:{_CODES[Reason.CONFLICT]}:The application is not registered"
        return f"{reply}\n".encode("ascii", "replace")

    def _answer(self, name: str, words: list[str]) -> tuple[int, object]:
        try:
            if handler := self._of_a_probe.get(name.lower()):
                number = _integer(words[0]) if words else 1
                if number not in self._quadrants:
                    raise Rejected(Reason.BAD_VALUE, "No such positioner")
                values = self._call(partial(handler, self._quadrants[number]), words[1:])
                return 0, f"{number} {values}".rstrip()
            if handler := self._commands.get(name.lower()):
                return 0, self._call(handler, words)
            raise Rejected(Reason.UNKNOWN_COMMAND, "Unknown command")
        except Rejected as refusal:
            return _CODES[
                refusal.reason
            ], "End of wafer." if refusal.reason is Reason.END_OF_ROUTE else refusal

    def _call(self, handler: Callable[..., object], words: list[str]) -> object:
        try:
            inspect.signature(handler).bind(*words)
        except TypeError:
            raise Rejected(Reason.MISSING_VALUE, "Wrong number of parameters") from None
        values = handler(*words)
        return "" if values is None else values

    def _origin(self, stage: str, reference: str) -> Point:
        """A reference point, from the stage's home."""
        home = self.core.home(stage)
        origins = {"H": (0.0, 0.0), "Z": (-home[0], -home[1]), "R": self.core.position(stage)}
        if reference.upper() not in origins:
            raise _invalid(reference)
        return origins[reference.upper()]

    def _move(
        self, stage: str, x: str, y: str, reference: str = "H", unit: str = "Y", velocity: str = "100"
    ) -> None:
        _check_velocity(velocity)
        origin, scale = self._origin(stage, reference), _unit(unit)
        self.core.move(stage, (origin[0] + _number(x) * scale, origin[1] + _number(y) * scale))

    def _move_z(self, height: str, stage: str, velocity: str = "100") -> None:
        _check_velocity(velocity)
        self.core.set_height(stage, height)

    def _move_to_z(
        self, stage: str, z: str, reference: str = "Z", unit: str = "Y", velocity: str = "100"
    ) -> None:
        _check_velocity(velocity)
        contact = {"H": 0.0, "Z": _CONTACT_Z}.get(reference.upper())
        if contact is None:
            raise _invalid(reference)
        self.core.set_gap(stage, contact - _number(z) * _unit(unit))

    def _auxiliary_heights(self, site: str, unit: str = "Y") -> str:
        return " ".join([site, *self._heights(self._site(site), unit).split()[:4]])

    def _map_dimensions(self) -> str:
        columns, rows = (len(set(indices)) for indices in zip(*self.core.dies, strict=True))
        return f"W {_lengths('Y', *self.core.pitch)} {columns} {rows}"

    def _map_position(self) -> str:
        column, row = die = self.core.die or self.core.dies[0]
        place, dies = _lengths("Y", *self.core.die_position(die)), self.core.dies
        return f"{column} {row} {place} -1 0 {dies.index(die) + 1} {len(dies)} 0 0"

    def _start_realignment(self, degrees: str) -> None:
        self.core.set_temperature(_number(degrees))
        self.core.realign()

    def _position(self, stage: str, unit: str = "Y", reference: str = "H") -> str:
        (x, y), origin = self.core.position(stage), self._origin(stage, reference)
        z = (_CONTACT_Z if reference.upper() == "Z" else 0.0) - self.core.gap(stage)
        return _lengths(unit, x - origin[0], y - origin[1], z)

    def _status(self, stage: str) -> str:
        preset = _PRESETS.get(self.core.named_height(stage), "0")
        if stage != CHUCK:
            return f"7 {_CONTACT_SET} 0 0 T L {preset} 0 0"
        mode = _AUTO_Z | _CONTACT_SET * self._has_contact_height(self.core.site)
        loose, loading, lifted = map(self.core.conditions.holds, ("vacuum_off", "at_loader", "lifted"))
        return f"15 {mode} 0 {self.core.running:d} T {not loose:d} {preset} {loading:d} {lifted:d} P 0"

    def _has_contact_height(self, site: int) -> bool:
        return "contact height" not in self.core.missing_setup(site)

    def _heights(self, site: int, unit: str) -> str:
        contact = _lengths(unit, _CONTACT_Z) if self._has_contact_height(site) else "-1"
        return f"{contact} {_lengths(unit, 0.0, GAPS[HOVER], GAPS[SEPARATED], 100e-6)}"

    def _site(self, word: str) -> int:
        if _integer(word) not in SITES:
            raise Rejected(Reason.OUT_OF_RANGE, "No such site")
        return _integer(word)

    def _die(self, number: str) -> Die:
        if not 1 <= _integer(number) <= len(self.core.dies):
            raise Rejected(Reason.OUT_OF_RANGE, "No such die")
        return self.core.dies[_integer(number) - 1]

    def _step(self, die: Die | None) -> str:
        if die is None:
            self.core.step_to_next_die()
        else:
            self.core.step_to_die(die)
        return "{} {} 0 0".format(*self.core.die or (0, 0))

    def _step_first(self, clear_bins: str = "1", recalculate: str = "1") -> str:
        if _integer(clear_bins):
            self.core.bins.clear()
        return self._step(self.core.dies[0])

    def _step_next(self, column: str = "", row: str = "", subdie: str = "0") -> str:
        return self._step((_integer(column), _integer(row)) if column else None)

    def _set_bin(self, number: str, column: str = "", row: str = "") -> str:
        die = (_integer(column), _integer(row)) if column else self.core.die
        self.core.set_bin(die, _integer(number))
        return "{} {}".format(*die or (0, 0))

    def _set_temperature(self, degrees: str, unit: str = "C") -> None:
        if unit.upper() != "C":
            raise _invalid(unit)
        self.core.set_temperature(_number(degrees))

    def _temperature(self, unit: str = "C") -> str:
        if unit.upper() != "C":
            raise _invalid(unit)
        error = self.core.setpoint - self.core.temperature
        state = "Heating" if error > 0.05 else "Cooling" if error < -0.05 else "AtTemp"
        if self.core.conditions.holds("thermal_error"):
            state = "Error"
        return f"{self.core.temperature:.2f} C {state}"
