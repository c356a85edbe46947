"""Short, open, load and a thru that is exactly what the kit says."""

from ...processing.calibration import Calibration
from .base import CalibrationMethod, Readings


class Solt(CalibrationMethod):
    name = "solt"
    thru_check = "solt"

    def solve(self, readings: Readings) -> Calibration:
        return readings.solve("solt")
