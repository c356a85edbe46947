"""The look-up table of fixtures, by probe type and stack-up (Huang and Lee, PIER B 65, 2016)."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..common.errors import InputError
from ..common.quantities import format_frequency
from ..networks.grids import Real
from ..networks.sweep_set import within
from .cascade import cascade, own_variables, require_chain, without_probe
from .entry import JOIN, Kind, TableEntry, Variables, check_variables, describe_variables
from .interpolation import blend_two_ports, entry_weights


@dataclass(frozen=True, eq=False)
class LossTable:
    """A look-up table of fixtures. `read_table` and `add_to_table` keep one in a file.

    Attributes:
        entries: The entries in use.
        retired: The entries that were replaced, kept so that none is ever lost.
        name: What messages call the table.
    """

    entries: tuple[TableEntry, ...] = ()
    retired: tuple[TableEntry, ...] = ()
    name: str = "the table"

    def with_entry(self, entry: TableEntry, *, replace_existing: bool = False) -> "LossTable":
        """Add an entry to a copy of this table.

        Args:
            entry: The new entry.
            replace_existing: Retire an entry that has the same probe, mode and variables.

        Returns:
            The new table.

        Raises:
            InputError: There is such an entry, and `replace_existing` is false; or its name is that of
                another part.
        """
        for other in self.entries:
            if other.probe == entry.probe and other.part != entry.part:
                raise InputError(
                    f"{self.name}: the entries named {entry.probe!r} are of the part {other.part!r}, "
                    f"and this one is of the part {entry.part!r}; give it another name"
                )
        old = tuple(other for other in self.entries if other.place == entry.place)
        if old and not replace_existing:
            raise InputError(
                f"{self.name}: it already has an entry for the {entry.describe()}; "
                "ask to replace it, which keeps the old one as retired"
            )
        kept = tuple(other for other in self.entries if other not in old)
        return replace(self, entries=(*kept, entry), retired=self.retired + old)

    def lookup(
        self, probe: str | None, variables: Variables, frequency: ArrayLike, *, differential: bool
    ) -> TableEntry:
        """Interpolate the table to a stack-up and to a sweep. It is never extrapolated.

        Args:
            probe: The probe type, or None if the table has only one. Parts are cascaded by joining their
                names with "+", from the probe to the line, as in "gssg+pad+via".
            variables: Numbers by name, in SI units. Only entries with exactly these names count. In a
                cascade each part takes those that its entries have, and each must serve some part.
            frequency: (F,) in hertz.
            differential: Whether to use the differential entries or the single-ended ones.

        Returns:
            An entry at these frequencies. Its kind is "loss" if any entry used is, else "thru" if any is,
            else "fixture".

        Raises:
            InputError: No entries match, or they do not surround the variables or cover the frequencies,
                or the parts are not one probe followed by launches.
        """
        check_variables(variables)
        wanted = np.asarray(frequency, dtype=float)
        families = [self._named(name, differential) for name in self._names(probe)]
        require_chain([family[0] for family in families], self.entries, self.name)
        if len(families) == 1:
            return self._interpolated(families[0], variables, wanted)
        parts = [self._part(family, variables, wanted) for family in families]
        return cascade(parts, variables, self.name)

    def launch_of(self, entry: TableEntry, probe: str) -> TableEntry:
        """Take a tabulated probe off both ends of an entry, which leaves a launch for use with any probe.

        Args:
            entry: An entry from `TableEntry.from_coupons`, named as the launch is to be.
            probe: The probe that the coupons were measured with. This table holds it as the part "probe".

        Returns:
            An entry of the part "launch". It keeps all the variables of `entry`.

        Raises:
            InputError: The table does not hold that probe alone, for the entry's mode, variables and
                frequencies; or the probe loses more than the whole fixture.
        """
        family = self._named(probe, entry.differential)
        if family[0].part != "probe":
            raise InputError(f"{self.name}: {probe!r} is not a probe alone, but the part {family[0].part!r}")
        return without_probe(entry, self._part(family, entry.variables, entry.frequency))

    def _part(self, family: list[TableEntry], variables: Variables, wanted: Real) -> TableEntry:
        named = replace(self, name=f"{self.name}, {family[0].part} {family[0].probe!r}")
        return named._interpolated(family, own_variables(family, variables), wanted)

    def _interpolated(self, named: list[TableEntry], variables: Variables, wanted: Real) -> TableEntry:
        family = self._with_variables(named, variables)
        points = np.array([[entry.variables[name] for name in variables] for entry in family], dtype=float)
        place = np.array(list(variables.values()), dtype=float)
        covering = np.flatnonzero([within(entry.frequency, wanted).all() for entry in family])
        weights = entry_weights(points[covering], place)
        if weights is None:
            reason = _why_outside(family, points, variables, wanted)
            raise InputError(f"{self.name}: {reason}; the table is never extrapolated")
        used = [family[index] for index in covering[weights > 0]]
        weights = weights[weights > 0]

        kinds = {entry.kind for entry in used}
        kind: Kind = "loss" if "loss" in kinds else "thru" if "thru" in kinds else "fixture"
        if kind == "loss":
            values = weights @ [np.interp(wanted, entry.frequency, entry.loss_db) for entry in used]
        else:
            two_ports = [(e.frequency, e.both_ends() if kind == "thru" else e.values) for e in used]
            values = blend_two_ports(two_ports, weights, wanted)
        simulated = any(entry.simulated for entry in used)
        note = "an entry of the table" if len(used) == 1 else f"interpolated between {len(used)} entries"
        first = used[0]
        return TableEntry(
            first.probe,
            dict(variables),
            kind,
            wanted,
            values,
            first.differential,
            simulated,
            note,
            first.part,
        )

    def _names(self, probe: str | None) -> list[str | None]:
        held = {entry.probe for entry in self.entries}
        if probe is None:
            return [*held] if len(held) == 1 else [None]
        # The name of a whole fixture may itself hold the joining sign.
        return [probe] if probe in held else [name.strip() for name in probe.split(JOIN)]

    def _named(self, probe: str | None, differential: bool) -> list[TableEntry]:
        probes = sorted({entry.probe for entry in self.entries})
        if not probes:
            raise InputError(f"{self.name}: it has no entries")
        if probe not in probes:
            problem = "name the probe type" if probe is None else f"there is no probe type {probe!r}"
            raise InputError(f"{self.name}: {problem}; it has {', '.join(map(repr, probes))}")
        family = [e for e in self.entries if e.probe == probe and e.differential == differential]
        if not family:
            held, given = ("single-ended", "differential")[:: 1 if differential else -1]
            raise InputError(f"{self.name}: the entries for {probe!r} are {held}, and the coupon is {given}")
        if len({entry.part for entry in family}) > 1:
            raise InputError(f"{self.name}: the entries named {probe!r} are of different parts")
        return family

    def _with_variables(self, family: list[TableEntry], variables: Variables) -> list[TableEntry]:
        if not (matching := [entry for entry in family if set(entry.variables) == set(variables)]):
            names = sorted({", ".join(sorted(entry.variables)) or "no variables" for entry in family})
            raise InputError(
                f"{self.name}: the entries for {family[0].probe!r} go by {' or by '.join(names)}; "
                f"given: {', '.join(sorted(variables)) or 'none'}"
            )
        return matching


def _why_outside(family: list[TableEntry], points: Real, variables: Variables, wanted: Real) -> str:
    weights = entry_weights(points, np.array(list(variables.values()), dtype=float))
    if weights is not None:
        needed = [entry.frequency for entry, weight in zip(family, weights, strict=True) if weight]
        low, high = max(held[0] for held in needed), min(held[-1] for held in needed)
        return (
            f"its entries cover {format_frequency(low)} to {format_frequency(high)}, and the sweep runs from "
            f"{format_frequency(wanted[0])} to {format_frequency(wanted[-1])}: choose a narrower band"
        )
    for (name, value), column in zip(variables.items(), points.T, strict=True):
        if entry_weights(column[:, None], np.array([value])) is None:
            return f"{name}={value:.6g} is outside its range, {column.min():.6g} to {column.max():.6g}"
    return f"no entries surround {describe_variables(variables)}, although each value is within its range"
