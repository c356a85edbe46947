"""An N-port of which some entries were never measured, and are copies of others or stay unknown."""

from collections.abc import Mapping

import numpy as np

from ..common.errors import InputError
from . import arguments, residuals
from .layout import Subarray, lay_out
from .partial_fit import Part, fit_parts
from .reciprocal import average_directions
from .result import Synthesis, too_uncertain
from .symmetry import Ties

# With gaps in the sub-arrays the equations have several solutions, and only mild terminations single one out.
_MILD_TERMINATION = 0.3


class PartialSynthesis(Synthesis):
    """A `Synthesis` from fewer than N² measured entries. A copy counts as no further measurement.

    Args:
        measurements: `{(1, 2): Network, ...}`, the device ports in the order of the Network's ports.
        measured: For each sub-array, (m,m) which of its entries are data.
        terminations: Γ of an idle port, as for `synthesize`.
        ties: What stands in for the other entries. One that is missing is 0, with infinite uncertainty.
        ports: The device's port count.
        noise: The rms of the complex error per measured entry, or None to estimate it from the misfit.
        reciprocal: Also average the pairs that were measured in both directions.

    Attributes:
        asymmetry: (F,) the largest difference between measured entries that a symmetry makes equal, or 0 if
            there are none. It counts in the uncertainty of the copies that rest on a symmetry.

    Raises:
        InputError: The Networks do not fit together, or entries are missing although some termination is
            not a match.
    """

    def __init__(
        self,
        measurements: arguments.Measurements,
        measured: Mapping[Subarray, np.ndarray],
        terminations: arguments.Terminations,
        ties: Ties,
        *,
        ports: int,
        noise: float | None = None,
        reciprocal: bool = False,
    ) -> None:
        layout = lay_out(tuple(measurements), ports)
        reference = arguments.Reference.of(next(iter(measurements.values())), "the first sub-array")
        parts = []
        for key, network in measurements.items():
            s = reference.finite(reference.s(network, len(key), f"sub-array {key}"), f"sub-array {key}")
            parts.append(Part(np.array(key) - 1, s, measured[key]))
        given = arguments.read_terminations(terminations, layout, reference)
        gamma = given * layout.ever_idle
        if ties.missing and gamma.any():
            raise InputError(
                "entries can stay unknown only if the idle ports were matched, since with other "
                "terminations every result depends on them"
            )
        unknown = _numbered(ties, ports)
        fit = fit_parts(parts, gamma, unknown)
        energy = (np.abs(fit.misfit) ** 2).sum(axis=1)
        freedom = fit.misfit.shape[1] - int(unknown.max()) - 1
        stated = None if noise is None else arguments.read_noise(noise, reference)

        self.method, self.reciprocal = "weighted", reciprocal
        self.noise = residuals.estimate_noise(energy, freedom) if stated is None else stated
        self.contradicted = residuals.contradicted_in_all(energy, freedom, stated) & fit.settled
        self.nonreciprocal = np.zeros_like(fit.settled)
        power = self.noise[:, None, None] ** 2
        s, rms = fit.s, np.sqrt(np.abs(fit.variance) * power)
        rms[~fit.settled] = np.inf
        rms[:, unknown < 0] = np.inf
        if reciprocal:
            s, rms, self.nonreciprocal = average_directions(s, rms, fit.covariance * power)
        apart = [np.abs(s[:, i - 1, j - 1] - s[:, k - 1, n - 1]) for (i, j), (k, n) in ties.checks]
        self.asymmetry = np.max([np.zeros(len(s)), *apart], axis=0)
        by_noise, by_symmetry = rms, np.zeros_like(rms)
        for i, j in ties.by_symmetry:
            by_symmetry[:, i - 1, j - 1] = self.asymmetry
        rms = np.hypot(by_noise, by_symmetry)
        self.uncertainty = rms
        self.budget = {"noise": by_noise}
        if ties.by_symmetry:
            self.budget["synthesis"] = by_symmetry
        gaps = not all(part.measured.all() for part in parts)
        self.ambiguous = gaps & (np.abs(gamma).max(axis=1) > _MILD_TERMINATION)
        # The asymmetry is known even where the noise, and with it the uncertainty, is not.
        floor = self.asymmetry[:, None, None] * np.ones(s.shape) * bool(ties.by_symmetry)
        self.undetermined = too_uncertain(s, rms) | too_uncertain(s, floor) | self.ambiguous

        self._frequency, self._gamma, self._z0 = reference.frequency, given, reference.z0
        self.network = self._as_network(s)
        self.differences, self.misfit, start = {}, {}, 0
        for key, part in zip(measurements, parts, strict=True):
            own = fit.misfit[:, start : (start := start + int(part.measured.sum()))]
            self.differences[key] = np.full(part.s.shape, np.nan, complex)
            self.differences[key][:, part.measured] = own
            usable = np.abs(own[fit.settled]) ** 2
            self.misfit[key] = float(np.sqrt(usable.mean())) if usable.size else np.nan


def _numbered(ties: Ties, ports: int) -> np.ndarray:
    """(N,N) the number of each entry's unknown, or −1 for an entry that is missing."""
    own = np.ones((ports, ports), bool)
    for i, j in (*ties.copies, *ties.missing):
        own[i - 1, j - 1] = False
    unknown = np.where(own, np.cumsum(own).reshape(own.shape) - 1, -1)
    for (i, j), (k, n) in ties.copies.items():
        unknown[i - 1, j - 1] = unknown[k - 1, n - 1]
    return unknown
