"""A run's report.html: written on request, or kept fresh while the run goes on."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path

from ...processing.common.errors import InputError
from ...processing.common.files import FileName
from ...sequences.storage.folder import RunFolder
from ...sequences.storage.records import Event, Status
from ...sequences.storage.run import Run, read_status
from .page import write_run_page

_SHARE_OF_TIME = 0.02
_FIRST_PAUSE = 1.0
_SHORTEST_PAUSE = 20.0
_IDLE_PAUSE = 60.0
_PAUSE_OF_ANOTHER_PROCESS = 600.0
_READING_TIME = 2.0
_FINAL_READING_TIME = 10.0
_FINAL_ATTEMPTS = 3

_log = logging.getLogger(__name__)


def write_report(folder: FileName, out: Path | None = None) -> Path:
    """Write a run's `report.html`, or `out`, with all the plots that it has room for. Returns its path."""
    with Run(folder) as run:
        try:
            if out:
                out.parent.mkdir(parents=True, exist_ok=True)
                run.folder.report = out
            write_run_page(run, run.status, lambda: True, lambda: _PAUSE_OF_ANOTHER_PROCESS)
        except OSError as error:
            raise InputError(f"{run.folder.report}: the report cannot be written: {error.strerror}") from None
        return run.folder.report


def pause_after(seconds: float, *, idle: bool) -> float:
    """The seconds to wait after a refresh that took `seconds` of processor time."""
    return max(seconds / _SHARE_OF_TIME - seconds, _IDLE_PAUSE if idle else _SHORTEST_PAUSE)


class LiveReport:
    """A subscriber that refreshes the page in its own thread. Its errors never stop the run."""

    def __init__(self, folder: FileName) -> None:
        self._folder = RunFolder(folder)
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        self._news = threading.Event()
        self._closing = threading.Event()
        self._stop_reason: str | None = None

    def __call__(self, event: Event) -> None:
        if event.kind == "stop":
            self._stop_reason = event.message
        if event.kind != "sweep":
            self._news.set()
        with self._lock:
            if self._thread is None and not self._closing.is_set():
                thread = threading.Thread(target=self._keep_fresh, name="manyport report", daemon=True)
                try:
                    thread.start()
                except RuntimeError:
                    return
                self._thread = thread

    def close(self) -> None:
        """Write the final page, unless the folder has no journal."""
        with self._lock:
            self._closing.set()
        if self._thread:
            self._thread.join()
        deadline = time.monotonic() + _FINAL_READING_TIME
        for attempt in range(1, _FINAL_ATTEMPTS + 1):
            error = self._write(self._final_status, lambda: time.monotonic() < deadline)
            # On Windows, whoever is reading the page keeps it from being replaced for a moment.
            if isinstance(error, PermissionError) and attempt < _FINAL_ATTEMPTS:
                time.sleep(0.5)
                continue
            if error:
                _log.warning("report.html is not up to date (%s); `manyport report` writes it anew", error)
            return

    def _keep_fresh(self) -> None:
        pause, took = _FIRST_PAUSE, 0.0
        self._news.set()
        while not self._closing.wait(pause):
            # Refresh even without new events, because a reader takes an old page to mean that the run died.
            self._wait_for_news(pause_after(took, idle=True) - pause)
            if self._closing.is_set():
                return
            self._news.clear()
            took = self._refresh()
            pause = pause_after(took, idle=False)

    def _wait_for_news(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while not self._news.is_set() and time.monotonic() < deadline and not self._closing.wait(0.5):
            pass

    def _refresh(self) -> float:
        started = time.thread_time()
        # The time limit starts at the first result read. Otherwise a large run would use it up before that.
        first_read = cache(time.thread_time)

        def has_time() -> bool:
            return not self._closing.is_set() and time.thread_time() - first_read() < _READING_TIME

        if error := self._write(lambda run: read_status(run.journal, live=True), has_time):
            _log.debug("report.html was not refreshed", exc_info=error)
        return time.thread_time() - started

    def _final_status(self, run: Run) -> Status:
        """The status for the last page, which never says that the run is running.

        This process still holds the folder's lock, and a full disk may have kept the end from being recorded.
        """
        status = read_status(run.journal, live=False)
        if run.journal.state.progress == "running":
            return replace(status, reason=self._stop_reason or "it ended before it could record why")
        return status

    def _write(self, status: Callable[[Run], Status], has_time: Callable[[], bool]) -> Exception | None:
        started = time.thread_time()
        try:
            if self._folder.journal.exists():
                with Run(self._folder.path) as run:
                    write_run_page(
                        run,
                        lambda: status(run),
                        has_time,
                        lambda: pause_after(time.thread_time() - started, idle=True),
                    )
        except Exception as error:
            return error
        return None
