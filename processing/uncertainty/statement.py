"""What must be said wherever an uncertainty is shown: what it assumes, and what it leaves out."""

import re
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ..networks.grids import Real
from .sources import SOURCES

EARLIER_FORMAT = (
    "the calibration's own error",
    "contact, switch and drift, unless the plan stated them",
    "de-embedding",
)
"""What the figures in a file of format 1 leave out."""
OF_FILES = ("the error of the calibration that the files were measured with",)
"""What a result from corrected files leaves out."""
_PHRASE = re.compile(r"(.*?)(\w+) (\d[\d.e+-]*(?: \w+)?)")


def as_tolerance(phrase: str) -> str:
    """A stored phrase such as "load r 0.15 ohm", worded so that nobody takes it for the load's value."""
    if not (found := _PHRASE.fullmatch(phrase)):
        return phrase
    part, key, amount = found.groups()
    if key == "noise":
        return f"{phrase} rms"
    # It goes into Touchstone headers, which are ASCII.
    return f"{part}{key.upper() if key in ('r', 'l', 'c', 'z0') else key} +/-{amount}"


def statement_lines(assumed: Iterable[str], not_counted: Iterable[str]) -> Iterator[str]:
    """Up to two lines, for a header or a terminal."""
    tolerances = map(as_tolerance, assumed)
    for label, phrases in (("assumes typical tolerances", tolerances), ("does not count", not_counted)):
        if text := "; ".join(phrases):
            yield f"Uncertainty {label}: {text}"


def budget_lines(total: float | None, figures: Mapping[str, float]) -> Iterator[str]:
    """The largest uncertainty of an entry and each source's, largest first, as a line; none if unknown."""
    if total is not None:
        ranked = sorted(figures.items(), key=lambda pair: -pair[1])
        sources = ", ".join(f"{source} {figure:.2g}" for source, figure in ranked if figure)
        yield f"Uncertainty: up to {total:.2g} where not flagged" + f" ({sources})" * bool(sources)


def in_order(shares: Mapping[str, Real]) -> dict[str, Real]:
    """The shares in the order in which budgets list them."""
    return {source: shares[source] for source in SOURCES if source in shares}


def source_figures(shares: Mapping[str, Real], trusted: np.ndarray) -> dict[str, float]:
    """Each source's largest share (F,N,N) at the points that are `trusted` (F,), if it has a finite one."""
    known = {source: share[trusted] for source, share in shares.items()}
    finite = {source: values[np.isfinite(values)] for source, values in known.items()}
    return {source: float(values.max()) for source, values in finite.items() if values.size}


def largest_source(figures: Mapping[str, float]) -> str | None:
    """The source with the largest figure, or None if there is none."""
    return max(figures, key=figures.__getitem__, default=None)
