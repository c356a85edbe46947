"""What `init` asks, and which answers are allowed."""

from dataclasses import dataclass

from ...processing.common.errors import InputError
from ...processing.common.quantities import format_frequency, parse_quantity

CONNECTIONS = ("cables", "probes", "card")
ANALYZERS = ("auto", "keysight-pna", "rs-znb", "keysight-ena", "copper-mountain")
ANALYZER_PORTS = (2, 4)
MOST_PORTS = 64
_LOWEST, HIGHEST = 100e3, 125e9
_NARROWEST = 1e3


@dataclass(frozen=True)
class Answers:
    """A device and its bench, in outline. `start` and `stop` are in hertz."""

    ports: int
    analyzer: str
    analyzer_ports: int
    connection: str
    start: float
    stop: float

    def __post_init__(self) -> None:
        device_ports(self.ports)
        band_stop(self.stop, band_start(self.start))
        choices = {"analyzer": ANALYZERS, "analyzer_ports": ANALYZER_PORTS, "connection": CONNECTIONS}
        for name, allowed in choices.items():
            if (given := getattr(self, name)) not in allowed:
                raise InputError(f"{name}: {given!r} is none of {', '.join(map(str, allowed))}")


def device_ports(answer: object) -> int:
    """The number of the device's ports. Raises InputError if it is none."""
    text = str(answer).strip()
    if not (text.isdecimal() and len(text) < 9 and 2 <= int(text) <= MOST_PORTS):
        raise InputError(f"{answer!r} is not a number of ports from 2 to {MOST_PORTS}")
    return int(text)


def band_edge(answer: object) -> float:
    """A frequency in hertz. Raises InputError if it is none, as when its unit was forgotten."""
    hertz = parse_quantity(answer, "frequency")
    if not _LOWEST <= hertz <= HIGHEST:
        raise InputError(
            f"{format_frequency(hertz)} is not between {format_frequency(_LOWEST)} and "
            f"{format_frequency(HIGHEST)}; give the unit, as in '6 GHz'"
        )
    return hertz


def band_start(answer: object) -> float:
    """`band_edge` for the lower end of a band."""
    if (hertz := band_edge(answer)) > HIGHEST - _NARROWEST:
        raise InputError(f"the band must start below {format_frequency(HIGHEST)}")
    return hertz


def band_stop(answer: object, start: float) -> float:
    """`band_edge` for the upper end of a band."""
    if (hertz := band_edge(answer)) < start + _NARROWEST:
        raise InputError(f"the band must end above its start, which is {format_frequency(start)}")
    return hertz
