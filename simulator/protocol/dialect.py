"""What a vendor's dialect gives the server."""

import zlib
from abc import ABC, abstractmethod
from typing import Any, ClassVar, Generic, TypeVar

from ...instruments.roles import SIMULATED
from .link import current_link

Core = TypeVar("Core")


class Dialect(ABC, Generic[Core]):
    """One instrument's command language over an `AnalyzerCore`, `StageCore` or `RelayCore`.

    One object serves all connections. Its methods run under the world's lock, which only waiting releases.
    """

    greeting: ClassVar[bytes] = b""
    """Sent to each new connection."""

    def __init__(self, core: Core) -> None:
        self.core = core

    def message_end(self, buffer: bytearray) -> int:
        """Where the terminator of the first whole message is, or -1."""
        return buffer.find(b"\n")

    @abstractmethod
    def handle(self, message: bytes) -> bytes | None:
        """Carry out a message. The reply includes its terminator."""

    @property
    def session(self) -> dict[str, Any]:
        """Whatever is to be remembered for the present connection alone."""
        link = current_link.get()
        return link.session if link else {}


def serial_number(bench_name: str) -> str:
    """Marks an identity as simulated, and stays the same across restarts."""
    return f"{SIMULATED}-{zlib.crc32(bench_name.encode(errors='replace')) % 10_000:04d}"
