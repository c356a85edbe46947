"""The look-up table on disk: one JSON file, described in docs/loss.md."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout
from pydantic import BaseModel, ConfigDict, ValidationError

from ..common.errors import InputError
from ..common.files import FileName, atomic_file
from ..common.text_files import read_text
from .entry import Kind, Part, TableEntry
from .table import LossTable

FORMAT = "manyport loss table"
# Version 2 adds `part`. A table without parts is written as version 1, which every release opens.
FORMAT_VERSION = 2
MAX_TABLE_BYTES = 256 * 1024**2
_LOCK_SECONDS = 30


class _Stored(BaseModel):
    # Unknown keys are refused, since rewriting the file would drop them.
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class _StoredEntry(_Stored):
    probe: str
    variables: dict[str, float]
    kind: Kind
    differential: bool
    simulated: bool
    note: str = ""
    part: Part = "whole"
    frequency_hz: list[float]
    values: list[float]


class _StoredTable(_Stored):
    format: str
    format_version: float
    entries: list[_StoredEntry]
    retired: list[_StoredEntry] = []


def read_table(path: FileName) -> LossTable:
    """Read a look-up table of fixtures.

    Args:
        path: The table's JSON file.

    Returns:
        The table, with its retired entries.

    Raises:
        InputError: The file cannot be read, is not a valid table, is too large or has another format
            version.
    """
    text = read_text(path, max_bytes=MAX_TABLE_BYTES)
    try:
        stored = _validated(json.loads(text, object_pairs_hook=_without_repeats))
        entries, retired = _entries(stored.entries, "entries"), _entries(stored.retired, "retired")
        counts = Counter(entry.place for entry in entries)
        for entry in entries:
            if counts[entry.place] > 1:
                raise InputError(f"there are two entries for the {entry.describe()}")
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not a whole JSON file: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{path}: this is not a {FORMAT}") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    return LossTable(tuple(entries), tuple(retired), str(path))


def write_table(table: LossTable, path: FileName, *, overwrite: bool = False) -> None:
    """One entry to a line, so that a table under version control shows what was added."""

    def listed(entries: tuple[TableEntry, ...]) -> str:
        lines = (_stored(e).model_dump_json(exclude={"part"} if e.part == "whole" else None) for e in entries)
        return "[" + ",".join(f"\n{line}" for line in lines) + "\n]"

    version = 1 if all(entry.part == "whole" for entry in table.entries + table.retired) else FORMAT_VERSION
    text = (
        f'{{"format": "{FORMAT}", "format_version": {version},\n'
        f'"entries": {listed(table.entries)},\n"retired": {listed(table.retired)}}}\n'
    ).encode()
    if len(text) > MAX_TABLE_BYTES:
        raise InputError(
            f"{path}: the table would have {len(text):,} bytes; the limit is {MAX_TABLE_BYTES:,}"
        )
    with atomic_file(path, overwrite=overwrite) as file:
        file.write(text)


def add_to_table(path: FileName, entry: TableEntry, *, replace_existing: bool = False) -> LossTable:
    """Add an entry to a table's file. Several programs may do so at once.

    Args:
        path: The table's JSON file. It is created if there is none.
        entry: The new entry.
        replace_existing: Retire an entry that has the same probe, mode and variables.

    Returns:
        The table as it was written.

    Raises:
        InputError: There is such an entry and `replace_existing` is false, the file is not a table or
            cannot be written, or another program keeps it locked for 30 s.
    """
    target = Path(path).resolve()
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(target.with_name(f".{target.name}.lock"), timeout=_LOCK_SECONDS):
            table = read_table(path) if target.exists() else LossTable(name=str(path))
            table = table.with_entry(entry, replace_existing=replace_existing)
            write_table(table, target, overwrite=True)
    except Timeout:
        raise InputError(f"{path}: another program has been changing the table for too long") from None
    except OSError as error:
        raise InputError(f"{path}: cannot write the table: {error.strerror}") from None
    return table


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"the key {key!r} stands twice")
        result[key] = value
    return result


def _validated(data: Any) -> _StoredTable:
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError(f"this is not a {FORMAT}")
    if isinstance(version := data.get("format_version"), int | float) and version not in (1, FORMAT_VERSION):
        raise InputError(
            f"the table has format {version!r}, and this manyport reads formats 1 and {FORMAT_VERSION}; "
            "a newer format needs a newer manyport"
        )
    try:
        return _StoredTable.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        place = ", ".join(f"item {part + 1}" if isinstance(part, int) else part for part in first["loc"])
        raise InputError(f"{place}: {first['msg']}") from None


def _entries(stored: list[_StoredEntry], section: str) -> list[TableEntry]:
    entries = []
    for number, item in enumerate(stored, 1):
        values = np.array(item.values, dtype=float)
        if item.kind != "loss" and len(values) % 8 == 0:
            values = values.view(complex).reshape(-1, 2, 2)
        fields = item.model_dump(exclude={"frequency_hz", "values"})
        try:
            entries.append(TableEntry(frequency=np.array(item.frequency_hz), values=values, **fields))
        except InputError as error:
            raise InputError(f"{section}, item {number}: {error}") from None
    return entries


def _stored(entry: TableEntry) -> _StoredEntry:
    values = np.ascontiguousarray(entry.values, dtype=float if entry.kind == "loss" else complex)
    return _StoredEntry(
        probe=entry.probe,
        variables={name: float(value) for name, value in entry.variables.items()},
        kind=entry.kind,
        differential=entry.differential,
        simulated=entry.simulated,
        note=entry.note,
        part=entry.part,
        frequency_hz=entry.frequency.astype(float).tolist(),
        values=values.view(float).ravel().tolist(),
    )
