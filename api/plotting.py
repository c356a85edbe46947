"""Draw results and Touchstone files."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from skrf import Network

from ..processing.common.errors import InputError
from ..processing.common.files import FileName, atomic_file, matching_files
from ..processing.networks.mixed_mode import Pairs, parse_pairs
from ..reports.page import write_page
from ..reports.plots.compose import compose
from ..reports.plots.page import page
from ..reports.plots.picture import Picture
from ..reports.plots.sources import read_source
from ..reports.plots.views import VIEWS
from .file_arguments import Quantity, check_outputs, quantity


def plot(
    files: FileName | Network | Sequence[FileName | Network],
    out: FileName,
    *,
    parameters: str | Sequence[str] = (),
    quantities: str | Sequence[str] = (),
    pairs: str | Pairs | None = None,
    start: Quantity | None = None,
    stop: Quantity | None = None,
    until: Quantity | None = None,
    title: str | None = None,
    overwrite: bool = False,
) -> Picture:
    """Draw one or more files over each other, with the uncertainty and the doubts that they carry.

    Args:
        files: Results, other files that `read_network` reads, or Networks. A name may hold * and ?.
        out: The picture to write: a .png, .svg or .html file.
        parameters: Written as in a limit: "S21", "SDD21", "S31/S21", "S(n+4)_n" or "reflections". The
            default is all of a two-port, and otherwise what port 1 drives.
        quantities: One panel for each: "magnitude" (the default), "phase", "unwrapped_phase", "group_delay",
            "vswr", "smith", "time", "step" or "impedance".
        pairs: The plus and minus port of each balanced port, as "1,3:2,4" or ((1, 3), (2, 4)).
        start: Leave out the frequencies below this: hertz, or text such as "1 GHz".
        stop: Leave out those above this.
        until: Where the time axis ends: seconds, or text such as "2 ns". By default, after the response.
        title: The heading. The default names the files.
        overwrite: Replace `out` if it exists.

    Returns:
        What was drawn: `panels`, each with `curves` that have `x`, `y` and `band`; `doubts` and `notes`.

    Raises:
        InputError: A file cannot be read, lacks a parameter or does not suit a quantity; or `out` exists,
            is an input or has another suffix.
    """
    kind = Path(out).suffix.lower()
    if kind not in (".png", ".svg", ".html"):
        raise InputError(f"{out}: the name must end in .png, .svg or .html")
    views = [name.lower().replace("-", "_").replace(" ", "_") for name in _listed(quantities)] or [
        "magnitude"
    ]
    if unknown := [name for name in views if name not in VIEWS]:
        raise InputError(f"there is no quantity {unknown[0]!r}; there are {', '.join(VIEWS)}")
    end = None if until is None else quantity(until, "time")
    if end is not None and not end > 0:
        raise InputError(f"until: {until!r} is not a time after 0, such as '2 ns'")
    lowest = 0.0 if start is None else quantity(start, "frequency")
    highest = math.inf if stop is None else quantity(stop, "frequency")
    inputs = _inputs([files] if isinstance(files, str | os.PathLike | Network) else files)
    check_outputs([(out, kind)], inputs, overwrite)
    sources = [
        read_source(*each).between(lowest, highest) for each in zip(inputs, _names(inputs), strict=True)
    ]
    if pairs:
        given = parse_pairs(pairs) if isinstance(pairs, str) else pairs
        sources = [replace(source, pairs=given) for source in sources]
    picture = compose(sources, _listed(parameters), views, end, title)
    if kind == ".html":
        write_page(page(picture), out, overwrite=overwrite)
    else:
        # Matplotlib is slow to import, and nothing else needs it.
        from ..reports.plots.image import image

        with atomic_file(out, overwrite=overwrite) as file:
            file.write(image(picture, kind[1:]))
    return picture


def _listed(texts: str | Sequence[str]) -> list[str]:
    """A comma parts two names, unless it stands between ports, as in S1,12 or S(n+4,n)."""
    each = [texts] if isinstance(texts, str) else texts
    return [part.strip() for text in each for part in re.split(r",(?= *[A-Za-mo-z])", text)]


def _inputs(files: Sequence[FileName | Network]) -> list[Path | Network]:
    found: list[Path | Network] = []
    for file in files:
        if isinstance(file, Network):
            found.append(file)
        else:
            found += matching_files(os.fspath(file))
    if not found:
        raise InputError("there is no file to draw")
    # A pattern such as results/* also finds the uncertainty files, which are read with their results.
    results = [
        each for each in found if not (isinstance(each, Path) and each.name.endswith(".uncertainty.npz"))
    ]
    return results or found


def _names(inputs: Sequence[Path | Network]) -> list[str]:
    """The shortest names that tell the inputs apart."""
    names = [each.name or "network" for each in inputs]
    if len(set(names)) < len(names):
        names = [
            str(each) if isinstance(each, Path) else name for each, name in zip(inputs, names, strict=True)
        ]
    if len(set(names)) < len(names):
        names = [f"{name} ({number})" for number, name in enumerate(names, 1)]
    # A name that is not valid Unicode cannot be drawn.
    return [name.encode(errors="replace").decode() for name in names]
