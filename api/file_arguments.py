"""What the commands on measured files share: lengths from their names, and checks on their outputs."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from skrf import Network

from ..processing.common.errors import InputError
from ..processing.common.files import FileName, matching_files, refuse_existing, refuse_input_as_output
from ..processing.common.quantities import parse_quantity
from ..processing.touchstone import read_network

Quantity = float | str
"""A number in SI units, or text with a unit."""

_LENGTH_IN_NAME = re.compile(
    r"(?<![\d.])(\d+(?:[.p]\d+)?)[ _-]?(inches|inch|in|mils|mil|mm|cm|[uµμ]m|u)(?![a-z0-9])", re.IGNORECASE
)
# In `line_2_5in`, the 2 may be a serial number or the whole inches.
_POSSIBLE_WHOLE_PART = re.compile(r"(?:^|[^a-z0-9])\d{1,2}[_,]$", re.IGNORECASE)


def quantity(value: Quantity, kind: str) -> float:
    return parse_quantity(value, kind) if isinstance(value, str) else float(value)


def read_named(source: FileName | Network) -> Network:
    """A network that messages call by its file's name as it was given."""
    if isinstance(source, Network):
        return source
    network = read_network(source)
    network.name = os.fspath(source)
    return network


def files_with_lengths(
    files: Sequence[FileName], lengths: Sequence[Quantity] = ()
) -> list[tuple[Path, float]]:
    """Each file with its length in metres: from `FILE=LENGTH`, from `lengths` in order, or from its name."""
    named = [item for file in files for item in _expand(os.fspath(file))]
    if lengths and any(length is not None for _, length in named):
        raise InputError("give the lengths either after the file names or with --length, not both")
    if lengths and len(lengths) != len(named):
        raise InputError(f"{len(lengths)} length(s) for {len(named)} file(s); give one for each, in order")
    result = []
    for index, (path, stated) in enumerate(named):
        given = lengths[index] if lengths else _length_in_name(path) if stated is None else stated
        try:
            result.append((path, quantity(given, "length")))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    return result


def check_outputs(
    outputs: Iterable[tuple[FileName | None, str]],
    inputs: Iterable[FileName | Network | None],
    overwrite: bool,
) -> None:
    """Refuse, before any is written, an output that exists, is an input or lacks its suffix."""
    sources = [Path(source) for source in inputs if isinstance(source, str | os.PathLike)]
    for output, suffix in outputs:
        if output is None:
            continue
        path = Path(output)
        refuse_input_as_output(path, sources)
        refuse_existing(path, overwrite=overwrite)
        if path.suffix.lower() != suffix:
            raise InputError(f"{path}: the name must end in {suffix}")


def _expand(file: str) -> list[tuple[Path, str | None]]:
    name, equals, length = file.rpartition("=")
    if os.path.exists(file):
        return [(Path(file), None)]
    if equals and not re.search(r"[*?]", length):
        return [(Path(name), length)]
    matches = matching_files(file)
    if not matches[0].exists():
        raise InputError(f"{file}: there is no such file")
    return [(match, None) for match in matches]


def _length_in_name(path: Path) -> str:
    found = list(_LENGTH_IN_NAME.finditer(path.stem))
    if len(found) != 1 or _POSSIBLE_WHOLE_PART.search(path.stem[: found[0].start()]):
        problem = "can be read as more than one length" if found else "holds no length"
        raise InputError(f"{path}: the name {problem}; add it, as in {path.name}=2in")
    number, unit = found[0][1].lower().replace("p", "."), found[0][2].lower()
    return f"{number} {'um' if unit == 'u' else unit}"
