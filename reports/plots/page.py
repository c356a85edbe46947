"""A picture as one HTML file, whose curves can be zoomed and read off."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..page import pack, render_page
from .picture import Curve, Outline, Picture
from .styles import FLAG_COLOR, Style, key, styles


def page(picture: Picture) -> str:
    """The page as text."""
    look = styles(picture)
    panels = [
        {
            "xLabel": panel.x_label,
            "yLabel": panel.y_label,
            "xRange": panel.x_range,
            "yRange": panel.y_range,
            "guides": _joined(panel.guides),
            "guideLabels": panel.guide_labels,
            "curves": [_curve(curve, look[key(curve)]) for curve in panel.curves],
        }
        for panel in picture.panels
    ]
    data = {"panels": panels, "flagColor": FLAG_COLOR, "simulated": picture.simulated}
    return render_page(
        "plot.html", title=picture.title, simulated=picture.simulated, data=data, picture=picture
    )


def _curve(curve: Curve, style: Style) -> dict[str, Any]:
    flagged = curve.flagged is not None and curve.flagged.any()
    return vars(style) | {
        "name": f"{curve.parameter}, {curve.file}",
        "line": [pack(curve.broken(curve.x)), pack(curve.broken(curve.y))],
        "ghz": None if curve.frequency is None else pack(curve.broken(curve.frequency / 1e9)),
        "shade": _joined(curve.shade()),
        "flagged": _joined([(curve.x[curve.flagged], curve.y[curve.flagged])] if flagged else []),
    }


def _joined(outlines: Sequence[Outline]) -> list[str] | None:
    """Packed x and y, with NaN between the outlines."""
    if not outlines:
        return None
    return [pack(np.concatenate([np.r_[outline[axis], np.nan] for outline in outlines])) for axis in (0, 1)]
