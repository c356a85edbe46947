"""A list of dies from a CSV file, as spreadsheets save them."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from pydantic import ValidationError

from ...processing.common.csv_file import SPREADSHEET_ERROR, is_remark, read_rows
from ...processing.common.errors import InputError
from ...processing.common.input_limits import MAX_CSV_BYTES, MAX_SITES
from ...processing.common.new_checks import refuse_new_run
from ...processing.common.quantities import parse_quantity
from ...processing.common.text_files import read_text
from ..models.sites import Die

_FIELDS = {"name": "name", "site": "name", "die": "name", "col": "column"} | {
    field: field for field in ("column", "row", "x", "y", "length")
}
_HEADING = re.compile(
    r"([a-z]+)(?:[\s_-]+(?:pos|position|coord|coordinate))?(?:[\s_/(\[]+(?:in )?([a-zµμ]+)[)\]]?)?"
)
_LOOKS_LIKE_A_POSITION = re.compile(r"(?<![a-z])[xy](?![a-z])|[(\[]([nuμm]m|mils?)[)\]]")
_TOTALS = ("total", "totals", "grand total", "sum", "average", "mean")
_HEADER_WITHIN = 20
_MOST_ROWS = 2**20
"""A whole spreadsheet, empty rows included."""

Columns = dict[str, tuple[int, str]]
"""Field -> its index, and the unit that its heading names."""


def read_dies(path: Path) -> list[Die]:
    text = read_text(path, max_bytes=MAX_CSV_BYTES, holds_names=True)
    delimiter, header_line, columns, width = _find_header(text, path)
    rows = [
        (line, cells)
        for line, cells in islice(read_rows(text, delimiter, path), _MOST_ROWS)
        if line > header_line and any(cells) and not _is_remark(cells, columns)
    ]
    if len(rows) > MAX_SITES or text.count("\n") > _MOST_ROWS:
        raise InputError(f"{path}: more than {MAX_SITES:,} sites")
    dies = []
    plain = [cells[0] for _, cells in rows if not cells[0].startswith("#")]
    hash_begins_name = _hash_begins_name(plain, columns)
    for line, cells in rows:
        try:
            if any(cells[width:]):
                raise InputError("more cells than the header has; is there a decimal comma without quotes?")
            if cells[0].startswith("#") and not hash_begins_name.fullmatch(cells[0]):
                raise InputError(f"{cells[0]!r} could be a site, or one that is commented out")
            if SPREADSHEET_ERROR.fullmatch(cells[0]):
                raise InputError(f"{cells[0]!r} is a spreadsheet's error")
            dies.append(_die(cells + [""] * width, columns, delimiter))
        except InputError as error:
            if not cells[0].startswith("#"):
                raise InputError(f"{path}, line {line}: {error}") from None
            refuse_new_run(f"{path}, line {line}: {error}; remove the line, or its #")
    if not dies:
        raise InputError(f"{path}: there is no site below the header on line {header_line}")
    return dies


def _is_remark(cells: list[str], columns: Columns) -> bool:
    # In a list of bare names no number tells a site from a remark, but a space after the # does.
    bare_name = columns == {"name": (0, "")} and re.match(r"#+[^\s#]", cells[0])
    return is_remark(cells) and not bare_name


def _hash_begins_name(plain: list[str], columns: Columns) -> re.Pattern[str]:
    """The first cells with a # that are surely names, given the first cells without one.

    A die may have been commented out to spare a probe, so a row is neither dropped nor probed on a guess.
    """
    if columns.get("name") != (0, "") or any(cell.isdigit() for cell in plain):
        return re.compile(r"(?!)")
    return re.compile(r"#\d+" if plain else r"#.+")


def _find_header(text: str, path: Path) -> tuple[str, int, Columns, int]:
    head = "\n".join(text.split("\n", _HEADER_WITHIN)[:_HEADER_WITHIN])
    candidates = [
        (delimiter, line, cells, known)
        for delimiter in ",;\t|"
        for line, cells in read_rows(head, delimiter, path)
        if (known := list(_known(cells)))
    ]
    if not candidates:
        raise InputError(f"{path}: no header with the columns name, column and row, or x and y")
    delimiter, line, cells, known = max(candidates, key=lambda candidate: (len(candidate[3]), -candidate[1]))
    columns = dict(known)
    if len(columns) < len(known):
        raise InputError(f"{path}, line {line}: two columns mean the same")
    unused = [cell for index, cell in enumerate(cells) if index not in {at for at, _ in columns.values()}]
    for cell in unused if "x" not in columns else []:
        if _LOOKS_LIKE_A_POSITION.search(_plain(cell)):
            raise InputError(
                f"{path}, line {line}: {cell!r} seems to be a position; "
                "call it 'x (um)' or 'y (um)', or remove it"
            )
    for first, second in (("column", "row"), ("x", "y")):
        if (first in columns) != (second in columns):
            raise InputError(f"{path}, line {line}: the columns {first} and {second} go together")
    return delimiter, line, columns, len(cells)


def _plain(heading: str) -> str:
    return unicodedata.normalize("NFKC", heading).lstrip("# ").lower()


def _known(cells: list[str]) -> Iterator[tuple[str, tuple[int, str]]]:
    for index, cell in enumerate(cells):
        match = _HEADING.fullmatch(_plain(cell))
        if match and match[1] in _FIELDS and (match[2] is None or match[1] in ("x", "y", "length")):
            yield _FIELDS[match[1]], (index, match[2] or "")


def _die(cells: list[str], columns: Columns, delimiter: str) -> Die:
    values: dict[str, object] = {}
    for field, (index, unit) in columns.items():
        if cell := cells[index]:
            try:
                values[field] = cell if field == "name" else _number(field, cell, unit, delimiter)
            except InputError as error:
                raise InputError(f"{field}: {error}") from None
    if str(values.get("name")).lower().rstrip(":") in _TOTALS:
        raise InputError("this seems to be a line of totals; remove it")
    if values.keys() == {"name"} and len(columns) > 1:
        raise InputError("only a name, and nothing in the other columns")
    if ("x" in values) != ("y" in values):
        raise InputError("give both x and y")
    if "x" in values:
        values["at"] = (values.pop("x"), values.pop("y"))
    try:
        return Die.model_validate(values)
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        raise InputError(": ".join([*map(str, first["loc"]), cause])) from None


def _number(field: str, cell: str, unit: str, delimiter: str) -> float | int:
    text = cell.replace("−", "-")
    # Where a spreadsheet separates cells with semicolons, its decimal sign is the comma.
    grouping = "." if delimiter == ";" else ","
    if re.match(rf"[+-]?[1-9]\d{{0,2}}\{grouping}\d{{3}}(?!\d)", text):
        raise InputError(
            f"{cell!r} could hold a decimal sign or a thousands separator; "
            "save it without grouping, or in a smaller unit"
        )
    text = text.replace(",", ".")
    if field in ("column", "row"):
        if not re.fullmatch(r"[+-]?\d{1,9}(\.0*)?", text):
            raise InputError(f"{cell!r} is not a whole number")
        return int(float(text))
    try:
        return parse_quantity(text if text[-1].isalpha() else f"{text} {unit}".strip(), "length")
    except InputError as error:
        raise InputError(f"{error}, in the cell or in the heading, as in '{field} (um)'") from None
