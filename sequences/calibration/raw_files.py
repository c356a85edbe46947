"""The files that a list of measured standards names: raw ratios as bare numbers, and what they state."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from skrf import Network

from ...processing.calibration.raw_ratios import (
    measured_entry,
    require_measured,
    unmeasured_ratios,
    was_corrected,
    wholly_constant,
)
from ...processing.common.errors import InputError
from ...processing.networks.grids import describe_grid, same_grid
from ...processing.networks.impedance import Complex
from ...processing.networks.inherited_doubts import inherited_doubts
from ...processing.networks.unmeasured import NO_FILLERS, Mask, unmeasured_entries
from ...processing.touchstone.reader import read_as_written, read_with_reference
from ..models.base import Model
from ..models.measured_standards import MeasuredStandards, MeasuredThru, Trace


def _raw_paths(part: object) -> Iterator[Path]:
    if isinstance(part, Model):
        for key, value in part:
            yield from [value] if key == "raw" else _raw_paths(value)
    elif isinstance(part, dict | list):
        for each in part.values() if isinstance(part, dict) else part:
            yield from _raw_paths(each)


class RawFiles:
    """Raw files, which must share the first one's frequencies, are never renormalized. Definitions are."""

    def __init__(self, paths: Iterable[Path], spec: MeasuredStandards) -> None:
        raw = set(_raw_paths(spec))
        read = {path: (read_as_written if path in raw else read_with_reference)(path) for path in paths}
        self.definitions = [path for path in read if path not in raw]
        self.networks = {path: network for path, (network, _) in read.items()}
        self._references = {path: references for path, (_, references) in read.items()}
        for path in self.definitions:
            require_measured(path, unmeasured_entries(self.networks[path]), "a definition needs them all")
        self.first = next(iter(spec.ports.values())).reflects[0].raw
        self.frequency = self.networks[self.first].f
        # A switch term may well be constant, so those files are left out.
        terms = {port.switch_term.raw for port in spec.ports.values() if port.switch_term}
        self._standards = {path: self.networks[path] for path in read if path in raw - terms}

    @property
    def corrected(self) -> bool:
        """Whether the standards' readings are corrected ones, as for a second tier."""
        return any(map(was_corrected, self._standards.values()))

    def doubts(self) -> list[str]:
        """Standards whose file holds no measurement, and the doubts in the headers of all files."""
        varying = any(np.any(each.s != each.s[0]) for each in self._standards.values())
        return [
            f"{path.name} is the same at every frequency, unlike other standards, so it seems to hold no "
            f"measurement; if that is meant, give it the comment line '! {NO_FILLERS}'"
            for path, network in self._standards.items()
            if varying and wholly_constant(network)
        ] + inherited_doubts(self.networks.values())

    def labels(self, paths: Iterable[Path]) -> set[float]:
        """The reference resistances in ohms that these files state."""
        return {float(ohms) for path in paths for ohms in np.unique(self._references[path].real)}

    def raw(self, path: Path) -> Network:
        network = self.networks[path]
        if not same_grid(self.frequency, network.f):
            raise InputError(
                f"{path}: its frequencies ({describe_grid(network.f)}) differ from those of {self.first} "
                f"({describe_grid(self.frequency)}); measure all standards on the same points"
            )
        return network

    def trace(self, trace: Trace) -> Complex:
        network = self.raw(trace.raw)
        if trace.entry is None and network.nports > 1:
            raise InputError(
                f"{trace.raw}: it holds a {network.nports}-port; say which entry to use, as in `entry: S11`"
            )
        return measured_entry(network, trace.entry or "S11", trace.raw)[2]

    def thru(self, thru: MeasuredThru, *, forward_only: bool = False) -> Complex:
        """Shape (F, 2, 2). With `forward_only`, its second column may hold fillers."""
        network, ends = self.raw(thru.raw), self._ends(thru)
        used: Mask = np.zeros((network.nports, network.nports), dtype=bool)
        used[np.ix_(ends, ends[:1] if forward_only else ends)] = True
        advice = "" if forward_only else "for an analyzer that drives one port only, write `one_path: true`"
        require_measured(thru.raw, used & unmeasured_ratios(network), advice)
        return network.s[:, ends][:, :, ends]

    def lacks_reverse(self, thru: MeasuredThru) -> bool:
        """Whether the thru's S12 and S22 are fillers, or copies of its S21 and S11."""
        network, ends = self.raw(thru.raw), self._ends(thru)
        s = network.s[:, ends][:, :, ends]
        return bool(unmeasured_ratios(network)[ends, ends[1]].all()) or np.array_equal(s, s[:, ::-1, ::-1])

    def _ends(self, thru: MeasuredThru) -> list[int]:
        count = self.networks[thru.raw].nports
        i, j = thru.raw_ports or (1, 2)
        if (thru.raw_ports is None and count != 2) or i == j or max(i, j) > count:
            raise InputError(
                f"{thru.raw}: it holds a {count}-port; a thru needs two of its ports, as in `raw_ports: "
                "[1, 2]`"
            )
        return [i - 1, j - 1]
