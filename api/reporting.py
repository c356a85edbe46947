"""Writing a run's report and summary again."""

from pathlib import Path

from ..processing.common.errors import InputError
from ..processing.common.files import FileName, refuse_existing
from ..reports.run.report import write_report
from ..sequences.results.stored_tests import sites_with_tests
from ..sequences.storage.progress_note import lost_records
from ..sequences.storage.run import Run
from ..sequences.storage.tables import TESTS, write_tables


def report(folder: FileName, *, out: FileName | None = None) -> Path:
    """Write a run's `report.html`, `summary.csv` and `tests.csv` anew, from its journal.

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
            sites = list(sites_with_tests(run.plan, run.folder, run.journal))
            write_tables(
                run.folder.path, sites, ports=run.plan.device.ports, simulated=simulated, lot=run.journal.lot
            )
        except OSError as error:
            path = run.folder.tests if TESTS in str(error) and not error.__context__ else run.folder.summary
            raise InputError(
                f"{path}: it cannot be written: {error.strerror}; `--out` writes the report elsewhere"
            ) from None
    return write_report(folder)
