"""FormFactor Velox. In its commands `H` is the home and `Y` means µm."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress

from ..errors import CommandError, Refused
from ..roles import CHUCK, WAFER, Connection, Finding, Height, Point
from ..scpi import parse_number
from .abilities import Z_TOLERANCE, Condition, Gaps, MapGeometry
from .base import CLEANING_MOVES, MICRON, Station, judged, thermal_finding
from .velox_link import VeloxLink

_PRESETS = {"C": Height.CONTACT, "O": Height.CONTACT, "S": Height.SEPARATED, "A": Height.OTHER}
_INITIALISED, _MOVING, _VACUUM, _PRESET, _LOAD_POSITION, _LIFT = 0, 3, 5, 6, 7, 8
_FINISHED, _FAILED = "0", "2"
_XYZ = 0b111
_UNSET = -1.0
_AUXILIARY_REACH = 50e-3


class Velox(Station):
    profile = "velox"
    die_count_query = "GetNumSelectedDies"
    lasting_codes = frozenset({703})  # end of wafer; no other number is public

    def __init__(
        self, connection: Connection, *, positioners: Mapping[str, int | None], move_timeout: float
    ) -> None:
        self._ids: dict[str, int] = {}
        for quadrant, number in positioners.items():
            place = f"prober.positioners.{quadrant}"
            if number is None:
                raise Refused(connection.role, f"{place}: Velox needs the positioner's number, 1 to 6")
            if number in self._ids.values():
                raise Refused(connection.role, f"{place}: number {number} is used twice")
            self._ids[quadrant] = number
        self._remote = False
        self._messages = VeloxLink(connection)
        super().__init__(self._messages, positioners, move_timeout)

    def prepare(self) -> None:
        self._link.identity()
        self._remote = True
        self._ask("SetExternalMode R")

    def height(self, stage: str) -> Height:
        status = self._status(stage)
        if int(status[_INITIALISED]) & _XYZ != _XYZ or int(status[_MOVING]):
            return Height.UNKNOWN
        if named := _PRESETS.get(status[_PRESET]):
            return named
        gaps, _ = self._z(stage)
        return gaps.height if gaps else Height.UNKNOWN

    def gaps(self, stage: str) -> Gaps | None:
        return self._z(stage)[0] if int(self._status(stage)[_INITIALISED]) & _XYZ == _XYZ else None

    def withdraw(self, stage: str, gap: float) -> None:
        target = f"{self._decimal(self._z(stage)[1] * gap / MICRON, 3)} H Y 100"
        if stage == CHUCK:
            self._numbers(f"MoveChuckZ {target}", 0, self._move_timeout)
        else:
            self._of_positioner("MoveProbeZ", stage, target, 0, self._move_timeout)

    def condition(self, which: Condition) -> Finding:
        match which:
            case Condition.LOADER:
                return judged(which, in_the_way=self._status(CHUCK)[_LOAD_POSITION] not in ("0", "N", "None"))
            case Condition.LIFT:
                return judged(which, in_the_way=any(map(self._is_lifted, (CHUCK, *self._positioners))))
            case Condition.VACUUM:
                return judged(which, in_the_way=self._status(CHUCK)[_VACUUM] == "0")
            case Condition.THERMAL | Condition.RAMP:
                return thermal_finding(which, lambda: self._heater()[1])
            case Condition.SUBDIE:
                with suppress(CommandError, Refused):  # older versions lack both the query and the feature
                    return judged(which, in_the_way=self._ask("GetUsePositionerSubdie")[:1] == ["1"])
                return judged(which, in_the_way=False)

    def position(self, stage: str) -> Point:
        if stage == CHUCK:
            x, y, _ = self._numbers("ReadChuckPosition Y H", 3)
        else:
            x, y, _ = self._of_positioner("ReadProbePosition", stage, "Y H", 3)
        return x * MICRON, y * MICRON

    def site(self) -> int:
        return self._sites()[1]

    def missing_setup(self, site: int) -> list[str]:
        """Velox has no query for a missing home."""
        contact = None
        if self._check_site(site) == site:
            contact = self._numbers("ReadChuckHeights Y", 5)[0]
        else:
            # The form of this query's reply is unconfirmed, so an unexpected reply is not taken to mean that
            # anything is missing.
            with suppress(CommandError, Refused, ValueError):
                echo, height = map(float, self._ask(f"ReadAuxHeights {site:d} Y")[:2])
                contact = height if echo == site else None
        return ["contact height"] if contact == _UNSET else []

    def separate(self, stage: str) -> None:
        self._move_z(stage, "Separation")

    def contact(self, stage: str) -> None:
        self._move_z(stage, "Contact")

    def move(self, stage: str, to: Point) -> None:
        target = " ".join(self._microns(to)) + " H Y 100"
        if stage == CHUCK:
            self._check_home()
            self._numbers(f"MoveChuck {target}", 0, self._move_timeout)
        else:
            self._of_positioner("MoveProbe", stage, target, 0, self._move_timeout)

    def move_to_site(self, site: int) -> None:
        self._check_site(site)
        self._echoed(f"MoveAuxSite {site:d}", [site], 1, self._move_timeout)

    def step_to_die(self, column: int, row: int) -> None:
        # A die step that begins in contact may end in contact, and no confirmed setting prevents that.
        self._leave_contact()
        self._echoed(f"StepNextDie {column:d} {row:d}", [column, row], 4, self._move_timeout)
        self._leave_contact()

    def set_bin(self, column: int, row: int, number: int) -> None:
        self._echoed(f"BinMapDie {number:d} {column:d} {row:d}", [column, row], 2)

    def set_temperature(self, celsius: float) -> None:
        self._ask(f"SetHeaterTemp {self._decimal(celsius, 2)} C", self._move_timeout)

    def temperature(self) -> float:
        return self._heater()[0]

    def map_geometry(self) -> MapGeometry | None:
        """Velox's numbers for the map's orientation are not public, so the pitch has no sign."""
        try:
            if self.site() != WAFER:
                return None
            width, height = self._fields("GetMapDims", 1, 3)
            column, row, x, y = self._fields("ReadMapPosition2", 0, 4)
        except (CommandError, Refused):
            return None
        pitch = width * MICRON, height * MICRON
        return MapGeometry((int(column), int(row)), (x * MICRON, y * MICRON), pitch, signed=False)

    def current_die(self) -> tuple[int, int]:
        column, row = self._fields("ReadMapPosition2", 0, 2)
        return int(column), int(row)

    def start_realignment(self, celsius: float) -> None:
        self._ask(f"StartReAlignTemperature {self._decimal(celsius, 2)}", self._move_timeout)

    def realigned(self) -> bool:
        values = self._ask(command := "GetReAlignTemperatureStatus")
        if not values or not values[0].isdecimal():
            raise self._garbled(command, values, "a status")
        if values[0] == _FAILED:
            raise Refused(self._link.role, f"ReAlign failed: {' '.join(values[1:])}")
        return values[0] == _FINISHED

    def clean_tips(self, site: int) -> None:
        self._check_site(site)
        self._ask(f"CleanProbeTip {site:d}", CLEANING_MOVES * self._move_timeout)
        self._leave_contact()

    def _ask(self, command: str, timeout: float | None = None) -> list[str]:
        code, text = self._messages.send(command, timeout)
        if code:
            raise self._failure(command, code, text.strip('"'))
        return [value.strip('"') for value in text.split()]

    def release(self) -> None:
        if self._remote:
            self._remote = False
            self._ask("SetExternalMode L")

    def _status(self, stage: str) -> list[str]:
        """A stage's status, without a positioner's number."""
        command = "ReadChuckStatus" if stage == CHUCK else f"ReadProbeStatus {self._id(stage)}"
        values = self._ask(command)
        start = 0 if stage == CHUCK else 1
        if len(values) < start + 8 or not all(value.isdecimal() for value in values[: start + 4]):
            raise self._garbled(command, values, "a stage's status")
        if stage != CHUCK:
            self._confirm(command, [int(values[0])], [self._id(stage)])
        return values[start:]

    def _is_lifted(self, stage: str) -> bool:
        # A positioner's status has no load position, and that of an old chuck has no lift.
        field = _LIFT if stage == CHUCK else _LIFT - 1
        return self._status(stage)[field : field + 1] == ["1"]

    def _z(self, stage: str) -> tuple[Gaps | None, float]:
        """A stage's gaps, and the sign of a move in Z away from contact."""
        if stage == CHUCK:
            site = self.site()
            command, first = (f"ReadAuxHeights {site:d} Y", 1) if site else ("ReadChuckHeights Y", 0)
            z, away = self._numbers("ReadChuckPosition Y H", 3)[2], -1.0
        else:
            command, first = f"ReadProbeHeights {self._id(stage)} Y", 1
            # Which way a positioner's Z counts is unconfirmed. Overtravel then reads as a small gap, from
            # which separation still leads away.
            z = self._of_positioner("ReadProbePosition", stage, "Y H", 3)[2]
            away = math.copysign(1.0, z)
        contact, _, _, separation = self._fields(command, first, first + 4)
        if contact == _UNSET or separation * MICRON <= 2 * Z_TOLERANCE:
            return None, away
        return Gaps(away * z * MICRON, separation * MICRON), away

    def _heater(self) -> tuple[float, str]:
        values = self._ask(command := "GetHeaterTemp C", self._move_timeout)
        if len(values) < 2 or not values[1].upper().startswith("C"):
            raise self._garbled(command, values, "a temperature in Celsius")
        return parse_number(self._link, command, values[0]), " ".join(values[2:])

    def _fields(self, command: str, start: int, stop: int) -> list[float]:
        """Some numbers out of a reply that may hold more."""
        values = self._ask(command)
        if len(values) < stop:
            raise self._garbled(command, values, f"at least {stop} values")
        return [parse_number(self._link, command, value) for value in values[start:stop]]

    def _echoed(
        self, command: str, echo: Sequence[int], count: int, timeout: float | None = None
    ) -> list[float]:
        """Read a reply of `count` numbers that starts with `echo`, and return the numbers after `echo`."""
        numbers = self._numbers(command, count, timeout)
        self._confirm(command, numbers[: len(echo)], echo)
        return numbers[len(echo) :]

    def _of_positioner(
        self, name: str, stage: str, arguments: str, count: int, timeout: float | None = None
    ) -> list[float]:
        number = self._id(stage)
        return self._echoed(f"{name} {number} {arguments}", [number], 1 + count, timeout)

    def _move_z(self, stage: str, height: str) -> None:
        if stage == CHUCK:
            self._numbers(f"MoveChuck{height} 100", 0, self._move_timeout)
        else:
            self._of_positioner(f"MoveProbe{height}", stage, "100", 0, self._move_timeout)

    def _sites(self) -> tuple[int, int]:
        count, active = self._integers(command := "GetAuxSiteCount", 2)
        if not 0 <= active <= count:
            raise self._garbled(command, [str(count), str(active)], "a count and the active site")
        return count, active

    def _check_site(self, site: int) -> int:
        """The active site, if the station has the one given."""
        count, active = self._sites()
        if not 0 <= site <= count:
            raise Refused(self._link.role, f"the station has chuck areas 0 to {count}, not {site}")
        return active

    def _check_home(self) -> None:
        """Refuse to go on if, on an auxiliary chuck, positions seem to be measured from the wafer's home.

        A move relative to that home (`H`) would cross to the wafer at the auxiliary chuck's height.
        """
        if (site := self.site()) != WAFER and max(map(abs, self.position(CHUCK))) > _AUXILIARY_REACH:
            cause = f"on auxiliary chuck {site} the chuck is over {_AUXILIARY_REACH * 1e3:g} mm from its home"
            raise Refused(self._link.role, f"{cause}; set that chuck's home on the station")

    def _die(self, index: int) -> tuple[int, int]:
        column, row = self._integers(f"GetSelectedDieCoords {index + 1}", 2)
        return column, row

    def _id(self, stage: str) -> int:
        return self._ids[self._positioner(stage)]
