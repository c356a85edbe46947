"""SCPI's syntax: messages, headers and values."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from ..core.errors import Reason, Rejected

_STRING = rb"""'(?:[^'\n]|'')*'|"(?:[^"\n]|"")*\""""
_FRAMING = re.compile(_STRING + rb"|(?<=[\s,])#(?P<digits>[1-9])|(?P<end>\n)")
_HEADER = re.compile(rb"[\s;]*([^\s;'\"(]*)\s*")
_VALUE = re.compile(
    rb"\s*(?:#(?P<digits>[1-9])|(?P<text>" + _STRING + rb"|\((?:[^()]|\([^()]*\))*\)|[^,;]*))"
)
_SEPARATOR = re.compile(rb"\s*(,|;|\Z)")
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:\s*E[+-]?\d+)?)\s*([A-Z]*)")
_UNITS = {"GHZ": 1e9, "MHZ": 1e6, "KHZ": 1e3, "MS": 1e-3, "US": 1e-6, "NS": 1e-9, "PS": 1e-12}
_UNITS |= dict.fromkeys(("", "HZ", "S", "DBM", "DB"), 1.0)
_LONGEST_LIST = 100_000
_LONGEST_KEPT = 4096

Unit = tuple[str, tuple[str | bytes, ...]]


def message_end(buffer: bytearray) -> int:
    """The first line feed that is not inside a block, or -1."""
    if b"#" not in buffer:
        return buffer.find(b"\n")
    position = 0
    while found := _FRAMING.search(buffer, position):
        if found["end"]:
            return found.start()
        position = _block(buffer, found)[1] if found["digits"] else found.end()
    return -1


def _block(message: bytes | bytearray, found: re.Match[bytes]) -> tuple[int, int]:
    """Where a block's bytes start and end. A header without a byte count holds none."""
    start = found.end() + int(found["digits"])
    count = message[found.end() : start]
    return (start, start + int(count)) if count.isdigit() else (found.end(), found.end())


def units(message: bytes) -> Iterable[Unit]:
    """Each command of a message: its header in upper case and from the root, and its values.

    A syntax error is raised only after the commands before it have been given.
    """
    if len(message) <= _LONGEST_KEPT:
        with suppress(Rejected):
            return _kept_units(message)
    return _units(message)


@lru_cache(1024)
def _kept_units(message: bytes) -> tuple[Unit, ...]:
    """A client sends the same messages for every sweep."""
    return tuple(_units(message))


def _units(message: bytes) -> Iterator[Unit]:
    position, path = 0, ""
    while (found := _HEADER.match(message, position)) and (found[1] or found.end() < len(message)):
        header, position, values = found[1].decode("latin-1").upper(), found.end(), []
        more = message[position : position + 1] not in (b"", b";")
        while more and (value := _VALUE.match(message, position)):
            if value["digits"]:
                start, position = _block(message, value)
                values.append(message[start:position])
            else:
                values.append(value["text"].decode("latin-1").strip())
                position = value.end()
            if not (separator := _SEPARATOR.match(message, position)):
                raise Rejected(Reason.BAD_VALUE, "Invalid separator", -103)
            position, more = separator.end(), separator[1] == b","
        if not header.startswith("*"):
            header = header[1:] if header.startswith(":") else path + header
            path = header[: header.rfind(":") + 1]
        yield header, tuple(values)


@lru_cache(1024)
def short_form(mnemonic: str) -> str:
    return re.sub("[a-z]", "", mnemonic)


def header_pattern(notation: str) -> re.Pattern[str]:
    """From a manual's notation, as in `[SENSe1:]SEGMent#[:STATe]?`. `(A|B)` gives alternatives.

    `#` is a suffix that the handler gets. A suffix `1` is a channel, of which only the first exists.
    """
    marks = {
        "[": "(?:",
        "]": ")?",
        "(": "(?:",
        "*": r"\*",
        "?": r"\?",
        "#": r"(?P<n{}>\d{{0,9}})",
        "1": r"(?P<c{}>\d{{0,9}})",
    }

    def translate(token: re.Match[str]) -> str:
        word = token[0]
        return (
            marks[word].format(token.start()) if word in marks else f"(?:{word.upper()}|{short_form(word)})"
        )

    return re.compile(re.sub(r"[A-Za-z]+|[\[\](*?#1]", translate, notation))


@dataclass(frozen=True)
class Call:
    """One command's header suffixes (1 where left out) and values. A block is `bytes`."""

    suffixes: tuple[int, ...]
    values: Sequence[str | bytes]

    def text(self, index: int = 0, default: str | None = None) -> str:
        """Without its quotes."""
        value = self.values[index] if index < len(self.values) else default
        if value is None:
            raise Rejected(Reason.MISSING_VALUE)
        if isinstance(value, bytes):
            raise Rejected(Reason.BAD_VALUE, "Block data not allowed", -168)
        if len(value) > 1 and value[0] == value[-1] and value[0] in "'\"":
            return value[1:-1].replace(value[0] * 2, value[0])
        return value

    def number(self, index: int = 0, limits: tuple[float, float] | None = None) -> float:
        text = self.text(index).upper()
        if limits and text in ("MIN", "MINIMUM", "MAX", "MAXIMUM"):
            return limits[text.startswith("MAX")]
        found = _NUMBER.fullmatch(text)
        if found is None or found[2] not in _UNITS:
            raise Rejected(Reason.BAD_VALUE)
        if not math.isfinite(value := float("".join(found[1].split())) * _UNITS[found[2]]):
            raise Rejected(Reason.OUT_OF_RANGE)
        return value

    def integer(self, index: int = 0, limits: tuple[float, float] | None = None) -> int:
        return round(self.number(index, limits))

    def flag(self, index: int = 0) -> bool:
        text = self.text(index).upper()
        return text == "ON" if text in ("ON", "OFF") else self.integer(index) != 0

    def choice(self, options: Iterable[str], index: int = 0) -> str:
        """The option, written as `LINear`, of which the value is the long or the short form."""
        text = self.text(index).upper()
        for option in options:
            if text in (option.upper(), short_form(option)):
                return option
        raise Rejected(Reason.BAD_VALUE)

    def channels(self, index: int = 0) -> list[int]:
        """A channel list, as in `(@1,4:6)`."""
        text = self.text(index).replace(" ", "")
        if not re.fullmatch(r"\(@(\d{1,9}(:\d{1,9})?(,\d{1,9}(:\d{1,9})?)*)?\)", text, re.ASCII):
            raise Rejected(Reason.BAD_VALUE)
        spans = [
            range(int(first), int(last or first) + 1) for first, last in re.findall(r"(\d+):?(\d*)", text)
        ]
        if sum(map(len, spans)) > _LONGEST_LIST:
            raise Rejected(Reason.OUT_OF_RANGE)
        return [channel for span in spans for channel in span]
