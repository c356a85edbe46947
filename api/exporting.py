"""A run's raw sweeps as Touchstone files."""

import itertools
import logging
import re
from collections.abc import Iterator
from pathlib import Path

from ..processing.common.errors import InputError
from ..processing.common.files import FileName
from ..processing.networks.grids import make_network
from ..processing.networks.simulated_mark import mark_simulated
from ..processing.touchstone import write_network
from ..sequences.storage.database import DamagedJournal
from ..sequences.storage.lot import Lot
from ..sequences.storage.records import StoredSweep
from ..sequences.storage.run import Run
from ..sequences.storage.summary import local_time

_MOST_UNREADABLE_IN_A_ROW = 10_000

_log = logging.getLogger(__name__)


def export_raw(run: FileName, out: FileName, *, site: str | None = None) -> list[Path]:
    """Write a run's sweeps, as they were read from the analyzer, to Touchstone files.

    Rejected sweeps are included, with the reason in a comment. Each switch term gets a one-port file.
    Of a damaged journal, the sweeps that can still be read are written, and a warning is logged.

    Args:
        run: The run folder.
        out: The folder to write to, which must be new or empty.
        site: The name of the one site to export. The default is every sweep, including those of calibrations,
            test structures and drift checks.

    Returns:
        The paths of the files written.

    Raises:
        InputError: `run` is no run folder, it has no such site, or `out` is not empty.
    """
    target = Path(out)
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise InputError(f"{target}: exporting needs a new or empty folder")
    with Run(run, salvage=True) as opened:
        frequency, simulated = opened.frequency, opened.journal.state.simulated
        written, lot = [], Lot(**opened.folder.manifest().get("lot", {}))
        for stored in _readable_sweeps(opened) if site is None else opened.raw_sweeps(opened.site(site)):
            stem = re.sub(r"[^A-Za-z0-9]+", "-", f"{stored.id:06d} {stored.task} {stored.sweep.name}")[:100]
            ratios, terms = stored.reading.ratios, stored.reading.switch_terms
            files = {f"{stem}.s{ratios.shape[1]}p": ratios}
            for index, path in enumerate(stored.sweep.paths if terms is not None else ()):
                files[f"{stem}-switch-term-{path.port}.s1p"] = terms[:, index]  # pyright: ignore[reportOptionalSubscript]
            for name, values in files.items():
                network = mark_simulated(make_network(frequency, values), simulated)
                write_network(network, target / name, comments=[*_description(stored), *lot.lines])
                written.append(target / name)
    return written


def _readable_sweeps(run: Run) -> Iterator[StoredSweep]:
    """Every sweep that can be read. Each is asked for by its id, so that damage hides no other."""
    read = in_a_row = 0
    damaged = False
    for number in itertools.count(1):
        try:
            found = run.journal.sweeps.by_id([number])
        except DamagedJournal:
            damaged, in_a_row = True, in_a_row + 1
            # The end of the table may itself be unreadable.
            if in_a_row < _MOST_UNREADABLE_IN_A_ROW:
                continue
            break
        if not found:
            break
        read, in_a_row = read + 1, 0
        yield from found
    if damaged:
        _log.warning("%s: the journal is damaged; only %d sweeps could be read", run.folder.journal, read)


def _description(stored: StoredSweep) -> Iterator[str]:
    yield f"As read from the analyzer: {stored.task}, {stored.sweep.name}, attempt {stored.attempt}"
    yield f"Measured {local_time(stored.time)} through {', '.join(map(str, stored.sweep.paths))}"
    if stored.rejected:
        yield f"Not used: {stored.rejected}"
