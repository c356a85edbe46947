"""Effects through a synthesis: forwards to every entry by draws, or backwards from a few, exactly."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import iadd
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..synthesis.fit import Fit
from ..synthesis.layout import apply, as_reals
from ..synthesis.problem import Problem
from ..synthesis.response import Response, sandwich
from ..synthesis.sensitivity import adjoint, power
from ..uncertainty.draws import draw_count, draws
from .effects import PORT_VALUES, Effect, Numbering, port_lifts

NOISE, STRUCTURE_NOISE = "noise", "noise on structures"
"""The sources that are carried for an rms of 1, since the sweeps may yet show how large the noise is."""
# This source is what is left after any refining, so refining does not act on it again.
_TERMINATIONS = "terminations"


@dataclass(frozen=True, eq=False)
class Stage:
    """One synthesized N-port that the result depends on: the device, or a dummy.

    Attributes:
        problem: What was synthesized.
        weighted: Whether by the weighted fit.
        effects: All that acts on it, except the noise of its own sweeps.
        gains: Pairs A, B (F,N,N) such that its error E adds Σ A E B to the result; none if it is the result.
        refining: As in the synthesis' workings. Refining takes part of every disagreement between the
            sub-arrays for a wrong termination, and so passes each effect on to other entries.
    """

    problem: Problem
    weighted: bool
    effects: Sequence[Effect]
    gains: Sequence[tuple[np.ndarray, np.ndarray]] = ()
    refining: np.ndarray | None = None


class Spread(NamedTuple):
    variance: dict[str, np.ndarray]  # (F,N,N) for each source
    misfit: dict[str, np.ndarray]  # (F,K) the misfit energy that it gives each of the device's sub-arrays


class Modes(NamedTuple):
    """What one source does to E entries."""

    coherent: np.ndarray  # (F,E,V) for each of its real causes that all frequencies share
    covariance: np.ndarray  # (F,E,E) from its causes that are new at each frequency


class Propagation:
    """The device's stage, then those of any dummies. `averaged` (F,N,N) marks means of Sij and Sji."""

    def __init__(self, stages: Sequence[Stage], averaged: np.ndarray | None = None) -> None:
        numbering = Numbering()
        self._stages = [(stage, numbering.applied(stage.effects)) for stage in stages]
        self._coherent = {source: np.array(flags) for source, flags in numbering.coherent.items()}
        self._problem, self._averaged = stages[0].problem, averaged

    def spread(self, *, with_noise: bool) -> Spread:
        """Every entry's variance by each source. Without `with_noise`, the device's own noise is left out."""
        layout = self._problem.layout
        count, points = draw_count(layout.port_count), len(self._problem.frequency)
        drawn = {source: draws(len(flags), count) for source, flags in self._coherent.items()}
        sources = [*drawn, *[NOISE] * with_noise, *[STRUCTURE_NOISE] * (len(self._stages) > 1)]
        variance = {source: np.zeros((points, *layout.holders.shape), np.float32) for source in sources}
        misfit = {source: np.zeros((points, len(layout.subarrays))) for source in drawn}
        members = np.concatenate([batch.members for batch in layout.batches])
        prepared: list[dict[tuple[int, type], np.ndarray]] = [{} for _ in self._stages]

        def of_chunk(_: Problem, at: slice) -> None:
            chunks = [_Chunk(*stage, at, kept) for stage, kept in zip(self._stages, prepared, strict=True)]
            for source, z in drawn.items():
                errors, energies = zip(*(chunk.forward(source, z) for chunk in chunks), strict=True)
                variance[source][at] += self._power(reduce(iadd, errors), at)
                misfit[source][at, members] = energies[0].sum(axis=2)
            for chunk in chunks[0 if with_noise else 1 :]:
                source = NOISE if chunk is chunks[0] else STRUCTURE_NOISE
                variance[source][at] += self._power(chunk.forward_noise(count), at)

        if sources:
            self._problem.in_chunks(of_chunk, int(layout.holders.sum()) * count // 2)
        return Spread(variance, misfit)

    def moved_loads(self) -> tuple[np.ndarray, np.ndarray]:
        """The variance (F,N,N) and the misfit energy (F,) if each idle port's Γ is off by a unit rms, anew in
        each of the device's sweeps.
        """
        layout = self._problem.layout
        count = draw_count(layout.port_count)

        def of_chunk(_: Problem, at: slice) -> tuple[np.ndarray, np.ndarray]:
            errors, energy = _Chunk(*self._stages[0], at, {}).forward_moved_loads(count)
            return self._power(errors, at), energy.sum(axis=(1, 2))

        parts = self._problem.in_chunks(of_chunk, int(layout.holders.sum()) * max(count, layout.port_count))
        variance, energy = map(np.concatenate, zip(*parts, strict=True))
        return variance, energy

    def modes(self, entries: Sequence[tuple[int, int]]) -> dict[str, Modes]:
        """What each source does to these entries (row, column), counted from 0."""
        identity, count = np.eye(self._problem.layout.port_count), len(entries)
        rows, columns = np.array(entries).T
        both = (rows, columns) if self._averaged is None else (np.r_[rows, columns], np.r_[columns, rows])

        def of_chunk(chunk: Problem, at: slice) -> dict[str, Modes]:
            def own(gradient: np.ndarray) -> np.ndarray:
                """(F,E,V) from (F,V,·), with the mean of the two directions where they were averaged."""
                if self._averaged is None:
                    return gradient.mT
                share = self._averaged[at][:, None, rows, columns] / 2
                return (gradient[..., :count] * (1 - share) + gradient[..., count:] * share).mT

            size = len(chunk.frequency)
            units = [np.broadcast_to(identity[:, ports], (size, len(identity), len(ports))) for ports in both]
            totals = {s: np.zeros((size, len(c), len(both[0])), complex) for s, c in self._coherent.items()}
            white: dict[str, np.ndarray | float] = defaultdict(float)
            for number, stage in enumerate(self._stages):
                noise = own(_Chunk(*stage, at, {}).backward(units[0], units[1], totals))
                white[STRUCTURE_NOISE if number else NOISE] += noise @ adjoint(noise)
            found = {source: Modes(np.zeros((size, count, 0)), np.asarray(c)) for source, c in white.items()}
            for source, flags in self._coherent.items():
                gradient = own(totals[source])
                covariance = gradient[..., ~flags] @ adjoint(gradient[..., ~flags]) + white[source]
                found[source] = Modes(gradient[..., flags].astype(np.complex64), covariance)
            return found

        parts = self._problem.in_chunks(of_chunk, int(self._problem.layout.holders.sum()) * count)
        return {
            source: Modes(*map(np.concatenate, zip(*(part[source] for part in parts), strict=True)))
            for source in parts[0]
        }

    def _power(self, errors: np.ndarray, at: slice) -> np.ndarray:
        if self._averaged is not None:
            errors = np.where(self._averaged[at][..., None], (errors + errors.swapaxes(1, 2)) / 2, errors)
        flat = as_reals(errors)
        return np.einsum("fijd,fijd->fij", flat, flat) if flat.shape[-1] < 100 else power(errors)


class _Chunk:
    """One stage at some of the frequencies. `kept` holds what all its chunks share."""

    def __init__(
        self, stage: Stage, effects: list[Effect], at: slice, kept: dict[tuple[int, type], np.ndarray]
    ) -> None:
        self._problem, self._effects, self._at, self._kept = stage.problem.at(at), effects, at, kept
        self._gains = [(left[at], right[at]) for left, right in stage.gains]
        self._response = Response(Fit(self._problem, weighted=stage.weighted))
        self._dtype = self._response.dtype
        self._refining = None if stage.refining is None else stage.refining[at]
        self._terms = max([4, *(each.gains.shape[2] for each in effects if each.places is not None)])
        layout = self._problem.layout
        starts = np.cumsum([0, *map(len, layout.subarrays)])
        self._slots = [starts[b.members][:, None] + np.arange(len(b.ports)) for b in layout.batches]

    @cached_property
    def _paths(self) -> list[np.ndarray]:
        return [batch.paths(self._terms) for batch in self._response.batches]

    @cached_property
    def _lifts(self) -> tuple[np.ndarray, np.ndarray]:
        in_sweep, in_device = port_lifts(self._problem)
        return in_sweep.astype(self._dtype), in_device.astype(self._dtype)

    @cached_property
    def _pulls(self) -> list[np.ndarray]:
        """(F,K,E,N) by how much an error of each repeated entry moves each refined termination."""
        assert self._refining is not None
        return [slopes.conj() @ self._refining.mT[:, None] for slopes in self._response.misfit_slopes]

    def _refines(self, source: str) -> bool:
        return self._refining is not None and source != _TERMINATIONS

    def forward(self, source: str, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The result's errors (F,N,N,D) for the draws `z` (V,D), and each sub-array's misfit energy."""
        shape, count, batches = self._problem.gamma.shape, z.shape[1], self._response.batches
        terms = [np.zeros((shape[0], *slots.shape, self._terms, count), self._dtype) for slots in self._slots]
        at_ports = None
        for number, effect in enumerate(self._effects):
            if effect.source != source:
                continue
            if (number, self._dtype) not in self._kept:
                self._kept[number, self._dtype] = z.astype(self._dtype)[effect.numbers]
            values = effect.gains[self._at].astype(self._dtype) @ self._kept[number, self._dtype]
            if effect.places is not None:
                for own, slots in zip(terms, self._slots, strict=True):
                    own[..., : values.shape[2], :] += values.take(effect.places[slots], axis=1)
                continue
            if effect.lift is not None:
                values = effect.lift[self._at].astype(self._dtype) @ values
            if at_ports is None:
                at_ports = np.zeros((*shape, PORT_VALUES, count), self._dtype)
            at_ports[:, :, : values.shape[2]] += values
        blocks = self._in_blocks(terms, at_ports)
        if self._refines(source):
            moved = np.zeros((*shape, PORT_VALUES, count), self._dtype)
            for b, pulls, own in zip(batches, self._pulls, blocks, strict=True):
                flat = pulls.reshape(shape[0], -1, shape[1])
                moved[:, :, 0] += flat.mT @ b.repeated(own).reshape(shape[0], -1, count)
            blocks = self._in_blocks(terms, moved)
            at_ports = moved if at_ports is None else at_ports + moved
        errors, energy = self._response.forward(blocks)
        if at_ports is not None:
            self._add_in_device(errors, self._lifts[1] @ at_ports)
        return self._in_result(errors), energy

    def _in_blocks(self, terms: list[np.ndarray], at_ports: np.ndarray | None) -> list[np.ndarray]:
        """Add what the ports' errors do to the sweeps' `terms`, and give the blocks' errors (F,K,m·m,D)."""
        if at_ports is not None:
            in_sweep = self._lifts[0] @ at_ports
            for own, b in zip(terms, self._response.batches, strict=True):
                own[..., :4, :] += in_sweep.take(b.batch.ports.T, axis=1)
        return [
            paths @ own.reshape(*own.shape[:2], -1, own.shape[-1])
            for paths, own in zip(self._paths, terms, strict=True)
        ]

    def forward_noise(self, count: int) -> np.ndarray:
        """The result's errors (F,N,N,D) for draws of unit noise."""
        return self._in_result(self._response.forward(self._response.noise_draws(count))[0])

    def forward_moved_loads(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """As `forward`, for terminations that change by a unit rms from sweep to sweep."""
        response = self._response
        errors, energy = response.forward(
            response.after_refining(response.moved_load_draws(count), self._refining)
        )
        if self._refining is None:
            # On average, too, a port then has another load than the one stated for it.
            errors = np.concatenate([errors, response.forward(response.wrong_load_draws(count))[0]], axis=3)
        return self._in_result(errors), energy

    def _add_in_device(self, errors: np.ndarray, terms: np.ndarray) -> None:
        s = self._response.device
        delta, receive, transmit, match = terms.transpose(2, 0, 1, 3)
        errors += (s @ (s[..., None] * match[:, :, None]).reshape(*s.shape[:2], -1)).reshape(errors.shape)
        if self._problem.access is not None:
            errors += s[..., None] * (receive[:, :, None] + transmit[:, None])
            np.einsum("fiid->fid", errors)[...] += delta

    def _in_result(self, errors: np.ndarray) -> np.ndarray:
        parts = [sandwich(left, errors, right) for left, right in self._gains] or [errors]
        return reduce(iadd, parts)

    def backward(self, rows: np.ndarray, columns: np.ndarray, totals: dict[str, np.ndarray]) -> np.ndarray:
        """Add the gradient of rowsᵀ S columns by each source's causes to `totals` (F,V,E).

        Returns:
            The gradient (F,·,E) by every measured entry.
        """
        pairs = [(left.mT @ rows, right @ columns) for left, right in self._gains] or [(rows, columns)]
        batches, (points, _, count) = self._response.batches, rows.shape
        by_block = [sum(each) for each in zip(*(self._response.backward(*p) for p in pairs), strict=True)]
        in_device = self._lifts[1].mT @ sum(self._by_device_terms(pairs))
        direct = refined = self._by_slot_and_port(by_block, in_device)
        if self._refining is not None:
            both = [np.array(own) for own in by_block]
            for b, pulls, own in zip(batches, self._pulls, both, strict=True):
                members = np.arange(len(b.batch.members))[:, None]
                own[:, members, b.batch.repeated.T] += pulls @ direct[1][:, None, :, 0]
            refined = self._by_slot_and_port(both, in_device)
        for effect in self._effects:
            by_slot, by_port = refined if self._refines(effect.source) else direct
            gains = effect.gains[self._at]
            if effect.places is not None:
                gradient = _sum_by(effect.places, by_slot[:, :, : gains.shape[2]], len(effect.numbers))
            elif effect.lift is not None:
                gradient = (effect.lift[self._at].mT @ by_port).sum(axis=1, keepdims=True)
            else:
                gradient = by_port[:, :, : gains.shape[2]]
            total = totals[effect.source]
            total += _sum_by(
                effect.numbers.ravel(), (gains.mT @ gradient).reshape(points, -1, count), total.shape[1]
            )
        noise = [b.noise_gradient(np.asarray(own)) for b, own in zip(batches, by_block, strict=True)]
        return np.concatenate([own.reshape(points, -1, count) for own in noise], axis=1)

    def _by_slot_and_port(self, by_block: Sequence, in_device: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The gradients by the terms of each port of each sweep, and by each device port's values."""
        batches, (points, ports, _, count) = self._response.batches, in_device.shape
        by_slot = np.zeros((points, sum(slots.size for slots in self._slots), self._terms, count), complex)
        port_of = np.zeros(by_slot.shape[1], int)
        for b, slots, paths, gradient in zip(batches, self._slots, self._paths, by_block, strict=True):
            by_slot[:, slots] = (paths.mT @ gradient).reshape(points, *slots.shape, self._terms, count)
            port_of[slots] = b.batch.ports.T
        return by_slot, self._lifts[0].mT @ _sum_by(port_of, by_slot[:, :, :4], ports) + in_device

    def _by_device_terms(self, pairs: list[tuple[np.ndarray, np.ndarray]]) -> Iterator[np.ndarray]:
        s = self._response.device
        for rows, columns in pairs:
            yield np.stack([a * b for a in (rows, s.mT @ rows) for b in (columns, s @ columns)], axis=2)


def _sum_by(targets: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    """(F,size,...) the sums of `values` (F,len(targets),...) that have the same target."""
    adder = csr_array((np.ones(len(targets)), (targets, np.arange(len(targets)))), shape=(size, len(targets)))
    return apply(adder, values.swapaxes(0, 1).astype(complex), values.ndim - 1).swapaxes(0, 1)
