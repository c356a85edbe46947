"""Telling the user's command that a run has finished, stopped or needs help."""

import json
import subprocess
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path

from ..storage.lot import Lot
from ..storage.records import Event

_NO_LOT = Lot()
_TIMEOUT = 30.0
_KINDS = ("finish", "stop", "help")


class Notifier:
    """Runs the user's command in the background. Only `close` waits for it, and a failure only warns."""

    def __init__(
        self,
        command: Sequence[str],
        folder: Path,
        name: str,
        simulated: bool,
        warn: Callable[[str], None],
        lot: Lot = _NO_LOT,
    ) -> None:
        self._command = list(command)
        self._about = {"run": str(folder.resolve()), "plan": name, "simulated": simulated, **asdict(lot)}
        self._warn = warn
        self._thread = ThreadPoolExecutor(1)

    def __call__(self, event: Event) -> None:
        if self._command and event.kind in _KINDS:
            facts = asdict(event)
            self._thread.submit(self._send, {"event": facts.pop("kind"), **facts, **self._about})

    def _send(self, payload: dict[str, object]) -> None:
        try:
            subprocess.run(
                self._command,
                input=json.dumps(payload).encode() + b"\n",
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                timeout=_TIMEOUT,
                check=True,
            )
        except (OSError, ValueError, subprocess.SubprocessError) as error:
            self._warn(f"the notification failed: {error}")

    def close(self) -> None:
        self._thread.shutdown()
