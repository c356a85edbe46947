"""Loss per inch as text and as an HTML page."""

import os
from collections.abc import Sequence

from ..processing.loss.analysis import LossAnalysis
from ..processing.loss.coupons import INCH
from ..processing.loss.table import LossTable
from ..processing.networks.grids import describe_grid
from ..processing.networks.simulated_mark import SIMULATED_MARK
from .page import render_page, write_page
from .text_table import aligned


def loss_text(analysis: LossAnalysis, points: Sequence[int], sources: Sequence[str] = ()) -> str:
    """The results at the indices `points`, with `sources` listed under the first line."""
    lines = [SIMULATED_MARK] if analysis.simulated else []
    lines += [_sweep(analysis), *sources, *_notes(analysis), "", *aligned(_rows(analysis, points))]
    if analysis.check:
        lines += ["", analysis.check.describe()]
    return "\n".join(lines + [f"Warning: {warning}" for warning in analysis.warnings])


def table_text(table: LossTable) -> str:
    lines = [f"{table.name}: {len(table.entries)} entries in use, {len(table.retired)} retired"]
    for entry in table.entries:
        facts = [entry.kind, describe_grid(entry.frequency), "SIMULATED" * entry.simulated, entry.note]
        lines.append(f"  {entry.describe()}: {', '.join(filter(None, facts))}")
    return "\n".join(lines)


def write_loss_page(
    analysis: LossAnalysis,
    path: str | os.PathLike[str],
    *,
    points: Sequence[int] | None = None,
    overwrite: bool = False,
) -> None:
    data = {
        "ghz": analysis.frequency / 1e9,
        "lines": {title: loss.round(5) for title, loss in analysis.line_losses().items()},
        "fixtures": {title: loss.round(5) for title, loss in analysis.fixture_losses().items()},
        "excess": analysis.check and analysis.check.excess_db.round(5),
        "tolerance": analysis.check and analysis.check.tolerance_db,
    }
    html = render_page(
        "loss.html",
        title="Loss per inch",
        simulated=analysis.simulated,
        data=data,
        analysis=analysis,
        notes=[_sweep(analysis), *_notes(analysis)],
        rows=_rows(analysis, points or analysis.usual_points()),
    )
    write_page(html, path, overwrite=overwrite)


def _sweep(analysis: LossAnalysis) -> str:
    mode = "differential" if analysis.differential else "single-ended"
    return f"{analysis.coupons} {mode} coupon(s), {describe_grid(analysis.frequency)}"


def _notes(analysis: LossAnalysis) -> list[str]:
    if analysis.entry:
        marked = ", simulated" if analysis.entry.simulated else ""
        return [f"Table: {analysis.entry.describe()} ({analysis.entry.note}{marked})"]
    if not analysis.fit:
        return ["The one-line result includes the probes' loss; a second length or a table removes it."]
    return []


def _rows(analysis: LossAnalysis, points: Sequence[int]) -> list[list[str]]:
    curves = {f"{title} (dB/in)": loss for title, loss in analysis.line_losses().items()}
    curves |= {f"both fixtures, {title} (dB)": loss for title, loss in analysis.fixture_losses().items()}
    if analysis.fit:
        curves["equivalent length (in)"] = analysis.fit.equivalent_length / INCH
    header = ["GHz", *(f"{analysis.frequency[point] / 1e9:.5g}" for point in points)]
    return [header] + [
        [title, *(f"{values[point]:.3f}" for point in points)] for title, values in curves.items()
    ]
