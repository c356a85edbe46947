"""The scaffold of every HTML page: one file that needs no network.

A page's template extends `page.html` and fills the blocks `style`, `content` and `script`. Its script
finds what was given as `data` in `DATA`, and can use these functions:

- `plot(id, traces, layout)` draws or redraws a Plotly figure in the house style;
- `plain(text)` keeps users' text from being read as Plotly's markup;
- `unpack(text)` is the inverse of `pack`.
"""

import base64
import json
import math
import os
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from numpy.typing import ArrayLike

from ..processing.common.files import atomic_file


def render_page(template: str, *, title: str, simulated: bool, data: Any = None, **context: Any) -> str:
    """The page as text. `data` may hold arrays; numbers that are not finite become null."""
    page = _environment().get_template(template)
    return page.render(
        title=title, simulated=simulated, data_json=_json(data), plotly_js=_plotly(), **context
    )


def write_page(html: str, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    with atomic_file(path, overwrite=overwrite) as file:
        file.write(html.encode("utf-8", errors="replace"))


def pack(values: ArrayLike) -> str:
    """Real numbers as base64 of 32-bit floats in row order: a third of their size as JSON."""
    return base64.b64encode(np.asarray(values, dtype="<f4").tobytes()).decode("ascii")


@cache
def _environment() -> Environment:
    return Environment(
        loader=PackageLoader(__package__ or ""),
        autoescape=True,
        auto_reload=False,  # installed templates do not change, so each is read only once
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


@cache
def _plotly() -> Markup:
    return Markup((files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8"))


def _json(data: Any) -> Markup:
    # Inside a script element, only "<" can begin anything that ends the element or changes its parsing.
    return Markup(json.dumps(_plain(data), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
