"""First-order propagation of noise, contact scatter and termination errors into each entry of S."""

from dataclasses import dataclass, replace
from functools import reduce
from operator import iadd
from typing import Self

import numpy as np

from ..networks.linalg import cholesky_each, invert_each
from ..uncertainty.draws import draw_count, draws
from .blocks import blocks_of
from .fit import Fit, normal_matrix
from .problem import Problem
from .response import Response, device_gains, sandwich
from .sensitivity import BatchSensitivity, Sensitivity, adjoint, batch_first, delay_response, power

# Complex numbers in the largest array of responses, which bounds the memory for plans with many repeats.
_RESPONSE_ELEMENTS = 2**19
_FIRST_ORDER_LIMIT = 0.25
EXACT_UP_TO = 48
"""The most ports for which the variance is summed exactly, in N⁴ steps. Beyond, draws estimate it."""
_DRAWS = 32


@dataclass(frozen=True)
class ErrorSources:
    noise: np.ndarray  # (F,) rms per measured entry
    delay: float = 0.0  # rms per port and landing, seconds
    gamma: np.ndarray | None = None  # (F,N,N) a factor Z of the terminations' covariance Z Zᴴ
    refining: np.ndarray | None = None  # (F,N,N) the gain of the refinement, if there was one

    def at(self, points: slice) -> Self:
        gamma, refining = (None if each is None else each[points] for each in (self.gamma, self.refining))
        return replace(self, noise=self.noise[points], gamma=gamma, refining=refining)


def propagate(problem: Problem, sources: ErrorSources, *, weighted: bool) -> np.ndarray:
    """(F,N,N) rms of the complex error of S; infinite where the point is singular."""
    layout = problem.layout
    bare = problem.fixtures is None and problem.access is None and not problem.gamma.any()
    if bare and problem.gains is None and not sources.delay and sources.gamma is None:
        return sources.noise[:, None, None] / np.sqrt(layout.holders)
    result = np.empty((len(problem.frequency), *layout.holders.shape))

    def propagate_chunk(chunk: Problem, points: slice) -> None:
        fit = Fit(chunk, weighted=weighted)
        variance = _variance_of(fit, sources.at(points))
        # A variance below zero is what rounding leaves of a nearly singular point.
        result[points] = np.where(variance >= 0, np.sqrt(variance), np.inf)

    problem.in_chunks(
        propagate_chunk, layout.port_count**2 * max(layout.unknown_count, layout.port_count) * 2
    )
    return result


def opposite_covariance(problem: Problem, sources: ErrorSources, *, weighted: bool) -> np.ndarray:
    """(F,N,N) the real part of the covariance of each entry's error with that of its opposite, Sji."""
    layout = problem.layout

    def of_chunk(chunk: Problem, points: slice) -> np.ndarray:
        half = _variance_of(Fit(chunk, weighted=weighted), sources.at(points), opposite=True)
        return (half + half.swapaxes(1, 2)) / 2

    elements = layout.port_count**2 * max(layout.unknown_count, layout.port_count) * 2
    return np.concatenate(problem.in_chunks(of_chunk, elements))


def resonates_within_noise(problem: Problem, noise: np.ndarray) -> np.ndarray:
    """(F,) whether some sub-array lies so near a resonance that first order fails.

    Its entries of R are then mostly noise, and can be made to agree with anything.
    """
    parts = problem.in_chunks(lambda chunk, _: np.max([b.resonance for b in blocks_of(chunk)], axis=0))
    return np.concatenate(parts) > _FIRST_ORDER_LIMIT / noise


def expected_disagreement(problem: Problem, sources: ErrorSources) -> np.ndarray:
    """(F,) the largest rms misfit that contact scatter and termination errors give any one sub-array."""

    def of_chunk(chunk: Problem, points: slice) -> np.ndarray:
        sensitivity = Sensitivity(Fit(chunk, weighted=True))
        phase = 2 * np.pi * chunk.frequency * sources.delay
        errors = [b.repeated(b.delay_errors(phase)) for b in sensitivity.batches]
        if sources.gamma is not None:
            pairs = zip(errors, sensitivity.termination_residuals(), strict=True)
            errors = [
                np.concatenate([own, left @ sources.gamma[points, None]], axis=3) for own, left in pairs
            ]
        energies = [
            np.abs(np.vecdot(error, b.weights @ error).sum(axis=2)).max(axis=1)
            for b, error in zip(sensitivity.batches, errors, strict=True)
        ]
        return np.sqrt(np.max(energies, axis=0))

    return np.concatenate(problem.in_chunks(of_chunk, problem.layout.port_count**3))


def _device_gains(fit: Fit) -> tuple[np.ndarray, np.ndarray]:
    """U and V (F,N,N), such that an error dR becomes dS = U dR Vᵀ in the device."""
    _, left, right = device_gains(fit)
    if (gains := fit.problem.gains) is not None:
        left, right = gains[:, 0] @ left, gains[:, 1] @ right
    return left, right


def _product(errors: np.ndarray, others: np.ndarray, opposite: bool) -> np.ndarray:
    """(F,N,N) the covariance of two errors (F,N,N,S), in the same entry or in opposite entries."""
    return np.vecdot(errors, others.swapaxes(1, 2) if opposite else others).real


def _variance_of(fit: Fit, sources: ErrorSources, *, opposite: bool = False) -> np.ndarray:
    layout = fit.problem.layout
    if sources.delay and sources.refining is not None and layout.redundancy:
        # What refining makes of the noise is in `gamma` already, but not what it makes of the contacts.
        rest = _variance_of(fit, replace(sources, delay=0.0), opposite=opposite)
        return rest + _refined_contact_variance(fit, sources, opposite=opposite)
    of_many = _variance if layout.port_count <= EXACT_UP_TO else _variance_by_draws
    return (of_many if layout.redundancy else _variance_of_one)(fit, sources, opposite=opposite)


def _refined_contact_variance(fit: Fit, sources: ErrorSources, *, opposite: bool) -> np.ndarray:
    response, phase = Response(fit), 2 * np.pi * fit.problem.frequency * sources.delay
    count = draw_count(fit.problem.layout.port_count)
    blocks = response.drawn([b.sensitivity.delay_errors(phase) for b in response.batches], count)
    return _drawn_variance(fit, response, response.after_refining(blocks, sources.refining), opposite)


def _drawn_variance(fit: Fit, response: Response, blocks: list[np.ndarray], opposite: bool) -> np.ndarray:
    errors = response.forward(blocks)[0]
    if (gains := fit.problem.gains) is not None:
        errors = sandwich(gains[:, 0], errors, gains[:, 1].mT)
    return _product(errors, errors, opposite)


def _variance_by_draws(fit: Fit, sources: ErrorSources, *, opposite: bool = False) -> np.ndarray:
    response = Response(fit)
    batches = [b.sensitivity for b in response.batches]

    def variance(blocks: list[np.ndarray]) -> np.ndarray:
        return _drawn_variance(fit, response, blocks, opposite)

    total = variance(response.noise_draws(_DRAWS)) * sources.noise[:, None, None] ** 2
    if sources.delay:
        phase = 2 * np.pi * fit.problem.frequency * sources.delay
        total += variance(response.drawn([b.delay_errors(phase) for b in batches], _DRAWS))
    if sources.gamma is not None:
        drawn = sources.gamma[:, None] @ draws(sources.gamma.shape[-1], _DRAWS)
        total += variance([b.termination_errors(fit.r, b.batch.entries) @ drawn for b in batches])
    return total


def _variance_of_one(fit: Fit, sources: ErrorSources, *, opposite: bool = False) -> np.ndarray:
    """One sub-array holds all ports, perhaps many: its covariance stays a Kronecker product."""
    (blocks,) = fit.blocks
    ports = blocks.batch.ports[:, 0]
    left, right = (
        outer[:, :, ports] @ batch_first(inner)[:, 0]
        for outer, inner in zip(_device_gains(fit), blocks.gains, strict=True)
    )
    if opposite:
        variance = np.real(left @ adjoint(left) * (right @ adjoint(right)).conj())
    else:
        variance = power(left)[:, :, None] * power(right)[:, None]
    variance = variance * sources.noise[:, None, None] ** 2
    if sources.delay:
        phase = 2 * np.pi * fit.problem.frequency[:, None, None] * sources.delay
        response = delay_response(left, batch_first(blocks.measured)[:, 0], right)
        variance += phase**2 * _product(response, response, opposite)
    return variance


def _variance(fit: Fit, sources: ErrorSources, *, opposite: bool = False) -> np.ndarray:
    """The error of R is each block's own part, plus what follows from the error of the repeated entries."""
    sensitivity = Sensitivity(fit)
    batches = sensitivity.batches
    left, right = _device_gains(fit)
    noise_power = sources.noise[:, None, None] ** 2

    def in_device(errors: list[np.ndarray]) -> np.ndarray:
        whole = sensitivity.paste(errors)
        return right[:, None] @ (left @ whole.reshape(*left.shape[:2], -1)).reshape(whole.shape)

    covariances = [b.covariance * noise_power[:, None] for b in batches]
    if sources.delay:
        for b, covariance in zip(batches, covariances, strict=True):
            errors = b.delay_errors(2 * np.pi * fit.problem.frequency * sources.delay)
            covariance += errors @ adjoint(errors)
    own = [b.own_part(covariance) for b, covariance in zip(batches, covariances, strict=True)]
    # With weights that match the errors, the own parts are independent of the repeated entries.
    matched = fit.weighted and not sources.delay
    own_variances = (
        _own_variance(b, half if matched else b.own_part(adjoint(half)), left, right, opposite)
        for b, half in zip(batches, own, strict=True)
    )
    variance = reduce(iadd, own_variances)

    # Z Zᴴ is the inverse of the normal matrix: if matched, the covariance of the fitted repeated entries.
    factor = adjoint(invert_each(cholesky_each(fit.normal)))
    general = None
    if not matched:
        pulled = [
            b.weights @ b.repeated(adjoint(b.repeated(covariance))) @ b.weights
            for b, covariance in zip(batches, covariances, strict=True)
        ]
        middle = normal_matrix(fit.blocks, [matrices.transpose(2, 3, 1, 0) for matrices in pulled])
        crossed = [adjoint(b.weights @ b.repeated(adjoint(o))) for b, o in zip(batches, own, strict=True)]
        general = factor @ (adjoint(factor) @ middle @ factor), crossed
    width = max(1, _RESPONSE_ELEMENTS // left.size)
    for start in range(0, factor.shape[-1], width):
        columns = np.s_[:, :, start : start + width]
        response = in_device([b.follow @ b.spread(factor[columns]) for b in batches])
        if general is None:
            variance += noise_power * _product(response, response, opposite)
        else:
            partner = [
                b.follow @ b.spread(general[0][columns]) + 2 * cross @ b.spread(factor[columns])
                for b, cross in zip(batches, general[1], strict=True)
            ]
            variance += _product(response, in_device(partner), opposite)

    if sources.gamma is not None:
        errors = [
            (b.termination_errors(fit.r, b.batch.entries) - b.follow @ residual) @ sources.gamma[:, None]
            for b, residual in zip(batches, sensitivity.termination_residuals(), strict=True)
        ]
        response = in_device(errors)
        variance += _product(response, response, opposite)
    return variance


def _own_variance(
    batch: BatchSensitivity, covariance: np.ndarray, left: np.ndarray, right: np.ndarray, opposite: bool
) -> np.ndarray:
    """Σ U_ia V_jb C_ab,cd conj(U_ic V_jd) over the sub-arrays, as two matrix products.

    For opposite entries, the last factor is conj(U_jc V_id).
    """
    ports = batch.batch.ports.T
    points, size = len(left), ports.shape[1]

    def pairs(gain: np.ndarray, other: np.ndarray) -> np.ndarray:
        columns = gain.swapaxes(1, 2)[:, ports]
        partners = other.swapaxes(1, 2)[:, ports] if opposite else columns
        return (columns[:, :, :, None] * partners[:, :, None].conj()).reshape(points, len(ports), size**2, -1)

    order = (0, 1, 2, 5, 3, 4) if opposite else (0, 1, 2, 4, 3, 5)
    by_side = (
        covariance.reshape(points, -1, size, size, size, size).transpose(order).reshape(covariance.shape)
    )
    flat = (points, -1, left.shape[1])
    return np.real(
        pairs(left, right).reshape(flat).swapaxes(1, 2) @ (by_side @ pairs(right, left)).reshape(flat)
    )
