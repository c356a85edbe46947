"""Where the pads are, on the wafer and on the calibration substrate."""

from collections.abc import Iterator

import numpy as np

from ...instruments.roles import WAFER, Point
from ...processing.common.errors import InputError
from ...sequences.models.bench import Bench
from ...sequences.models.simulation import Defect, SimulatedStructure, Simulation
from ..core.record import Die
from ..core.state import Item, Touch
from ..core.world import seed_for

REFLECTS = ("open", "short", "load", "check")


def structure_pads(structure: SimulatedStructure) -> dict[int, Point]:
    return structure.pads or {1: (0.0, 0.0)}


class Layout:
    def __init__(self, bench: Bench, simulation: Simulation, ports: int) -> None:
        self._simulation = simulation
        self._reach = simulation.pad_size / 2 * (1 + 1e-9)
        self.pitch: Point = simulation.wafer.pitch if simulation.wafer else (1.0, 1.0)
        self.dies = list(self._dies())
        self._die_set = set(self.dies)
        card = {n: tip.at for n, tip in bench.tips.items() if bench.probe_of[n].fixed and n <= ports}
        self.pads = simulation.pads or card
        self._die_pads = [
            (copy, port, x + dx, y + dy)
            for copy, (dx, dy) in enumerate([(0.0, 0.0), *simulation.subsites])
            for port, (x, y) in self.pads.items()
        ]
        self._fixed_pads = {WAFER: list(self._structures())}
        if bench.kit:
            self._fixed_pads[bench.kit.site] = list(_standards(bench))
        self.defects = self._defects(ports)

    def has_die(self, die: Die) -> bool:
        return die in self._die_set

    def die(self, wanted: Die | None) -> Die:
        """The die that a request refers to. Without a wafer, every die is the same single device."""
        if wanted is None or self._simulation.wafer is None:
            return (0, 0) if self.has_die((0, 0)) else self.dies[0]
        if not self.has_die(die := (wanted[0], wanted[1])):
            raise InputError(f"simulation.wafer: there is no die {list(die)}")
        return die

    def find(self, site: int, point: Point, tips: str) -> Touch | None:
        """The pad under a tip of this kind, if any."""
        hits = [touch for touch, (x, y) in self._fixed_pads.get(site, ()) if self._on(point, x, y)]
        if hits:
            return max(hits, key=lambda touch: touch.item.tips == tips)
        for copy, port, x, y in self._die_pads if site == WAFER else ():
            die = round((point[0] - x) / self.pitch[0]), round((point[1] - y) / self.pitch[1])
            if self._on(point, x + die[0] * self.pitch[0], y + die[1] * self.pitch[1]) and self.has_die(die):
                return Touch(Item("device", die=die, copy=copy), port)
        return None

    def _on(self, point: Point, x: float, y: float) -> bool:
        return abs(point[0] - x) <= self._reach and abs(point[1] - y) <= self._reach

    def _dies(self) -> Iterator[Die]:
        """In stepping order: row by row, back and forth."""
        wafer = self._simulation.wafer
        if wafer is None:
            yield (0, 0)
            return
        radius = wafer.diameter / 2 * (1 + 1e-9) if wafer.diameter else np.inf
        for turn, row in enumerate(wafer.indices(1)):
            for column in wafer.indices(0)[:: -1 if turn % 2 else 1]:
                if abs(complex(column * self.pitch[0], row * self.pitch[1])) <= radius:
                    yield (column, row)

    def _structures(self) -> Iterator[tuple[Touch, Point]]:
        for structure in self._simulation.structures:
            like_device = structure.device.is_dummy and not structure.pads
            for port, (x, y) in (self.pads if like_device else structure_pads(structure)).items():
                yield (
                    Touch(Item("structure", structure.name), port),
                    (structure.at[0] + x, structure.at[1] + y),
                )

    def _defects(self, ports: int) -> dict[Die, list[Defect]]:
        wafer, defects = self._simulation.wafer, {}
        if wafer is None:
            return defects
        for defect in wafer.defective:
            if not self.has_die(defect.die) or defect.port > ports:
                raise InputError(
                    f"simulation.wafer.defective: no die {list(defect.die)} has a port {defect.port}"
                )
            defects.setdefault(defect.die, []).append(defect)
        rng = np.random.default_rng(seed_for(self._simulation, "defects"))
        for index in np.flatnonzero(rng.random(len(self.dies)) < wafer.defect_rate):
            die, kind = self.dies[index], rng.choice(["open", "short", "resistive"]).item()
            defects.setdefault(die, [Defect(die=die, port=int(rng.integers(ports)) + 1, kind=kind)])
        return defects


def _standards(bench: Bench) -> Iterator[tuple[Touch, Point]]:
    if bench.kit is None:
        return
    for tips, reflects in bench.kit.reflects.items():
        for name in REFLECTS:
            standard = getattr(reflects, name)
            if standard and standard.at:
                yield Touch(Item("standard", name, tips=tips), 1), standard.at
    # Lines come first, so a thru that lies where a line does is that line.
    for name, listed in (("lines", bench.kit.lines), ("thru", bench.kit.thrus)):
        for index, thru in enumerate(listed):
            for port, (_, end) in enumerate(thru.pads, 1):
                yield Touch(Item("standard", name, copy=index), port), end
