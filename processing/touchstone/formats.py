"""Telling a file's format by its content, since names such as .csv, .dat and .txt say nothing."""

import re

from .citi import read_citi
from .mdif import read_mdif
from .syntax import Contents, scan
from .trace_csv import header_delimiter, read_csv

_HEAD_CHARACTERS = 1 << 20
_HEAD_LINES = 2000
_TOUCHSTONE = re.compile(r"\[version|#\s*(?:[kmgt]?hz|[syzhg]|ri|ma|db|r)(?:\s|$)", re.IGNORECASE)


def parse(text: str, name: str, ports: int | None) -> Contents:
    """What a Touchstone, CITI, MDIF or CSV file says. `ports` is what its extension says, if anything."""
    begun = False
    for line in text[:_HEAD_CHARACTERS].split("\n", _HEAD_LINES)[:_HEAD_LINES]:
        start = line.strip().upper()
        begun |= start.startswith("BEGIN")
        if start.startswith("CITIFILE"):
            read = read_citi
        elif begun and (start.startswith("%") or _TOUCHSTONE.match(start)):
            read = read_mdif
        elif _TOUCHSTONE.match(start):
            break
        elif header_delimiter(line) and not (ports and start.startswith("#")):
            read = read_csv
        else:
            continue
        read(contents := Contents(name, None), text)
        return contents
    return scan(text, name, ports)
