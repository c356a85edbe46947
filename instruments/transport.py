"""Bytes to and from a VISA resource, with a deadline on every wait.

pyvisa-py opens the connection, but its socket code spins on a closed peer, blocks for ever on a
stalled one and leaves Nagle's algorithm on. Its sockets are therefore swapped for ones that do not.

Python cannot interrupt a call into a vendor's VISA, nor on Windows one into a socket. Such calls run in a
thread of their own, so that Ctrl-C need not wait for the end of a sweep.
"""

import contextlib
import math
import select
import socket
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from typing import Any, TypeVar, cast

import pyvisa
from pyvisa.constants import VI_NULL, ResourceAttribute, StatusCode
from pyvisa.resources import MessageBasedResource
from pyvisa_sim.highlevel import SimVisaLibrary

CHUNK = 1 << 20
MAX_REPLY_BYTES = 256 << 20
CLOSED = "the instrument closed the connection"
_KEEPALIVE = {"TCP_KEEPIDLE": 30, "TCP_KEEPALIVE": 30, "TCP_KEEPINTVL": 10, "TCP_KEEPCNT": 3}
_POLL = 0.1
_TIME_TO_ABORT = 0.5
_SOCKETS_INTERRUPTIBLE = sys.platform != "win32"
T = TypeVar("T")


def _in_thread(call: Callable[[], T], result: Future[T]) -> None:
    def work() -> None:
        try:
            result.set_result(call())
        except BaseException as error:
            result.set_exception(error)

    # A daemon, since a call that never returns must not keep the process from ending.
    threading.Thread(target=work, name="VISA call", daemon=True).start()


def _outcome(result: Future[T], deadline: float = math.inf) -> T:
    # Short waits, since Ctrl-C does not interrupt the wait for a lock on Windows.
    while not result.done():
        wait([result], min(_POLL, _left(deadline)))
    return result.result()


def _left(deadline: float) -> float:
    seconds = deadline - time.monotonic()
    if seconds <= 0:
        raise TimeoutError
    return seconds


class _WatchfulSocket(socket.socket):
    """Raises an error when the peer has closed, where a plain socket would return empty data for ever."""

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        if not (data := super().recv(size, flags)) and size:
            raise ConnectionResetError(CLOSED)
        return data

    def recv_into(self, buffer: Any, nbytes: int = 0, flags: int = 0) -> int:
        if not (count := super().recv_into(buffer, nbytes, flags)) and len(buffer):
            raise ConnectionResetError(CLOSED)
        return count


def _adopt(owner: object, attribute: str, timeout: float) -> socket.socket | None:
    plain = getattr(owner, attribute, None)
    if not isinstance(plain, socket.socket):
        return None
    # pyvisa-py reports a refused connection as open.
    if code := plain.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
        raise OSError(code, "the connection failed")
    adopted = _WatchfulSocket(fileno=plain.detach())
    setattr(owner, attribute, adopted)
    adopted.settimeout(timeout)
    adopted.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    adopted.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for name, value in _KEEPALIVE.items():
        with contextlib.suppress(AttributeError, OSError):  # each system has its own subset
            adopted.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
    return adopted


class Transport:
    """Any VISA resource. Deadlines are `time.monotonic()` values; errors are the back end's own."""

    def __init__(self, resource: MessageBasedResource, ending: bytes, sockets: list[socket.socket]) -> None:
        self._resource = resource
        self._ending = ending
        self._sockets = sockets
        self._buffer = bytearray()
        self._running: Future[Any] | None = None
        self._abandoned = False

    def send(self, data: bytes, deadline: float) -> None:
        self._limit(deadline)
        if self._call(partial(self._resource.write_raw, data)) < len(data):
            raise TimeoutError

    def line(self, deadline: float) -> bytes:
        """The next reply without its ending. The bus's END signal ends a reply too."""
        searched, ended = 0, False
        while (end := self._buffer.find(self._ending, searched)) < 0 and not ended:
            if len(self._buffer) > MAX_REPLY_BYTES:
                raise ValueError("the reply never ends")
            searched = max(len(self._buffer) - len(self._ending), 0)
            ended = self._receive(None, deadline)
        end = len(self._buffer) if end < 0 else end
        reply = bytes(self._buffer[:end])
        del self._buffer[: end + len(self._ending)]
        return reply

    def exactly(self, count: int, deadline: float) -> bytes:
        """The next `count` bytes, line endings included."""
        while len(self._buffer) < count:
            self._receive(count - len(self._buffer), deadline)
        data = bytes(self._buffer[:count])
        del self._buffer[:count]
        return data

    def waiting(self) -> bytes:
        """What has arrived unread, as far as that is known without waiting."""
        return bytes(self._buffer)

    def discard(self) -> None:
        self._buffer.clear()

    def drain(self, quiet: float, deadline: float) -> bytes:
        """Read until nothing has come for `quiet` seconds."""
        while True:
            _left(deadline)
            try:
                self._receive(None, time.monotonic() + quiet)
            except Exception as error:
                if not timed_out(error):
                    raise
                return self.exactly(len(self._buffer), deadline)

    def clear(self, deadline: float) -> None:
        """On GPIB and its like, an unread reply outlives the connection: a device clear drops it."""
        if isinstance(self._resource.visalib, SimVisaLibrary):
            self.drain(0.02, deadline)  # it has no device clear
        elif self._resource.resource_class == "INSTR":
            self._limit(deadline)
            try:
                self._resource.clear()
            except pyvisa.VisaIOError as error:
                if error.error_code != StatusCode.error_nonsupported_operation:
                    raise

    def close(self, *, abruptly: bool = False) -> None:
        running, self._running = self._running, None
        for each in self._sockets if abruptly else []:
            # Otherwise VXI-11 would wait for a dead peer to confirm the end of the link.
            with contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
        if running and not running.done():
            # The library may hold back every other call on this session until the interrupted one returns.
            aborted: Future[None] = Future()
            _in_thread(self._abort, aborted)
            self._abandoned = True
            wait([aborted], _TIME_TO_ABORT)
        elif not self._abandoned:
            self._release()

    def _abort(self) -> None:
        """End the call that is under way. On GPIB it holds the bus, which the prober may share."""
        null: Any = VI_NULL  # as the job, it means every call on this session
        with contextlib.suppress(Exception):  # not every back end can
            self._resource.visalib.terminate(self._resource.session, null, null)
        self._release()

    def _release(self) -> None:
        with contextlib.suppress(Exception):
            self._resource.close()
        for each in self._sockets:
            each.close()

    def _call(self, call: Callable[[], T]) -> T:
        """Make a call that may block, such that Ctrl-C ends the wait for it."""
        if (self._sockets and _SOCKETS_INTERRUPTIBLE) or isinstance(self._resource.visalib, SimVisaLibrary):
            return call()
        self._running = result = Future[T]()
        _in_thread(call, result)
        return _outcome(result)

    def _limit(self, deadline: float) -> None:
        seconds = _left(deadline)
        self._resource.timeout = math.ceil(seconds * 1e3)
        for each in self._sockets:
            each.settimeout(seconds)

    def _receive(self, count: int | None, deadline: float) -> bool:
        """Buffer up to `count` bytes, or up to a line ending. True if the message ended there."""
        self._limit(deadline)
        resource = self._resource
        resource.set_visa_attribute(ResourceAttribute.termchar_enabled, count is None)
        with resource.ignore_warning(
            StatusCode.success_max_count_read, StatusCode.success_device_not_present
        ):
            size = min(count or CHUNK, CHUNK)
            data, status = self._call(partial(resource.visalib.read, resource.session, size))
        if count and not data:
            raise EOFError("the message ended early")
        self._buffer += data
        return resource.resource_class == "INSTR" and (
            status == StatusCode.success
            or (status != StatusCode.success_max_count_read and not data.endswith(self._ending[-1:]))
        )


class _SocketTransport(Transport):
    """A raw socket of pyvisa-py, read and written directly."""

    def send(self, data: bytes, deadline: float) -> None:
        self.waiting()  # a write to a closed peer would seem to succeed
        self._sockets[0].settimeout(_left(deadline))
        self._sockets[0].sendall(data)

    def waiting(self) -> bytes:
        if select.select(self._sockets, [], [], 0)[0]:
            self._buffer += self._sockets[0].recv(1 << 16)
        return super().waiting()

    def _receive(self, count: int | None, deadline: float) -> bool:
        while True:
            # Short waits, since Ctrl-C does not interrupt a socket call on Windows.
            self._sockets[0].settimeout(min(_left(deadline), 0.25))
            with contextlib.suppress(TimeoutError):
                self._buffer += self._sockets[0].recv(1 << 16)
                return False


def timed_out(error: BaseException) -> bool:
    return isinstance(error, TimeoutError) or (
        isinstance(error, pyvisa.VisaIOError) and error.error_code == StatusCode.error_timeout
    )


def _open(manager: pyvisa.ResourceManager, address: str, ending: bytes, timeout: float) -> Transport:
    deadline = time.monotonic() + timeout
    resource = cast(
        MessageBasedResource, manager.open_resource(address, open_timeout=math.ceil(timeout * 1e3))
    )
    try:
        if not resource.session:
            raise LookupError("the back end has no such resource")
        resource.set_visa_attribute(ResourceAttribute.termchar, ending[-1])
        session = getattr(manager.visalib, "sessions", {}).get(resource.session)
        if raw := _adopt(session, "interface", timeout):
            return _SocketTransport(resource, ending, [raw])
        client = getattr(session, "interface", None)  # VXI-11 has one socket, HiSLIP two
        sockets = [each for name in ("sock", "_sync", "_async") if (each := _adopt(client, name, timeout))]
        for attribute in (
            [] if sockets else [ResourceAttribute.tcpip_nodelay, ResourceAttribute.tcpip_keepalive]
        ):
            with contextlib.suppress(Exception):  # only a vendor VISA has them, and only on a LAN
                resource.set_visa_attribute(attribute, True)
        transport = Transport(resource, ending, sockets)
        transport.clear(deadline)
        return transport
    except BaseException:
        with contextlib.suppress(Exception):
            resource.close()
        raise


def connect(manager: pyvisa.ResourceManager, address: str, ending: bytes, timeout: float) -> Transport:
    """Open a resource in a thread, since name look-up and the LAN handshakes take no time-out."""
    result: Future[Transport] = Future()

    def abandon(done: Future[Transport]) -> None:
        if done.exception() is None:
            done.result().close(abruptly=True)

    try:
        _in_thread(partial(_open, manager, address, ending, timeout), result)
        return _outcome(result, time.monotonic() + timeout)
    except BaseException:
        result.add_done_callback(abandon)
        raise
