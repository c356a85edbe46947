"""One client's connection to a simulated instrument, and the ways in which it can fail."""

import select
import socket
import time
from contextlib import suppress
from contextvars import ContextVar
from typing import Any

from ..core.world import World

LINK_FAULTS = ("timeout", "late_reply", "dropped_link")


class Abandoned(Exception):
    """The rest of the message is lost."""


class Link:
    """`session` is for what a dialect remembers per connection."""

    def __init__(self, world: World, connection: socket.socket, patience: float) -> None:
        self._world, self._socket = world, connection
        self.session: dict[str, Any] = {}
        self.patience = patience
        self.spoken = False
        self.silent = False
        self.dropped = False
        self.after: str | None = None
        self.cut = False

    def strike(self, kind: str, when: str) -> None:
        """Fail now, before the command takes effect, or once it has. The caller holds the lock."""
        if when == "after":
            self.after = kind
        elif kind == "late_reply":
            self._stall()
        else:
            self._fail(kind)
            raise Abandoned

    def finish(self, reply: bytes | None) -> bytes | None:
        """What reaches the client of a message's reply. The caller holds the lock."""
        if self.after == "late_reply":
            if reply:
                self.after = None
                self._stall()
        elif self.after:
            self._fail(self.after)
            return None
        if reply and self.cut:
            self.silent = True
            return reply[: len(reply) // 2].rstrip(b"\n")
        return reply

    def drop(self) -> None:
        self.dropped = True
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def _fail(self, kind: str) -> None:
        self.after, self.silent = None, True
        if kind == "dropped_link":
            self.drop()

    def _stall(self) -> None:
        """Wait for longer than the client's time-out, or until the client disconnects."""
        end = time.monotonic() + 1.25 * self.patience + 0.05
        while time.monotonic() < end and not self.dropped and not self.hung_up():
            self._world.lock.wait(0.002)

    def hung_up(self) -> bool:
        try:
            return bool(select.select([self._socket], [], [], 0)[0]) and not self._socket.recv(
                1, socket.MSG_PEEK
            )
        except (OSError, ValueError):
            return True


current_link: ContextVar[Link | None] = ContextVar("current_link", default=None)
