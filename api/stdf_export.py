"""A run as an STDF file, for a yield system."""

import logging
from pathlib import Path

from ..processing.common.errors import InputError
from ..processing.common.files import FileName, atomic_file, refuse_existing
from ..reports.stdf import stdf_records
from ..sequences.results.stored_tests import sites_with_tests
from ..sequences.storage.run import Run

_log = logging.getLogger(__name__)


def export_stdf(run: FileName, out: FileName) -> Path:
    """Write a run's dies, test values and bins as an STDF V4 file.

    A warning is logged if the run is not complete, or has no lot or wafer ID.

    Args:
        run: The run folder.
        out: The file to write, which must not exist.

    Returns:
        The path of the file.

    Raises:
        InputError: `run` is no run folder or has no measured site, or `out` exists or cannot be written.
    """
    target = Path(out)
    refuse_existing(target)
    with Run(run) as opened:
        status, path = opened.status(), opened.folder.path
        if not status.sites_done:
            raise InputError(f"{path}: no site has been measured")
        sites = sites_with_tests(opened.plan, opened.folder, opened.journal)
        names = {"bench": opened.bench.name, "analyzer": opened.instruments.get("vna", "")}
        try:
            with atomic_file(target) as file:
                file.writelines(stdf_records(opened.plan, status, sites, **names))
        except OSError as error:
            raise InputError(f"{target}: it cannot be written: {error.strerror}") from None
    if status.state != "complete":
        _log.warning("%s: only %d of its %d sites are measured", path, status.sites_done, status.sites_total)
    if not (status.lot and status.wafer):
        _log.warning("%s: it was run without --lot or --wafer, which a yield system may ask for", path)
    return target
