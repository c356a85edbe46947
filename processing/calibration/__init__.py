"""Calibration on the host, from raw ratios: SOLT and SOLR over any graph of thrus."""

from .calibration_file import load_calibration
from .checks import reflect_problem, thru_problem
from .graph import Node
from .model import Calibration
from .one_port import OnePort, idle_termination, solve_one_port
from .solve import calibrate
from .standards import load_standard, open_standard, short_standard, thru_standard

__all__ = [
    "Calibration",
    "Node",
    "OnePort",
    "calibrate",
    "idle_termination",
    "load_calibration",
    "load_standard",
    "open_standard",
    "reflect_problem",
    "short_standard",
    "solve_one_port",
    "thru_problem",
    "thru_standard",
]
