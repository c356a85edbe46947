"""`synthesize` and its result."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from skrf import Network

from ..common.errors import InputError
from ..networks.grids import make_network
from ..networks.sweep_set import warn_of
from . import arguments, residuals
from .blocks import blocks_of
from .fit import Solution, solve
from .layout import Subarray
from .problem import Problem
from .reciprocal import average_directions
from .refinement import DEFAULT_TERMINATION_UNCERTAINTY, refine
from .uncertainty import (
    ErrorSources,
    expected_disagreement,
    opposite_covariance,
    propagate,
    resonates_within_noise,
)

METHODS = ("naive", "renormalize", "weighted")
# Points with a larger rms error are flagged. At an unflagged point, an error of 0.1 is then at least four
# times the rms, which a complex normal error exceeds once in ten million.
FLAG_ABOVE = 0.025
# In seconds. No probe contact varies by this much delay, so a larger figure was meant in picoseconds.
_LONGEST_CONTACT_DELAY = 1e-9
_ROUNDING = 1e-15
# An error of more than this many times the rms is too large to be noise.
_BEYOND_CHANCE = 4


def too_uncertain(s: np.ndarray, rms: np.ndarray) -> np.ndarray:
    """(F,) whether some entry of `s` (F,N,N) has an `rms` error above 0.025, or 2.5 % if it has gain."""
    too_large = rms > FLAG_ABOVE
    points = np.asarray(too_large.any(axis=(1, 2)))
    points[points] = (too_large[points] & (rms[points] > FLAG_ABOVE * np.abs(s[points]))).any(axis=(1, 2))
    return points


@dataclass(frozen=True)
class _Knowledge:
    """What is known of the errors before the misfit is looked at."""

    noise: np.ndarray | None
    delay: float
    gamma_factor: np.ndarray | None
    freedom_used: np.ndarray | None  # by refining the terminations
    ambiguous: np.ndarray | bool = False  # where refining may have found the wrong ones
    refining: np.ndarray | None = None  # the gain of the refinement


class Workings(NamedTuple):
    """What the uncertainty budget needs to know of how a synthesis was made."""

    problem: Problem
    singular: np.ndarray  # (F,)
    energy: Callable[[], np.ndarray]  # gives (K,F) the misfit of the weighted fit
    freedom: np.ndarray | int  # of that misfit
    noise: np.ndarray | None  # as given
    delay: float
    gamma_factor: np.ndarray | None
    refined: bool
    refining: np.ndarray | None  # (F,N,N) how refined terminations follow the slope of the misfit


class Synthesis:
    """The result of `synthesize`, for N ports at F frequencies.

    The uncertainty, the flags and the other properties are computed when first asked for, and then kept.

    Attributes:
        network: The device, with fixtures and accesses removed. It is always finite; `flagged` says which
            points not to trust.
        method: The method that made it: "naive", "renormalize" or "weighted".
        reciprocal: Whether Sij and Sji were taken as one unknown.
        nonreciprocal: (F,) the points at which the data refutes that. Such a pair keeps both its values.
    """

    network: Network
    method: str
    reciprocal: bool
    nonreciprocal: np.ndarray

    def __init__(
        self, problem: Problem, z0: float, method: str, known: _Knowledge, *, reciprocal: bool = False
    ) -> None:
        self.method, self.reciprocal, self._frequency = method, reciprocal, problem.frequency
        self._gamma, self._z0, self._known = problem.gamma, z0, known
        # The termination of a port that is never idle plays no part, so it need not cause a resonance.
        self._problem = replace(problem, gamma=problem.gamma * problem.layout.ever_idle)
        self._r, s, self._singular = solve(self._problem, weighted=method == "weighted")
        self.network, self.nonreciprocal = self._as_network(s), np.zeros_like(self._singular)
        if reciprocal:
            covariance = opposite_covariance(self._problem, self._sources, weighted=method == "weighted")
            s, self.uncertainty, self.nonreciprocal = average_directions(s, self.uncertainty, covariance)
            self.network = self._as_network(s)

    @cached_property
    def terminations(self) -> dict[int, Network]:
        """Each port's Γ as used: as given, or refined; zero for `naive`."""
        return {port: self._as_network(gamma[:, None, None]) for port, gamma in enumerate(self._gamma.T, 1)}

    @cached_property
    def noise(self) -> np.ndarray:
        """(F,) rms error per measured entry: as given, else from the misfit; NaN if nothing is redundant."""
        if self._known.noise is not None:
            return self._known.noise.copy()
        return residuals.estimate_noise(self._least_energy.sum(axis=0), self._freedom)

    @cached_property
    def uncertainty(self) -> np.ndarray:
        """(F,N,N) rms of each entry's complex error; infinite at singular points, NaN if `noise` is."""
        rms = self._first_order(self._sources)
        if self.method != "weighted":
            # At a resonance an unweighted result can be far off although its first-order uncertainty is
            # small. Its distance from the weighted result then serves as the uncertainty.
            spike = np.abs(self.network.s - self._weighted.s)
            rms = np.where(spike > _BEYOND_CHANCE * rms, spike, rms)
        rms[np.isnan(self.noise)] = np.nan
        rms[self._singular] = np.inf
        return rms

    @cached_property
    def budget(self) -> dict[str, np.ndarray]:
        """{source: (F,N,N) its share of `uncertainty`}; the squares add up to its square."""
        sources, total = self._sources, self.uncertainty
        silent = np.zeros_like(sources.noise)
        alone = {"noise": ErrorSources(sources.noise)}
        if sources.delay:
            alone["contact"] = ErrorSources(silent, sources.delay, refining=sources.refining)
        if sources.gamma is not None:
            alone["terminations"] = ErrorSources(silent, gamma=sources.gamma)
        if len(alone) == 1 and self.method == "weighted" and not self.reciprocal:
            return {"noise": total}
        shares = {source: np.minimum(self._share(own), total) for source, own in alone.items()}
        with np.errstate(invalid="ignore"):
            rest = total**2 - sum(share**2 for share in shares.values())
            rest = np.where(rest > 1e-6 * total**2, rest, 0)
        return shares | ({"synthesis": np.sqrt(rest)} if rest.any() else {})

    @cached_property
    def noise_gain(self) -> np.ndarray:
        """(F,N,N) the rms error of each entry for a noise of 1, before any directions are averaged."""
        unit = ErrorSources(np.ones(len(self._frequency)))
        return propagate(self._problem, unit, weighted=self.method == "weighted")

    @property
    def workings(self) -> Workings:
        """How it was made, for the whole budget of a run. This is internal, and may change."""
        known = self._known
        stated = (
            known.noise,
            known.delay,
            known.gamma_factor,
            known.freedom_used is not None,
            known.refining,
        )
        return Workings(self._problem, self._singular, lambda: self._least_energy, self._freedom, *stated)

    def _first_order(self, sources: ErrorSources) -> np.ndarray:
        if sources.delay or sources.gamma is not None:
            return propagate(self._problem, sources, weighted=self.method == "weighted")
        return sources.noise[:, None, None] * self.noise_gain

    def _share(self, sources: ErrorSources) -> np.ndarray:
        # Without noise, an entry that the source does not reach is rounded to a variance just below zero.
        sources = replace(sources, noise=np.maximum(sources.noise, 1e-6 * self._sources.noise))
        rms, s = self._first_order(sources), self.network.s
        if not self.reciprocal:
            return rms
        shared = opposite_covariance(self._problem, sources, weighted=self.method == "weighted")
        return np.where(s == s.mT, np.sqrt(np.maximum((rms**2 + rms.mT**2) / 4 + shared / 2, 0)), rms)

    @cached_property
    def undetermined(self) -> np.ndarray:
        """(F,) whether some entry's uncertainty is above 0.025 (2.5 % for an entry with gain), or
        a sub-array resonates so sharply that the noise decides the result, or refining is ambiguous.
        """
        points = too_uncertain(self.network.s, self.uncertainty)
        return points | resonates_within_noise(self._problem, self._sources.noise) | self.ambiguous

    @cached_property
    def ambiguous(self) -> np.ndarray:
        """(F,) the `undetermined` points at which a quite different device may fit the sweeps as well."""
        return np.zeros_like(self._singular) | self._known.ambiguous

    @cached_property
    def contradicted(self) -> np.ndarray:
        """(F,) whether the sub-arrays disagree by more than noise and the stated uncertainties explain."""
        layout = self._problem.layout
        if not layout.redundancy:
            return np.zeros_like(self._singular)
        noise = self._known.noise
        if noise is None:
            typical = residuals.typical_noise(self._least_energy.sum(axis=0), self._freedom)
            noise = np.fmin(typical, residuals.NOISE_CEILING)
        # Refining has already removed the disagreement that wrong terminations can explain, so their
        # uncertainty must not be allowed for a second time.
        sources = self._sources if self._known.freedom_used is None else replace(self._sources, gamma=None)
        stated = (
            expected_disagreement(self._problem, sources) if sources.delay or sources.gamma is not None else 0
        )
        return residuals.contradicted(layout, self._least_energy, noise, stated) & ~self._singular

    @cached_property
    def flagged(self) -> np.ndarray:
        """(F,) the points not to be trusted: `undetermined`, `contradicted` or `nonreciprocal`."""
        return self.undetermined | self.contradicted | self.nonreciprocal

    @cached_property
    def differences(self) -> dict[Subarray, np.ndarray]:
        """For each sub-array, (F,m,m) measured minus predicted S; NaN for an entry that was not measured."""
        found, subarrays = {}, self._problem.layout.subarrays
        with np.errstate(all="ignore"):
            for blocks in blocks_of(self._problem):
                misfit = blocks.misfit(blocks.cut_from(self._r)).transpose(2, 3, 0, 1)
                found |= {subarrays[k]: own for k, own in zip(blocks.batch.members, misfit, strict=True)}
        return {ports: found[ports] for ports in subarrays}

    @cached_property
    def misfit(self) -> dict[Subarray, float]:
        """For each sub-array, the rms over frequency and entries of measured minus predicted S.

        It is taken at the measured plane, and leaves out singular points.
        """
        usable = np.isfinite(self._energy) & ~self._singular
        mean = np.where(usable, self._energy, 0).sum(axis=1) / np.where(
            usable.any(axis=1), usable.sum(axis=1), np.nan
        )
        pairs = zip(self._problem.layout.subarrays, mean, strict=True)
        return {ports: float(np.sqrt(energy) / len(ports)) for ports, energy in pairs}

    @cached_property
    def _energy(self) -> np.ndarray:
        return residuals.misfit_energy(self._problem, self._r)

    @cached_property
    def _least_energy(self) -> np.ndarray:
        """The misfit of the weighted fit. That of a plain mean is larger, through no fault of the data."""
        if self.method == "weighted":
            return self._energy
        return residuals.misfit_energy(self._problem, self._weighted.r)

    @cached_property
    def _weighted(self) -> Solution:
        return solve(self._problem, weighted=True)

    @property
    def _freedom(self) -> np.ndarray | int:
        used = self._known.freedom_used
        return self._problem.layout.redundancy - (0 if used is None else used)

    @property
    def _sources(self) -> ErrorSources:
        known = self._known
        return ErrorSources(np.fmax(self.noise, _ROUNDING), known.delay, known.gamma_factor, known.refining)

    def _as_network(self, s: np.ndarray) -> Network:
        network = make_network(self._frequency, s)
        network.z0 = np.full(s.shape[:2], self._z0)
        return network


def synthesize(
    measurements: arguments.Measurements,
    terminations: arguments.Terminations = 0,
    *,
    method: str = "weighted",
    fixtures: arguments.TwoPorts = None,
    access: arguments.TwoPorts = None,
    noise: float | np.ndarray | None = None,
    refine_terminations: bool = False,
    ports: int | None = None,
    termination_uncertainty: float | Mapping[int, float] | Sequence[float] | None = None,
    contact_repeatability: float | None = 0.0,
    workers: int | None = None,
    reciprocal: bool = False,
) -> Synthesis:
    """The N-port from measurements of a few ports at a time, while the others sat on their terminations.

    With Γ diagonal, R = S (I − Γ S)⁻¹ has the same block on ports P whichever way the other ports are
    grouped, so each sub-array S_k gives one block, R_k = S_k (I − Γ_P S_k)⁻¹, and S = (I + R Γ)⁻¹ R.

    Args:
        measurements: `{(1, 2): Network, ...}`, the device ports in the order of the Network's ports.
        terminations: Γ of an idle port: a number, an (F,) array, a one-port, or `{port: any of these}`.
        method: `naive` ignores Γ. `renormalize` averages the repeated entries of R (Tippet and Speciale,
            1982). `weighted` is the maximum-likelihood fit to first order, and has no spikes at resonances.
        fixtures: `{port: two-port}`, present while the port is probed; port 1 faces the analyzer.
        access: `{port: two-port}`, always present, and removed after synthesis.
        noise: rms of the complex error per measured entry, a number or (F,); else estimated from the misfit.
        refine_terminations: solve for Γ too, starting from `terminations`.
        ports: the device's port count; by default the highest port named.
        termination_uncertainty: rms of the complex error of Γ, a number or one per port. By default 0, or 0.1
            when refining, where it says how firmly each Γ is held; 0 fixes it.
        contact_repeatability: rms scatter of each port's delay from landing to landing, in seconds.
        workers: threads; by default all cores for a large job and none for a small one.
        reciprocal: Sij = Sji is one unknown of the bare device. Where the data refutes that, both directions
            stay as measured and the point is flagged.

    Returns:
        The N-port at the measurements' frequencies and reference impedance, with its uncertainty and flags.

    Raises:
        InputError: a port pair is not measured, an idle port has no termination, the Networks differ in
            frequencies or reference impedance, or an option is out of range.

    Warns:
        DataWarning: A sub-array has entries that were never measured, as from a one-path analyzer.
    """
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}; choose 'weighted', 'renormalize' or 'naive'")
    if refine_terminations and method == "naive":
        raise InputError("the naive method ignores the terminations, so it cannot refine them")
    problem, reference = arguments.read_problem(measurements, terminations, fixtures, access, ports, workers)
    layout = problem.layout
    warn_of(arguments.filler_warnings(problem, list(measurements.values())))
    given_noise = None if noise is None else arguments.read_noise(noise, reference)
    delay = arguments.read_size(contact_repeatability or 0.0, "contact_repeatability")
    if delay > _LONGEST_CONTACT_DELAY:
        raise InputError(f"contact_repeatability: {delay:g} is too long; it is in seconds, as in 0.02e-12")
    default = DEFAULT_TERMINATION_UNCERTAINTY if refine_terminations else 0.0
    prior = (
        arguments.read_termination_uncertainty(termination_uncertainty, layout, default) * layout.ever_idle
    )
    if method == "naive":
        problem = replace(problem, gamma=np.zeros_like(problem.gamma))
    factor = freedom_used = gain = None
    ambiguous = False
    if prior.any() and refine_terminations:
        gamma, factor, freedom_used, ambiguous, gain = refine(problem, prior, given_noise)
        problem = replace(problem, gamma=gamma)
    elif prior.any():
        factor = np.broadcast_to(np.diag(prior), (len(problem.frequency), *layout.holders.shape))
    known = _Knowledge(given_noise, delay, factor, freedom_used, ambiguous, gain)
    return Synthesis(problem, reference.z0, method, known, reciprocal=bool(reciprocal))
