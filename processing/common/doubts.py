"""Warnings about data, which are of two kinds.

A doubt says that the numbers may be wrong, so nothing that rests on them passes. A note is only worth
knowing. Every warning is a doubt unless `note` has marked it. The mark is part of the text, so it lasts
wherever the text is stored.
"""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_NOTE = " (only a note)"


class DataWarning(UserWarning):
    """The data can be processed, but does not look like what it was said to be."""


def note(text: str) -> str:
    """Mark a warning as one that casts no doubt on the numbers."""
    return text + _NOTE


def doubts_among(texts: Iterable[str]) -> tuple[str, ...]:
    """The warnings that are doubts, each once."""
    return tuple(dict.fromkeys(text for text in texts if not text.endswith(_NOTE)))


def notes_among(texts: Iterable[str]) -> tuple[str, ...]:
    """The warnings that are notes, each once and without its mark."""
    return tuple(dict.fromkeys(unmarked(text) for text in texts if text.endswith(_NOTE)))


def unmarked(text: str) -> str:
    """A warning without the mark of a note."""
    return text.removesuffix(_NOTE)


def labelled(doubts: Iterable[str], notes: Iterable[str] = ()) -> list[str]:
    """The lines for a file's header or the terminal."""
    return [*(f"Doubt: {text}" for text in doubts), *(f"Note: {text}" for text in notes)]


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Give a list that holds the text of each `DataWarning` of the block, once the block has ended."""
    texts: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        yield texts
    for each in caught:
        if issubclass(each.category, DataWarning):
            texts.append(str(each.message))
        else:
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
