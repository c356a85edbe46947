"""A small plot of a sweep, in plain ASCII so that every console and log file can show it."""

import numpy as np
import plotext

from .dialogue import SweepView

_MARKERS = "*o+x"
_HEIGHT = 9
_FLOOR_DB = -100.0
_LEAST_SPAN_DB = 1.0


def sweep_plot(view: SweepView, width: int = 72) -> str:
    """The title, the magnitudes of the first four traces over frequency, a legend and the verdict."""
    unit, scale = ("GHz", 1e9) if view.frequency[-1] >= 1e9 else ("MHz", 1e6)
    plotext.clear_figure()
    plotext.limit_size(False, False)
    plotext.plot_size(width, _HEIGHT)
    plotext.frame(False)
    legend, levels = [], []
    for marker, (name, trace) in zip(_MARKERS, view.traces.items(), strict=False):
        known = np.isfinite(trace)
        if not known.any():
            legend.append(f"{name} has no finite value")
            continue
        level = 20 * np.log10(np.maximum(np.abs(trace[known]), 10 ** (_FLOOR_DB / 20)))
        plotext.plot((view.frequency[known] / scale).tolist(), level.tolist(), marker=marker)
        legend.append(f"{marker} {name}")
        levels += [level.min(), level.max()]
    lines = []
    if levels:
        # A flat trace must not be magnified until its noise looks like a fault.
        low, high = np.floor(min(levels) - _LEAST_SPAN_DB / 2), np.ceil(max(levels) + _LEAST_SPAN_DB / 2)
        ticks = np.linspace(low, high, 3).tolist()
        plotext.ylim(low, high)
        plotext.yticks(ticks, [f"{tick:g} dB |" for tick in ticks])
        lines = [line.rstrip() for line in plotext.uncolorize(plotext.build()).splitlines()]
    return "\n".join([view.title, *lines, f"{'   '.join(legend)}   (over {unit})", view.verdict])
