"""The look-up table of fixtures, by probe type and stack-up (Huang and Lee, PIER B 65, 2016)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from skrf import Network

from ..common.errors import InputError
from ..common.quantities import format_frequency
from ..networks.balanced_mark import own_pairs
from ..networks.fixtures import add_fixtures
from ..networks.grids import Real
from ..networks.impedance import Complex
from ..networks.mixed_mode import Pairs
from ..networks.sweep_set import require_transmission, sweep_set, warn_of, within
from .coupons import INCH, added_loss_db, coupon_set, insertion_loss_db, signal_path
from .interpolation import blend_two_ports, entry_weights

Kind = Literal["loss", "fixture", "thru"]
Variables = Mapping[str, float]

MAX_VARIABLES = 16
_PERFECT_THRU = np.array([[0, 1], [1, 0]], dtype=complex)


@dataclass(frozen=True, eq=False)
class TableEntry:
    """What one probe type and its launch do to a coupon, on one stack-up.

    Attributes:
        probe: The name of the probe type.
        variables: Up to 16 numbers by name that describe the stack-up. Lengths are in metres.
        kind: "loss", "fixture" or "thru".
        frequency: (F,) ascending, in hertz.
        values: For "loss", (F,) the loss of both ends in dB. For "fixture", (F,2,2) S of one end with port
            1 at the probe. For "thru", (F,2,2) S of both ends back to back.
        differential: Whether the values are of the differential mode at 100 Ω, not single-ended at 50 Ω.
        simulated: Whether they come from simulated data.
        note: Free text.

    Raises:
        InputError: The probe has no name, or variables, frequencies or values are not as described.
    """

    probe: str
    variables: Variables
    kind: Kind
    frequency: Real
    values: np.ndarray
    differential: bool = False
    simulated: bool = False
    note: str = ""

    def __post_init__(self) -> None:
        if not self.probe.strip():
            raise InputError("a table entry needs the name of its probe type")
        _check_variables(self.variables)
        frequency = self.frequency
        if not (len(frequency) and np.isfinite(frequency).all() and np.all(np.diff(frequency) > 0)):
            raise InputError("an entry's frequencies must be finite and ascend")
        shape = (len(frequency),) if self.kind == "loss" else (len(frequency), 2, 2)
        if self.values.shape != shape or not np.isfinite(self.values).all():
            raise InputError(f"an entry needs finite values for each of its {len(frequency)} frequencies")
        if self.kind != "loss":
            require_transmission(frequency, self.values, "the entry")

    @classmethod
    def from_coupons(
        cls,
        coupons: Mapping[float, Network],
        probe: str,
        variables: Variables,
        *,
        pairs: Pairs | None = None,
        kind: Literal["thru", "loss"] = "thru",
        band: tuple[float, float] | None = None,
        note: str = "",
    ) -> "TableEntry":
        """Make an entry from coupons of two or more lengths.

        Args:
            coupons: `{length in metres: Network}`, on shared frequencies.
            probe: The name of the probe type.
            variables: Numbers by name that describe the stack-up, in SI units.
            pairs: For differential coupons, the (plus, minus) ports at each end, such as `((1, 3), (2,
                4))`.
            kind: "loss" stores the paper's loss curve. "thru" stores S-parameters, which also remove
                mismatch ripple.
            band: The lowest and the highest frequency to keep, in hertz.
            note: Free text to keep with the entry.

        Returns:
            The entry, which `add_to_table` can store.

        Raises:
            InputError: `fit_coupons` would refuse the coupons, the data contradicts `pairs`, or for "thru"
                the sweep is too coarse to follow the phase.

        Warns:
            DataWarning: A coupon reflects strongly, or the losses lie off a straight line.
        """
        measured = coupon_set(coupons, pairs, band, strict=True)
        fit = measured.fit()
        warn_of(fit.warnings)
        values = fit.fixture_loss_db if kind == "loss" else measured.thru()
        return cls(
            probe,
            dict(variables),
            kind,
            fit.frequency,
            values,
            measured.differential,
            measured.simulated,
            note,
        )

    @classmethod
    def from_fixture(
        cls, fixture: Network, probe: str, variables: Variables, *, pairs: Pairs | None = None, note: str = ""
    ) -> "TableEntry":
        """Make an entry from the S-parameters of one end.

        Args:
            fixture: A two-port with port 1 at the probe, or a network with two `pairs`.
            probe: The name of the probe type.
            variables: Numbers by name that describe the stack-up, in SI units.
            pairs: For a differential fixture, the (plus, minus) ports at the probe and then at the line.
            note: Free text to keep with the entry.

        Returns:
            An entry of the kind "fixture".

        Raises:
            InputError: The fixture does not fit `pairs`, is not finite, or transmits nothing at some point.
        """
        sweeps = sweep_set([("fixture", fixture, fixture.nports)])
        pairs = own_pairs(fixture) or pairs
        s = signal_path(sweeps.s[0], pairs, sweeps.labels[0], strict=True)
        return cls(
            probe, dict(variables), "fixture", sweeps.frequency, s, pairs is not None, sweeps.simulated, note
        )

    @property
    def place(self) -> tuple[object, ...]:
        """The entry's key: probe, mode and variables (to nine digits). A table has one entry per key."""
        values = sorted((name, float(f"{value:.9g}")) for name, value in self.variables.items())
        return self.probe, self.differential, *values

    @property
    def loss_db(self) -> Real:
        """(F,) the loss of both ends together, in dB."""
        if self.kind == "loss":
            return self.values
        return insertion_loss_db(self.values) * (2 if self.kind == "fixture" else 1)

    def line_loss(self, coupon: Complex, length: float) -> Real:
        """The loss of a coupon's line, with this entry's fixtures removed.

        Args:
            coupon: (F,2,2) the coupon's S at this entry's frequencies, and in its mode.
            length: The coupon's length in metres.

        Returns:
            (F,) in dB/inch.
        """
        if self.kind == "loss":
            return (insertion_loss_db(coupon) - self.values) * INCH / length
        return added_loss_db(self._both_ends(), coupon) * INCH / length

    def describe(self) -> str:
        """The mode, the probe type and the variables, as a phrase for messages."""
        mode = "differential" if self.differential else "single-ended"
        return f"{mode} probe {self.probe!r} with {describe_variables(self.variables)}"

    def _both_ends(self) -> Complex:
        if self.kind == "thru":
            return self.values
        return add_fixtures(np.broadcast_to(_PERFECT_THRU, self.values.shape), np.stack([self.values] * 2, 1))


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
            InputError: There is such an entry, and `replace_existing` is false.
        """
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
            probe: The probe type, or None if the table has only one.
            variables: Numbers by name, in SI units. Only entries with exactly these names count.
            frequency: (F,) in hertz.
            differential: Whether to use the differential entries or the single-ended ones.

        Returns:
            An entry at these frequencies. Its kind is "loss" if any entry used is, else "thru" if any is,
            else "fixture".

        Raises:
            InputError: No entries match, or they do not surround the variables or cover the frequencies.
        """
        wanted = np.asarray(frequency, dtype=float)
        family = self._family(probe, variables, differential)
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
            two_ports = [(e.frequency, e._both_ends() if kind == "thru" else e.values) for e in used]
            values = blend_two_ports(two_ports, weights, wanted)
        simulated = any(entry.simulated for entry in used)
        note = "an entry of the table" if len(used) == 1 else f"interpolated between {len(used)} entries"
        return TableEntry(used[0].probe, dict(variables), kind, wanted, values, differential, simulated, note)

    def _family(self, probe: str | None, variables: Variables, differential: bool) -> list[TableEntry]:
        _check_variables(variables)
        probes = sorted({entry.probe for entry in self.entries})
        if not probes:
            raise InputError(f"{self.name}: it has no entries")
        if probe is None and len(probes) == 1:
            probe = probes[0]
        if probe not in probes:
            problem = "name the probe type" if probe is None else f"there is no probe type {probe!r}"
            raise InputError(f"{self.name}: {problem}; it has {', '.join(map(repr, probes))}")
        family = [e for e in self.entries if e.probe == probe and e.differential == differential]
        if not family:
            held, given = ("single-ended", "differential")[:: 1 if differential else -1]
            raise InputError(f"{self.name}: the entries for {probe!r} are {held}, and the coupon is {given}")
        if not (matching := [entry for entry in family if set(entry.variables) == set(variables)]):
            names = sorted({", ".join(sorted(entry.variables)) or "no variables" for entry in family})
            raise InputError(
                f"{self.name}: the entries for {probe!r} go by {' or by '.join(names)}; "
                f"given: {', '.join(sorted(variables)) or 'none'}"
            )
        return matching


def describe_variables(variables: Variables) -> str:
    return ", ".join(f"{name}={value:.6g}" for name, value in variables.items()) or "no variables"


def _check_variables(variables: Variables) -> None:
    if len(variables) > MAX_VARIABLES:
        raise InputError(f"{len(variables)} table variables; the limit is {MAX_VARIABLES}")
    for name, value in variables.items():
        if not name.strip() or not math.isfinite(value):
            raise InputError(f"a table variable needs a name and a finite value, not {name!r} = {value!r}")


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
