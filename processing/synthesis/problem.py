"""A synthesis as plain arrays, and its division into chunks of frequency points."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self, TypeVar

import numpy as np

from .layout import Layout
from .threads import core_count, map_on_threads

T = TypeVar("T")

# Complex numbers in a chunk's largest array: enough to hide numpy's call overhead, few enough for the cache.
_CHUNK_ELEMENTS = 2**17
# Threads share Python's interpreter lock between numpy calls, so they pay off only with larger chunks and a
# larger job.
_THREADED_CHUNK_ELEMENTS = 2**19
_THREADS_FROM = 2**22


@dataclass(frozen=True)
class Problem:
    layout: Layout
    frequency: np.ndarray  # (F,) hertz
    measured: list[np.ndarray]  # (K,F,m,m) for each batch of the layout
    gamma: np.ndarray  # (F,N)
    fixtures: np.ndarray | None  # (F,N,2,2)
    access: np.ndarray | None  # (F,N,2,2)
    workers: int | None = None
    gains: np.ndarray | None = None  # (F,2,N,N) A and B, if the error that is wanted is that of A S Bᵀ

    def at(self, points: slice | np.ndarray) -> Self:
        return replace(
            self,
            frequency=self.frequency[points],
            measured=[blocks[:, points] for blocks in self.measured],
            gamma=self.gamma[points],
            fixtures=None if self.fixtures is None else self.fixtures[points],
            access=None if self.access is None else self.access[points],
            gains=None if self.gains is None else self.gains[points],
        )

    def in_chunks(self, work: Callable[[Self, slice], T], elements_per_point: int = 0) -> list[T]:
        """`work(chunk, points)` for each chunk in order. Non-finite numbers are the caller's to look for."""
        fit_elements = sum(
            len(batch.members) * max(len(batch.repeated) ** 2, 2 * len(batch.entries), 32)
            for batch in self.layout.batches
        )
        elements = max(fit_elements, self.layout.unknown_count**2, elements_per_point)
        points = len(self.frequency)
        workers = self.workers or (core_count() if points * elements >= _THREADS_FROM else 1)
        size = max(1, (_CHUNK_ELEMENTS if workers == 1 else _THREADED_CHUNK_ELEMENTS) // elements)

        def quietly(start: int) -> T:
            chunk = slice(start, start + size)
            with np.errstate(all="ignore"):
                return work(self.at(chunk), chunk)

        return map_on_threads(quietly, range(0, points, size), workers)
