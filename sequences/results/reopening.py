"""Holding a stored run against its folder before it is resumed. No instrument is needed for that."""

import logging
import time
from contextlib import closing

from ...processing.common.errors import InputError
from ..models.plan_and_bench import Inputs
from ..storage.edits import accept_for_resuming, unverifiable_files
from ..storage.folder import RunFolder
from ..storage.journal import Journal
from ..storage.network_share import require_local_disk
from ..storage.progress_note import lost_records
from ..storage.records import Event
from .layer_files import rebuild_layers
from .rebuild import rebuild_missing

_log = logging.getLogger(__name__)


def reopen(folder: RunFolder, inputs: Inputs) -> tuple[bool, list[str]]:
    """Check the journal and the edits, and write the results that are missing. The caller holds the lock.

    Returns:
        Whether the run is complete, and warnings.

    Raises:
        InputError: The run cannot go on in this folder as it is.
    """
    with closing(Journal(folder.journal)) as journal:
        journal.check_whole()
        complete = journal.state.progress == "complete"
        if not complete:
            require_local_disk(folder.path)
            if lost := lost_records(folder, journal):
                raise InputError(f"{folder.path}: {lost}")
        unverifiable = unverifiable_files(folder, journal, inputs)
    with closing(Journal(folder.journal, write=True)) as journal:
        with journal.transaction():
            edits = accept_for_resuming(folder, journal, inputs)
            # Once the inputs are recorded these cannot be found again, even if no instrument answers now.
            for warning in (*unverifiable, *edits):
                journal.add_event(Event("warning", warning, time.time()))
                _log.warning("%s", warning)
        warnings = journal.sites.misleading_files()
        if count := rebuild_missing(inputs.plan, inputs.bench, folder, journal):
            warnings.append(f"the results of {count} site(s) were missing, and are rebuilt from their sweeps")
        if count := rebuild_layers(inputs.plan, inputs.bench, folder, journal):
            warnings.append(f"{count} file(s) in deembedding/ were missing, and are rebuilt")
    return complete, warnings
