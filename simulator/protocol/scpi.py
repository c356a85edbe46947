"""An instrument that speaks SCPI: its command table, error queue and status."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any, ClassVar, TypeVar

from ..core.errors import Reason, Rejected
from .dialect import Core, Dialect
from .scpi_syntax import Call, header_pattern, message_end, units

Reply = str | bytes | bool | int | float | None
Handler = Callable[[Call], Reply]
Method = TypeVar("Method", bound=Callable[..., Any])

_QUEUE_DEPTH = 100


def command(*headers: str) -> Callable[[Method], Method]:
    """Make a method `(self, call)` the handler of these headers. See `header_pattern` for the notation."""

    def mark(method: Method) -> Method:
        method.__dict__["headers"] = headers
        return method

    return mark


class ScpiDialect(Dialect[Core]):
    """A subclass's commands go before its parents'. A query that fails gets no reply, only an error."""

    codes: ClassVar[Mapping[Reason, int]] = {
        Reason.UNKNOWN_COMMAND: -113,
        Reason.BAD_SUFFIX: -114,
        Reason.MISSING_VALUE: -109,
        Reason.BAD_VALUE: -224,
        Reason.OUT_OF_RANGE: -222,
        Reason.CONFLICT: -221,
        Reason.HARDWARE: -240,
    }

    def __init__(self, core: Core) -> None:
        super().__init__(core)
        self.errors: list[tuple[int, str]] = []
        self._events, self._watching = 0, False
        self._table = [
            (header_pattern(header), handler)
            for owner in type(self).__mro__
            for header, handler in self.handlers(owner)
        ]
        self._resolve = lru_cache(4096)(self._look_up)

    @abstractmethod
    def identity(self) -> str: ...

    def handlers(self, owner: type) -> Iterator[tuple[str, Handler]]:
        """The commands that one of this dialect's classes declares."""
        for name, member in vars(owner).items():
            for header in getattr(member, "headers", ()):
                yield header, getattr(self, name)

    def is_busy(self) -> bool:
        return False

    def wait(self) -> None:
        """Return when overlapped commands have finished."""

    def format_number(self, value: float) -> str:
        """Keysight's way: `+201` and `+1.23000000000E+008`."""
        return f"{value:+d}" if isinstance(value, int) else long_exponents(f"{value:+.11E}")

    def message_end(self, buffer: bytearray) -> int:
        return message_end(buffer)

    def handle(self, message: bytes) -> bytes | None:
        replies = []
        try:
            for header, values in units(message):
                try:
                    handler, suffixes = self._resolve(header)
                    if (reply := handler(Call(suffixes, values))) is not None:
                        replies.append(self._encode(reply))
                except Rejected as refusal:
                    self.report(refusal)
        except Rejected as refusal:
            self.report(refusal)
        return b";".join(replies) + b"\n" if replies else None

    def report(self, refusal: Rejected) -> None:
        code = refusal.code or self.codes.get(refusal.reason, -200)
        self._events |= {1: 32, 2: 16, 4: 4}.get(-code // 100, 8)
        if len(self.errors) < _QUEUE_DEPTH:
            self.errors.append((code, str(refusal)))
        else:
            self.errors[-1] = (-350, "Queue overflow")

    def _encode(self, reply: str | bytes | float) -> bytes:
        if isinstance(reply, bytes):
            return reply
        text = (
            reply
            if isinstance(reply, str)
            else str(int(reply))
            if isinstance(reply, bool)
            else self.format_number(reply)
        )
        return text.encode("ascii", "replace")

    def _look_up(self, header: str) -> tuple[Handler, tuple[int, ...]]:
        for pattern, handler in self._table:
            if found := pattern.fullmatch(header):
                suffixes = {name: int(digits or 1) for name, digits in found.groupdict().items()}
                if any(name[0] == "c" and suffix != 1 for name, suffix in suffixes.items()):
                    raise Rejected(Reason.BAD_SUFFIX)
                return handler, tuple(suffix for name, suffix in suffixes.items() if name[0] == "n")
        raise Rejected(Reason.UNKNOWN_COMMAND)

    @command("*IDN?")
    def identify(self, call: Call) -> Reply:
        return self.identity()

    @command("*CLS")
    def clear_status(self, call: Call) -> Reply:
        self.errors.clear()
        self._events, self._watching = 0, False

    @command("*OPC?")
    def operation_complete(self, call: Call) -> Reply:
        self.wait()
        return 1

    @command("*WAI")
    def wait_to_continue(self, call: Call) -> Reply:
        self.wait()

    @command("*OPC")
    def watch_completion(self, call: Call) -> Reply:
        self._watching = True

    @command("*ESR?")
    def event_status(self, call: Call) -> Reply:
        done = self._watching and not self.is_busy()
        events, self._events, self._watching = self._events | done, 0, self._watching and not done
        return events

    @command("*STB?")
    def status_byte(self, call: Call) -> Reply:
        return 4 if self.errors else 0

    @command("SYSTem:ERRor[:NEXT]?")
    def next_error(self, call: Call) -> Reply:
        code, text = self.errors.pop(0) if self.errors else (0, "No error")
        return f"{self.format_number(code)},{quoted(text)}"

    @command("SYSTem:ERRor:COUNt?")
    def error_count(self, call: Call) -> Reply:
        return len(self.errors)


def quoted(text: str, mark: str = '"') -> str:
    return mark + text.replace(mark, mark * 2).replace("\n", " ") + mark


def long_exponents(text: str) -> str:
    return text.replace("E+", "E+0").replace("E-", "E-0")
