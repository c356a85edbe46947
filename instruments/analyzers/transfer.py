"""Arrays of numbers, as little-endian 64-bit blocks or as text."""

import numpy as np
from numpy.typing import NDArray

from ..errors import CommandError
from ..link import Link
from ..scpi import NOT_A_NUMBER

_SLOWEST_BYTES_PER_SECOND = 100e3  # a slow GPIB
_BYTES_PER_NUMBER = {True: 8, False: 20}


def _deadline(link: Link, count: int, binary: bool) -> float:
    return link.connection.timeout + count * _BYTES_PER_NUMBER[binary] / _SLOWEST_BYTES_PER_SECOND


def fetch(link: Link, query: str, *, binary: bool, expected: int = 0) -> NDArray[np.float64]:
    """Read an array of finite numbers. `expected` is their likely count, which lengthens the deadline."""
    timeout = _deadline(link, expected, binary)
    if binary:
        block = link.query_block(query, timeout=timeout)
        if len(block) % 8:
            raise link.garbled(query, f"a block of {len(block)} bytes", "expected 64-bit numbers")
        values = np.frombuffer(block, "<f8").astype(np.float64)
    else:
        reply = link.query(query, timeout=timeout)
        try:
            values = np.array(reply.split(","), dtype=np.float64)
        except ValueError:
            raise link.garbled(query, reply, "expected a list of numbers") from None
    # The margin allows for 9.9E37 rounded to 32 bits. A NaN fails the comparison too.
    if missing := np.count_nonzero(~(np.abs(values) < 0.99 * NOT_A_NUMBER)):
        raise CommandError(link.role, f"{query}: {missing} of {len(values)} numbers are missing or infinite")
    return values


def send(link: Link, command: str, values: NDArray[np.float64], *, binary: bool) -> None:
    timeout = _deadline(link, len(values), binary)
    if binary:
        link.write_block(command, values.astype("<f8").tobytes(), timeout=timeout)
    else:
        link.write(command + ",".join(map(repr, values.tolist())), timeout=timeout)
