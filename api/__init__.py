"""Everything that the command line does, as functions."""

from ..instruments.errors import InstrumentError
from ..instruments.roles import Request
from ..processing.common.errors import InputError
from ..sequences.bias.hooks import FailSite
from ..sequences.models.loading import load_bench, load_plan
from ..sequences.running.control import Control
from ..sequences.storage.records import Event, Status
from .budgets import site_budget
from .calibration_files import calibrate_files, correct_file
from .checking import check
from .comparison import compare_files
from .deembedding import contactor_from_files, remove_from_file, two_line_from_files
from .demonstration import demo
from .diagnosis import doctor
from .examples import init, init_from_answers
from .exporting import export_raw
from .loss import coupon_loss, extend_loss_table
from .open_short import open_short_from_files
from .plotting import plot
from .reporting import report
from .reprocessing import process
from .runs import calibrate_bench, dry_run, open_run, resume, run, status
from .schemas import schema
from .simulation import virtual_bench
from .stdf_export import export_stdf
from .synthesis import synthesize_files
from .watching import watch_status

__all__ = [
    "Control",
    "Event",
    "FailSite",
    "InputError",
    "InstrumentError",
    "Request",
    "Status",
    "calibrate_bench",
    "calibrate_files",
    "check",
    "compare_files",
    "contactor_from_files",
    "correct_file",
    "coupon_loss",
    "demo",
    "doctor",
    "dry_run",
    "export_raw",
    "export_stdf",
    "extend_loss_table",
    "init",
    "init_from_answers",
    "load_bench",
    "load_plan",
    "open_run",
    "open_short_from_files",
    "plot",
    "process",
    "remove_from_file",
    "report",
    "resume",
    "run",
    "schema",
    "site_budget",
    "status",
    "synthesize_files",
    "two_line_from_files",
    "virtual_bench",
    "watch_status",
]
