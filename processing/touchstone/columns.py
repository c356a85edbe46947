"""Named columns of numbers, as CSV, CITI and MDIF files have them, put together into S-matrices."""

import re
from array import array
from dataclasses import dataclass

import numpy as np

from ..common.input_limits import MAX_POINTS, MAX_PORTS
from ..networks.grids import Real
from ..networks.impedance import Complex
from ..networks.unmeasured import NOT_MEASURED, entry_names
from .comments import Mode, set_modes
from .records import INSTRUMENT_INFINITY
from .syntax import UNITS, Contents, Options, shown

PAIRS = {"ri": ("re", "im"), "ma": ("mag", "deg"), "db": ("db", "deg")}
"""The two parts of a complex number in each of Touchstone's notations."""

_ENTRY = re.compile(
    r"(?:(?<![a-z])|(?<=^re)|(?<=^im)|(?<=^db))s_?(?:([dcs])([dcs]))?[ _]?"
    r"(?:[\[(] ?(\d{1,9})[,_ ]+(\d{1,9}) ?[\])]|(\d\d?)[,_](\d\d?)(?!\d)|(\d)(\d)(?!\d)|(\d\d)(\d\d)(?!\d))"
)
_PORT_Z = re.compile(r"portz[\[(](\d{1,9})[\])]")
_PREFIX = re.compile(r"(re|im|db|mag|ang)(?::|trc)")
# The first that is found decides, since "Log Mag(dB)" and "Phase(rad)" have two.
_PARTS = {
    "db": "db logmag log",
    "rad": "rad radians",
    "deg": "deg degrees ang angle phase",
    "re": "re real r x",
    "im": "im imag imaginary i y",
    "mag": "mag magnitude lin linmag",
}
_FREQUENCY = re.compile(r"(?:freq|frequency|f|stimulus)[\W_]*(?:in )?([kmgt]?hz)?\W*")
# No network analyzer stops below this, so a sweep that does is in another unit than hertz.
_LOWEST_STOP_HZ = 2e3

Entry = tuple[Mode, Mode]
"""The modes of the response and of the stimulus. A port's reference impedance has the mode "z" in both."""


@dataclass(frozen=True, eq=False)
class Block:
    """One table of a file.

    Attributes:
        frequency: (F,) in hertz.
        lines: The line on which each point begins.
        columns: Each column's heading, which part of a complex number it holds, and its values (F,).
    """

    frequency: Real
    lines: list[int]
    columns: list[tuple[str, str | None, Real]]


def entry_of(heading: str) -> Entry | None:
    """The S-parameter or reference impedance that a heading names, if any."""
    heading = heading.lower()
    if port := _PORT_Z.search(heading):
        return ("z", int(port[1])), ("z", int(port[1]))
    # A trace's own name comes first, and may look like a parameter.
    if not (matches := list(_ENTRY.finditer(heading))):
        return None
    response, stimulus, *ports = matches[-1].groups()
    i, j = (int(port) for port in ports if port)
    return (response or "s", i), (stimulus or "s", j)


def part_of(heading: str) -> str | None:
    """Which part of a complex number a heading names: re, im, mag, db, deg or rad."""
    heading = heading.lower().replace("°", " deg ")
    prefix = _PREFIX.match(heading)
    words = {prefix[1]} if prefix else set(re.findall("[a-z]+", _PORT_Z.sub(" ", _ENTRY.sub(" ", heading))))
    return next((part for part, names in _PARTS.items() if words & set(names.split())), None)


def frequency_unit(heading: str) -> float | None:
    """The hertz in one unit of a frequency column; 0 if it names no unit, and None for another column."""
    match = _FREQUENCY.fullmatch(heading.lower().strip())
    return UNITS.get(match[1], 0.0) if match else None


def in_hertz(contents: Contents, frequency: Real, unit: float) -> Real:
    """Frequencies without a unit are in hertz, unless they are too low for that."""
    if not unit and len(frequency) and frequency.max() < _LOWEST_STOP_HZ:
        raise contents.error(
            None,
            f"the frequencies have no unit and end at {frequency.max():g}; "
            "give them in hertz, or name the unit in the heading, as in 'Freq(GHz)'",
        )
    return frequency * (unit or 1.0)


def number(contents: Contents, line: int, word: str) -> float:
    """One finite number, with a decimal point."""
    try:
        value = float(word.replace("−", "-").replace("_", "?"))
    except ValueError:
        cause = f"{shown(word)} is not a number" if word else "a value is missing"
        raise contents.error(line, cause) from None
    if not abs(value) < INSTRUMENT_INFINITY:
        raise contents.error(line, f"{shown(word)} stands in place of a measured value")
    return value


def fill(contents: Contents, blocks: list[Block], resistance: float = 50) -> None:
    """Make `contents` what a Touchstone file with the blocks' S-parameters would give.

    The ports that the columns name are numbered from 1 in rising order. Entries without a column are 0, and
    a comment names them as not measured.
    """
    blocks = [block for block in blocks if any(entry_of(heading) for heading, _, _ in block.columns)]
    traces = _traces(contents, blocks)
    modes = sorted({mode for entry in traces for mode in entry if mode[0] != "z"}, key=lambda m: m[::-1])
    if not modes:
        raise contents.error(
            None, "no column names an S-parameter, as 'S21(REAL)' does; save the data as a Touchstone file"
        )
    frequency, lines, n = blocks[0].frequency, blocks[0].lines, len(modes)
    if not len(frequency):
        raise contents.error(None, "the file holds no network data")
    if n > MAX_PORTS or len(frequency) > MAX_POINTS:
        raise contents.error(None, f"the limits are {MAX_PORTS} ports and {MAX_POINTS:,} frequency points")
    missing = np.array([[(row, column) not in traces for column in modes] for row in modes])
    if missing.any():
        contents.comments.append(f"{NOT_MEASURED} {entry_names(missing)}")
    s = np.zeros((len(frequency), n, n), dtype=np.complex128)
    for i, j in np.argwhere(~missing):
        s[:, i, j] = traces[modes[i], modes[j]]
    table = np.column_stack([frequency, s.reshape(len(s), -1).view(np.float64)])
    contents.ports, contents.version, contents.two_port_order, contents.ended = n, 2, "12_21", True
    contents.options = Options(1.0, "s", "ri", (resistance,))
    contents.values = array("d", table.tobytes())
    contents.starts = array("q", range(0, table.size, table.shape[1]))
    contents.lines = array("q", lines)
    if any(entry[0][0] == "z" for entry in traces):
        references = [traces.get((("z", port), ("z", port))) for _, port in modes]
        if len(known := [z for z in references if z is not None]) < n:
            raise contents.error(None, "PortZ is given for only some of the ports")
        contents.solver_impedances = np.column_stack(known).view(np.float64).tolist()
        contents.waves = "power"
    set_modes(contents, modes)


def _traces(contents: Contents, blocks: list[Block]) -> dict[Entry, Complex]:
    parts: dict[Entry, dict[str | None, Real]] = {}
    headings: dict[Entry, str] = {}
    for block in blocks:
        place = block.lines[0] if block.lines else None
        if not np.array_equal(block.frequency, blocks[0].frequency):
            raise contents.error(place, "a second sweep has other frequencies; save each in its own file")
        for heading, part, values in block.columns:
            if entry := entry_of(heading):
                headings.setdefault(entry, heading)
                if not np.array_equal(parts.setdefault(entry, {}).setdefault(part, values), values) and part:
                    raise contents.error(
                        place,
                        f"{shown(heading)} stands twice, with different values; save one sweep",
                    )
    return {entry: _joined(contents, headings[entry], held) for entry, held in parts.items()}


def _joined(contents: Contents, heading: str, parts: dict[str | None, Real]) -> Complex:
    if "re" in parts and "im" in parts:
        return np.asarray(parts["re"] + 1j * parts["im"], dtype=np.complex128)
    with np.errstate(all="ignore"):
        magnitude = 10 ** (parts["db"] / 20) if "db" in parts else parts.get("mag")
        angle = np.radians(parts["deg"]) if "deg" in parts else parts.get("rad")
        if magnitude is not None and angle is not None:
            return np.asarray(magnitude * np.exp(1j * angle), dtype=np.complex128)
    raise contents.error(
        None,
        f"{shown(heading)} is not a whole complex number; "
        "save the real and imaginary parts, or magnitude and phase",
    )
