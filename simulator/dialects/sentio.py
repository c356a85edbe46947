"""MPI SENTIO 25.2, with its classic and its prefixed stage commands. Lengths are in µm."""

import inspect
import math
import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeVar

from ...instruments.roles import CHUCK, Point
from ..core.errors import Reason, Rejected
from ..instruments.prober import GAPS, HOVER, StageCore
from ..protocol.dialect import Dialect, serial_number
from ..station.mechanics import CONTACT, SEPARATED

T = TypeVar("T")

_SITES = ("Wafer", "AuxRight", "AuxLeft", "AuxRight2", "AuxLeft2")
_CODES = {
    Reason.UNKNOWN_COMMAND: 4,
    Reason.BAD_VALUE: 6,
    Reason.MISSING_VALUE: 7,
    Reason.OUT_OF_RANGE: 8,
    Reason.END_OF_ROUTE: 11,
    Reason.CONFLICT: 12,
    Reason.NO_HOME: 18,
    Reason.NO_CONTACT_HEIGHT: 23,
}
_XY = {"z": "Zero", "zero": "Zero", "h": "Home", "home": "Home", "c": "Center", "center": "Center"}
_XY |= dict.fromkeys(("r", "relative", "current"), "Current")
_Z = {
    word: name
    for name in ("Zero", "Contact", "Separation", "Hover")
    for word in (name.lower(), name[0].lower())
}
_Z |= dict.fromkeys(("r", "relative", "current"), "Current")
_HEIGHTS = {"Contact": CONTACT, "Separation": SEPARATED, "Hover": HOVER}
_STEPPING = {"backtocontact": "back to contact", "steptoseparation": "separate", "lockcontact": "refuse"}
_PREFIXED = re.compile(r"(?:chuck|probe:top:(\w+)):(move_xy|get_xy|move_z|get_z|get_home|has_xy|has_z)")
_PENDING, _JOB = 30, 7
_CONTACT_Z, _LAST_DIE, _MICRON = 4000.0, 1024, 1e-6


def _word(table: Mapping[str, T], word: str) -> T:
    if word.lower() not in table:
        raise Rejected(Reason.BAD_VALUE, f"Invalid parameter: {word}")
    return table[word.lower()]


def _number(word: str, kind: Callable[[str], float] = float) -> float:
    try:
        if math.isfinite(value := kind(word)):
            return value
    except (ValueError, OverflowError):
        pass
    raise Rejected(Reason.BAD_VALUE, f"Invalid parameter: {word}")


def _integer(word: str) -> int:
    return int(_number(word, int))


def _site(word: str) -> int:
    return _word({name.lower(): index for index, name in enumerate(_SITES)}, word)


def _listed(*microns: float) -> str:
    return ",".join(str(round(value, 4) + 0.0) for value in microns)


class Sentio(Dialect[StageCore]):
    def __init__(self, core: StageCore) -> None:
        super().__init__(core)
        self._well_formed: set[tuple[str, int]] = set()
        self._status = self._job = 0
        self._commands: dict[str, Callable[..., object]] = {
            "status:get_version": lambda: "Version: 25.2.0",
            "status:get_machine_status": self._machine_status,
            "status:get_prop": self._property,
            "move_chuck_contact": partial(self._move_z, CHUCK, "Contact", "0"),
            "move_chuck_separation": partial(self._move_z, CHUCK, "Separation", "0"),
            "move_chuck_hover": partial(self._move_z, CHUCK, "Hover", "0"),
            "move_chuck_z": partial(self._move_z, CHUCK),
            "get_chuck_z": partial(self._z, CHUCK),
            "move_chuck_xy": partial(self._move_xy, CHUCK),
            "move_chuck_home": partial(self._move_xy, CHUCK, "Home", "0", "0"),
            "get_chuck_xy": lambda site="", ref="Zero": self._xy(CHUCK, ref, _site(site) if site else None),
            "stop_chuck_xyz": lambda: None,
            "move_positioner_contact": lambda name: self._move_z(name.lower(), "Contact", "0"),
            "move_positioner_separation": lambda name: self._move_z(name.lower(), "Separation", "0"),
            "move_positioner_z": lambda name, ref, z: self._move_z(name.lower(), ref, z),
            "get_positioner_z": self._positioner_z,
            "move_positioner_xy": lambda name, ref, x, y: self._move_xy(name.lower(), ref, x, y),
            "get_positioner_xy": lambda name, ref: self._xy(name.lower(), ref),
            "move_chuck_site": self._move_to_site,
            "get_chuck_position_hint": self._position_hint,
            "get_chuck_site_status": self._site_status,
            "get_chuck_site_heights": self._site_heights,
            "set_stepping_contact_mode": lambda mode: setattr(core, "stepping", _word(_STEPPING, mode)),
            "map:get_num_dies": lambda selection: len(core.dies),
            "map:get_axis_orient": lambda: "UR",
            "map:get_index_size": lambda: _listed(*(step / _MICRON for step in core.pitch)),
            "map:get_home_die": lambda: "0,0",
            "map:compensation:topography": self._start_topography,
            "query_command_status": self._job_status,
            "vis:align_wafer": lambda mode="": None,
            "vis:find_home": lambda: None,
            "aux:cleaning:enable_auto": self._enable_auto_cleaning,
            "map:path:get_die": lambda index: "{},{}".format(*self._die(index)),
            "map:die:get_current_index": self._current_die,
            "map:step_first_die": lambda subsite="0": self._step(core.dies[0], subsite),
            "map:step_next_die": lambda subsite="0": self._step(None, subsite),
            "map:step_die": lambda column, row, subsite="0": self._step(
                (_integer(column), _integer(row)), subsite
            ),
            "map:step_die_seq": lambda index, subsite="0": self._step(self._die(index), subsite),
            "map:bins:set_bin": self._set_bin,
            "map:bins:get_bin": lambda column="", row="", subsite="": core.bins.get(
                self._named_die(column, row), -1
            ),
            "map:bin_step_next_die": lambda number, subsite="0": (
                self._set_bin(number) or self._step(None, subsite)
            ),
            "status:set_chuck_temp": lambda celsius, lift="False": core.set_temperature(_number(celsius)),
            "status:get_chuck_temp": lambda: f"{core.temperature:.2f}",
            "status:get_chuck_temp_setpoint": lambda: f"{core.setpoint:.2f}",
            "status:get_chuck_thermo_state": self._thermal_state,
            "aux:cleaning:start": lambda touchdowns="1": core.clean_tips(),
            "setup:contact_counter:get": lambda: max(core.world.record.touchdowns.values(), default=0),
        }

    def handle(self, message: bytes) -> bytes | None:
        line = message.decode("latin-1").strip()
        if line.upper() == "*IDN?":
            serial = serial_number(self.core.world.bench.name)
            reply = f"MPI Corporation,Sentio - Probe System Software Suite,{serial},25.2.0"
        elif line.startswith("*") and "?" not in line:
            return None
        else:
            self._status = self._job = 0
            try:
                payload = self._run(line)
                reply = f"{self._status},{self._job},{'OK' if payload is None else payload}"
            except Rejected as refusal:
                reply = f"{_CODES.get(refusal.reason, 2)},0,{refusal}"
        return f"{reply}\n".encode("ascii", "replace")

    def _run(self, line: str) -> object:
        name, _, rest = line.partition(" ")
        words = [word.strip() for word in rest.split(",")] if rest.strip() else []
        handler = self._commands.get(name.lower()) or self._prefixed(name.lower())
        if handler is None:
            raise Rejected(Reason.UNKNOWN_COMMAND, f"Unsupported remote command: {line[:200]}")
        if (form := (name.lower(), len(words))) not in self._well_formed:
            try:
                inspect.signature(handler).bind(*words)
            except TypeError:
                raise Rejected(Reason.MISSING_VALUE, "Invalid number of parameters") from None
            self._well_formed.add(form)
        return handler(*words)

    def _prefixed(self, name: str) -> Callable[..., object] | None:
        if not (found := _PREFIXED.fullmatch(name)):
            return None
        stage = found[1] or CHUCK
        return {
            "move_xy": lambda ref, x, y: f"{self._move_xy(stage, ref, x, y)},Zero",
            "get_xy": lambda ref="Zero": f"{self._xy(stage, ref)},{_word(_XY, ref)}",
            "get_home": lambda site: f"{self._home(stage, site)},{site}",
            "move_z": lambda ref, z: f"{self._move_z(stage, ref, z)},Zero",
            "get_z": lambda ref="Zero": f"{self._z(stage, ref)},{_word(_Z, ref)}",
        }.get(found[2], lambda: stage == CHUCK or stage in self.core.section.positioners)

    def _machine_status(self) -> str:
        loading = any(map(self.core.conditions.holds, ("loader_busy", "at_loader")))
        return "Ready" + ",Running" * self.core.running + ",LoaderBusy" * loading

    def _position_hint(self) -> str:
        area = "FrontLoad" if self.core.conditions.holds("at_loader") else "Probing"
        return f"{area},{_SITES[self.core.site]}"

    def _start_topography(self, action: str) -> None:
        _word({"execute": True}, action)
        self.core.realign()
        self._job = _JOB

    def _job_status(self, job: str) -> None:
        if _integer(job) != _JOB:
            raise Rejected(Reason.BAD_VALUE, "Unknown command id")
        self._status = _PENDING if self.core.running else 0

    def _enable_auto_cleaning(self, state: str) -> None:
        wanted = _word({"true": True, "false": False}, state)
        self.core.auto_cleaning = wanted and self.core.habits.auto_cleaning > 0

    def _home(self, stage: str, site: str) -> str:
        return _listed(*(value / _MICRON for value in self.core.home(stage, _site(site))))

    def _origin(self, stage: str, reference: str, site: int | None = None) -> Point:
        """A reference point, from the stage's present home."""
        home, name = self.core.home(stage), _word(_XY, reference)
        if name == "Current":
            return self.core.position(stage)
        other = self.core.home(stage, site) if name == "Home" else (0.0, 0.0)
        return other[0] - home[0], other[1] - home[1]

    def _xy(self, stage: str, reference: str = "Zero", site: int | None = None) -> str:
        (x, y), origin = self.core.position(stage), self._origin(stage, reference, site)
        return _listed((x - origin[0]) / _MICRON, (y - origin[1]) / _MICRON)

    def _move_xy(self, stage: str, reference: str, x: str, y: str) -> str:
        origin = self._origin(stage, reference)
        self.core.move(stage, (origin[0] + _number(x) * _MICRON, origin[1] + _number(y) * _MICRON))
        return self._xy(stage)

    def _level(self, stage: str, reference: str) -> float:
        """A reference height, from zero. Z grows towards contact."""
        name = _word(_Z, reference)
        if name == "Zero":
            return 0.0
        return _CONTACT_Z - (self.core.gap(stage) if name == "Current" else GAPS[_HEIGHTS[name]]) / _MICRON

    def _z(self, stage: str, reference: str) -> str:
        return _listed(self._level(stage, "Current") - self._level(stage, reference))

    def _positioner_z(self, name: str, reference: str) -> str:
        if len(reference) == 1:
            raise Rejected(Reason.BAD_VALUE, f"Invalid parameter: {reference}")
        return self._z(name.lower(), reference)

    def _move_z(self, stage: str, reference: str, offset: str) -> str:
        z = self._level(stage, reference) + _number(offset)
        self.core.set_gap(stage, (_CONTACT_Z - z) * _MICRON)
        return _listed(min(z, _CONTACT_Z))

    def _property(self, name: str, stage: str = CHUCK) -> str:
        _word({"z_position_hint": True}, name)
        for state, hint in (("at_loader", "Transfer"), ("lifted", "Lift")):
            if stage.lower() == CHUCK and self.core.conditions.holds(state):
                return hint
        hints = {height: hint for hint, height in _HEIGHTS.items()}
        return hints.get(self.core.named_height(stage.lower(), 2), "Default")

    def _move_to_site(self, site: str) -> str:
        self.core.move_to_site(_site(site))
        return f"{self._xy(CHUCK)},{_listed(self._level(CHUCK, 'Separation'), 0)}"

    def _site_status(self, site: str) -> str:
        missing = self.core.missing_setup(_site(site))
        vacuum = not self.core.conditions.holds("vacuum_off")
        return f"{int('home' not in missing)},{int('contact height' not in missing)},0,{vacuum:d}"

    def _site_heights(self, site: str) -> str:
        _site(site)
        return _listed(_CONTACT_Z, GAPS[SEPARATED] / _MICRON, 0, GAPS[HOVER] / _MICRON)

    def _die(self, index: str) -> tuple[int, int]:
        if not 0 <= _integer(index) < len(self.core.dies):
            raise Rejected(Reason.OUT_OF_RANGE, "No such die")
        return self.core.dies[_integer(index)]

    def _named_die(self, column: str, row: str) -> tuple[int, int]:
        return (_integer(column), _integer(row)) if column else self.core.die or self.core.dies[0]

    def _current_die(self) -> str:
        die = self._named_die("", "")
        return f"{self.core.dies.index(die)},{die[0]},{die[1]}"

    def _step(self, die: tuple[int, int] | None, subsite: str) -> str:
        if _integer(subsite):
            raise Rejected(Reason.OUT_OF_RANGE, "The map has no subsites")
        if die is None:
            self.core.step_to_next_die()
        else:
            self.core.step_to_die(die)
        self._status = _LAST_DIE if self.core.die == self.core.dies[-1] else 0
        return "{},{},0".format(*self._named_die("", ""))

    def _set_bin(self, number: str, column: str = "", row: str = "", subsite: str = "0") -> None:
        self.core.set_bin(self._named_die(column, row), _integer(number))

    def _thermal_state(self) -> str:
        if self.core.conditions.holds("thermal_error"):
            return "error"
        error = self.core.setpoint - self.core.temperature
        return "heating" if error > 0.05 else "cooling" if error < -0.05 else "controlling"
