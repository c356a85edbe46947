"""One instrument on a loopback TCP port."""

import logging
import selectors
import socket
import threading
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any

from ..core.world import World
from ..station.virtual_operator import PREFIX, VirtualOperator
from .dialect import Dialect
from .faults import Faults
from .link import Abandoned, Link, current_link

HOST = "127.0.0.1"
_LONGEST_MESSAGE = 64 * 1024**2
_log = logging.getLogger(__name__)


class Server:
    """A thread per client. The analyzer's commands overlap; the others take one message at a time."""

    def __init__(
        self,
        role: str,
        dialect: Dialect[Any],
        world: World,
        faults: Faults,
        timeout: float,
        hands: VirtualOperator | None,
    ) -> None:
        self._role, self._dialect, self._world, self._faults = role, dialect, world, faults
        self._timeout, self._hands = timeout, hands
        self._turn: AbstractContextManager[Any] = nullcontext() if role == "vna" else threading.Lock()
        self._links: dict[Link, threading.Thread] = {}
        faults.drop_links[role] = self._drop_clients

    def start(self, wanted_port: int = 0) -> int:
        """Listen on this port, or on a free one if it is taken. Returns the port."""
        try:
            self._listener = socket.create_server((HOST, wanted_port))
        except OSError:
            self._listener = socket.create_server((HOST, 0))
        self._listener.setblocking(False)
        self._bell, self._bell_pull = socket.socketpair()
        self._acceptor = threading.Thread(target=self._accept, name=f"virtual {self._role}", daemon=True)
        self._acceptor.start()
        return self._listener.getsockname()[1]

    def stop(self) -> None:
        """Stop serving. Set `world.closed` first, which ends the waits that client threads may be in."""
        self._bell_pull.close()
        self._acceptor.join()
        self._listener.close()
        self._bell.close()
        with self._world.lock:
            links = dict(self._links)
        for link in links:
            link.drop()
        for thread in links.values():
            thread.join()

    def _drop_clients(self) -> None:
        for link in self._links:
            if link.spoken:
                link.drop()

    def _accept(self) -> None:
        with selectors.DefaultSelector() as selector:
            for each in (self._listener, self._bell):
                selector.register(each, selectors.EVENT_READ)
            while all(key.fileobj is not self._bell for key, _ in selector.select()):
                with suppress(OSError):
                    connection, _ = self._listener.accept()
                    link = Link(self._world, connection, self._timeout)
                    thread = threading.Thread(target=self._serve, args=(connection, link), daemon=True)
                    with self._world.lock:
                        self._links[link] = thread
                    thread.start()

    def _serve(self, connection: socket.socket, link: Link) -> None:
        current_link.set(link)
        buffer = bytearray()
        try:
            connection.setblocking(True)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if self._dialect.greeting:
                connection.sendall(self._dialect.greeting)
            while len(buffer) < _LONGEST_MESSAGE and (chunk := connection.recv(1 << 18)):
                _acknowledge_at_once(connection)
                buffer += chunk
                while not link.dropped and (end := self._message_end(buffer)) >= 0:
                    message = bytes(buffer[:end])
                    del buffer[: end + 1]
                    # No lock is held while sending: a client that does not read holds up only itself.
                    if reply := self._answer(link, message):
                        connection.sendall(reply)
        except OSError:
            pass
        except Exception:
            _log.exception("The virtual %s failed, and drops the link", self._role)
        finally:
            with self._world.lock:
                del self._links[link]
            connection.close()

    def _message_end(self, buffer: bytearray) -> int:
        return buffer.find(b"\n") if buffer.startswith(PREFIX) else self._dialect.message_end(buffer)

    def _answer(self, link: Link, message: bytes) -> bytes | None:
        if self._hands and message.startswith(PREFIX):
            return self._hands.serve(message)
        if link.silent or not message.strip():
            return None
        with self._turn, self._world.lock:
            link.spoken = True
            if link.after is None:
                link.patience = self._timeout
            try:
                self._faults.message(self._role, link, message)
                return link.finish(self._dialect.handle(message))
            except Abandoned:
                return None


def _acknowledge_at_once(connection: socket.socket) -> None:
    """Acknowledge data at once. Otherwise a client with Nagle's algorithm waits 40 ms after each write."""
    if option := getattr(socket, "TCP_QUICKACK", None):
        connection.setsockopt(socket.IPPROTO_TCP, option, 1)
