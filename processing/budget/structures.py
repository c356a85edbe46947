"""How errors in the sweeps of test structures reach the networks that are extracted from them.

A structure is measured through the same calibration as the device, so much of the kit's error cancels.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import product

import numpy as np

from .effects import Causes, Effect, Numbering
from .propagation import STRUCTURE_NOISE

_STEP = 1e-7


def structure_effects(
    sweeps: Mapping[str, np.ndarray],
    on_sweeps: Mapping[str, Sequence[Effect]],
    extract: Callable[[Mapping[str, np.ndarray]], np.ndarray],
) -> list[Effect]:
    """The effects on the device's ports of all that acts on the structures, noise included.

    Args:
        sweeps: The corrected S-parameters (F,m,m) of each structure, by name.
        on_sweeps: The effects on each of those sweeps.
        extract: Gives the `PORT_VALUES` (F,N,9) from such sweeps. It must be analytic in them, and treat
            each frequency by itself.
    """
    if not sweeps:
        return []
    nominal, slopes = extract(sweeps), []
    for name, s in sweeps.items():
        for row, column in product(range(s.shape[1]), repeat=2):
            moved = s.copy()
            moved[:, row, column] += _STEP
            slopes.append((extract({**sweeps, name: moved}) - nominal) / _STEP)
    lift = np.stack(slopes, axis=-1)
    points, count = len(lift), len(slopes)

    numbering, first = Numbering(), 0
    parts = defaultdict(list)
    causes: dict[str, dict[Causes, None]] = defaultdict(dict)
    for name, s in sweeps.items():
        rows = slice(first, first := first + s.shape[1] ** 2)
        for effect in numbering.applied(on_sweeps[name]):
            assert effect.places is not None
            causes[effect.source] |= dict.fromkeys(effect.causes)
            gains = np.broadcast_to(effect.gains, (points, len(effect.numbers), *effect.gains.shape[2:]))
            for port, place in enumerate(effect.places):
                errors = _entry_errors(s, port)[..., : gains.shape[2]] @ gains[:, place]
                parts[effect.source].append((rows, effect.numbers[place], errors))
    noise = np.broadcast_to(np.eye(count), (points, 1, count, count))
    effects = [Effect(STRUCTURE_NOISE, (Causes("", count, False),), np.arange(count)[None], noise, lift=lift)]
    for source, own in parts.items():
        size = len(numbering.coherent[source])
        gains = np.zeros((points, 1, count, size), np.complex64)
        for rows, numbers, errors in own:
            gains[:, 0, rows] += errors @ np.eye(size)[numbers]
        effects.append(Effect(source, tuple(causes[source]), np.arange(size)[None], gains, lift=lift))
    return effects


def _entry_errors(s: np.ndarray, port: int) -> np.ndarray:
    """(F,m·m,5) the error of each entry for a unit δ, τ_r, τ_t, μ and x at one port."""
    unit = np.broadcast_to(np.eye(s.shape[1])[port], s.shape[:2])
    terms = [a[:, :, None] * b[:, None] for a in (unit, s[:, :, port]) for b in (unit, s[:, port])]
    terms.append((terms[1] + terms[2]) * (1 - np.eye(s.shape[1])))
    return np.stack(terms, axis=-1).reshape(len(s), -1, 5)
