"""From raw ratios to S-parameters and back, for any number of ports."""

from dataclasses import dataclass

import numpy as np

from ..networks.impedance import Complex
from ..networks.linalg import solve_each, terminate


def remove_switch_terms(ratios: Complex, switch_terms: Complex) -> Complex:
    """B A⁻¹ from B (F,P,P) and g (F,P), where A_jj = 1 and A_ij = g_i B_ij."""
    ports = np.arange(ratios.shape[-1])
    if len(ports) == 1 or not switch_terms.any():
        return ratios
    incident = switch_terms[:, :, None] * ratios
    incident[:, ports, ports] = 1
    return solve_each(incident.mT, ratios.mT).mT


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """The terms of P paths used together: `tracking` is (F,P,P), receiver by source; the others (F,P).

    `excess` (F,P,P) is a factor on the raw transmissions that no error box explains. With it, these
    are the same equations as an analyzer's twelve-term model.
    """

    directivity: Complex
    source_match: Complex
    tracking: Complex
    switch_terms: Complex
    excess: Complex | float = 1.0

    def correct(self, ratios: Complex) -> Complex:
        leakage = self.directivity[:, :, None] * np.eye(ratios.shape[-1])
        matched = remove_switch_terms(ratios / self.excess, self.switch_terms)
        return terminate((matched - leakage) / self.tracking, -self.source_match)

    def measure(self, s: Complex) -> Complex:
        """The raw ratios that a device gives."""
        unit = np.eye(s.shape[-1])
        matched = self.tracking * terminate(s, self.source_match) + self.directivity[:, :, None] * unit
        # While a port drives, only the others reflect.
        columns = [terminate(matched, self.switch_terms * (1 - row))[:, :, j] for j, row in enumerate(unit)]
        return np.asarray(np.stack(columns, axis=2) * self.excess, dtype=np.complex128)
