"""Loss results as CSV, and the known loss of a coupon back from such a file."""

import math
import re
from collections.abc import Mapping
from itertools import islice

import numpy as np

from ..common.csv_file import is_remark, read_rows, write_csv
from ..common.errors import InputError
from ..common.files import FileName
from ..common.input_limits import MAX_CSV_BYTES
from ..common.text_files import read_text
from ..networks.grids import Real
from .analysis import LossAnalysis
from .coupons import INCH, describe_length

_KNOWN_COLUMNS = ("frequency_hz", "loss_db_per_inch")
_HEADER_WITHIN = 65_536


def write_loss_csv(
    analysis: LossAnalysis,
    path: FileName,
    *,
    overwrite: bool = False,
    labels: Mapping[str, str] | None = None,
) -> None:
    """One row for each frequency: the best result and its method, then every result by itself.

    `labels` are further columns, such as the lot, with one cell for all rows.
    """
    columns: dict[str, Real] = {}
    if fit := analysis.fit:
        columns |= {
            "two_line_db_per_inch": fit.two_line,
            "fit_db_per_inch": fit.loss_db_per_inch,
            "fit_fixture_loss_db": fit.fixture_loss_db,
            "fit_equivalent_length_inch": fit.equivalent_length / INCH,
            "fit_residual_db": fit.residual_db,
        }
    for method, results in (("table", analysis.table), ("one_line", analysis.one_line)):
        for length, loss in results.items():
            columns[f"{method}_{describe_length(length).replace(' ', '')}_db_per_inch"] = loss
    if analysis.entry:
        columns["table_fixture_loss_db"] = analysis.entry.loss_db
    if analysis.check:
        columns["probe_excess_db"] = analysis.check.excess_db
    for length, loss in (fit.coupon_fixture_loss_db if fit else {}).items():
        columns[f"fixture_loss_{describe_length(length).replace(' ', '')}_db"] = loss
    simulated = "yes" if analysis.simulated else "no"
    rows = (
        [f"{hertz:.15g}", f"{best:.7g}", analysis.method, simulated, *(f"{value:.7g}" for value in rest)]
        for hertz, best, *rest in zip(
            analysis.frequency, analysis.loss_db_per_inch, *columns.values(), strict=True
        )
    )
    labels = labels or {}
    header = [*_KNOWN_COLUMNS, "method", "simulated", *columns, *labels]
    write_csv(path, header, ([*row, *labels.values()] for row in rows), overwrite=overwrite)


def read_known_loss(path: FileName) -> tuple[Real, Real]:
    """The columns `frequency_hz` and `loss_db_per_inch`, also after a spreadsheet has saved them."""
    text = read_text(path, max_bytes=4 * MAX_CSV_BYTES)
    start, delimiter, header = find_header(text, path)
    wanted = [header.index(name) for name in _KNOWN_COLUMNS]
    rows = []
    for number, cells in islice(read_rows(text, delimiter, path), start, None):
        if not any(cells) or is_remark(cells):
            continue
        if len(cells) <= max(wanted) or any(cells[len(header) :]):
            raise InputError(f"{path}, line {number}: {len(cells)} cells under a header of {len(header)}")
        if "method" in header and cells[header.index("method") :][:1] == ["one-line"]:
            raise InputError(
                f"{path}, line {number}: a one-line result includes the probes, so is no reference"
            )
        rows.append([_number(cells[index], f"{path}, line {number}") for index in wanted])
    if not rows:
        raise InputError(f"{path}: there are no rows below the header")
    frequency, loss = np.array(sorted(rows)).T
    return frequency, loss


def find_header(text: str, path: FileName) -> tuple[int, str, list[str]]:
    """The number of rows up to and with the header, the delimiter, and the columns' names."""
    for delimiter in ",;\t|":
        for count, (_, cells) in enumerate(islice(read_rows(text[:_HEADER_WITHIN], delimiter, path), 20), 1):
            header = [re.sub(r"[\W_]+", "_", cell.lower()).strip("_") for cell in cells]
            if all(header.count(name) == 1 for name in _KNOWN_COLUMNS):
                return count, delimiter, header
    raise InputError(f"{path}: no header with the columns {' and '.join(_KNOWN_COLUMNS)}, once each")


def _number(cell: str, place: str) -> float:
    try:
        value = float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{place}: {cell[:40]!r} is not a plain number")
    return value
