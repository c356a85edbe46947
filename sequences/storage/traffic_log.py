"""The log of the commands sent to the instruments, and of their replies."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from ...processing.common.files import rename

_MOST_BYTES = 32 * 1024**2


class _Log:
    """Two files of bounded size. It never raises: on a full disk the probes must still be separated."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._file: TextIO | None = None
        self._size = 0

    def write(self, line: str) -> None:
        now = time.time()
        stamp = f"{time.strftime('%Y-%m-%d %H:%M:%S', time.localtime(now))}.{int(now % 1 * 1000):03d}"
        with suppress(OSError):
            if self._size > _MOST_BYTES:
                self._start_anew()
            if self._file is None:
                self._file = self._path.open("a", encoding="utf-8", buffering=1)
                self._size = self._file.tell()
            self._size += self._file.write(f"{stamp} {line}\n")

    def _start_anew(self) -> None:
        self.close()
        try:
            rename(self._path, self._path.with_suffix(".older.log"), durable=False)
        except PermissionError:
            # A viewer holds the log. Waiting for it at every line would slow the run, so the log grows on.
            self._file = self._path.open("a", encoding="utf-8", buffering=1)

    def close(self) -> None:
        file, self._file, self._size = self._file, None, 0
        with suppress(OSError):
            if file:
                file.close()


@contextmanager
def traffic_log(path: Path) -> Iterator[Callable[[str], None]]:
    log = _Log(path)
    try:
        yield log.write
    finally:
        log.close()
