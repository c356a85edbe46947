"""MPI SENTIO, by the classic commands that every version knows."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress

from ..errors import CommandError, Refused, UnknownState
from ..link import Link
from ..roles import CHUCK, WAFER, Connection, Finding, Height, Point
from ..scpi import parse_number
from .abilities import Z_TOLERANCE, Condition, Gaps, MapGeometry
from .base import CLEANING_MOVES, MICRON, NoContactHeight, Station, judged, thermal_finding

SITES = ("Wafer", "AuxRight", "AuxLeft", "AuxRight2", "AuxLeft2")
_POSITIONERS = {
    name.lower(): name
    for name in ("East", "West", "North", "South", "NorthEast", "NorthWest", "SouthEast", "SouthWest")
}
_HINTS = {
    "contact": Height.CONTACT,
    "separation": Height.SEPARATED,
    "hover": Height.OTHER,
    "lift": Height.OTHER,
    "transfer": Height.OTHER,
}
_REPLY = re.compile(r"\s*(\d{1,9}),\s*(-?\d+),(.*)", re.ASCII)
_ERROR_BITS = 1023  # 1024 and 2048 mark the last die and the last subsite
_WRONG_PARAMETER_COUNT = 7
_PENDING = 30
_SAME_HOME = 3.0  # µm


def _greet(link: Link) -> str:
    link.write("*RCS 1")
    identity = link.query("*IDN?")
    if "sentio" not in identity.lower():
        raise link.garbled("*IDN?", identity, "expected a SENTIO station")
    return identity


class Sentio(Station):
    profile = "sentio"
    die_count_query = "map:get_num_dies Selected"
    # Bad commands and arguments; no such die, project or home; an axis not initialised or at its limit.
    lasting_codes = frozenset({3, 4, 5, 6, 7, 8, 11, 13, 14, 15, 18, 100, 120})
    no_contact_height_code = 23

    def __init__(
        self, connection: Connection, *, positioners: Mapping[str, int | None], move_timeout: float
    ) -> None:
        for quadrant in positioners:
            if quadrant not in _POSITIONERS:
                raise Refused(connection.role, f"SENTIO has no positioner {quadrant!r}")
        self._addressed = False
        self._wafer_homes: dict[str, Point] = {}
        self._job = ""
        self._last_id = ""
        super().__init__(Link(connection, greet=_greet), positioners, move_timeout)

    def prepare(self) -> None:
        self._ask("set_stepping_contact_mode StepToSeparation")
        with suppress(CommandError, Refused):  # a station without a cleaning pad has nothing to switch off
            self._ask("aux:cleaning:enable_auto False")

    def height(self, stage: str) -> Height:
        if stage != CHUCK:
            self._name(stage)
        flags = self._flags()
        if "Ready" not in flags or flags & {"NotReady", "Running"}:
            return Height.UNKNOWN
        if stage == CHUCK and (named := _HINTS.get(self._hint())):
            return named
        gaps, _ = self._z(stage)
        return gaps.height if gaps else Height.UNKNOWN

    def gaps(self, stage: str) -> Gaps | None:
        flags = self._flags()
        return self._z(stage)[0] if "Ready" in flags and "NotReady" not in flags else None

    def withdraw(self, stage: str, gap: float) -> None:
        gaps, away = self._z(stage)
        if gaps is None:
            raise UnknownState(self._link.role, f"{stage}: the station gives no separation gap")
        head = "move_chuck_z " if stage == CHUCK else f"move_positioner_z {self._name(stage)},"
        self._numbers(f"{head}Contact,{self._decimal(away * gap / MICRON, 3)}", 1, self._move_timeout)

    def condition(self, which: Condition) -> Finding:
        match which:
            case Condition.LOADER:
                away = self._whereabouts()[0] != "Probing" or self._hint() == "transfer"
                return judged(
                    which, in_the_way=away, note="; the loader is busy" * ("LoaderBusy" in self._flags())
                )
            case Condition.LIFT:
                return judged(which, in_the_way=self._hint() == "lift")
            case Condition.VACUUM:
                site = self._whereabouts()[1]
                off = site in SITES and self._integers(f"get_chuck_site_status {site}", 4)[3] == 0
                return judged(which, in_the_way=off, note=f" (site {site})")
            case Condition.THERMAL | Condition.RAMP:
                return thermal_finding(which, lambda: self._ask("status:get_chuck_thermo_state")[0])
            case Condition.SUBDIE:
                return judged(which, in_the_way=False)  # SENTIO has no such query

    def position(self, stage: str) -> Point:
        if stage == CHUCK:
            x, y = self._numbers(f"get_chuck_xy {SITES[self.site()]},H", 2)
        else:
            reference, origin = self._frame(stage)
            x, y = self._numbers(f"get_positioner_xy {self._name(stage)},{reference}", 2)
            x, y = x - origin[0], y - origin[1]
        return x * MICRON, y * MICRON

    def home_shift(self, stage: str, site: int) -> Point:
        (x, y), wafer = self._stored_home(stage, site), self._stored_home(stage, WAFER)
        return (x - wafer[0]) * MICRON, (y - wafer[1]) * MICRON

    def site(self) -> int:
        area, site = self._whereabouts()
        if area != "Probing" or site not in SITES:
            cause = f"the chuck is not under the probes (area {area}, site {site})"
            raise UnknownState(self._link.role, f"{cause}; move it there on the station")
        return SITES.index(site)

    def missing_setup(self, site: int) -> list[str]:
        home, contact, _, _ = self._integers(f"get_chuck_site_status {self._site_name(site)}", 4)
        return [name for name, flag in (("home", home), ("contact height", contact)) if flag != 1]

    def separate(self, stage: str) -> None:
        self._move_z(stage, "separation")

    def contact(self, stage: str) -> None:
        self._move_z(stage, "contact")

    def move(self, stage: str, to: Point) -> None:
        head = "move_chuck_xy " if stage == CHUCK else f"move_positioner_xy {self._name(stage)},"
        reference, origin = ("H", (0.0, 0.0)) if stage == CHUCK else self._frame(stage)
        x, y = self._microns((to[0] + origin[0] * MICRON, to[1] + origin[1] * MICRON))
        self._numbers(f"{head}{reference},{x},{y}", 2, self._move_timeout)

    def move_to_site(self, site: int) -> None:
        name = self._site_name(site)
        if self.site() == WAFER:
            self._wafer_homes = {stage: self._active_home(stage) for stage in self._positioners}
        self._numbers(f"move_chuck_site {name}", 4, self._move_timeout)

    def map_geometry(self) -> MapGeometry | None:
        try:
            width, height = self._numbers("map:get_index_size", 2)
            column, row = self._integers("map:get_home_die", 2)
            axes = self._ask("map:get_axis_orient")[0].upper()
        except (CommandError, Refused):
            return None
        pitch = (-width if "L" in axes else width) * MICRON, (-height if "D" in axes else height) * MICRON
        return MapGeometry((column, row), (0.0, 0.0), pitch, axes in ("UR", "UL", "DR", "DL"))

    def current_die(self) -> tuple[int, int]:
        _, column, row = self._integers("map:die:get_current_index", 3)
        return column, row

    def start_realignment(self, celsius: float) -> None:
        for command in ("vis:align_wafer", "vis:find_home", "map:compensation:topography execute"):
            self._ask(command, CLEANING_MOVES * self._move_timeout)
        self._job = self._last_id

    def realigned(self) -> bool:
        code, text = self._exchange(f"query_command_status {self._job}")
        if code not in (0, _PENDING):
            raise Refused(self._link.role, f"the topography scan failed with error {code}, {text!r}")
        return code == 0

    def step_to_die(self, column: int, row: int) -> None:
        self.prepare()  # the mode cannot be read back, and a restart or a person may have changed it
        command = f"map:step_die {column:d},{row:d},0"
        self._confirm(command, self._integers(command, 3, self._move_timeout)[:2], (column, row))

    def set_bin(self, column: int, row: int, number: int) -> None:
        self._ask(f"map:bins:set_bin {number:d},{column:d},{row:d}")

    def set_temperature(self, celsius: float) -> None:
        bare = f"status:set_chuck_temp {self._decimal(celsius, 2)}"
        command = f"{bare},False"  # no permission to lift the chuck; versions before 2025 lack the flag
        code, text = self._exchange(command)
        if code == _WRONG_PARAMETER_COUNT:
            self._ask(bare)
        elif code:
            raise self._failure(command, code, text)

    def temperature(self) -> float:
        return parse_number(self._link, command := "status:get_chuck_temp", self._ask(command)[0])

    def clean_tips(self, site: int) -> None:
        self._site_name(site)  # SENTIO finds the pad by its own project
        self._ask("aux:cleaning:start", CLEANING_MOVES * self._move_timeout)
        self._leave_contact()

    def _exchange(self, command: str, timeout: float | None = None) -> tuple[int, str]:
        self._link.identity()
        self._addressed = True
        reply = self._link.query(command, timeout=timeout)
        if not (parts := _REPLY.fullmatch(reply)):
            raise self._link.garbled(command, reply, "expected a code, an id and a message")
        self._last_id = parts[2]
        return int(parts[1]) & _ERROR_BITS, parts[3].strip()

    def _ask(self, command: str, timeout: float | None = None) -> list[str]:
        code, text = self._exchange(command, timeout)
        if code:
            raise self._failure(command, code, text)
        return [value.strip() for value in text.split(",")]

    def release(self) -> None:
        self._wafer_homes = {}  # the operator may set new ones
        # Any command locks the front panel, and the lock outlasts a dropped link.
        if self._addressed or self._link.connected:
            self._addressed = False
            self._link.write("*LOCAL")

    def _flags(self) -> set[str]:
        """The machine's state. A busy loader or a measurement says nothing about the stages."""
        flags = self._ask(command := "status:get_machine_status")
        if not {"Ready", "NotReady", "Running", "IsMeasuring", "LoaderBusy"} & set(flags):
            raise self._garbled(command, flags, "the machine's state")
        return set(flags)

    def _whereabouts(self) -> list[str]:
        values = self._ask(command := "get_chuck_position_hint")
        if len(values) != 2 or not all(value[:1].isalpha() for value in values):
            raise self._garbled(command, values, "an area and a site")
        return values

    def _hint(self) -> str:
        try:
            values = self._ask(command := "status:get_prop Z_Position_Hint,chuck")
        except NoContactHeight:
            return "default"
        if len(values) != 1 or not values[0].isalpha():
            raise self._garbled(command, values, "the name of a height")
        return values[0].lower()

    def _z(self, stage: str) -> tuple[Gaps | None, float]:
        """A stage's gaps, and the sign of a move in Z away from contact. Axes may count either way."""
        head = "get_chuck_z " if stage == CHUCK else f"get_positioner_z {self._name(stage)},"
        try:
            (from_separation,), (from_contact,) = (
                self._numbers(head + reference, 1) for reference in ("Separation", "Contact")
            )
        except NoContactHeight:
            return None, 0.0
        separation = (from_contact - from_separation) * MICRON
        if abs(separation) <= 2 * Z_TOLERANCE:
            return None, 0.0
        away = math.copysign(1.0, separation)
        return Gaps(away * from_contact * MICRON, abs(separation)), away

    def _frame(self, stage: str) -> tuple[str, Point]:
        """The reference to use for a positioner, and its home on the wafer in µm from that reference.

        `H` may follow the chuck area, so away from the wafer positions count from the axes' zero.
        """
        self._name(stage)
        if (site := self.site()) == WAFER:
            return "H", (0.0, 0.0)
        if stage not in self._wafer_homes:
            self._wafer_homes[stage] = self._recall_wafer_home(stage, site)
        return "Z", self._wafer_homes[stage]

    def _active_home(self, stage: str) -> Point:
        (x, y), (from_x, from_y) = (
            self._numbers(f"get_positioner_xy {self._name(stage)},{reference}", 2) for reference in "ZH"
        )
        return x - from_x, y - from_y

    def _stored_home(self, stage: str, site: int) -> Point:
        values = self._ask(
            command := f"probe:top:{self._name(stage).lower()}:get_home {self._site_name(site)}"
        )
        if len(values) != 3:
            raise self._garbled(command, values, "a position and a site")
        return parse_number(self._link, command, values[0]), parse_number(self._link, command, values[1])

    def _recall_wafer_home(self, stage: str, site: int) -> Point:
        """For a run that begins on an auxiliary chuck. The stored homes must explain what `H` reads there."""
        with suppress(Refused):  # versions before 25.2 lack the query
            homes, active = (
                [self._stored_home(stage, each) for each in (WAFER, site)],
                self._active_home(stage),
            )
            if any(math.dist(home, active) <= _SAME_HOME for home in homes):
                return homes[0]
        cause = f"the {stage} positioner's home on the wafer cannot be read from chuck area {SITES[site]}"
        raise Refused(self._link.role, f"{cause}; bring the chuck to the wafer area on the station")

    def _move_z(self, stage: str, height: str) -> None:
        command = (
            f"move_chuck_{height}" if stage == CHUCK else f"move_positioner_{height} {self._name(stage)}"
        )
        self._numbers(command, 1, self._move_timeout)

    def _die(self, index: int) -> tuple[int, int]:
        column, row = self._integers(f"map:path:get_die {index}", 2)
        return column, row

    def _name(self, stage: str) -> str:
        return _POSITIONERS[self._positioner(stage)]

    def _site_name(self, site: int) -> str:
        if not 0 <= site < len(SITES):
            raise Refused(self._link.role, f"SENTIO has chuck areas 0 to {len(SITES) - 1}, not {site}")
        return SITES[site]
