"""What the papers' scripts share: their options, and how a figure is labelled and saved."""

import argparse
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

STYLES = {
    "truth": {"color": "0.72", "linewidth": 4},
    "renormalize": {"color": "#d55e00", "linewidth": 1},
    "weighted": {"color": "#0072b2", "linewidth": 1, "linestyle": "--"},
    "naive": {"color": "k", "linewidth": 1, "linestyle": ":"},
}


def options(description: str | None, points: int, arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--figures", type=Path, metavar="DIR", help="draw the figures into this folder")
    parser.add_argument("--points", type=int, default=points, help="the number of frequencies")
    return parser.parse_args(arguments)


def db(values: np.ndarray) -> np.ndarray:
    return 20 * np.log10(np.abs(values))


def panels(
    title: str, rows: int, columns: int, height: float, **shared: str | bool
) -> tuple[Figure, np.ndarray]:
    figure = Figure(figsize=(10, height), dpi=90, layout="constrained")
    figure.suptitle(f"Simulated: {title}")
    grid = figure.subplots(rows, columns, squeeze=False, **shared)
    for axes in grid.flat:
        axes.tick_params(labelsize=8)
    return figure, grid


def overlay(
    grid: np.ndarray, f: np.ndarray, curves: Iterable[tuple[str, np.ndarray]], **style: object
) -> None:
    """Add one (title, values) to each panel in turn."""
    for axes, (title, values) in zip(grid.flat, curves, strict=True):
        axes.plot(f / 1e9, values, **style)
        axes.set_title(title, size=9)
    for axes in grid[-1]:
        axes.set_xlabel("GHz")


def save(figure: Figure, path: Path) -> None:
    """With one legend for all labelled curves, and a small palette, which keeps the file small."""
    curves = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        curves |= dict(zip(labels, handles, strict=True))
    figure.legend(
        curves.values(), curves, loc="outside lower center", ncols=len(curves), frameon=False, fontsize=8
    )
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    path.parent.mkdir(parents=True, exist_ok=True)
    image.quantize(48, Image.Quantize.FASTOCTREE).save(path, optimize=True)
