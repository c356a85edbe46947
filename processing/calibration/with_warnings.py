"""The public `calibrate`, which also issues a calibration's doubts as Python warnings."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec

from ..networks.sweep_set import warn_of
from . import solve
from .model import Calibration

P = ParamSpec("P")


def _with_warnings(solver: Callable[P, Calibration]) -> Callable[P, Calibration]:
    @wraps(solver, assigned=("__name__", "__qualname__", "__doc__"))
    def warning(*args: P.args, **options: P.kwargs) -> Calibration:
        calibration = solver(*args, **options)
        warn_of(calibration.warnings)
        return calibration

    return warning


calibrate = _with_warnings(solve.calibrate)
