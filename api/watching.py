"""Following a run from outside."""

import time
from collections.abc import Iterator

from ..processing.common.errors import InputError
from ..processing.common.files import FileName
from ..sequences.storage.records import Status
from ..sequences.storage.run import folder_status


def watch_status(folder: FileName, *, every: float = 2.0) -> Iterator[Status]:
    """Follow a run, also from another process, until it is complete, interrupted or failed.

    Args:
        folder: The run folder.
        every: The seconds between two looks at it.

    Returns:
        An iterator over the status at the start and after each change. The last says how the run ended.

    Raises:
        InputError: `every` is not positive, or the folder is no run folder, is damaged or is from a newer
            release.
    """
    if not every > 0:
        raise InputError(f"every: {every!r} is not a time above 0")
    last = None
    while True:
        if (status := folder_status(folder)) != last:
            yield (last := status)
        if status.state != "running":
            return
        time.sleep(every)
