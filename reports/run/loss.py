"""The curves of a run's results/loss.csv, also after a spreadsheet has saved it."""

from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ...processing.common.csv_file import read_rows
from ...processing.common.errors import InputError
from ...processing.common.input_limits import MAX_CSV_BYTES
from ...processing.common.text_files import read_text
from ...processing.loss.csv_file import find_header
from .curves import extremes

_PER_INCH = "_db_per_inch"
_BEST_FIRST = {"two_line": "two-line", "fit": "fit", "table": "table", "one_line": "one-line"}
_MOST_CURVES = 24
_MOST_POINTS = 1000


def loss_data(path: Path) -> dict[str, Any]:
    """Each method's loss per inch, the best first."""
    text = read_text(path, max_bytes=4 * MAX_CSV_BYTES)
    start, delimiter, header = find_header(text, path)
    rows = (cells for _, cells in islice(read_rows(text, delimiter, path), start, None) if any(cells))
    titles = {
        name: f"{title}, {name[len(method) + 1 : -len(_PER_INCH)].replace('_', '.')}".rstrip(", ")
        for method, title in _BEST_FIRST.items()
        for name in header
        if name.startswith(method) and name.endswith(_PER_INCH)
    }
    try:
        columns = dict(zip(header, zip(*rows, strict=True), strict=True))
        hertz, *losses = (
            np.array([float(cell.replace(",", ".")) for cell in columns[name]])
            for name in ("frequency_hz", *islice(titles, _MOST_CURVES))
        )
        method, simulated = columns["method"][0], columns["simulated"][0].lower() == "yes"
    except (ValueError, KeyError):
        raise InputError(f"{path}: a column is missing, or a cell is not a plain number") from None
    curves = []
    for title, loss in zip(titles.values(), losses, strict=False):
        kept = extremes(loss, _MOST_POINTS)
        curves.append({"name": title, "ghz": hertz[kept] / 1e9, "loss": loss[kept]})
    reduced = len(titles) > _MOST_CURVES or len(hertz) > _MOST_POINTS
    return {"method": method, "simulated": simulated, "curves": curves, "reduced": reduced}
