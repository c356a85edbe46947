"""Which sub-array holds which entry of the N×N matrix. Ports count from 0 here."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.sparse import csr_array

Subarray = tuple[int, ...]


@dataclass(frozen=True)
class Batch:
    """K sub-arrays that each have m ports and E repeated entries, and so are computed together.

    A repeated entry is one that another sub-array holds too. The U distinct ones are the unknowns of the fit.
    """

    members: list[int]  # places in the plan
    ports: np.ndarray  # (m,K)
    entries: np.ndarray  # (m·m,K) places in the flattened N×N matrix
    repeated: np.ndarray  # (E,K) places in the flattened m×m block
    unknowns: np.ndarray  # (E,K) places among the unknowns
    holders: np.ndarray  # (N·N,) how many sub-arrays of the whole plan hold each entry
    unknown_count: int

    @cached_property
    def repeated_rows(self) -> np.ndarray:
        """(E,K) places of the repeated entries among the m·m·K entries of the batch."""
        return self.repeated * len(self.members) + np.arange(len(self.members))

    @cached_property
    def kronecker_rows(self) -> tuple[np.ndarray, np.ndarray]:
        """(E,E,K) places of L_ac and Q_bd for each pair (ab, cd) of repeated entries."""
        size, count = self.ports.shape
        row, column = np.divmod(self.repeated, size)
        member = np.arange(count)
        return (row[:, None] * size + row) * count + member, (
            column[:, None] * size + column
        ) * count + member

    @cached_property
    def average(self) -> csr_array:
        """Pastes (m·m·K) values into (N·N), each with its share of the mean."""
        return _adder(self.entries, len(self.holders), 1 / self.holders[self.entries])

    @cached_property
    def collect(self) -> csr_array:
        """Sums (E·K) values into (U)."""
        return _adder(self.unknowns, self.unknown_count)

    @cached_property
    def collect_pairs(self) -> csr_array:
        """Sums (E·E·K) values into (U·U)."""
        return _adder(self.unknowns[:, None] * self.unknown_count + self.unknowns, self.unknown_count**2)


@dataclass(frozen=True)
class Layout:
    subarrays: tuple[Subarray, ...]  # as the user numbers ports, from 1
    port_count: int
    holders: np.ndarray  # (N,N)
    batches: list[Batch]

    @property
    def unknown_count(self) -> int:
        return self.batches[0].unknown_count

    @property
    def redundancy(self) -> int:
        """How many more entries are measured than the matrix has."""
        return int(self.holders.sum()) - self.port_count**2

    @property
    def ever_idle(self) -> np.ndarray:
        """(N,) whether some sub-array leaves the port on its termination."""
        return self.holders.diagonal() < len(self.subarrays)

    def in_plan_order(self, per_batch: list[np.ndarray]) -> np.ndarray:
        """Join one (K,...) array per batch into one for the plan."""
        places = np.concatenate([batch.members for batch in self.batches])
        return np.concatenate(per_batch)[np.argsort(places)]


@lru_cache(maxsize=4)
def lay_out(subarrays: tuple[Subarray, ...], port_count: int) -> Layout:
    """Cached, since a wafer's dies all have the same plan."""
    ports = [np.array(subarray) - 1 for subarray in subarrays]
    entries = [(block[:, None] * port_count + block).ravel() for block in ports]
    holders = np.bincount(np.concatenate(entries), minlength=port_count**2)
    is_repeated = holders > 1
    unknown_of_entry = np.cumsum(is_repeated) - 1
    repeated = [np.flatnonzero(is_repeated[block]) for block in entries]
    alike = defaultdict(list)
    for member in range(len(subarrays)):
        alike[len(ports[member]), len(repeated[member])].append(member)
    batches = []
    for members in alike.values():
        own_ports, own_entries, own_repeated = (
            np.array([table[member] for member in members]).T for table in (ports, entries, repeated)
        )
        unknowns = unknown_of_entry[np.take_along_axis(own_entries, own_repeated, axis=0)]
        batches.append(
            Batch(members, own_ports, own_entries, own_repeated, unknowns, holders, int(is_repeated.sum()))
        )
    return Layout(subarrays, port_count, holders.reshape(port_count, port_count), batches)


def apply(adder: csr_array, values: np.ndarray, trailing: int = 1) -> np.ndarray:
    """One of a batch's sparse sums, over all but the `trailing` last axes of complex `values`."""
    tail = values.shape[-trailing:]
    flat = np.ascontiguousarray(values).reshape(-1, int(np.prod(tail)))
    # As pairs of reals, which spares scipy a complex copy of the matrix and three multiplications in four.
    return np.asarray(adder @ as_reals(flat)).view(complex).reshape(-1, *tail)


def as_reals(values: np.ndarray) -> np.ndarray:
    """Complex values of either precision as pairs of reals, which doubles the last axis."""
    return np.ascontiguousarray(values).view(np.finfo(values.dtype).dtype)


def _adder(targets: np.ndarray, size: int, weights: np.ndarray | None = None) -> csr_array:
    values = np.ones(targets.size) if weights is None else weights.ravel()
    return csr_array((values, (targets.ravel(), np.arange(targets.size))), shape=(size, targets.size))
