"""The summary CSV: one row per site."""

import csv
import io
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

from ...processing.common.files import atomic_file, csv_text
from ...processing.screening.screened_file import ENDING
from ...processing.uncertainty.statement import largest_source
from .lot import COLUMNS, Lot
from .records import SiteRecord
from .run_uncertainty import RunUncertainty

_FIGURES = ("margin_db", "flagged", "uncertainty", "passivity", "reciprocity")
_HEADER = (
    *("site", "column", "row", "x_um", "y_um", "subsite", "temperature_c"),
    *("verdict", "bin", "reason", *_FIGURES, "attempts", "calibration", "drift_checked"),
    *("finished", "file", "simulated", "doubts", "notes", "marginal", *COLUMNS),
    *("largest_source", "uncertainty_assumes", "uncertainty_leaves_out", "screened"),
)


def local_time(seconds: float) -> str:
    return datetime.fromtimestamp(seconds).astimezone().isoformat(timespec="seconds")


def write_summary(
    path: Path, records: Iterable[SiteRecord], *, ports: int, simulated: bool, lot: Lot
) -> None:
    with atomic_file(path, overwrite=True) as file:
        # Spreadsheets read a CSV file as UTF-8 only if it starts with a byte order mark.
        text = io.TextIOWrapper(file, encoding="utf-8-sig", newline="")
        writer = csv.DictWriter(text, _HEADER)
        writer.writeheader()
        run = {"simulated": yes_no(simulated), **lot.cells}
        writer.writerows(_row(record, ports) | run for record in records)
        text.detach()


def yes_no(value: bool) -> str:
    return "yes" if value else "no"


def _file(record: SiteRecord, ports: int) -> str:
    if record.screened and record.figures:
        return f"results/{record.site.stem}{ENDING}"
    return f"results/{record.site.stem}.s{ports}p" if record.has_touchstone else ""


def _row(record: SiteRecord, ports: int) -> dict[str, object]:
    site, judgement = record.site, record.judgement
    row: dict[str, object] = {
        "site": csv_text(site.name),
        "subsite": csv_text(site.subsite or ""),
        "temperature_c": site.temperature,
        "verdict": "not measured",
    }
    if site.spot.die:
        row["column"], row["row"] = site.spot.die
    if not site.spot.stepped:
        row["x_um"], row["y_um"] = (f"{value * 1e6:.9g}" for value in site.spot.at)
    if judgement:
        row |= {
            "verdict": judgement.verdict,
            "bin": judgement.bin,
            "reason": csv_text(judgement.reason),
            "marginal": sum(bool(test.get("marginal")) for test in record.figures.get("tests", ())),
            "attempts": judgement.attempts,
            "calibration": judgement.calibration,
            "drift_checked": yes_no(record.checked),
            "finished": local_time(judgement.finished),
            "file": _file(record, ports),
            "screened": yes_no(record.screened),
        }
    row |= {key: csv_text(" | ".join(record.figures.get(key, ()))) for key in ("doubts", "notes")}
    if record.figures:
        own = RunUncertainty.of([record.figures])
        row["largest_source"] = largest_source(own.sources)
        row["uncertainty_assumes"], row["uncertainty_leaves_out"] = map(
            " | ".join, (own.tolerances, own.not_counted)
        )
    return row | {
        key: f"{record.figures[key]:.6g}" for key in _FIGURES if record.figures.get(key) is not None
    }
