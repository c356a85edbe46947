"""Reading back the doubts and notes of a run."""

from ...processing.common.doubts import doubts_among, unmarked
from .journal import Journal


def warnings_under(journal: Journal, calibration: int | None, *, replaced: bool = False) -> tuple[str, ...]:
    """The stored warnings for the results of one calibration, which is None for the analyzer's own.

    If the calibration is `replaced` by another, only those that concern the whole run are left.
    """
    concerned = (None,) if replaced else (None, calibration or 0)
    return tuple(text for number, text in journal.state.warnings if number in concerned)


def doubts_and_notes(journal: Journal) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """All doubts about the run's results, and all its other warnings."""
    stored, current = journal.state.warnings, journal.state.calibration or 0
    in_force = {text for number, text in stored if number in (None, current)}
    doubts = doubts_among(
        text if text in in_force else f"calibration {number}: {text}" for number, text in stored
    )
    known = set(doubts_among(text for _, text in stored))
    said = (event.message for event in journal.events() if event.kind == "warning")
    return doubts, tuple(dict.fromkeys(unmarked(text) for text in said if text not in known))
