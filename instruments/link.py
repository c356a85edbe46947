"""Messages to and from one instrument, such that no reply is ever taken for that of another query."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import pyvisa

from .errors import InstrumentError, LinkError
from .roles import Connection
from .transport import MAX_REPLY_BYTES, Transport, connect, timed_out

_LOGGED_CHARACTERS = 600


def ask_identity(link: "Link") -> str:
    """The default `greet` of a `Link`.

    Args:
        link: The link that has just connected.

    Returns:
        The reply to `*IDN?`.
    """
    return link.query("*IDN?")


def abbreviate(text: str, limit: int = 120) -> str:
    """Shorten a text for an error message or a log.

    Args:
        text: A command or a reply.
        limit: How many characters to keep.

    Returns:
        The text, or its start followed by its full length.
    """
    return text if len(text) <= limit else f"{text[:limit]}... ({len(text)} characters)"


class Link:
    """A VISA connection that opens at its first message and raises only `LinkError`.

    An exchange that does not finish, through an error or Ctrl-C, drops the connection, so that its late reply
    cannot answer a later query. The next message opens a new one.

    Args:
        connection: How to reach the instrument.
        write_termination: What ends each command.
        read_termination: What ends each reply.
        greet: Runs first on every new connection and returns the instrument's identity, which must stay the
            same for the life of the link. Pass None for an instrument that has no identity.
    """

    def __init__(
        self,
        connection: Connection,
        *,
        write_termination: str = "\n",
        read_termination: str = "\n",
        greet: "Callable[[Link], str] | None" = ask_identity,
    ) -> None:
        self.connection = connection
        self.role = connection.role
        self._write_ending = write_termination.encode()
        self._read_ending = read_termination.encode()
        self._greet = greet
        self._identity: str | None = None
        self._manager: pyvisa.ResourceManager | None = None
        self._transport: Transport | None = None
        self._in_step = False

    @property
    def connected(self) -> bool:
        """False if the next message will open a new connection."""
        return self._transport is not None and self._in_step

    def identity(self) -> str:
        """The instrument's identity. Connects if need be.

        Returns:
            What `greet` returned, or "" without one.

        Raises:
            LinkError: There is no connection, or another instrument answers than at first.
        """
        self._ready()
        return self._identity or ""

    def write(self, command: str, *, timeout: float | None = None) -> None:
        """Send a command that has no reply.

        Args:
            command: The text, without a line ending.
            timeout: Seconds for the whole exchange. Default: the connection's.

        Raises:
            LinkError: It cannot be sent, or it holds a line break.
        """
        with self._exchange(command, timeout) as (transport, deadline):
            self._send(transport, command, deadline)

    def read(self, *, timeout: float | None = None) -> str:
        """Read one more line of the last reply.

        Args:
            timeout: Seconds for the whole exchange. Default: the connection's.

        Returns:
            The line without its ending.

        Raises:
            LinkError: No line came in time.
        """
        with self._exchange("reading a reply", timeout) as (transport, deadline):
            return self._line(transport, deadline)

    def query(
        self, command: str, *, timeout: float | None = None, until: Callable[[str], bool] | None = None
    ) -> str:
        """Send a command and read its reply.

        Args:
            command: The text, without a line ending.
            timeout: Seconds for the whole exchange. Default: the connection's.
            until: For a reply of several lines. It gets the lines so far, joined by LF, and returns True when
                the reply is complete.

        Returns:
            The reply without its ending.

        Raises:
            LinkError: No reply came in time, or one that nobody had asked for was waiting.
        """
        with self._exchange(command, timeout) as (transport, deadline):
            self._expect_silence(transport)
            self._send(transport, command, deadline)
            reply = self._line(transport, deadline)
            while until and not until(reply):
                reply += "\n" + self._line(transport, deadline)
            return reply

    def query_block(self, command: str, *, timeout: float | None = None) -> bytes:
        """Send a command whose reply is one IEEE 488.2 block of definite length.

        Args:
            command: The text, without a line ending.
            timeout: Seconds for the whole exchange. Default: the connection's.

        Returns:
            The block's bytes, without its header.

        Raises:
            LinkError: The reply is not a block, or is shorter or longer than its header says.
        """
        with self._exchange(command, timeout) as (transport, deadline):
            self._expect_silence(transport)
            self._send(transport, command, deadline)
            head = transport.exactly(2, deadline)
            if head[:1] != b"#" or head[1:] not in b"123456789":
                raise ValueError(f"expected a binary block, but the reply starts with {head!r}")
            digits = transport.exactly(int(head[1:]), deadline)
            if not digits.isdigit() or int(digits) > MAX_REPLY_BYTES:
                raise ValueError(f"the block has the impossible length {digits!r}")
            try:
                data = transport.exactly(int(digits), deadline)
            except Exception as error:
                cause = "no more came in time" if timed_out(error) else error
                raise EOFError(f"the block of {int(digits)} bytes was cut off: {cause}") from error
            if transport.line(deadline).strip():
                raise ValueError(f"the block is longer than the {len(data)} bytes that it announced")
            self._log(f"< block of {len(data)} bytes")
            return data

    def write_block(self, command: str, data: bytes, *, timeout: float | None = None) -> None:
        """Send a command followed by an IEEE 488.2 block.

        Args:
            command: The text before the block, including the space or comma that separates the two.
            data: The block's bytes. The header is added here.
            timeout: Seconds for the whole exchange. Default: the connection's.

        Raises:
            LinkError: It cannot be sent.
        """
        with self._exchange(command, timeout) as (transport, deadline):
            size = str(len(data))
            self._log(f"> {command}block of {size} bytes")
            head = _encode(f"{command}#{len(size)}{size}")
            transport.send(head + data + self._write_ending, deadline)

    def drain(self, quiet: float = 0.1) -> str:
        """Read the banner that an instrument sends on connecting. Do not use this to skip a late reply.

        Args:
            quiet: Stop when nothing has come for this many seconds.

        Returns:
            All that came.

        Raises:
            LinkError: The link failed.
        """
        with self._exchange("reading the greeting", None) as (transport, deadline):
            text = _decode(transport.drain(quiet, deadline))
            if text.strip():
                self._log(f"< {text.strip()}")
            return text

    def garbled(self, command: str, reply: str, cause: str) -> LinkError:
        """Report a reply that makes no sense. This drops the link, since later replies may be misaligned.

        Args:
            command: What was sent.
            reply: What came back.
            cause: What is wrong with it, such as "expected a number".

        Returns:
            The error for the caller to raise.
        """
        self._drop()
        return self._error(command, f"{cause}, but the reply was {abbreviate(reply)!r}")

    def reconnect(self) -> None:
        """Drop the connection, and any late reply with it, and open a new one.

        Raises:
            LinkError: There is no connection, or another instrument answers than at first.
        """
        self._drop()
        self._ready()

    def close(self) -> None:
        """Never raises. The resource manager stays open, since all links of a back end share it."""
        transport, self._transport = self._transport, None
        if transport:
            transport.close(abruptly=not self._in_step)

    def _drop(self) -> None:
        self._in_step = False
        self.close()

    def _ready(self) -> Transport:
        if self._transport and self._in_step:
            return self._transport
        self._drop()
        address, timeout = self.connection.address, self.connection.timeout
        try:
            self._manager = self._manager or pyvisa.ResourceManager(self.connection.visa)
        except Exception as error:
            cause = f"cannot load the VISA back end {self.connection.visa!r}: {_cause(error, timeout)}"
            raise self._error("connecting", cause) from error
        self._log(f"# connecting to {address}")
        try:
            self._transport = transport = connect(self._manager, address, self._read_ending, timeout)
        except Exception as error:
            advice = "Check the address, the cable, and that the instrument's remote interface is on"
            raise self._error("connecting", f"{_cause(error, timeout)}. {advice}") from error
        try:
            self._in_step = True
            self._recognise()
        except BaseException:
            self._drop()
            raise
        return transport

    def _recognise(self) -> None:
        identity = self._greet(self).strip() if self._greet else ""
        if self._identity is None:
            self._identity = identity
        elif identity != self._identity:
            cause = f"another instrument answers: {abbreviate(identity)!r} in place of {self._identity!r}"
            raise self._error("connecting", cause)

    @contextmanager
    def _exchange(self, command: str, timeout: float | None) -> Iterator[tuple[Transport, float]]:
        transport = self._ready()
        seconds = self.connection.timeout if timeout is None else timeout
        # The flag is cleared before the exchange and set after it. After an interrupt at any point, the next
        # message therefore opens a new connection.
        self._in_step = False
        deadline = time.monotonic() + seconds
        try:
            yield transport, deadline
        except BaseException as error:
            transport.close(abruptly=True)
            if isinstance(error, Exception) and not isinstance(error, InstrumentError):
                # Over VXI-11, silence comes out as a general I/O error.
                silent = isinstance(error, pyvisa.VisaIOError) and time.monotonic() >= deadline
                raise self._error(command, _cause(TimeoutError() if silent else error, seconds)) from error
            raise
        self._in_step = True

    def _expect_silence(self, transport: Transport) -> None:
        if stray := transport.waiting().strip():
            raise ValueError(f"an unasked reply was waiting: {abbreviate(_decode(stray))!r}")
        transport.discard()

    def _send(self, transport: Transport, command: str, deadline: float) -> None:
        message = _encode(command)
        self._log(f"> {command}")
        transport.send(message + self._write_ending, deadline)

    def _line(self, transport: Transport, deadline: float) -> str:
        reply = _decode(transport.line(deadline)).strip("\r\n")
        self._log(f"< {reply}")
        return reply

    def _error(self, command: str, cause: str) -> LinkError:
        message = f"{self.connection.address}: {abbreviate(command)}: {cause}"
        self._log(f"! {message}")
        return LinkError(self.role, message)

    def _log(self, line: str) -> None:
        if self.connection.log:
            try:
                self.connection.log(" ".join(abbreviate(line, _LOGGED_CHARACTERS).splitlines()))
            except OSError:
                # A log that cannot be written must not stop a command, which may be separating the probes.
                return


def _encode(command: str) -> bytes:
    if "\n" in command or "\r" in command:
        raise ValueError("a command cannot hold a line break")
    return command.encode()


def _decode(reply: bytes) -> str:
    try:
        return reply.decode()
    except UnicodeDecodeError:
        return reply.decode("latin-1")


def _cause(error: BaseException, seconds: float) -> str:
    inner: BaseException | None = error
    while isinstance(inner, pyvisa.Error) or (inner and not str(inner)):
        # pyvisa-py wraps the system's reason in a general one.
        inner = inner.__cause__ or inner.__context__
        error = inner if isinstance(inner, OSError) else error
    if timed_out(error):
        return f"no answer within {seconds:.3g} s"
    if isinstance(error, ConnectionRefusedError):
        return "the connection was refused"
    return abbreviate(" ".join(str(error).split()), 300).rstrip(".") or type(error).__name__
