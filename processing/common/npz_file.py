"""Versioned .npz files of plain arrays: written atomically, and read without unpickling."""

import zipfile
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError
from .files import FileName, atomic_file
from .input_limits import MAX_TOUCHSTONE_BYTES


def write_archive(
    path: FileName, kind: str, version: int, arrays: Mapping[str, ArrayLike], *, overwrite: bool
) -> None:
    entries: dict[str, Any] = {**arrays, "format": f"manyport {kind}", "format_version": version}
    with atomic_file(path, overwrite=overwrite) as file:
        np.savez(file, allow_pickle=False, **entries)


def read_archive(path: FileName, kind: str, version: int) -> dict[str, NDArray[Any]]:
    """The arrays of a file of this kind, whose format is no newer than `version`."""
    foreign = InputError(f"{path}: this is not a manyport {kind} file, or it is damaged")
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_TOUCHSTONE_BYTES:
                raise foreign
            arrays = {}
            for name in archive.namelist():
                with archive.open(name) as entry:
                    arrays[name.removesuffix(".npy")] = np.lib.format.read_array(entry, allow_pickle=False)
        found = int(arrays.pop("format_version").item())
        if arrays.pop("format").item() != f"manyport {kind}" or found < 1:
            raise foreign
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file") from None
    except (PermissionError, IsADirectoryError) as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror}") from None
    except (
        OSError,
        ValueError,
        KeyError,
        EOFError,
        MemoryError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
    ):
        raise foreign from None
    if found > version:
        raise InputError(
            f"{path}: {kind} format {found} is newer than this manyport reads ({version}); upgrade it"
        )
    return arrays
