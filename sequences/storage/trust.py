"""Whether the code that a run folder names may be run: a folder can come from anybody.

Starting a run leaves an empty file in the user's own state folder. Its name is a hash of the run's
`run.json`, with that file's number and change time on the disk. No archive or copy can set those two, so
a folder cannot bring the evidence with it. They survive renaming the folder on the same disk.
"""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from platformdirs import user_state_path

from .folder import RunFolder

STATE_VARIABLE = "MANYPORT_STATE_DIR"


def state_folder() -> Path:
    """Where manyport keeps what it knows of this user's runs and benches."""
    return Path(os.environ.get(STATE_VARIABLE) or user_state_path("manyport", appauthor=False))


def remember_own_run(folder: RunFolder) -> None:
    """Note that this user started the run here. If that cannot be written, resuming needs `--trust`."""
    with suppress(OSError):
        evidence = _evidence(folder)
        evidence.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        evidence.touch()


def may_run_commands(folder: RunFolder, *, trust: bool = False) -> bool:
    """Whether commands, scripts and libraries that the folder's plan or bench names may be run.

    Args:
        folder: The run folder.
        trust: The user vouches for the folder, as with `--trust`.

    Returns:
        True with `trust`, or if this user started the run in this very folder on this computer.
    """
    try:
        return trust or _evidence(folder).is_file()
    except OSError:
        return False


def not_trusted(what: str) -> str:
    """The message that says why `what`, such as "notify", is not run."""
    return (
        f"{what} is not run, since you did not start this run in this folder on this computer; "
        "read it, and resume with --trust to allow it"
    )


def _evidence(folder: RunFolder) -> Path:
    stat = folder.manifest_file.lstat()
    identity = f"{stat.st_ino} {stat.st_ctime_ns} ".encode() + folder.manifest_file.read_bytes()
    return state_folder() / "runs" / hashlib.sha256(identity).hexdigest()
