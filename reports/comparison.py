"""A comparison of two networks as text and as an HTML page."""

import os
from typing import Any

import numpy as np

from ..processing.comparison.compare import Comparison
from ..processing.comparison.fsv import CLASSES, describe
from ..processing.networks.simulated_mark import SIMULATED_MARK
from .page import pack, render_page, write_page
from .text_table import aligned

_ROWS_PRINTED = 16
_ROWS_ON_PAGE = 256
# Two complex curves take 21 bytes a point, so this holds the page's curves to about 11 MB.
_POINTS_ON_PAGE = 500_000


def comparison_text(comparison: Comparison) -> str:
    lines = [SIMULATED_MARK] if comparison.simulated else []
    lines += [f"{letter}: {name}" for letter, name in zip("AB", comparison.names, strict=True)]
    shown = _shown(comparison, _ROWS_PRINTED)
    for quantity in comparison.scores or [None]:
        lines += ["", *aligned(_rows(comparison, shown, quantity))]
    if len(shown) < (count := len(comparison.worst_first())):
        lines.append(f"These are the {len(shown)} largest errors of {count}; a CSV has all.")
    return "\n".join([*lines, "", *comparison.summary])


def write_comparison_page(
    comparison: Comparison, path: str | os.PathLike[str], *, overwrite: bool = False
) -> None:
    """With many ports, the page holds the curves of the parameters with the largest errors only."""
    drawn = _shown(comparison, max(1, _POINTS_ON_PAGE // len(comparison.frequency)))
    listed = _shown(comparison, _ROWS_ON_PAGE)
    kept = tuple(np.transpose(comparison.worst_first()))
    data = {
        "ghz": comparison.frequency / 1e9,
        "maxError": comparison.max_error,
        "classes": CLASSES,
        "scores": {
            quantity: {"gdm": scores.gdm.round(4), "counts": scores.counts[kept].sum(axis=0)}
            for quantity, scores in comparison.scores.items()
        },
        "curves": [_curves(comparison, i, j) for i, j in drawn],
        "worst": drawn.index(comparison.worst_first()[0]),
    }
    html = render_page(
        "comparison.html",
        title="Comparison",
        simulated=comparison.simulated,
        data=data,
        comparison=comparison,
        drawn=len(drawn),
        tables=[_rows(comparison, listed, quantity) for quantity in comparison.scores or [None]],
    )
    write_page(html, path, overwrite=overwrite)


def _shown(comparison: Comparison, limit: int) -> list[tuple[int, int]]:
    """All entries in their order if they fit, and else the worst."""
    worst = comparison.worst_first()
    return sorted(worst) if len(worst) <= limit else worst[:limit]


def _curves(comparison: Comparison, i: int, j: int) -> dict[str, Any]:
    a, b = comparison.a[:, i, j], comparison.b[:, i, j]
    # The difference is stored, since 32 bits would round a small one away.
    return {
        "name": comparison.parameter(i, j),
        "at": [i, j],
        "values": pack(np.stack([a, b - a]).view(float)),
    }


def _rows(comparison: Comparison, entries: list[tuple[int, int]], quantity: str | None) -> list[list[str]]:
    """FSV of one quantity. The errors, which are of the complex values, stand beside the magnitude's."""
    rows = [[quantity or "", *(comparison.parameter(*entry) for entry in entries)]]
    if quantity is not None:
        scores = comparison.scores[quantity]
        for title, values in (("ADM", scores.adm), ("FDM", scores.fdm), ("GDM", scores.gdm)):
            rows.append([title, *(f"{values[entry]:.3f}" for entry in entries)])
        rows.append(["class", *(describe(scores.gdm[entry]) for entry in entries)])
        for title, counts in (("grade", scores.grade), ("spread", scores.spread)):
            rows.append([title, *(str(counts[entry]) for entry in entries)])
    if quantity != "phase":
        for title, values in (("rms error", comparison.rms_error), ("max error", comparison.max_error)):
            rows.append([title, *(f"{values[entry]:.2e}" for entry in entries)])
    return [list(row) for row in zip(*rows, strict=True)]
