"""The correction that is active on the analyzer, which manyport takes on trust."""

from ...processing.calibration import Calibration
from ...processing.common.errors import InputError
from .base import CalibrationMethod, Readings


class Instrument(CalibrationMethod):
    name = "instrument"
    on_host = False

    def solve(self, readings: Readings) -> Calibration:
        raise InputError("with method instrument the analyzer holds the calibration, so none is solved")
