"""A picture as PNG or SVG. It needs no display, and leaves a notebook's own figures alone."""

import textwrap
import warnings
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from .picture import Panel, Picture
from .styles import DASHES, FLAG_COLOR, Style, key, styles

_LINES: dict[str, Any] = dict(zip(DASHES, ("-", "--", ":", "-."), strict=True))
# A dollar sign in a file's name is no formula. In an SVG, text stays text that can be searched.
_SETTINGS = {"text.parse_math": False, "text.usetex": False, "svg.fonttype": "none", "font.size": 10}
# In inches.
_PANEL_HEIGHT, _LINE_HEIGHT, _LETTER_WIDTH = 4.2, 0.17, 0.072
_MOST_REMARKS = 24


def image(picture: Picture, kind: str) -> bytes:
    """The bytes of a file of this kind, "png" or "svg"."""
    with rc_context(_SETTINGS), warnings.catch_warnings():  # pyright: ignore[reportArgumentType]
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        output = BytesIO()
        _figure(picture).savefig(output, format=kind, dpi=130, facecolor="white")
    return output.getvalue()


def _figure(picture: Picture) -> Figure:
    columns = min(len(picture.panels), 2)
    rows, width = -(-len(picture.panels) // columns), 9 if columns == 1 else 13
    look = styles(picture)
    legend = {style.label: style for style in look.values()}
    per_row = max(int(width / (0.085 * max(map(len, legend)) + 0.8)), 1)
    remarks = _remark_lines(picture, int((width - 0.3) / _LETTER_WIDTH))
    title = textwrap.wrap(picture.title, int(width / 0.125))
    heights = [
        0.15 + 0.25 * len(title) + 0.35 * picture.simulated,
        _PANEL_HEIGHT * rows + (rows == 1) * 0.8,
        0.1 + 0.22 * -(-len(legend) // per_row),
        0.15 + _LINE_HEIGHT * len(remarks),
    ]
    figure = Figure((width, sum(heights)), layout="constrained")
    head, body, strip, foot = figure.subfigures(4, 1, squeeze=False, height_ratios=heights, hspace=0)[:, 0]
    head.text(0.5, 0.05 / heights[0], "\n".join(title), ha="center", va="bottom", size=13, weight="bold")
    if picture.simulated:
        mark = "SIMULATED: this picture rests on simulated data"
        box = {"facecolor": "#ffd54a", "linewidth": 0}
        head.text(0.5, 1 - 0.1 / heights[0], mark, ha="center", va="top", weight="bold", bbox=box)
    for number, panel in enumerate(picture.panels, 1):
        axes = body.add_subplot(rows, columns, number)
        _draw(axes, panel, look)
        if picture.simulated:
            # This mark survives when a panel is cut out for a slide.
            place = {"transform": axes.transAxes, "ha": "center", "va": "center", "rotation": 20}
            axes.text(0.5, 0.5, "SIMULATED", size=34, color="#946200", alpha=0.13, zorder=0, **place)
    lines = [Line2D([], [], color=each.color, linestyle=_LINES[each.dash]) for each in legend.values()]
    strip.legend(lines, list(legend), loc="center", ncols=per_row, frameon=False, borderaxespad=0)
    for number, (line, color) in enumerate(remarks):
        foot.text(0.015, 1 - (0.05 + _LINE_HEIGHT * number) / heights[3], line, va="top", size=9, color=color)
    return figure


def _remark_lines(picture: Picture, letters: int) -> list[tuple[str, str]]:
    lines = []
    for texts, label, color in ((picture.doubts, "Doubt: ", FLAG_COLOR), (picture.notes, "", "#5b6675")):
        shown = [label + text for text in texts[:_MOST_REMARKS]]
        if more := len(texts) - len(shown):
            shown.append(f"{label}There are {more} more. A plot to an .html file lists them all.")
        lines += [
            (line, color) for text in shown for line in textwrap.wrap(text, letters, subsequent_indent="   ")
        ]
    return lines


def _draw(axes: Axes, panel: Panel, look: dict[tuple[str, str], Style]) -> None:
    axes.set(xlim=panel.x_range, ylim=panel.y_range)
    if panel.guides:
        axes.set_aspect("equal")
        axes.set_axis_off()
        for x, y in panel.guides:
            axes.plot(x, y, color="#c5ccd6", linewidth=0.7, zorder=0)
        for x, y, text in panel.guide_labels:
            axes.text(x, y, text, size=8, color="#5b6675", ha="center", va="center")
    else:
        axes.set(xlabel=panel.x_label, ylabel=panel.y_label)
        axes.ticklabel_format(useOffset=False)
        axes.grid(color="#e3e7ed")
        axes.set_axisbelow(True)
    for curve in panel.curves:
        style = look[key(curve)]
        if outlines := [Path(np.column_stack(outline)) for outline in curve.shade()]:
            # As one path, discs that overlap are no darker than one.
            whole = Path.make_compound_path(*outlines)
            axes.add_artist(PathPatch(whole, facecolor=style.color, alpha=0.2, linewidth=0))
        x, y = curve.broken(curve.x), curve.broken(curve.y)
        gap = np.isnan(np.r_[np.nan, y, np.nan])
        dots = ~gap[1:-1] & gap[:-2] & gap[2:]
        dots[0] |= bool(panel.guides)
        axes.plot(x, y, color=style.color, linestyle=_LINES[style.dash], linewidth=style.width)
        axes.plot(x[dots], y[dots], "o", color=style.color, markersize=4)
        if curve.flagged is not None:
            axes.plot(
                curve.x[curve.flagged], curve.y[curve.flagged], "x", color=FLAG_COLOR, markersize=5, zorder=3
            )
