"""Pads and access lines from two lines of unequal length (Cayron et al., IEEE SiRF, 2020).

A probed pad is a shunt admittance Y at the probe, followed by a series impedance Z.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.constants import speed_of_light
from skrf import Network
from skrf.network import a2s, s2a

from ..common.csv_file import write_csv
from ..common.errors import InputError
from ..common.files import FileName
from ..common.quantities import format_frequency
from ..networks.fixtures import add_fixtures, remove_fixtures
from ..networks.grids import Real
from ..networks.impedance import Z0, Complex
from ..networks.propagation import added_exponent
from ..networks.simulated_mark import SIMULATED_MARK
from ..networks.sweep_set import DataWarning, derived_network, require_transmission, sweep_set, warn_of
from .model_range import lumped_limit, unequal_ends

# Errors grow as 1/|sinh γΔl|. This flags a fivefold growth: 11.5° around each half wave.
_FLAG_BELOW = 0.2
_SINGULAR_BELOW = 1e-7


@dataclass(frozen=True, eq=False)
class TwoLineModel:
    """A line and its probe pad, as `extract_two_line` finds them.

    Attributes:
        frequency: (F,) in hertz.
        gamma: (F,) the line's propagation constant γ in 1/m.
        zc: (F,) the line's characteristic impedance in ohms.
        pad_y: (F,) the pad's shunt admittance at the probe, in siemens.
        pad_z: (F,) the pad's series impedance, in ohms.
        flagged: (F,) where the lines differ by nearly a whole number of half waves (zero included), so that
            pad and Zc cannot be told apart, and where the pad is too long. γ is valid there too.
        open_reflection: (F,) Γ of a pad without a probe, seen from the line; None without an `open_end`
            sweep.
        simulated: Whether any input was simulated.
        too_long_from: The frequency in hertz from which the pad is too long to be a shunt Y and a series Z;
            None if it is short enough everywhere.
    """

    frequency: Real
    gamma: Complex
    zc: Complex
    pad_y: Complex
    pad_z: Complex
    flagged: NDArray[np.bool_]
    open_reflection: Complex | None = None
    simulated: bool = False
    too_long_from: float | None = None

    @property
    def z_open(self) -> Complex | None:
        """(F,) the impedance in ohms of a pad without a probe; None without an `open_end` sweep."""
        if self.open_reflection is None:
            return None
        with np.errstate(all="ignore"):
            return Z0 * (1 + self.open_reflection) / (1 - self.open_reflection)

    @property
    def effective_permittivity(self) -> Real:
        """(F,) the line's effective relative permittivity, −Re (γ c / ω)². It is not finite at DC."""
        with np.errstate(all="ignore"):
            return -((self.gamma * speed_of_light / (2 * np.pi * self.frequency)) ** 2).real

    def describe_flags(self) -> str:
        """One line of text with the number of flagged points and their bands."""
        edges = np.flatnonzero(np.diff(self.flagged, prepend=False, append=False)).reshape(-1, 2)
        bands = [f"{self.frequency[a] / 1e9:.4g} to {self.frequency[b - 1] / 1e9:.4g}" for a, b in edges[:8]]
        where = f", where pad and Zc are uncertain: {', '.join(bands)} GHz" if bands else ""
        more = f" and {len(edges) - len(bands)} more bands" if len(edges) > len(bands) else ""
        if self.too_long_from is not None:
            more += (
                f"; from {self.too_long_from / 1e9:.4g} GHz the pad is too long for a shunt Y and a series Z"
            )
        return f"Flagged: {self.flagged.sum()} of {len(self.flagged)} points{where}{more}"

    def summary(self) -> str:
        """Text with the medians of Zc, permittivity and pad over the unflagged points, and the flags."""
        lines = [SIMULATED_MARK] if self.simulated else []
        if (good := ~self.flagged).any():
            omega = 2 * np.pi * self.frequency[good]
            lines.append(
                f"Medians: Zc {np.median(self.zc[good].real):.1f} ohm, "
                f"effective permittivity {np.median(self.effective_permittivity[good]):.3f}, "
                f"pad {np.median(self.pad_y[good].imag / omega) * 1e15:.1f} fF "
                f"and {np.median(self.pad_z[good].imag / omega) * 1e12:.1f} pH"
            )
        return "\n".join([*lines, self.describe_flags()])

    def pad(self) -> Network:
        """The probed pad as a two-port at 50 Ω, with port 1 at the probe."""
        return self._network(self._pad(), "pad")

    def line(self, length: float) -> Network:
        """A bare line without pads.

        Args:
            length: In metres.

        Returns:
            A two-port at 50 Ω.

        Raises:
            InputError: The length is negative or not finite.
        """
        return self._network(self._line(length), "line")

    def open_pad(self) -> Network:
        """A pad without a probe, which is the termination of an idle port.

        Returns:
            A one-port at 50 Ω, seen from the line.

        Raises:
            InputError: The model was made without an `open_end` sweep.
        """
        if self.open_reflection is None:
            raise InputError(
                "the open pad is unknown: give the one-port sweep of a line with its far pad open"
            )
        return self._network(self.open_reflection, "open pad")

    def predict(self, length: float) -> Network:
        """What the probes would measure on a line: pad, line, pad.

        Args:
            length: The line's length between the pads, in metres.

        Returns:
            A two-port at 50 Ω.

        Raises:
            InputError: The length is negative or not finite.
        """
        return self._network(add_fixtures(self._line(length), np.stack([self._pad()] * 2, 1)), "probed line")

    def _pad(self) -> Complex:
        return _from_chain(np.ones_like(self.pad_y), self.pad_z, self.pad_y, 1 + self.pad_y * self.pad_z)

    def _line(self, length: float) -> Complex:
        if not 0 <= length < math.inf:
            raise InputError(f"a line cannot be {length:g} m long")
        cosh, sinh = np.cosh(self.gamma * length), np.sinh(self.gamma * length)
        return _from_chain(cosh, self.zc * sinh, sinh / self.zc, cosh)

    def _network(self, s: Complex, name: str) -> Network:
        return derived_network(self.frequency, s, name, self.simulated)


def extract_two_line(
    short: Network,
    long: Network,
    lengths: Sequence[float],
    *,
    open_end: Network | None = None,
    open_line: Literal["short", "long"] | float = "short",
) -> TwoLineModel:
    """Find the line and its pad from two probed lines of unequal length.

    With the chain matrices M (short) and P (long), cosh γΔl = trace(P M⁻¹)/2, and

        | m21 m12 |   | cosh γl1 + m11   sinh γl1 |  | Y           Z/(1+YZ)  |
        | p21 p12 | = | cosh γl2 + p11   sinh γl2 |  | (1+YZ)/Zc   Zc/(1+YZ) |

    Args:
        short: The two-port of the shorter line, with its pads.
        long: The two-port of the longer line, on the same frequencies.
        lengths: The short and the long line's length between the pads, in metres.
        open_end: The one-port sweep of one of the lines, with no probe on its far pad.
        open_line: Which line that is, "short" or "long"; or the length in metres of a third line.

    Returns:
        The model of line and pad. It includes the open pad if `open_end` is given.

    Raises:
        InputError: The lengths are not in rising order, the sweeps do not fit together or transmit nothing,
            or the long line does not have more delay than the short one.

    Warns:
        DataWarning: Every point is flagged, the pad is too long for most of the sweep, a line's ends
            differ, or the line comes out faster than light.
    """
    if len(lengths) != 2 or not 0 <= lengths[0] < lengths[1] < math.inf:
        raise InputError(f"give the lengths of the short line and then the longer one, not {tuple(lengths)}")
    open_length = {"short": lengths[0], "long": lengths[1]}.get(str(open_line), open_line)
    if isinstance(open_length, str) or not 0 <= open_length < math.inf:
        raise InputError(f"the line with the open end is 'short' or 'long', or a length; not {open_line!r}")
    given = [("short line", short, 2), ("long line", long, 2)]
    sweeps = sweep_set(given if open_end is None else [*given, ("open end", open_end, 1)])
    frequency = sweeps.frequency
    for s, label in zip(sweeps.s[:2], sweeps.labels, strict=False):
        require_transmission(frequency, s, label)
    # The model is symmetric and reciprocal, so the two directions are repeated measurements.
    first, second = ((s + s[:, ::-1, ::-1]) / 2 for s in sweeps.s[:2])

    gamma = _propagation(frequency, first, second, lengths[1] - lengths[0])
    conditioning = np.abs(np.sinh(gamma * (lengths[1] - lengths[0])))
    solvable = conditioning > _SINGULAR_BELOW
    if not solvable.any():
        raise InputError(f"{sweeps.labels[0]} and {sweeps.labels[1]} have the same electrical length")
    solution = _pad_and_impedance(gamma[solvable], first[solvable], second[solvable], lengths)
    # DC and the exact half waves of a lossless line have no solution. They are flagged, and stay finite.
    pad_y, pad_z, zc = (
        np.interp(frequency, frequency[solvable], values).astype(complex) for values in solution
    )
    both_pads = first[:, 1, 0] * np.exp(gamma * lengths[0])
    limit = lumped_limit(frequency, both_pads, pad_y * pad_z, zc, conditioning)
    flagged = (conditioning < _FLAG_BELOW) | (frequency >= (math.inf if limit is None else limit))
    model = TwoLineModel(frequency, gamma, zc, pad_y, pad_z, flagged, None, sweeps.simulated, limit)
    _warn_if_unphysical(model)
    warn_of(filter(None, map(unequal_ends, sweeps.s[:2], sweeps.labels)))
    if open_end is None:
        return model
    line = model.line(open_length).s
    far_pad = remove_fixtures(remove_fixtures(sweeps.s[2], model.pad().s[:, None]), line[:, None])
    return replace(model, open_reflection=far_pad[:, 0, 0])


def write_model_csv(model: TwoLineModel, path: FileName, *, overwrite: bool = False) -> None:
    """One row for each frequency, with the line's and the pad's values in SI units."""
    columns = {"frequency_hz": model.frequency, "effective_permittivity": model.effective_permittivity}
    for name, values in (
        ("gamma_per_m", model.gamma),
        ("zc_ohm", model.zc),
        ("pad_y_siemens", model.pad_y),
        ("pad_z_ohm", model.pad_z),
        ("z_open_ohm", model.z_open),
    ):
        if values is not None:
            columns |= {f"{name}_real": values.real, f"{name}_imag": values.imag}
    answer = {True: "yes", False: "no"}
    rows = (
        [*(f"{value:.12g}" for value in values), answer[flagged], answer[model.simulated]]
        for flagged, *values in zip(model.flagged.tolist(), *columns.values(), strict=True)
    )
    write_csv(path, [*columns, "flagged", "simulated"], rows, overwrite=overwrite)


def _propagation(frequency: Real, short: Complex, long: Complex, difference: float) -> Complex:
    gamma = added_exponent(frequency, short, long) / difference
    if np.median(gamma.imag) * difference < -_SINGULAR_BELOW:
        raise InputError(
            "the long line has less delay than the short one: the two are exchanged, "
            "or the sweep has too few points to follow the phase"
        )
    return gamma


def _pad_and_impedance(
    gamma: Complex, short: Complex, long: Complex, lengths: Sequence[float]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    chains = np.stack([s2a(short), s2a(long)], axis=1)
    angle = gamma[:, None] * np.asarray(lengths)
    system = np.stack([np.cosh(angle) + chains[..., 0, 0], np.sinh(angle)], axis=-1)
    unknown = np.linalg.solve(system, np.stack([chains[..., 1, 0], chains[..., 0, 1]], axis=-1))
    pad_y = unknown[:, 0, 0]
    pad_z = unknown[:, 0, 1] / (1 - pad_y * unknown[:, 0, 1])
    return pad_y, pad_z, unknown[:, 1, 1] * (1 + pad_y * pad_z)


def _warn_if_unphysical(model: TwoLineModel) -> None:
    if model.too_long_from is not None and model.too_long_from <= np.median(model.frequency):
        message = (
            f"from {format_frequency(model.too_long_from)} the pad is too long for a shunt Y and a series Z, "
            "so pad and Zc are wrong there; calibrate nearer to the line, or add the launches to the lengths"
        )
    elif model.flagged.all():
        message = "every point is flagged: the lines differ by too little, or by a whole number of half waves"
    elif (permittivity := np.median(model.effective_permittivity[~model.flagged])) < 0.9:
        message = (
            f"the effective permittivity comes out as {permittivity:.2g}, faster than light: check the "
            "lengths, and that the sweep has enough points to follow the phase"
        )
    else:
        return
    warnings.warn(message, DataWarning, stacklevel=3)


def _from_chain(a: Complex, b: Complex, c: Complex, d: Complex) -> Complex:
    return np.asarray(a2s(np.moveaxis(np.array([[a, b], [c, d]]), -1, 0)))
