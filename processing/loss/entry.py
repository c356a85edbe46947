"""One entry of the look-up table: a fixture, or a part of one, on one stack-up."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from skrf import Network

from ..common.errors import InputError
from ..networks.balanced_mark import own_pairs
from ..networks.fixtures import add_fixtures
from ..networks.grids import Real
from ..networks.impedance import Complex
from ..networks.mixed_mode import Pairs
from ..networks.sweep_set import require_transmission, sweep_set, warn_of
from .coupons import INCH, added_loss_db, coupon_set, insertion_loss_db, signal_path

Kind = Literal["loss", "fixture", "thru"]
Part = Literal["whole", "probe", "launch"]
Variables = Mapping[str, float]

JOIN = "+"
MAX_VARIABLES = 16
_PERFECT_THRU = np.array([[0, 1], [1, 0]], dtype=complex)


@dataclass(frozen=True, eq=False)
class TableEntry:
    """What one probe type and its launch do to a coupon, on one stack-up; or what either does alone.

    Attributes:
        probe: The name of the probe type, or of the launch.
        variables: Up to 16 numbers by name that describe the stack-up. Lengths are in metres.
        kind: "loss", "fixture" or "thru".
        frequency: (F,) ascending, in hertz.
        values: For "loss", (F,) the loss of both ends in dB. For "fixture", (F,2,2) S of one end with port
            1 at the probe. For "thru", (F,2,2) S of both ends back to back.
        differential: Whether the values are of the differential mode at 100 Ω, not single-ended at 50 Ω.
        simulated: Whether they come from simulated data.
        note: Free text.
        part: "whole" is everything from the calibrated plane to the line. "probe" is the probe alone, and
            "launch" a pad, a via or both. `LossTable.lookup` cascades a probe with launches.

    Raises:
        InputError: The probe has no name, or variables, frequencies or values are not as described, or a
            part has "+" in its name, or the part "probe" is not of the kind "fixture".
    """

    probe: str
    variables: Variables
    kind: Kind
    frequency: Real
    values: np.ndarray
    differential: bool = False
    simulated: bool = False
    note: str = ""
    part: Part = "whole"

    def __post_init__(self) -> None:
        if not self.probe.strip():
            raise InputError("a table entry needs the name of its probe type")
        if self.part not in get_args(Part):
            raise InputError(f"an entry's part is whole, probe or launch, not {self.part!r}")
        if self.part != "whole" and (JOIN in self.probe or self.probe != self.probe.strip()):
            raise InputError(
                f"a {self.part} cannot be named {self.probe!r}: {JOIN!r} and the spaces around it join names"
            )
        if self.part == "probe" and self.kind != "fixture":
            raise InputError("an entry for a probe alone needs the probe's S-parameters, as a fixture file")
        check_variables(self.variables)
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
            kind: "loss" stores the fixtures' loss curve. "thru" stores S-parameters, which also remove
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
        cls,
        fixture: Network,
        probe: str,
        variables: Variables,
        *,
        pairs: Pairs | None = None,
        note: str = "",
        part: Part = "whole",
    ) -> "TableEntry":
        """Make an entry from the S-parameters of one end.

        Args:
            fixture: A two-port with port 1 at the probe, or a network with two `pairs`.
            probe: The name of the probe type.
            variables: Numbers by name that describe the stack-up, in SI units.
            pairs: For a differential fixture, the (plus, minus) ports at the probe and then at the line.
            note: Free text to keep with the entry.
            part: What the network holds: the "whole" end, the "probe" alone, or a "launch". Port 1 of a
                part faces the analyzer.

        Returns:
            An entry of the kind "fixture".

        Raises:
            InputError: The fixture does not fit `pairs`, is not finite, or transmits nothing at some point.
        """
        sweeps = sweep_set([("fixture", fixture, fixture.nports)])
        pairs = own_pairs(fixture) or pairs
        s = signal_path(sweeps.s[0], pairs, sweeps.labels[0], strict=True)
        return cls(
            probe,
            dict(variables),
            "fixture",
            sweeps.frequency,
            s,
            pairs is not None,
            sweeps.simulated,
            note,
            part,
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
        return added_loss_db(self.both_ends(), coupon) * INCH / length

    def describe(self) -> str:
        """The mode, the probe type and the variables, as a phrase for messages."""
        mode = "differential" if self.differential else "single-ended"
        what = {"whole": "probe", "probe": "probe (without a launch)", "launch": "launch"}[self.part]
        return f"{mode} {what} {self.probe!r} with {describe_variables(self.variables)}"

    def both_ends(self) -> Complex:
        """(F,2,2) S of both ends back to back, for the kinds "thru" and "fixture"."""
        if self.kind == "thru":
            return self.values
        return add_fixtures(np.broadcast_to(_PERFECT_THRU, self.values.shape), np.stack([self.values] * 2, 1))


def describe_variables(variables: Variables) -> str:
    return ", ".join(f"{name}={value:.6g}" for name, value in variables.items()) or "no variables"


def check_variables(variables: Variables) -> None:
    if len(variables) > MAX_VARIABLES:
        raise InputError(f"{len(variables)} table variables; the limit is {MAX_VARIABLES}")
    for name, value in variables.items():
        if not name.strip() or not math.isfinite(value):
            raise InputError(f"a table variable needs a name and a finite value, not {name!r} = {value!r}")
