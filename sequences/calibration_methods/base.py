"""What a calibration method declares, and the readings that it is solved from."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from ...processing.calibration import Calibration, Node, calibrate
from ...processing.networks.grids import Real, make_network
from ...processing.networks.impedance import Complex


@dataclass(frozen=True, eq=False)
class ReflectReading:
    """A one-port standard, as one path read it."""

    name: str | None
    """One of "open", "short" and "load", or None for a standard that only a file defines."""
    raw: Complex
    """Raw ratios, shape (F,)."""
    definition: Complex
    """The reflection coefficient that the kit states, shape (F,)."""


@dataclass(frozen=True, eq=False)
class TwoPortReading:
    """A thru or a line, as two paths read it."""

    nodes: tuple[Node, Node]
    """The paths at its ports 1 and 2."""
    raw: Complex
    """Raw ratios, shape (F, 2, 2)."""
    definition: Complex
    """The S-parameters that the kit states, shape (F, 2, 2)."""
    standard: Any
    """Its entry in the kit or in the file of measured standards, for keys such as a line's length."""


@dataclass(frozen=True, eq=False)
class Readings:
    """All that was measured for one calibration. A run and a set of files give the same record."""

    frequency: Real
    """In hertz, shape (F,)."""
    reflects: Mapping[Node, Sequence[ReflectReading]]
    """Three or more for every path. The pair that TRL solves from files may have one."""
    thrus: Sequence[TwoPortReading]
    """The thrus that join the paths."""
    pair_standards: Mapping[str, Sequence[TwoPortReading]]
    """The readings for each key in the method's `pair_standards`."""
    switch_terms: Mapping[Node, Complex]
    """a/b of each path's analyzer port while it is idle, shape (F,). Files may leave paths out."""
    analyzer_ports: Mapping[Node, int]
    """The analyzer port of each path, where it is known."""
    path_delays: Mapping[Node, float | Real] = field(default_factory=dict)
    """The rough one-way delay of each path in seconds, or its phase delay (F,), where it is known."""
    kit: Any = None
    """The kit or the file of measured standards, for keys that belong to no one standard, such as `trl`."""

    def solve(self, method: str) -> Calibration:
        """Solve every path by "solr" or "solt", from the reflects and thrus as they are defined here.

        A method that finds better definitions of the reflects puts them in with `dataclasses.replace`,
        and then calls this to carry its reference to all other paths.
        """
        frequency = self.frequency
        return calibrate(
            {
                node: [(make_network(frequency, reflect.raw), reflect.definition) for reflect in own]
                for node, own in self.reflects.items()
            },
            {thru.nodes: make_network(frequency, thru.raw) for thru in self.thrus},
            method=method,
            thru={thru.nodes: thru.definition for thru in self.thrus},
            switch_terms=self.switch_terms,
            analyzer_ports=self.analyzer_ports,
            path_delays=self.path_delays,
        )


class CalibrationMethod(ABC):
    """One way to get from raw ratios to S-parameters.

    Every method that manyport solves lands on the kit's open, short and load with each path, and on
    enough thrus to join all paths. `pair_standards` adds to those landings.
    """

    name: ClassVar[str]
    """The value of `calibration.method` in a plan, and of `method` in a file of measured standards."""
    on_host: ClassVar[bool] = True
    """False if the analyzer corrects its own sweeps. Then no kit is needed and nothing is solved."""
    pair_standards: ClassVar[tuple[str, ...]] = ()
    """Keys that the kit must have, each with a list of two-port standards such as lines. One pair of
    facing probes lands on them. A file of measured standards lists their readings under the same keys."""
    finds_reflects: ClassVar[bool] = False
    """True if the kit's reflects are only estimates. All paths must then use the same ones, and the check
    standard can be judged only after the solve."""
    fewest_reflects: ClassVar[int] = 3
    """How many reflects a file of measured standards must list for a port."""
    thru_check: ClassVar[str] = "solr"
    """How `thru_problem` judges each two-port standard. With "solt" it must match its definition;
    with "solr" it only has to transmit about as much."""

    @abstractmethod
    def solve(self, readings: Readings) -> Calibration:
        """The error terms of every path, with this method's name as their `method`.

        Raises:
            InputError: The readings do not determine the error terms.
        """

    def file_warnings(self, readings: Readings) -> Iterable[str]:
        """Doubts about what a set of files leaves out, and a run would have measured."""
        return ()
