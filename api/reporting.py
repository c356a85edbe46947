"""Writing a run's report and summary again."""

from pathlib import Path

from ..processing.common.errors import InputError
from ..processing.common.files import FileName, refuse_existing
from ..reports.run.report import write_report
from ..sequences.storage.progress_note import lost_records
from ..sequences.storage.run import Run
from ..sequences.storage.summary import write_summary


def report(folder: FileName, *, out: FileName | None = None) -> Path:
    """Write a run's `report.html` and `summary.csv` from its journal, replacing the present ones.

    Args:
        folder: The run folder. The run need not be complete.
        out: A new file for the report. The run folder may then be read-only, and its summary stays.

    Returns:
        The path of `report.html`.

    Raises:
        InputError: The folder is no run folder or has no journal yet, or the report cannot be written.
    """
    if out:
        refuse_existing(Path(out))
        return write_report(folder, Path(out))
    with Run(folder) as run:
        # The files that are there would be replaced by ones that know fewer sites.
        if not run.folder.is_live() and (lost := lost_records(run.folder, run.journal)):
            raise InputError(f"{run.folder.path}: {lost}. `--out` writes a report of what it holds")
        simulated = run.journal.state.simulated
        try:
            write_summary(run.folder.summary, run.sites(), ports=run.plan.device.ports, simulated=simulated)
        except OSError as error:
            raise InputError(
                f"{run.folder.summary}: it cannot be written: {error.strerror}; "
                "`--out` writes the report elsewhere"
            ) from None
    return write_report(folder)
