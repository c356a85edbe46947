"""A run's two CSV tables: `summary.csv`, and `tests.csv` with one row per site and test."""

import csv
import io
from collections.abc import Iterable, Iterator
from pathlib import Path

from ...processing.common.files import atomic_file, csv_text
from .lot import COLUMNS, Lot
from .records import SiteRecord
from .summary import write_summary, yes_no

TESTS = "tests.csv"
_HEADER = (
    *("site", "column", "row", "test", "value", "unit", "uncertainty", "verdict", "marginal"),
    *("min", "max", "margin", "frequency_hz", "parameter", "quantity", "remark"),
    *("site_verdict", "bin", *COLUMNS, "simulated"),
)


def write_tables(
    folder: Path, records: Iterable[SiteRecord], *, ports: int, simulated: bool, lot: Lot
) -> None:
    """Replace both tables in a folder. `records` is gone through twice, so it must not be an iterator.

    Raises:
        OSError: One cannot be written. The other is tried all the same, since a spreadsheet may hold one.
    """
    try:
        write_summary(folder / "summary.csv", records, ports=ports, simulated=simulated, lot=lot)
    finally:
        with atomic_file(folder / TESTS, overwrite=True) as file:
            text = io.TextIOWrapper(file, encoding="utf-8-sig", newline="")
            writer, run = csv.writer(text), [*lot.cells.values(), yes_no(simulated)]
            writer.writerow(_HEADER)
            writer.writerows([*row, *run] for record in records for row in _rows(record))
            text.detach()


def _rows(record: SiteRecord) -> Iterator[list[object]]:
    if (judgement := record.judgement) is None:
        return
    place = [csv_text(record.site.name), *(record.site.spot.die or ("", ""))]
    for test in record.tests:
        yield [
            *(*place, csv_text(test.name), _number(test.value), csv_text(test.unit)),
            *(_number(test.uncertainty, 3), test.verdict, yes_no(test.marginal)),
            *map(_number, (test.low, test.high, test.margin, test.frequency)),
            *map(csv_text, (test.parameter, test.quantity, test.remark)),
            *(judgement.verdict, judgement.bin),
        ]


def _number(value: float | None, digits: int = 12) -> str:
    return "" if value is None else f"{value:.{digits}g}"
