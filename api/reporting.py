"""A run's report and summary, written anew."""

from pathlib import Path

from ..processing.common.files import FileName
from ..reports.run.report import write_report
from ..sequences.storage.run import Run
from ..sequences.storage.summary import write_summary


def report(folder: FileName) -> Path:
    """Write `report.html` and `summary.csv` from the journal, and return the report's path."""
    with Run(folder) as run:
        simulated = run.journal.state.simulated
        write_summary(run.folder.summary, run.sites(), ports=run.plan.device.ports, simulated=simulated)
    return write_report(folder)
