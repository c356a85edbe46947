"""The uncertainty of one or many sites, from the figures that the journal keeps of each."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

from ...processing.uncertainty.statement import EARLIER_FORMAT, as_tolerance, budget_lines, statement_lines


@dataclass(frozen=True)
class RunUncertainty:
    """The worst figures of some sites, and all that must be said with them.

    Attributes:
        total: The largest uncertainty of an entry at a point that is not flagged; None if unknown.
        sources: {source: its largest share}. A site written in format 1 adds none.
        assumed: The typical values that stand in for tolerances that nobody stated.
        not_counted: The errors that the figures leave out.
    """

    total: float | None
    sources: dict[str, float]
    assumed: tuple[str, ...]
    not_counted: tuple[str, ...]

    @classmethod
    def of(cls, figures: Iterable[Mapping[str, Any]]) -> Self:
        """From the `figures` of sites whose results are written."""
        totals, sources, assumed, not_counted = [], {}, {}, {}
        for own in figures:
            totals += [] if own.get("uncertainty") is None else [own["uncertainty"]]
            for source, figure in own.get("budget", {}).items():
                sources[source] = max(figure, sources.get(source, 0.0))
            assumed |= dict.fromkeys(own.get("assumed", ()))
            not_counted |= dict.fromkeys(own.get("not_counted", EARLIER_FORMAT))
        return cls(max(totals, default=None), sources, tuple(assumed), tuple(not_counted))

    @property
    def tolerances(self) -> list[str]:
        """`assumed`, in the words for a reader."""
        return [as_tolerance(phrase) for phrase in self.assumed]

    def lines(self) -> Iterator[str]:
        """The total with its sources, what it assumes, and what it leaves out."""
        yield from (
            budget_lines(self.total, self.sources) if self.total is not None else ["Uncertainty: not known"]
        )
        yield from statement_lines(self.assumed, self.not_counted)
