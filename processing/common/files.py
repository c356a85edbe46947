"""Writing files so that a crash leaves the old file or the new one, never half of one."""

import glob
import os
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .errors import InputError, OutputExists

FileName = str | os.PathLike[str]

PARTIAL_SUFFIX = ".partial"


@contextmanager
def atomic_file(path: FileName, *, overwrite: bool = False) -> Iterator[BinaryIO]:
    """Open a binary file that takes the name `path` only once it is whole and on disk."""
    target = Path(path)
    refuse_existing(target, overwrite=overwrite)
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{target.name}.{os.getpid()}{PARTIAL_SUFFIX}")
    try:
        partial.unlink(missing_ok=True)  # a link of this name would lead the writing elsewhere
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        rename(partial, target)
    finally:
        partial.unlink(missing_ok=True)


def rename(source: Path, target: Path, *, durable: bool = True) -> None:
    """Give a file the name `target`, replacing any file of that name. Use it for every rename.

    On Windows a virus scanner or an indexer may hold a new file for a moment, so it tries for a second.

    Args:
        source: The file.
        target: Its new name, on the same disk.
        durable: Wait until the new name is on the disk.

    Raises:
        PermissionError: Another program keeps holding one of the two files.
    """
    for wait in (0.05, 0.2, 0.75, None):
        try:
            os.replace(source, target)
            break
        except PermissionError:
            if wait is None:
                raise
            time.sleep(wait)
    if not durable:
        return
    # The new name must outlast a power cut too. Windows neither needs nor allows this.
    with suppress(OSError):
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def refuse_existing(path: Path, *, overwrite: bool = False) -> None:
    if blocking := [parent for parent in path.parents if parent.is_file()]:
        raise InputError(f"{path}: {blocking[0]} is a file, not a folder")
    if path.is_dir():
        raise InputError(f"{path}: this is a folder; give a file name")
    if path.exists() and not overwrite:
        raise OutputExists(f"{path}: the file exists and is never overwritten unasked; choose another name")


def refuse_input_as_output(path: Path, inputs: Iterable[Path]) -> None:
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(f"{path}: the output is also one of the inputs; write it elsewhere")


def matching_files(pattern: str) -> list[Path]:
    """The files that a name with * or ? stands for, since Windows shells leave those to the program."""
    if os.path.exists(pattern) or not {"*", "?"} & set(pattern):
        return [Path(pattern)]
    if matches := sorted(glob.glob(pattern.replace("[", "[[]"))):
        return [Path(match) for match in matches]
    raise InputError(f"{pattern}: no file matches")


def csv_text(text: str) -> str:
    """Users' text as a CSV cell that a spreadsheet shows, and does not evaluate as a formula."""
    return f"'{text}" if text.lstrip()[:1] in ("=", "+", "-", "@") or text[:1] in ("\t", "\r") else text
