"""Writing Touchstone 1 files, with the digits made by array arithmetic instead of number by number."""

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from skrf import Network

from ..common.errors import InputError
from ..common.files import FileName, atomic_file, refuse_existing
from ..common.quantities import format_frequency
from ..networks.grids import Real
from ..networks.impedance import Complex, from_50_ohm, renormalized
from ..networks.simulated_mark import SIMULATED_MARK, is_simulated
from .records import INSTRUMENT_INFINITY

_NUMBERS_PER_BLOCK = 1 << 14
_NUMBERS_PER_LINE = 8
_LOWEST_EXPONENT = -99
# Comments that other programs read as port names, impedances or variables.
_TAKEN_FOR_KEYWORD = re.compile(
    r"!(?=\s*(?:port|gamma|var\b|terminal data|modal data|[#\[]|[^\s!]+::))", re.IGNORECASE
)


def check_target(path: FileName, ports: int, *, overwrite: bool = False) -> None:
    """Refuse a name under which a network of this size cannot be written."""
    refuse_existing(Path(path), overwrite=overwrite)
    if Path(path).suffix.lower() != f".s{ports}p":
        raise InputError(f"{path}: the network has {ports} port(s), so the name must end in .s{ports}p")


def writable_parameters(network: Network, path: FileName) -> Complex:
    """S at 50 Ω, or a refusal if no reader could take it back."""
    if not len(network.f) or np.any(np.diff(network.f) <= 0):
        raise InputError(f"{path}: a Touchstone file needs ascending frequencies")
    s = renormalized(network.s, network.z0, network.s_def or "power")
    usable = np.all(np.abs(s) < INSTRUMENT_INFINITY, axis=(1, 2))
    if not usable.all():
        raise InputError(
            f"{path}: the data is not finite at {format_frequency(network.f[np.argmin(usable)])}"
        )
    return s


def write_network(
    network: Network,
    path: FileName,
    *,
    comments: Iterable[str] = (),
    overwrite: bool = False,
    reference: float = 50.0,
) -> None:
    """Write a Touchstone 1 file: real and imaginary parts, with 13 digits.

    The file appears whole or not at all.

    Args:
        network: The N-port. Other reference impedances are converted to `reference`.
        path: The file, whose name must end in .sNp for N ports.
        comments: Lines for the header. They follow the simulated mark, if the network carries it. The
            network's other comments are not written.
        overwrite: Replace the file if it exists.
        reference: The reference resistance of the file, in ohms.

    Raises:
        InputError: The file exists, its extension is wrong, the frequencies do not ascend, or the data is
            not finite.
    """
    check_target(path, network.nports, overwrite=overwrite)
    if not 0 < reference < np.inf:
        raise InputError(f"{path}: the reference resistance must be positive, not {reference}")
    s = from_50_ohm(writable_parameters(network, path), reference)
    separators = _separators(network.nports)
    points = max(1, _NUMBERS_PER_BLOCK // len(separators))
    frequencies = [np.format_float_positional(hertz, trim="-").encode() for hertz in network.f]
    with atomic_file(path, overwrite=overwrite) as file:
        file.write(_header(comments, is_simulated(network), reference))
        for start in range(0, len(s), points):
            block = s[start : start + points]
            ordered = np.ascontiguousarray(block.mT if network.nports == 2 else block, dtype=np.complex128)
            text = _digits(ordered.view(np.float64).reshape(len(block), -1))
            text[:, :, 0] = separators
            rows = zip(frequencies[start : start + points], text, strict=True)
            file.write(b"".join(part for hertz, row in rows for part in (hertz, row.tobytes(), b"\n")))


def _header(comments: Iterable[str], simulated: bool, reference: float) -> bytes:
    given = [comments] if isinstance(comments, str) else comments
    lines = [line for comment in given for line in comment.splitlines() or [""]]
    if simulated and SIMULATED_MARK not in lines:
        lines.insert(0, SIMULATED_MARK)
    printable = ("".join(c if c.isprintable() else " " for c in line) for line in lines)
    safe = [_TAKEN_FOR_KEYWORD.sub("! note:", f"! {line}".rstrip()) for line in printable]
    return "\n".join([*safe, f"# Hz S RI R {reference:.12g}", ""]).encode()


def _separators(ports: int) -> NDArray[np.uint8]:
    """The character before each number of a point: rows begin on a new line, with four pairs to a line."""
    column = np.arange(2 * ports * ports) % (2 * ports)
    breaks = (column % _NUMBERS_PER_LINE == 0) & (ports > 2)
    breaks[0] = False
    return np.where(breaks, ord("\n"), ord(" ")).astype(np.uint8)


@cache
def _tables() -> tuple[NDArray[np.uint32], NDArray[np.uint32], NDArray[np.uint32], Real]:
    def words(texts: Iterable[str]) -> NDArray[np.uint32]:
        return np.frombuffer("".join(texts).encode(), dtype=np.uint32)

    exponents = range(_LOWEST_EXPONENT, 100)
    return (
        words(f" {sign}{digit}." for sign in " -" for digit in range(10)),
        words(f"{number:04d}" for number in range(10_000)),
        words(f"e{exponent:+03d}" for exponent in exponents),
        np.array([float(f"1e{12 - exponent}") for exponent in exponents]),
    )


def _digits(numbers: Real) -> NDArray[np.uint8]:
    """Each number as the 20 characters of `  d.dddddddddddde±XX`, looked up four at a time."""
    leads, quads, exponents, scales = _tables()
    size = np.abs(numbers)
    decade = np.floor(np.log10(np.where(size > 10.0**_LOWEST_EXPONENT, size, 1.0))).astype(np.intp)
    decade = np.maximum(decade - _LOWEST_EXPONENT, 0)
    mantissa = np.rint(size * scales[decade]).astype(np.int64)
    carried = mantissa >= 10**13
    mantissa[carried] = 10**12
    text = np.empty((*numbers.shape, 5), dtype=np.uint32)
    text[..., 4] = exponents[decade + carried]
    for word in (3, 2, 1):
        higher = mantissa // 10_000
        text[..., word] = quads[mantissa - higher * 10_000]
        mantissa = higher
    text[..., 0] = leads[mantissa + 10 * (numbers < 0)]
    return text.view(np.uint8)
