"""The one place that turns users' files into text."""

import codecs
import re
import stat
from pathlib import Path

from .errors import InputError
from .files import FileName

_SAMPLE_BYTES = 4096
# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY_SIGNATURES = (
    (re.compile(rb"\x80[\x02-\x05]"), "a Python pickle, which is never opened"),
    (re.compile(rb"PK\x03\x04"), "a zip archive or a spreadsheet"),
    (re.compile(rb"\x1f\x8b"), "a gzip archive"),
    (re.compile(rb"%PDF-"), "a PDF document"),
)
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
# Other alphabets, and UTF-8 beside a stray byte, show in Windows-1252 as runs of accented letters and signs.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{3,}|\ufffd|[^\x00-\x7f\xa0][^\x00-\x7f\xa0ß-öø-ÿ]|[^\x00-\x7f\xa0À-ÿ][ß-ÿ]"
)
_DOS_END_OF_FILE = "\x1a"


def read_text(path: FileName, *, max_bytes: int, holds_names: bool = False) -> str:
    """The file's text with `\\n` line ends and no byte-order mark.

    Reads UTF-8, UTF-16 with or without a mark, and UTF-32. Other bytes are taken as Windows-1252;
    with `holds_names`, only if what stands outside `#` comments then looks like a Western language.
    """
    text = _decode(_read_bytes(Path(path), max_bytes), path, holds_names)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if _CONTROL_CHARACTER.search(text, 0, _SAMPLE_BYTES):
        raise InputError(f"{path}: this is a binary file, not text")
    if (position := text.find("\0")) >= 0:
        line = text.count("\n", 0, position) + 1
        raise InputError(f"{path}, line {line}: zero bytes in place of text; the file is damaged")
    return text.lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)


def _read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path}: this is a folder, not a file")
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path}: this is not an ordinary file")
        if status.st_size > max_bytes:
            raise InputError(f"{path}: the file has {status.st_size:,} bytes; the limit is {max_bytes:,}")
        with path.open("rb") as file:
            start = file.read(8)
        for signature, kind in _BINARY_SIGNATURES:
            if signature.match(start):
                raise InputError(f"{path}: this is not a text file but {kind}")
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror}") from None


def _decode(data: bytes, path: FileName, holds_names: bool) -> str:
    if encoding := _wide_encoding(data):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError as error:
            raise InputError(
                f"{path}: broken {encoding.upper()} text at byte {error.start}; the file is cut off or binary"
            ) from None
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    for number, line in enumerate(re.split(r"\r\n?|\n", text) if holds_names else [], 1):
        if garbled := _NOT_WESTERN.search(re.sub(r"(^|\s)#.*", "", line)):
            raise InputError(
                f"{path}, line {number}: the text {garbled[0]!r} is in an unknown code page; "
                "save the file as UTF-8"
            )
    return text


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, mostly-ASCII UTF-16 shows as a zero in every other byte.
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
