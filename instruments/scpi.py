"""SCPI on top of a link: strings, numbers, compound queries and the error queue."""

import math
import re
from collections.abc import Callable, Iterable, Sequence

from .errors import CommandError, InstrumentError, Refused
from .link import Link, abbreviate
from .roles import Finding

NOT_A_NUMBER = 9.9e37
"""SCPI sends ±9.9E37 for infinity and 9.91E37 for a missing value."""

ERROR_QUERY = "SYST:ERR?"
_MAX_ERRORS = 200
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_ERROR = re.compile(r"\s*([+-]?\d+)\s*(,.*)?", re.DOTALL)
_FIELD = re.compile(r"""(?:"[^"]*"|'[^']*'|[^;\n])+""")


def quote(role: str, text: str) -> str:
    """Turn a user's text into one SCPI string, so that no part of it can be taken for a command.

    Args:
        role: The instrument's role, for the error.
        text: The text.

    Returns:
        The text in single quotes, with its own single quotes doubled.

    Raises:
        Refused: The text is not printable ASCII.
    """
    if not (text.isascii() and text.isprintable()):
        raise Refused(role, f"{text!r} cannot be sent: an instrument takes printable ASCII only")
    return "'" + text.replace("'", "''") + "'"


def unquote(reply: str) -> str:
    """Read a SCPI string.

    Args:
        reply: A reply, in single quotes, double quotes or none.

    Returns:
        The text that it holds.
    """
    text = reply.strip()
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return text[1:-1].replace(text[0] * 2, text[0])
    return text


def parse_number(link: Link, command: str, reply: str) -> float:
    """Read a reply as a number.

    Args:
        link: The instrument's link.
        command: The query that was sent, for the error.
        reply: Its reply.

    Returns:
        A finite number.

    Raises:
        LinkError: The reply is not a number.
        CommandError: The reply is SCPI's code for infinity or for a missing value.
    """
    if not _NUMBER.fullmatch(reply.strip()):
        raise link.garbled(command, reply, "expected a number")
    value = float(reply)
    if not math.isfinite(value) or abs(value) >= NOT_A_NUMBER:
        raise CommandError(link.role, f"{command}: the instrument has no value ({reply.strip()})")
    return value


def query_number(link: Link, command: str, *, timeout: float | None = None) -> float:
    """Send a query whose reply is one number.

    Args:
        link: The instrument's link.
        command: The query.
        timeout: Seconds for the whole exchange. Default: the connection's.

    Returns:
        A finite number.

    Raises:
        LinkError: There is no reply, or it is not a number.
        CommandError: The reply is SCPI's code for infinity or for a missing value.
    """
    return parse_number(link, command, link.query(command, timeout=timeout))


def query_all(link: Link, queries: Sequence[str], *, timeout: float | None = None) -> list[str]:
    """Send several queries in one round trip.

    Args:
        link: The instrument's link.
        queries: The queries. Each starts with `:` or `*`.
        timeout: Seconds for the whole exchange. Default: the connection's.

    Returns:
        One reply for each query, in the same order.

    Raises:
        LinkError: There are too few or too many replies.
    """
    message = ";".join(queries)
    # An instrument joins the replies with `;`, and pyvisa-sim gives each its own line.
    reply = link.query(message, timeout=timeout, until=lambda text: len(_FIELD.findall(text)) >= len(queries))
    fields = [field.strip() for field in _FIELD.findall(reply)]
    if len(fields) != len(queries):
        raise link.garbled(message, reply, f"expected {len(queries)} replies")
    return fields


def pending_errors(link: Link, query: str = ERROR_QUERY, *, first: str | None = None) -> list[str]:
    """Empty the error queue.

    Args:
        link: The instrument's link.
        query: The query that reads one entry of the queue.
        first: A reply to `query` that has been read already.

    Returns:
        The entries that it held, oldest first; at most 200.

    Raises:
        LinkError: A reply is missing, or is not an entry of an error queue.
    """
    errors: list[str] = []
    while len(errors) < _MAX_ERRORS:
        reply = link.query(query) if errors or first is None else first
        if not (entry := _ERROR.fullmatch(reply)):
            raise link.garbled(query, reply, "expected an entry of the error queue")
        if int(entry[1]) == 0:
            break
        errors.append(reply.strip())
    return errors


def check_errors(link: Link, doing: str, query: str = ERROR_QUERY, *, first: str | None = None) -> None:
    """Empty the error queue, and raise an error if it held anything.

    Args:
        link: The instrument's link.
        doing: What the driver was doing, for the message.
        query: The query that reads one entry of the queue.
        first: A reply to `query` that has been read already.

    Raises:
        CommandError: The queue was not empty.
        LinkError: The queue cannot be read.
    """
    if errors := pending_errors(link, query, first=first):
        listed = abbreviate("; ".join(dict.fromkeys(errors)), 300)
        raise CommandError(link.role, f"{abbreviate(doing)}: the instrument reports {listed}")


def survey(ask: Callable[[str], object], queries: Iterable[str]) -> list[Finding]:
    """Try each query, and go on after a failure. This makes the list that a driver's `survey` returns.

    Args:
        ask: Sends one query and returns its reply, as `link.query` does.
        queries: Queries that change nothing.

    Returns:
        One finding for each query.
    """
    findings = []
    for query in queries:
        try:
            findings.append(Finding(query, True, abbreviate(str(ask(query)), 300)))
        except InstrumentError as error:
            findings.append(Finding(query, False, str(error)))
    return findings
