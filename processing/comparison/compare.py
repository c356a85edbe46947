"""Two networks side by side: absolute errors and FSV, on the frequencies that both cover."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from skrf import Network

from ..common.csv_file import write_csv
from ..common.errors import InputError
from ..common.files import FileName
from ..common.quantities import format_frequency
from ..networks.grids import Real, describe_grid, on_grid, shared_points
from ..networks.impedance import Complex
from ..networks.physicality import describe_physicality
from ..networks.simulated_mark import is_simulated
from ..networks.sweep_set import within
from ..networks.unmeasured import unmeasured_entries
from .fsv import CLASSES, MIN_POINTS, check_edition, class_counts, describe, grade, point_measures, spread

# Below −180 dB an entry is rounding, with no magnitude or phase to compare.
_ZERO_BELOW = 1e-9
_VALUES_PER_CHUNK = 1 << 15


@dataclass(frozen=True, eq=False)
class FsvScores:
    """The FSV of one quantity, for each entry of an N-port.

    Attributes:
        adm: (N,N) mean amplitude difference measure.
        fdm: (N,N) mean feature difference measure.
        gdm: (N,N) mean global difference measure.
        counts: (N,N,6) the number of the GDM's points in each class, from excellent to very poor.
    """

    adm: Real
    fdm: Real
    gdm: Real
    counts: NDArray[np.int64]

    @property
    def grade(self) -> NDArray[np.int64]:
        """(N,N) how many classes, counted from excellent, hold more than 85 % of the GDM's points."""
        return grade(self.counts)

    @property
    def spread(self) -> NDArray[np.int64]:
        """(N,N) how many neighbouring classes around the fullest hold more than 85 % of the GDM's points."""
        return spread(self.counts)


@dataclass(frozen=True, eq=False)
class Comparison:
    """The differences between two N-ports, as `compare_networks` finds them.

    Attributes:
        names: The two networks' names, or "A" and "B".
        frequency: (F,) the compared points in hertz.
        a: (F,N,N) S of the first network at 50 Ω.
        b: (F,N,N) S of the second.
        rms_error: (N,N) rms over frequency of |a − b|.
        max_error: (N,N) the largest |a − b|.
        max_error_hz: (N,N) the frequency at which it lies.
        magnitude: FSV of the linear magnitudes; None with fewer than 32 points.
        phase: FSV of the unwrapped phases; None with fewer than 32 points.
        edition: The FSV edition, 2008 or 2022.
        interpolated: Whether a network had to be interpolated.
        simulated: Whether either network is simulated.
        unmeasured: The (row, column) of each entry, counted from 0, that one of the networks never measured.
            Its figures are those of a filler, and count neither in `worst_first` nor in `summary`.
    """

    names: tuple[str, str]
    frequency: Real
    a: Complex
    b: Complex
    rms_error: Real
    max_error: Real
    max_error_hz: Real
    magnitude: FsvScores | None
    phase: FsvScores | None
    edition: int
    interpolated: bool
    simulated: bool
    unmeasured: frozenset[tuple[int, int]] = frozenset()

    @property
    def scores(self) -> dict[str, FsvScores]:
        """The FSV under the keys "magnitude" and "phase"; empty with too few points."""
        return {"magnitude": self.magnitude, "phase": self.phase} if self.magnitude and self.phase else {}

    def parameter(self, i: int, j: int) -> str:
        """The name of an entry.

        Args:
            i: The row, counted from 0.
            j: The column, counted from 0.

        Returns:
            A name such as "S21", or "S2,1" with ten ports or more.
        """
        return f"S{i + 1}{',' if len(self.rms_error) > 9 else ''}{j + 1}"

    def worst_first(self) -> list[tuple[int, int]]:
        """The (row, column) of every measured entry, counted from 0, by falling `max_error`."""
        order = np.argsort(-self.max_error, axis=None, kind="stable")
        entries = (divmod(int(index), len(self.max_error)) for index in order)
        return [entry for entry in entries if entry not in self.unmeasured]

    @cached_property
    def summary(self) -> list[str]:
        """The overall figures, in sentences."""
        worst = self.worst_first()[0]
        kept = tuple(np.transpose(self.worst_first()))
        rms = np.sqrt(np.mean(self.rms_error[kept] ** 2))
        lines = [
            f"Compared at {describe_grid(self.frequency)}"
            + (", with the finer sweep interpolated." if self.interpolated else "."),
            f"Error |A - B|: rms {rms:.3g}, largest {self.max_error[worst]:.3g} "
            f"in {self.parameter(*worst)} at {format_frequency(self.max_error_hz[worst])}.",
        ]
        if self.unmeasured:
            names = ", ".join(self.parameter(*entry) for entry in sorted(self.unmeasured))
            lines.append(
                f"Left out, as never measured in A or B: {names}. Passivity and reciprocity include them."
            )
        for quantity, scores in self.scores.items():
            counts = scores.counts[kept].sum(axis=0)
            shares = ", ".join(
                f"{n / counts.sum():.0%} {name}" for name, n in zip(CLASSES, counts, strict=True)
            )
            lines.append(
                f"FSV ({self.edition}) of the {quantity}: mean GDM {scores.gdm[kept].mean():.3f} "
                f"({describe(scores.gdm[kept].mean())}); points: {shares}."
            )
        if rms < 0.01 and any(scores.gdm[kept].mean() >= 0.4 for scores in self.scores.values()):
            lines.append("The errors are small for such scores: FSV rates mere noise on flat traces badly.")
        if not self.scores:
            lines.append(f"There is no FSV, which needs {MIN_POINTS} points.")
        return [*lines, f"A: {describe_physicality(self.a)}.", f"B: {describe_physicality(self.b)}."]


def compare_networks(a: Network, b: Network, *, edition: int = 2008) -> Comparison:
    """Compare two networks at 50 Ω, at the points of the coarser sweep within the range that both cover.

    Args:
        a: The first network.
        b: The second, with as many ports. Whichever has the finer sweep is interpolated if need be.
        edition: The FSV edition, 2008 or 2022; see `fsv`.

    Returns:
        The absolute errors and the FSV of every entry.

    Raises:
        InputError: The port counts differ, no frequency is covered by both, the data is not finite, or the
            edition is unknown.
    """
    check_edition(edition)
    names = (a.name or "A", b.name or "B")
    if a.nports != b.nports:
        raise InputError(f"{names[0]} has {a.nports} ports and {names[1]} has {b.nports}")
    unmeasured = unmeasured_entries(a) | unmeasured_entries(b)
    if unmeasured.all():
        raise InputError(f"no S-parameter was measured in both {names[0]} and {names[1]}")
    frequency = min(_covered(a.f, b.f), _covered(b.f, a.f), key=lambda points: len(points) or np.inf)
    if not len(frequency):
        raise InputError(
            f"no frequency is covered by both {names[0]} ({describe_grid(a.f)}) "
            f"and {names[1]} ({describe_grid(b.f)})"
        )
    first, second = (
        _finite(on_grid(network, frequency, interpolate=True, name=name), name)
        for network, name in zip((a, b), names, strict=True)
    )
    error = np.abs(first - second)
    magnitude, phase = (
        _scores(frequency, first, second, edition) if len(frequency) >= MIN_POINTS else (None, None)
    )
    return Comparison(
        names,
        frequency,
        first,
        second,
        np.sqrt(np.mean(error**2, axis=0)),
        error.max(axis=0),
        frequency[error.argmax(axis=0)],
        magnitude,
        phase,
        edition,
        interpolated=not all(shared_points(network.f, frequency)[1].all() for network in (a, b)),
        simulated=is_simulated(a) or is_simulated(b),
        unmeasured=frozenset((i, j) for i, j in np.argwhere(unmeasured).tolist()),
    )


def write_comparison_csv(comparison: Comparison, path: FileName, *, overwrite: bool = False) -> None:
    """One row for each S-parameter that both networks measured."""
    columns: dict[str, np.ndarray] = {
        "rms_error": comparison.rms_error,
        "max_error": comparison.max_error,
        "max_error_hz": comparison.max_error_hz,
    }
    for quantity, scores in comparison.scores.items():
        for name in ("adm", "fdm", "gdm", "grade", "spread"):
            columns[f"{quantity}_{name}"] = getattr(scores, name)
        for index, name in enumerate(CLASSES):
            columns[f"{quantity}_{name.replace(' ', '_')}_points"] = scores.counts[..., index]
    common = [str(comparison.edition), "yes" if comparison.simulated else "no"]
    rows = (
        [comparison.parameter(*index), *(f"{values[index]:.12g}" for values in columns.values()), *common]
        for index in sorted(comparison.worst_first())
    )
    write_csv(path, ["parameter", *columns, "fsv_edition", "simulated"], rows, overwrite=overwrite)


def _covered(points: Real, other: Real) -> Real:
    return points[within(other, points)] if len(other) else other


def _finite(network: Network, name: str) -> Complex:
    if not (finite := np.isfinite(network.s).all(axis=(1, 2))).all():
        raise InputError(f"{name}: it is not finite at {format_frequency(network.f[finite.argmin()])}")
    return network.s


def _scores(frequency: Real, a: Complex, b: Complex, edition: int) -> tuple[FsvScores, FsvScores]:
    means, counts = [], []
    for pair in _chunks(a, b):
        curves = _evenly_spaced(frequency, _magnitude_and_phase(pair))
        measures = point_measures(curves[:, 0], curves[:, 1], edition)
        means.append(np.stack([measure.mean(axis=-1) for measure in measures], axis=1))
        counts.append(class_counts(measures[2]))
    square = a.shape[1:]
    figures = np.concatenate(means, axis=-1).reshape(2, 3, *square)
    classes = np.concatenate(counts, axis=1).reshape(2, *square, len(CLASSES))
    magnitude, phase = (FsvScores(*figures[index], counts=classes[index]) for index in range(2))
    return magnitude, phase


def _chunks(a: Complex, b: Complex) -> Iterator[Complex]:
    """(2, entries, F), a few entries at a time so that the work stays in the cache."""
    first, second = a.reshape(len(a), -1).T, b.reshape(len(b), -1).T
    size = max(1, _VALUES_PER_CHUNK // len(a))
    for start in range(0, len(first), size):
        yield np.array([first[start : start + size], second[start : start + size]], order="C")


def _magnitude_and_phase(pair: Complex) -> Real:
    size = np.abs(pair)
    there = size >= _ZERO_BELOW
    turns = np.angle(pair) * there / (2 * np.pi)
    # Unwrapped separately, the two would slip apart by whole turns wherever one dips into the noise.
    # So only the steadier one is unwrapped, and the other is kept within half a turn of it.
    steps = np.diff(turns)
    wraps = np.round(steps)
    travel = np.abs(steps - wraps).sum(axis=-1, keepdims=True)
    first_is_steadier = travel[0] <= travel[1]
    guide = np.where(first_is_steadier, turns[0], turns[1])
    guide[..., 1:] -= np.cumsum(np.where(first_is_steadier, wraps[0], wraps[1]), axis=-1)
    return np.stack([size * there, turns - np.round(turns - guide)])


def _evenly_spaced(frequency: Real, curves: Real) -> Real:
    place = np.interp(
        np.linspace(frequency[0], frequency[-1], len(frequency)), frequency, np.arange(len(frequency))
    )
    if np.abs(place - np.arange(len(frequency))).max() < 0.01:
        return curves
    below = np.minimum(place.astype(int), len(frequency) - 2)
    return curves[..., below] + (place - below) * (curves[..., below + 1] - curves[..., below])
