"""Short, open, load and a reciprocal thru whose S-parameters need not be known."""

from collections.abc import Iterator

from ...processing.calibration import Calibration
from .base import CalibrationMethod, Readings


class Solr(CalibrationMethod):
    name = "solr"

    def solve(self, readings: Readings) -> Calibration:
        return readings.solve("solr")

    def file_warnings(self, readings: Readings) -> Iterator[str]:
        if readings.thrus and not any(term.any() for term in readings.switch_terms.values()):
            yield "no switch terms are given, so SOLR is right only if the files are already free of them"
