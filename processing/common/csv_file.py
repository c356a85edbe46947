"""CSV tables, read and written."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence

from .errors import InputError
from .files import FileName, atomic_file

SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NV|[A-Z/0]+[!?])")
_NUMBER = re.compile(r"[+−-]?[.,]?\d[\d.,]*(?:e[+-]?\d+)?\s*(?:[nuµμcm]?m|mils?|in|inch)?", re.IGNORECASE)


def read_rows(text: str, delimiter: str, path: FileName) -> Iterator[tuple[int, list[str]]]:
    """Each row's line number and trimmed cells."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        yield from ((reader.line_num, [cell.strip() for cell in cells]) for cells in reader)
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: this is not readable CSV: {error}") from None


def is_remark(cells: Sequence[str]) -> bool:
    """Whether a row is a remark. Not every row that begins with "#" is: "#12,3,4" and "#N/A" are data."""
    return (
        cells[0].startswith("#")
        and not SPREADSHEET_ERROR.fullmatch(cells[0])
        and not any(map(_NUMBER.fullmatch, cells[1:]))
    )


def write_csv(
    path: FileName, header: Sequence[str], rows: Iterable[Sequence[str]], *, overwrite: bool
) -> None:
    """Cells are written as they are: pass users' text through `files.csv_text` first."""
    text = io.StringIO()
    csv.writer(text).writerows([header, *rows])
    with atomic_file(path, overwrite=overwrite) as file:
        file.write(text.getvalue().encode("utf-8"))
