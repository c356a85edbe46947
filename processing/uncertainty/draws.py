"""A fixed set of draws that stands in for many independent causes."""

from functools import lru_cache

import numpy as np

# (most ports, draws for each source). The work for one draw grows as N³.
_DRAWS = ((8, 128), (48, 32))
_FEWEST_DRAWS = 12


def draw_count(ports: int) -> int:
    """How many draws of each source a result with this many ports can afford."""
    return next((count for most, count in _DRAWS if ports <= most), _FEWEST_DRAWS)


@lru_cache(maxsize=32)
def draws(causes: int, most: int, dtype: type = complex) -> np.ndarray:
    """(causes,D) Z, such that Σ|c Z|² estimates Σ|c|² for the responses c of an entry to the causes.

    It is exact if there are no more than `most` causes. Otherwise each run of `most` causes is orthogonal,
    and the runs differ by seeded phases. The estimate is then unbiased, and still exact for an entry that
    follows one cause, or the causes of one run.
    """
    if causes <= most:
        return np.eye(causes, dtype=dtype)
    runs = -(-causes // most)
    phases = np.exp(2j * np.pi * np.random.default_rng(causes).random((runs, 1, most)))
    return (np.fft.fft(np.eye(most), norm="ortho") * phases).reshape(-1, most)[:causes].astype(dtype)
