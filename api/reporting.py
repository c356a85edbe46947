"""Writing a run's report and summary again."""

from pathlib import Path

from ..processing.common.files import FileName
from ..reports.run.report import write_report
from ..sequences.storage.run import Run
from ..sequences.storage.summary import write_summary


def report(folder: FileName) -> Path:
    """Write a run's `report.html` and `summary.csv` from its journal, replacing the present ones.

    Args:
        folder: The run folder. The run need not be complete.

    Returns:
        The path of `report.html`.

    Raises:
        InputError: The folder is no run folder or has no journal yet, or the report cannot be written.
    """
    with Run(folder) as run:
        simulated = run.journal.state.simulated
        write_summary(run.folder.summary, run.sites(), ports=run.plan.device.ports, simulated=simulated)
    return write_report(folder)
