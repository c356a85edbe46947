"""What differs from one maker's analyzer to the next. The procedure is in `driver.py`."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ..errors import Refused
from ..link import Link
from ..roles import ErrorTerms, Finding, Segment, SweepSettings
from ..scpi import query_number, quote, unquote
from .settings import Setting, number

ERRORS = ":SYST:ERR?"

Pair = tuple[int, int]
Layout = Mapping[str, str]
"""Trace name or number -> what it measures, in the instrument's words."""
Fetch = Callable[[str], NDArray[np.complex128]]
"""Sends a query and returns one complex value per point."""


class Commands(ABC):
    """One maker's commands. All are for channel 1, and start with `:` or `*` so that they can be joined.

    Args:
        link: The analyzer's link.
        binary: Whether arrays travel as binary blocks. If False, they travel as text.
    """

    identity: ClassVar[re.Pattern[str]]
    """Matches the start of the reply to `*IDN?`."""
    max_ports: ClassVar[int]
    """The most test ports that any model has."""
    port_count: ClassVar[str]
    """The query for the number of test ports."""
    axis: ClassVar[str]
    """The query for the sweep's frequencies."""
    selected_trace: ClassVar[str]
    """Reads the data of whichever trace is selected."""
    stop: ClassVar[str]
    """Ends any sweep, and starts no other."""
    free_run: ClassVar[str]
    """Gives sweeping back to the front panel."""
    where_known: ClassVar[tuple[str, ...]] = ()
    """Sent before setting up. Firmware without the feature rejects them, which does no harm."""
    sets_port_power: ClassVar[bool] = False
    """Whether `settings` gives each port the power that `SweepSettings.power_at` names."""
    drives_ecal: ClassVar[bool] = False
    """Whether it knows the PNA's commands for an ECal module."""

    def __init__(self, link: Link, *, binary: bool) -> None:
        self.link = link
        self.binary = binary

    @abstractmethod
    def formats(self) -> list[Setting]:
        """The settings that select little-endian 64-bit blocks if `self.binary`, and text otherwise."""

    @abstractmethod
    def settings(self, sweep: SweepSettings, ports: Sequence[int]) -> list[Setting]:
        """The maker's own settings, such as power and triggering.

        Sweep type, IF bandwidth, averaging and correction are left out, since all makers spell them alike.

        Args:
            sweep: The sweep that is asked for.
            ports: The analyzer ports in use.

        Returns:
            Settings that the driver writes, reads back, and compares on every sweep.
        """

    @abstractmethod
    def write_segments(self, segments: Sequence[Segment]) -> None:
        """Replace the instrument's segment table.

        Args:
            segments: The new rows, with frequencies in Hz.
        """

    @abstractmethod
    def layout(self, sweep: SweepSettings, ports: Sequence[int], pair: Pair | None) -> Layout:
        """Choose the traces that a measurement needs. Sends nothing.

        Args:
            sweep: The sweep that is asked for.
            ports: The analyzer ports in use.
            pair: The two ports whose switch terms are to be measured, or None for an ordinary sweep.

        Returns:
            The traces for all of `ports`; with a `pair`, at least its ratios and switch terms.
        """

    @abstractmethod
    def define(self, wanted: Layout, present: Layout | None) -> None:
        """Create, change and delete traces until the instrument has exactly the wanted ones.

        Args:
            wanted: The traces to have.
            present: The traces that it has, or None if they are not known.
        """

    @abstractmethod
    def trace_queries(self, layout: Layout) -> list[str]:
        """The queries with which the driver notices that somebody has changed a trace.

        Args:
            layout: The traces that are defined.

        Returns:
            Queries that the instrument answers in any state, even after a preset.
        """

    @abstractmethod
    def is_corrected(self, trace: str) -> bool:
        """Ask whether the instrument's own calibration covers a trace.

        Args:
            trace: The trace's key in the layout.

        Returns:
            True if its data is corrected.
        """

    @abstractmethod
    def trigger(self, sweep: SweepSettings) -> str:
        """The command that starts one measurement with fresh averaging.

        Args:
            sweep: The sweep that is asked for.

        Returns:
            The command. The driver sends it, and waits for the measurement with `*OPC?`.
        """

    @abstractmethod
    def ratio(self, fetch: Fetch, sweep: SweepSettings, layout: Layout, pair: Pair) -> NDArray[np.complex128]:
        """Read one ratio b/a of the last measurement.

        Args:
            fetch: Sends a query and returns one complex value per point.
            sweep: The sweep that is asked for.
            layout: The traces that are defined.
            pair: The receiving port and the driving port.

        Returns:
            Complex values, shape (F,).
        """

    @abstractmethod
    def switch_term(self, fetch: Fetch, layout: Layout, pair: Pair) -> NDArray[np.complex128]:
        """Read one switch term a/b of the last measurement.

        Args:
            fetch: Sends a query and returns one complex value per point.
            layout: The traces that are defined.
            pair: The idle port, at which both waves are measured, and the driving port.

        Returns:
            Complex values, shape (F,).
        """

    def sweep_time(self, sweep: SweepSettings) -> str:
        """The query for the time that a sweep takes.

        Args:
            sweep: The sweep that is asked for.

        Returns:
            A query whose reply is in seconds.
        """
        return ":SENS1:SWE:TIME?"

    def sweep_seconds(self, sweep: SweepSettings) -> float:
        """Ask how long one sweep of one port takes, without retrace.

        Args:
            sweep: The sweep that is set.

        Returns:
            The time in seconds.
        """
        return query_number(self.link, self.sweep_time(sweep))

    def has_one_reference(self) -> bool:
        """Whether all ports of this model share a reference receiver, so that it measures no switch terms."""
        return False

    def has_test_set(self) -> bool:
        """Whether some ports may be on a test set, whose ports take turns at the receivers."""
        return query_number(self.link, self.port_count) > 4

    def other_channels(self) -> list[Setting]:
        """The settings that keep other channels from sweeping. They are written once, and not watched."""
        return []

    def correction_problem(self, trace: str | None, ports: Sequence[int]) -> str | None:
        """Ask whether the correction of a corrected trace is valid, and full for all ports in use.

        Args:
            trace: The trace's key in the layout, or None for any trace that the analyzer has.
            ports: The analyzer ports in use.

        Returns:
            What the analyzer says in place of that, or None if nothing is wrong.
        """
        return None

    def findings(self) -> list[Callable[[], Finding]]:
        """Further checks for `doctor`, which change nothing."""
        return []

    def check(self, sweep: SweepSettings) -> None:
        """Refuse a sweep that this analyzer cannot make, before anything is changed.

        Args:
            sweep: The sweep that is asked for.

        Raises:
            Refused: The analyzer cannot make it.
        """
        return

    def upload(self, name: str, terms: ErrorTerms) -> None:
        """Store error terms on the instrument as a cal set.

        Args:
            name: The name of the cal set.
            terms: The error terms, each of shape (F,) on the configured sweep.

        Raises:
            Refused: The subclass does not support this.
        """
        raise Refused(self.link.role, "only the keysight-pna driver can upload error terms")


class NamedTraces(Commands):
    """Commands for analyzers whose traces have names, such as the PNA and the ZNB.

    Two traces are redefined for each pair's switch terms, since 32 ports would otherwise need 992 of them.

    Attributes:
        catalog: The query that lists each trace's name and parameter.
        create: The command that makes a trace, with the fields `name` and `parameter` for `str.format`.
        modify: The command that changes what a trace measures, with the same fields.
    """

    catalog: ClassVar[str]
    create: ClassVar[str]
    modify: ClassVar[str]

    @abstractmethod
    def ratio_parameter(self, sweep: SweepSettings, receiver: int, source: int) -> str:
        """The instrument's name for a ratio b/a.

        Args:
            sweep: The sweep that is asked for.
            receiver: The port at which b is measured.
            source: The driving port.

        Returns:
            The parameter, spelled as `catalog` lists it.
        """

    @abstractmethod
    def switch_parameter(self, idle: int, source: int) -> str:
        """The instrument's name for a switch term a/b.

        Args:
            idle: The port at which both waves are measured.
            source: The driving port.

        Returns:
            The parameter, spelled as `catalog` lists it.
        """

    @staticmethod
    def ratio_name(pair: Pair) -> str:
        """The name of the trace that holds a ratio.

        Args:
            pair: The receiving port and the driving port.
        """
        return f"MP_{pair[0]}_{pair[1]}"

    @staticmethod
    def switch_name(pair: Pair) -> str:
        """The name of the trace that holds a switch term.

        Args:
            pair: The idle port and the driving port.
        """
        return "MP_FORWARD" if pair[0] > pair[1] else "MP_REVERSE"

    def formats(self) -> list[Setting]:
        return [
            Setting("data format", ":FORM", "REAL,64" if self.binary else "ASC,0"),
            Setting("byte order", ":FORM:BORD", "SWAP"),
        ]

    def write_segments(self, segments: Sequence[Segment]) -> None:
        self.link.write(":SENS1:SEGM:DEL:ALL")
        for index, segment in enumerate(segments, 1):
            row = f":SENS1:SEGM{index}"
            # A new row starts where the last one stops, so its stop has to move first.
            self.link.write(
                f"{row}:ADD;{row}:SWE:POIN {segment.points};{row}:FREQ:STOP {number(segment.stop)}"
                f";{row}:FREQ:STAR {number(segment.start)};{row}:STAT 1"
            )

    def layout(self, sweep: SweepSettings, ports: Sequence[int], pair: Pair | None) -> Layout:
        traces = {self.ratio_name((i, j)): self.ratio_parameter(sweep, i, j) for i in ports for j in ports}
        both_ways = [pair, (pair[1], pair[0])] if pair else []
        return traces | {self.switch_name(each): self.switch_parameter(*each) for each in both_ways}

    def define(self, wanted: Layout, present: Layout | None) -> None:
        if present is None:
            fields = unquote(self.link.query(self.catalog)).split(",")
            present = dict(zip(fields[::2], fields[1::2], strict=False))
        for name, parameter in wanted.items():
            if present.get(name) != parameter:
                command = self.modify if name in present else self.create
                self.link.write(command.format(name=name, parameter=parameter))
        # Unwanted traces are deleted last, because a channel that loses all its traces is deleted together
        # with its calibration.
        select = f":CALC1:PAR:SEL '{next(iter(wanted))}'"
        self.link.write(select)
        for name in present:
            if name not in wanted:
                self.link.write(f":CALC1:PAR:DEL {quote(self.link.role, name)};{select}")

    def trace_queries(self, layout: Layout) -> list[str]:
        return [self.catalog]
