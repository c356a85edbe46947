"""MDIF files: blocks between BEGIN and END, whose columns are named on lines that begin with %."""

import re
from dataclasses import dataclass, field

import numpy as np

from .columns import PAIRS, Block, entry_of, fill, frequency_unit, in_hertz, number, part_of
from .syntax import Contents, Options, parse_options, shown

_TYPE = re.compile(r"\((real|complex|int|integer|string|[0-3])\)$", re.IGNORECASE)
# The option line of ADS's S2PMDIF form reads "# AC( GHZ S MA R 50 FC 1 0 )".
_WRAPPING = re.compile(r"\bac\s*\(|\bfc\s+1\s+0\b|\)", re.IGNORECASE)
_OPTION_LINE_ENTRY = re.compile(r"^n(?=\d)", re.IGNORECASE)


@dataclass
class _Section:
    line: int
    options: tuple[int, str] | None = None
    headings: list[str] = field(default_factory=list)
    rows: list[tuple[int, list[str]]] = field(default_factory=list)


def read_mdif(contents: Contents, text: str) -> None:
    """Fill `contents` from a file with one sweep of S-parameters. Other blocks are skipped."""
    blocks, resistances = [], set()
    for section in _sections(contents, text):
        options = None
        headings = [_OPTION_LINE_ENTRY.sub("S", heading) for heading in section.headings]
        # A noise block calls its optimum source reflection n11.
        if not any(map(entry_of, headings)) or "nfmin" in map(str.lower, headings[:2]):
            continue
        if section.options:
            line, stated = section.options
            options = parse_options(contents, line, _WRAPPING.sub(" ", stated))
            if options.parameter != "s" or len(options.resistance) > 1:
                raise contents.error(line, "only S-parameters with one R can be read from an MDIF file")
        resistances.add((options or Options()).resistance[0].real)
        blocks.append(_block(contents, section, headings, options))
    if len(resistances) > 1:
        raise contents.error(None, "the blocks have different reference impedances")
    fill(contents, blocks, *resistances)


def _sections(contents: Contents, text: str) -> list[_Section]:
    sections, section = [], None
    for line, raw in enumerate(text.split("\n"), 1):
        body, mark, comment = raw.partition("!")
        if not (words := body.split()):
            if mark:
                contents.comments.append(comment.strip())
            continue
        body, keyword = body.strip(), words[0].upper()
        if keyword in ("VAR", "REM"):
            continue
        if section is None:
            if keyword == "BEGIN":
                sections.append(section := _Section(line))
            elif sections:
                raise contents.error(line, f"{shown(body)} stands outside any block")
        elif keyword == "BEGIN":
            break
        elif keyword == "END":
            section = None
        elif body[0] == "#":
            section.options = line, body[1:]
        elif body[0] == "%" or (section.headings and not section.rows and _OPTION_LINE_ENTRY.match(body)):
            section.headings += body.removeprefix("%").split()
        else:
            section.rows.append((line, words))
    if section:
        raise contents.error(section.line, "the block that begins here has no END; the file is cut off")
    return sections


def _block(contents: Contents, section: _Section, headings: list[str], options: Options | None) -> Block:
    pair = PAIRS[options.notation if options else "ri"]
    columns: list[tuple[str, str | None]] = []
    for heading in headings:
        name, kind = _TYPE.sub("", heading), _TYPE.search(heading)
        part = part_of(name)
        whole = kind[1].lower() in ("complex", "3") if kind else entry_of(name) and not part
        if whole:
            columns += [(name, each) for each in (PAIRS["ri"] if name.lower().startswith("portz") else pair)]
        else:
            # In n21x and n21y, the option line says what x and y are.
            columns.append(
                (name, pair["xy".index(name[-1].lower())] if name[-1:].lower() in ("x", "y") else part)
            )
    if not columns or (unit := frequency_unit(columns[0][0])) is None:
        raise contents.error(section.line, "the block's first column is not the frequency")
    values, lines = [], []
    for line, words in section.rows:
        if (held := len(values) % len(columns)) == 0:
            lines.append(line)
        if held + len(words) > len(columns):
            raise contents.error(
                lines[-1], f"the point that begins here does not have {len(columns)} numbers"
            )
        values += [number(contents, line, word) for word in words]
    if len(values) % len(columns):
        raise contents.error(lines[-1], f"the last point does not have {len(columns)} numbers")
    table = np.array(values).reshape(-1, len(columns)).T
    frequency = in_hertz(contents, table[0], unit or (options.unit if options else 0.0))
    return Block(frequency, lines, [(*column, row) for column, row in zip(columns, table, strict=True)])
