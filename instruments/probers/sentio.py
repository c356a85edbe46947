"""MPI SENTIO, by the classic commands that every version knows."""

import re
from collections.abc import Mapping

from ..errors import Refused, UnknownState
from ..link import Link
from ..roles import CHUCK, Connection, Height, Point
from ..scpi import parse_number
from .base import CLEANING_MOVES, MICRON, NoContactHeight, Station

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
    "default": Height.UNKNOWN,
}
_REPLY = re.compile(r"\s*(\d{1,9}),\s*-?\d+,(.*)", re.ASCII)
_ERROR_BITS = 1023  # 1024 and 2048 mark the last die and the last subsite
_WRONG_PARAMETER_COUNT = 7
_Z_TOLERANCE = 1.0  # µm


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
        super().__init__(Link(connection, greet=_greet), positioners, move_timeout)

    def prepare(self) -> None:
        self._ask("set_stepping_contact_mode StepToSeparation")

    def height(self, stage: str) -> Height:
        if stage != CHUCK:
            self._name(stage)
        if not self._at_rest():
            return Height.UNKNOWN
        try:
            return self._chuck_height() if stage == CHUCK else self._positioner_height(stage)
        except NoContactHeight:
            return Height.UNKNOWN

    def position(self, stage: str) -> Point:
        if stage == CHUCK:
            x, y = self._numbers(f"get_chuck_xy {SITES[self.site()]},H", 2)
        else:
            x, y = self._numbers(f"get_positioner_xy {self._name(stage)},H", 2)
        return x * MICRON, y * MICRON

    def site(self) -> int:
        values = self._ask(command := "get_chuck_position_hint")
        if len(values) != 2 or not all(value[:1].isalpha() for value in values):
            raise self._garbled(command, values, "an area and a site")
        area, site = values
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
        x, y = self._microns(to)
        head = "move_chuck_xy " if stage == CHUCK else f"move_positioner_xy {self._name(stage)},"
        self._numbers(f"{head}H,{x},{y}", 2, self._move_timeout)

    def move_to_site(self, site: int) -> None:
        self._numbers(f"move_chuck_site {self._site_name(site)}", 4, self._move_timeout)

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
        return int(parts[1]) & _ERROR_BITS, parts[2].strip()

    def _ask(self, command: str, timeout: float | None = None) -> list[str]:
        code, text = self._exchange(command, timeout)
        if code:
            raise self._failure(command, code, text)
        return [value.strip() for value in text.split(",")]

    def release(self) -> None:
        # Any command locks the front panel, and the lock outlasts a dropped link.
        if self._addressed or self._link.connected:
            self._addressed = False
            self._link.write("*LOCAL")

    def _at_rest(self) -> bool:
        flags = self._ask(command := "status:get_machine_status")
        if not {"Ready", "NotReady", "Running", "IsMeasuring", "LoaderBusy"} & set(flags):
            raise self._garbled(command, flags, "the machine's state")
        return set(flags) - {""} == {"Ready"}

    def _chuck_height(self) -> Height:
        values = self._ask(command := "status:get_prop Z_Position_Hint,chuck")
        if len(values) != 1 or not values[0].isalpha():
            raise self._garbled(command, values, "the name of a height")
        return _HINTS.get(values[0].lower(), Height.UNKNOWN)

    def _positioner_height(self, stage: str) -> Height:
        """Compare Z with the contact and separation heights. This works whichever way the axis counts."""
        (from_separation,), (from_contact,) = (
            self._numbers(f"get_positioner_z {self._name(stage)},{reference}", 1)
            for reference in ("Separation", "Contact")
        )
        gap = from_separation - from_contact
        if abs(gap) <= 2 * _Z_TOLERANCE:
            return Height.UNKNOWN
        lowered = from_separation if gap > 0 else -from_separation
        if abs(lowered) <= _Z_TOLERANCE:
            return Height.SEPARATED
        if lowered >= abs(gap) - _Z_TOLERANCE:  # overtravel included
            return Height.CONTACT
        return Height.OTHER if lowered < 0 else Height.UNKNOWN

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
            raise Refused(self._link.role, f"SENTIO has chuck sites 0 to {len(SITES) - 1}, not {site}")
        return SITES[site]
