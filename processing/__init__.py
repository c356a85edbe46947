"""Arrays and Networks in, the same out: calibration, de-embedding, synthesis, comparison, Touchstone."""

from .calibration import Calibration, load_calibration
from .calibration.with_warnings import calibrate
from .common.errors import InputError
from .comparison.compare import Comparison, compare_networks
from .comparison.fsv import FsvResult, fsv
from .deembedding.contactor import characterize_contactor
from .deembedding.open_short import remove_open_short
from .deembedding.two_line import TwoLineModel, extract_two_line
from .loss.analysis import LossAnalysis, analyze_coupons
from .loss.coupons import CouponFit, fit_coupons
from .loss.table import LossTable, TableEntry
from .loss.table_file import add_to_table, read_table
from .networks.grids import make_network
from .networks.mixed_mode import to_mixed_mode
from .networks.physicality import passivity, reciprocity
from .networks.simulated_mark import SIMULATED_MARK
from .networks.sweep_set import DataWarning
from .self_calibration import LineParameters, calibrate_lrrm, calibrate_trl, line_parameters
from .subarrays.plans import plan_subarrays
from .synthesis import Synthesis, find_disagreement, predict_uncertainty, synthesize
from .synthesis.result_file import read_uncertainty
from .touchstone import read_network, read_raw_ratios, write_network

__all__ = [
    "SIMULATED_MARK",
    "Calibration",
    "Comparison",
    "CouponFit",
    "DataWarning",
    "FsvResult",
    "InputError",
    "LineParameters",
    "LossAnalysis",
    "LossTable",
    "Synthesis",
    "TableEntry",
    "TwoLineModel",
    "add_to_table",
    "analyze_coupons",
    "calibrate",
    "calibrate_lrrm",
    "calibrate_trl",
    "characterize_contactor",
    "compare_networks",
    "extract_two_line",
    "find_disagreement",
    "fit_coupons",
    "fsv",
    "line_parameters",
    "load_calibration",
    "make_network",
    "passivity",
    "plan_subarrays",
    "predict_uncertainty",
    "read_network",
    "read_raw_ratios",
    "read_table",
    "read_uncertainty",
    "reciprocity",
    "remove_open_short",
    "synthesize",
    "to_mixed_mode",
    "write_network",
]
