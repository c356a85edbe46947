"""A result's uncertainty budget."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from ..networks.grids import Real
from ..synthesis import Synthesis
from ..synthesis.residuals import NOISE_CEILING, contradicted
from ..synthesis.uncertainty import EXACT_UP_TO
from ..uncertainty.statement import in_order
from .evidence import Levels, explained_misfit, levels, load_scatter
from .functions import Entry, Function, entries_read, slopes_of
from .propagation import NOISE, STRUCTURE_NOISE, Modes, Propagation, Spread, Stage

# The synthesis puts a known error in place of its first-order figure only where that is 4 times as large.
_KNOWN_ERROR_ABOVE = 3


class Budget:
    """The whole uncertainty of an N-port at F frequencies. Each figure is computed when first asked for.

    Args:
        synthesis: The result.
        stages: The device's stage, then those of any dummies.
        noise: (F,) the rms noise per measured entry that the bench leads one to expect, if known.
        noise_stated: Whether that is stated. A typical value gives way to what the sweeps show.
        independent: Further variances (F,N,N) by source, which share nothing between entries or points.
        assumed: The tolerances that nobody stated, as phrases.
        not_counted: The errors that the figures leave out, as phrases.
        loads_by_hand: Whether a person had to keep each termination to its own port. A disagreement that
            nothing stated explains then also counts as terminations that changed places.
    """

    def __init__(
        self,
        synthesis: Synthesis,
        stages: Sequence[Stage],
        *,
        noise: Real | None = None,
        noise_stated: bool = False,
        independent: Mapping[str, Real] | None = None,
        assumed: Sequence[str] = (),
        not_counted: Sequence[str] = (),
        loads_by_hand: bool = False,
    ) -> None:
        self._loads_by_hand = loads_by_hand
        self._synthesis, self._noise, self._noise_stated = synthesis, noise, noise_stated
        self._given, self._assumed, self.not_counted = independent or {}, assumed, tuple(not_counted)
        s = synthesis.network.s
        self._propagation = Propagation(stages, s == s.mT if synthesis.reciprocal else None)
        direct = len(stages) == 1 and not stages[0].gains and not synthesis.reciprocal
        self._exact_noise = direct and (s.shape[1] <= EXACT_UP_TO or not stages[0].problem.layout.redundancy)

    @cached_property
    def shares(self) -> dict[str, Real]:
        """{source: (F,N,N) rms of the complex error that it causes}. The squares add up to the total's."""
        variances: dict[str, Real] = dict(self._independent)
        for source, variance in self._variances.items():
            name = _reported(source)
            variances[name] = variances.get(name, 0) + variance
        lost = self._synthesis.workings.singular[:, None, None]
        shares = {}
        for source, variance in variances.items():
            unknown = np.isnan(self.noise)[:, None, None] & (source in (NOISE, _reported(STRUCTURE_NOISE)))
            # Otherwise, a NaN is what rounding leaves of a nearly singular point.
            shares[source] = np.where(lost | (np.isnan(variance) & ~unknown), np.inf, np.sqrt(variance))
        return in_order(shares)

    @cached_property
    def uncertainty(self) -> Real:
        """(F,N,N) rms of each entry's complex error; infinite at singular points, NaN if `noise` is."""
        return np.sqrt(sum(share.astype(float) ** 2 for share in self.shares.values()))

    @cached_property
    def noise(self) -> Real:
        """(F,) the rms noise per measured entry that the budget counts; NaN if it is unknown."""
        noise = self._levels.noise
        return np.where(self.contradicted, np.fmax(noise, self._synthesis.noise), noise)

    @cached_property
    def contradicted(self) -> np.ndarray:
        """(F,) whether the sub-arrays disagree by more than noise and the other sources explain."""
        points, workings = self._synthesis.contradicted, self._synthesis.workings
        if not points.any():
            return points
        explained = explained_misfit(self._spread.misfit, self._levels)
        # A noise that the disagreement itself has raised must not excuse that disagreement.
        noise = np.fmin(self._levels.noise, NOISE_CEILING) if workings.noise is None else workings.noise
        return points & contradicted(workings.problem.layout, workings.energy(), noise, explained)

    @property
    def assumed(self) -> tuple[str, ...]:
        """The tolerances that nobody stated and that the figures rest on, as phrases."""
        known = self._levels.measured or self._synthesis.workings.noise is not None
        typical = self._noise is not None and not self._noise_stated and not known
        return (*self._assumed, *([f"noise {np.median(self._levels.noise):.2g}"] if typical else []))

    @property
    def widened(self) -> dict[str, float]:
        """{source: factor} for a source whose share was raised, as the sweeps scatter more than stated."""
        return self._levels.widened

    def widening_lines(self) -> Iterator[str]:
        """A line for each source that is `widened`, and one if loads may have changed ports."""
        for source, factor in self.widened.items():
            yield f"Uncertainty from {source} is {factor:.2g} times the stated, as the sub-arrays show"
        if self._moved_loads:
            yield (
                "Uncertainty from terminations allows for loads that changed ports and differ by "
                f"{np.median(self._moved_loads[0]):.2g} rms, as the sub-arrays disagree; "
                "keep one load for each port"
            )

    def uncertainty_of(self, function: Function, entries: Sequence[Entry] | None = None) -> Real:
        """The standard uncertainty of a real function of S, with all correlations, to first order.

        Args:
            function: Takes S-parameters (F,N,N) and gives real values, usually (F,). A value may depend on
                several points, as a group delay or a mean over a band does.
            entries: The entries (row, column) that it reads, counted from 1. By default they are found by
                trying it.

        Returns:
            The standard deviation of each value, in its unit. It is infinite where a value rests on a
            singular point, and NaN where the noise is unknown or the function has no slope.
        """
        return self.uncertainties_of([function], None if entries is None else [entries])[0]

    def uncertainties_of(
        self, functions: Sequence[Function], entries: Sequence[Sequence[Entry]] | None = None
    ) -> list[Real]:
        """`uncertainty_of` for several functions, in little more time than for one."""
        shares = self.shares_of(functions, entries)
        return [np.sqrt(sum(share**2 for share in own.values())) for own in shares]

    def shares_of(
        self, functions: Sequence[Function], entries: Sequence[Sequence[Entry]] | None = None
    ) -> list[dict[str, Real]]:
        """For each function, {source: its share of `uncertainty_of`}."""
        s = self._synthesis.network.s.copy()
        with np.errstate(all="ignore"):
            if entries is None:
                read = [entries_read(function, s) or [(0, 0)] for function in functions]
            else:
                read = [list(dict.fromkeys((i - 1, j - 1) for i, j in own)) for own in entries]
            every = list(dict.fromkeys(entry for own in read for entry in own))
            modes = list(self._modes(every)) if every else []
            return [
                self._shares_of(function, s, own, [every.index(entry) for entry in own], modes)
                for function, own in zip(functions, read, strict=True)
            ]

    def _shares_of(
        self,
        function: Function,
        s: np.ndarray,
        entries: list[Entry],
        at: list[int],
        modes: list[tuple[str, Modes]],
    ) -> dict[str, Real]:
        slopes, variances = slopes_of(function, s, entries), {}
        singular = self._synthesis.workings.singular[slopes.points] & slopes.slopes.any(axis=2)
        lost = singular.any(axis=1).reshape(slopes.shape)
        for source, (coherent, covariance) in modes:
            own = slopes.variance(Modes(coherent[:, at], covariance[:, at][:, :, at]))
            variances[source] = variances.get(source, 0) + own
        return in_order({source: np.where(lost, np.inf, np.sqrt(own)) for source, own in variances.items()})

    def _modes(self, entries: list[Entry]) -> Iterator[tuple[str, Modes]]:
        for source, (coherent, covariance) in self._propagation.modes(entries).items():
            scale = self._scale(source)
            yield _reported(source), Modes(coherent * scale, covariance * scale**2)
        rows, columns = np.array(entries).T
        for source, variance in self._independent.items():
            own = variance[:, rows, columns]
            yield source, Modes(np.zeros((*own.shape, 0)), own[:, :, None] * np.eye(len(entries)))

    def _scale(self, source: str) -> np.ndarray | float:
        return (
            self.noise[:, None, None] if source in (NOISE, STRUCTURE_NOISE) else self.widened.get(source, 1.0)
        )

    @cached_property
    def _spread(self) -> Spread:
        spread = self._propagation.spread(with_noise=not self._exact_noise)
        if self._exact_noise:
            spread.variance[NOISE] = self._synthesis.noise_gain**2
        if self._synthesis.workings.refined:
            # Refined terminations fit the sweeps, so their errors leave no misfit. And since the size of
            # those errors comes from the misfit, they would seem to explain any.
            spread.misfit.pop("terminations", None)
        return spread

    @cached_property
    def _levels(self) -> Levels:
        return levels(self._synthesis, self._spread.misfit, self._noise, stated=self._noise_stated)

    @property
    def _variances(self) -> dict[str, Real]:
        with np.errstate(invalid="ignore"):
            return {source: own * self._scale(source) ** 2 for source, own in self._spread.variance.items()}

    @cached_property
    def _moved_loads(self) -> tuple[Real, Real] | None:
        """The rms (F,) by which the loads may have changed between sweeps, and the variance (F,N,N) of that.

        The misfit cannot tell this cause from scattering contacts, and they harm different entries. So it
        counts as both.
        """
        if not self._loads_by_hand or (unexplained := self._levels.unexplained) is None:
            return None
        variance, energy = self._propagation.moved_loads()
        scatter = load_scatter(unexplained, energy)
        with np.errstate(invalid="ignore"):
            return scatter, variance * scatter[:, None, None] ** 2

    @cached_property
    def _independent(self) -> dict[str, Real]:
        moved = {"terminations": self._moved_loads[1]} if self._moved_loads else {}
        known = self._known_errors
        return known | {source: own + known.get(source, 0) for source, own in moved.items()}

    @property
    def _known_errors(self) -> dict[str, Real]:
        """The given variances, and errors that the synthesis knows of: spikes, and unequal directions."""
        synthesis, variance = self._synthesis, self._spread.variance
        if synthesis.method == "weighted" and not synthesis.reciprocal:
            return dict(self._given)
        with np.errstate(invalid="ignore"):
            noise = (variance[NOISE] + variance.get(STRUCTURE_NOISE, 0)) * synthesis.noise[:, None, None] ** 2
        stated = variance.get("terminations", 0) + (
            variance.get("contact", 0) if synthesis.workings.delay else 0
        )
        own = synthesis.uncertainty**2
        known = np.where(own > _KNOWN_ERROR_ABOVE**2 * (noise + stated + sum(self._given.values())), own, 0)
        return {**self._given, **({"synthesis": known} if known.any() else {})}


def _reported(source: str) -> str:
    return "de-embedding" if source == STRUCTURE_NOISE else source
