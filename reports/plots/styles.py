"""Which colour, dashes and legend entry each curve gets. They are the same in every panel."""

from dataclasses import dataclass
from itertools import cycle

from .picture import Curve, Picture

_COLORS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#1c2430", "#8c564b"),
    *("#7b3fbf", "#9aa500", "#e6194b", "#008b8b", "#808080", "#000080", "#f781e0", "#4cd137"),
)
DASHES = ("solid", "dash", "dot", "dashdot")
FLAG_COLOR = "#b3261e"


@dataclass(frozen=True)
class Style:
    """Curves with the same `label` share one entry of the legend."""

    color: str
    dash: str
    label: str
    width: float = 1.5


def styles(picture: Picture) -> dict[tuple[str, str], Style]:
    """The style for each `key`."""
    keys = list(dict.fromkeys(key(curve) for panel in picture.panels for curve in panel.curves))
    files, parameters = (list(dict.fromkeys(names)) for names in zip(*keys, strict=True))
    if len(files) == 1:
        return {
            each: Style(_COLORS[n % len(_COLORS)], DASHES[n // len(_COLORS) % len(DASHES)], each[1])
            for n, each in enumerate(keys)
        }
    color = dict(zip(parameters, cycle(_COLORS)))
    if len(parameters) > 1 and len(files) <= len(DASHES):
        return {(f, p): Style(color[p], DASHES[files.index(f)], f"{p}, {f}") for f, p in keys}
    if len(files) <= len(_COLORS) and len(parameters) <= len(DASHES) and len(keys) <= 2 * len(_COLORS):
        return {
            (f, p): Style(_COLORS[files.index(f)], DASHES[parameters.index(p)], f"{p}, {f}") for f, p in keys
        }
    return {(f, p): Style(color[p], "solid", f"{p}, {len(files)} files", 0.6) for f, p in keys}


def key(curve: Curve) -> tuple[str, str]:
    """What tells a curve from the others of its panel."""
    return curve.file, curve.parameter
