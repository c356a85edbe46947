"""LRRM and multiline TRL, which solve one facing pair of paths and find their own reflect standards."""

from .lines import LineParameters, determined, line_parameters, seen_by
from .networks import calibrate_lrrm, calibrate_trl

__all__ = ["LineParameters", "calibrate_lrrm", "calibrate_trl", "determined", "line_parameters", "seen_by"]
