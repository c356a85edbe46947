"""What the runner needs of an analyzer, a prober, a switch and an operator.

Lengths are metres, times seconds, frequencies hertz. Ports count from 1. Every method returns
within a deadline and raises only `InstrumentError`.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

Point = tuple[float, float]

CHUCK = "chuck"
"""A stage is the chuck, or a positioner named by its quadrant: "west", "northeast" and so on."""

WAFER = 0
"""Chuck area 0 holds the wafer; 1 and up are auxiliary chucks."""

SIMULATED = "SIMULATED"
"""Every simulated instrument has this word in its identity, which is how results get their mark."""


@dataclass(frozen=True)
class Connection:
    """How to reach one instrument.

    Attributes:
        role: The key of its section in the bench file, such as "vna". Its errors start with this.
        address: Its VISA address.
        timeout: How long to wait for a reply, in seconds.
        visa: The PyVISA back end: "@py", "@ivi", or the path of a VISA library.
        log: Called with one line for each message sent or received.
    """

    role: str
    address: str
    timeout: float = 10.0
    visa: str = "@py"
    log: Callable[[str], None] | None = None


@dataclass(frozen=True)
class Finding:
    """The result of one harmless query, for `manyport doctor`.

    Attributes:
        query: What was asked or checked.
        ok: Whether it worked.
        reply: The reply, or why there was none.
    """

    query: str
    ok: bool
    reply: str


class Instrument(Protocol):
    """What every driver can do, whatever its role."""

    def identify(self) -> str:
        """Maker, model, serial number and version, as the instrument gives them."""
        ...

    def reconnect(self) -> None:
        """Drop the link, and any late reply with it, and open a new one. Moves nothing."""
        ...

    def survey(self) -> list[Finding]:
        """Try each query that the driver relies on. Moves nothing and leaves every setting as found."""
        ...

    def close(self) -> None:
        """Give the instrument back to its front panel and drop the link. Never raises."""
        ...


@dataclass(frozen=True)
class Segment:
    """One stretch of a sweep.

    Attributes:
        start: The first frequency, in Hz.
        stop: The last frequency, in Hz.
        points: How many frequencies it has, both ends included.
    """

    start: float
    stop: float
    points: int


@dataclass(frozen=True)
class SweepSettings:
    """The sweep that an analyzer is asked for.

    Attributes:
        kind: How the frequencies are spaced. Within each of several segments they are evenly spaced.
        segments: The stretches of the sweep. A linear or logarithmic sweep has one.
        power: The source power, in dBm.
        if_bandwidth: The IF bandwidth, in Hz.
        averages: How many sweeps are averaged into one reading.
        corrected: True to read data that the analyzer's own calibration has corrected, False for raw ratios.
        port_power: Pairs of an analyzer port and its own power, in dBm. Only a driver with the attribute
            `sets_port_power = True` is given any.
    """

    kind: Literal["linear", "log", "segments"]
    segments: tuple[Segment, ...]
    power: float = -10.0
    if_bandwidth: float = 1e3
    averages: int = 1
    corrected: bool = False
    port_power: tuple[tuple[int, float], ...] = ()

    def power_at(self, port: int) -> float:
        """The source power of one port.

        Args:
            port: The analyzer port.

        Returns:
            The power in dBm.
        """
        return dict(self.port_power).get(port, self.power)

    def axis(self) -> NDArray[np.float64]:
        """The frequencies asked for. Results use the axis that the instrument reports instead.

        Returns:
            The frequencies in Hz, shape (F,).
        """
        spacing = np.geomspace if self.kind == "log" else np.linspace
        return np.concatenate([spacing(part.start, part.stop, part.points) for part in self.segments])


@dataclass(frozen=True)
class AnalyzerSetup:
    """What the analyzer says it is set to.

    Attributes:
        frequency: Its frequency axis in Hz, shape (F,).
        settings: Its settings by name, as plain JSON values that are the same on every read.
    """

    frequency: NDArray[np.float64]
    settings: dict[str, float | int | str | bool]


@dataclass(frozen=True)
class Reading:
    """One measurement of M ports at F frequencies, with the ports in the order in which they were asked for.

    Attributes:
        ratios: Shape (F, M, M). `ratios[f, i, j]` is b_i/a_j while port j drives.
        switch_terms: Shape (F, 2), or None if they were not asked for. `switch_terms[f, i]` is a_i/b_i while
            the other port drives.
    """

    ratios: NDArray[np.complex128]
    switch_terms: NDArray[np.complex128] | None = None


ErrorTerms = Mapping[tuple[str, int, int], NDArray[np.complex128]]
"""(term, receive port, source port) -> values. The terms are "directivity", "source_match" and
"reflection_tracking" with both ports equal, and "load_match" and "transmission_tracking"."""


class Analyzer(Instrument, Protocol):
    """A vector network analyzer."""

    def port_count(self) -> int:
        """How many test ports the instrument has."""
        ...

    def configure(
        self, settings: SweepSettings, ports: Sequence[int], *, switch_terms: bool = False
    ) -> AnalyzerSetup:
        """Set the sweep, define all traces, turn RF on, and read everything back.

        This works from any state, so it also restores an instrument that has rebooted.

        Args:
            settings: The sweep.
            ports: Every analyzer port that `measure` will be asked for.
            switch_terms: Whether `measure` will be asked for switch terms.

        Returns:
            What the instrument says it is set to.

        Raises:
            Refused: The instrument cannot take the settings, or keeps other ones.
        """
        ...

    def measure(self, ports: Sequence[int], *, switch_terms: bool = False) -> Reading:
        """Sweep once, with averaging, and fetch the data.

        Args:
            ports: Some or all of the configured ports, in the order that the result is to have.
            switch_terms: Also measure the switch terms. This needs exactly two ports, joined by a thru.

        Returns:
            The reading, which never holds a NaN.

        Raises:
            SetupLost: The settings are not those that `configure` reported.
        """
        ...

    def rf_off(self) -> None:
        """Turn the source off. This must work whether or not the instrument has been configured."""
        ...

    def upload_terms(self, name: str, terms: ErrorTerms) -> None:
        """Store error terms on the instrument as a cal set.

        Args:
            name: The name of the cal set.
            terms: The error terms, each of shape (F,) on the configured sweep.

        Raises:
            Refused: The driver cannot upload error terms.
        """
        ...


class Height(Enum):
    """Where a stage is in Z. Only `SEPARATED` allows a move in XY."""

    CONTACT = "contact"
    SEPARATED = "separated"
    OTHER = "other"  # a named height such as hover: known, but not safe for XY motion
    UNKNOWN = "unknown"  # undefined, between heights, or still moving


class Prober(Instrument, Protocol):
    """A motorised probe station. The driver only sends commands; the motion guard decides what is safe.

    Every move is absolute and returns when it has ended. Positions are measured from the stage's home (the
    chuck's: from the home of its current site), along the station's own axes.
    """

    def prepare(self) -> None:
        """Take remote control, and make die steps end in separation. Moves nothing."""
        ...

    def release(self) -> None:
        """Give the front panel back to the operator, until `prepare`."""
        ...

    def height(self, stage: str) -> Height:
        """Ask the station for a stage's height.

        Args:
            stage: `CHUCK`, or a positioner's quadrant.

        Returns:
            The height; `Height.UNKNOWN` if the station cannot tell.
        """
        ...

    def position(self, stage: str) -> Point:
        """Ask the station where a stage is.

        Args:
            stage: `CHUCK`, or a positioner's quadrant.

        Returns:
            x and y in metres, from the stage's home.
        """
        ...

    def site(self) -> int:
        """The chuck area that is under the probes: `WAFER`, or an auxiliary chuck from 1 up."""
        ...

    def missing_setup(self, site: int) -> list[str]:
        """Find out what the operator has not yet set on a chuck area.

        Args:
            site: `WAFER`, or an auxiliary chuck.

        Returns:
            Those of "home" and "contact height" that are missing.
        """
        ...

    def separate(self, stage: str) -> None:
        """Move a stage to its separation height.

        Args:
            stage: `CHUCK`, or a positioner's quadrant.
        """
        ...

    def contact(self, stage: str) -> None:
        """Move a stage to its contact height.

        Args:
            stage: `CHUCK`, or a positioner's quadrant.
        """
        ...

    def move(self, stage: str, to: Point) -> None:
        """Move a stage in XY.

        Args:
            stage: `CHUCK`, or a positioner's quadrant.
            to: x and y in metres, from the stage's home.
        """
        ...

    def move_to_site(self, site: int) -> None:
        """Bring another chuck area under the probes.

        Args:
            site: `WAFER`, or an auxiliary chuck.
        """
        ...

    def dies(self) -> list[tuple[int, int]]:
        """Column and row of each selected die of the station's wafer map, in stepping order."""
        ...

    def step_to_die(self, column: int, row: int) -> None:
        """Move the chuck to a die of the station's wafer map, and end separated.

        Args:
            column: The die's column in the map.
            row: The die's row in the map.
        """
        ...

    def set_bin(self, column: int, row: int, number: int) -> None:
        """Write a die's bin into the station's wafer map.

        Args:
            column: The die's column in the map.
            row: The die's row in the map.
            number: The bin.
        """
        ...

    def set_temperature(self, celsius: float) -> None:
        """Start heating or cooling the chuck, and return at once.

        Args:
            celsius: The temperature to reach, in °C.
        """
        ...

    def temperature(self) -> float:
        """The chuck's present temperature, in °C."""
        ...

    def clean_tips(self, site: int) -> None:
        """Run the station's cleaning routine.

        Args:
            site: The auxiliary chuck that holds the cleaning pad.
        """
        ...


class Switch(Instrument, Protocol):
    """A switch matrix between the analyzer and the probe tips."""

    def select(self, relays: Collection[str]) -> None:
        """Open the relays that are not wanted, close the wanted ones, let them settle, and read them back.

        After any error or a reconnection, the next call must read the present state and not assume it.

        Args:
            relays: The relays to have closed, by their names in the bench file.

        Raises:
            RelayStuck: The state that is read back differs from the one asked for.
        """
        ...


@dataclass(frozen=True)
class Request:
    """Work that a run asks of a person. `text` says all of it; the other fields say the same to a program.

    Attributes:
        text: The instruction to show.
        mounts: The whole new arrangement of probes, quadrant -> probe name; or None if it stays.
        contacts: Channel -> the port of `target` that it is to touch. Every other channel is to touch
            nothing. None if no connection changes.
        target: The name of a site or test structure; or, with `standard`, one of "open", "short", "load",
            "check" and "thru".
        standard: Whether `target` is a calibration standard.
        die: The column and row of the die, if the site has them.
        realign: Whether the wafer is to be aligned, and its home and contact heights set, at the chuck's
            present temperature.
        own_loads: Whether each idle port is to get the load that bears its number, and no other.
    """

    text: str
    mounts: Mapping[str, str] | None = None
    contacts: Mapping[int, int] | None = None
    target: str = ""
    standard: bool = False
    die: tuple[int, int] | None = field(default=None)
    realign: bool = False
    own_loads: bool = False


class Operator(Protocol):
    """Whoever does the work that needs hands: a person at the terminal, or a program."""

    def ask(self, request: Request) -> None:
        """Have the work done, and return when it is.

        Args:
            request: What to do.
        """
        ...
