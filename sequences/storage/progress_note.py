"""A small file beside the journal, by which a resumed run notices lost sweeps and a clock that was set back.

The journal's newest transactions are in its `-wal` file. Without that file it opens as a sound but older
journal, so only something outside it can tell that sweeps are missing.
"""

import json
import time
from contextlib import suppress

from .folder import RunFolder
from .journal import Journal

_CLOCK_TOLERANCE = 60.0


def clock_origin() -> float:
    """The time of day at which the monotonic clock read 0. It falls only if the time of day is set back."""
    return time.time() - time.monotonic()


def write_note(folder: RunFolder, last_sweep: int, origin: float) -> None:
    """Note the id of the last stored sweep, and the `clock_origin` from when this process took up the run."""
    # A note that is torn or behind is harmless, so this does not wait for the disk.
    with suppress(OSError):
        folder.progress_note.unlink(missing_ok=True)
        with folder.progress_note.open("x", encoding="utf-8") as file:
            json.dump({"sweeps": last_sweep, "clock_origin": origin}, file)


def _noted(folder: RunFolder, key: str) -> float:
    try:
        return float(json.loads(folder.progress_note.read_bytes())[key])
    except (OSError, ValueError, KeyError, TypeError):
        return float("-inf")


def clock_was_set_back(folder: RunFolder, journal: Journal) -> bool:
    """Whether the clock was set back since the run last started, so that no stored time gives an age."""
    last_sweep = journal.sweeps.counts()[2]
    if last_sweep is None:
        return False
    return time.time() < last_sweep or clock_origin() < _noted(folder, "clock_origin") - _CLOCK_TOLERANCE


def lost_records(folder: RunFolder, journal: Journal) -> str | None:
    """A message if the folder shows that the run got further than its journal says. It must not be live."""
    noted, stored = _noted(folder, "sweeps"), journal.sweeps.counts()[1]
    written = {path.name.rpartition(".")[0] for path in folder.results.glob("*.s*p")}
    # A verdict is stored before its result is written, and only a new round takes it back.
    orphans = [stem for stem in journal.sites.never_judged() if stem in written] if written else []
    if noted > stored:
        sign = f"it holds {stored} of {noted:.0f} sweeps"
    elif orphans:
        sign = f"it lacks the site of results/{orphans[0]}"
    else:
        return None
    return (
        f"the journal is older than the folder: {sign}. "
        f"Copy the folder again with {folder.journal.name}-wal. "
        f"If that file is lost, move results/ and {folder.progress_note.name} away, and `resume` measures "
        "the missing part again; first mount the probes as they were at that point"
    )
