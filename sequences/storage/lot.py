"""Which lot and wafer a run measures, and who started it."""

import getpass
from contextlib import suppress
from dataclasses import asdict, dataclass

from ...processing.common.errors import InputError
from ...processing.common.files import csv_text
from ..planning.sites import file_stems

COLUMNS = ("lot", "wafer", "operator")
_LONGEST = 60


@dataclass(frozen=True)
class Lot:
    """The labels that go into every output of a run. Each is empty if it was not given.

    Attributes:
        lot: The lot's ID.
        wafer: The wafer's ID.
        operator: The name of the person who started the run.

    Raises:
        InputError: A label is too long, or is not one line of text.
    """

    lot: str = ""
    wafer: str = ""
    operator: str = ""

    def __post_init__(self) -> None:
        for key, text in asdict(self).items():
            if not isinstance(text, str) or not text.isprintable() or len(text) > _LONGEST:
                raise InputError(f"{key}: {text!r} is not one line of text of up to {_LONGEST} characters")

    @classmethod
    def given(cls, lot: str | int | None, wafer: str | int | None, operator: str | None) -> "Lot":
        """The labels as a user gives them. With a lot or a wafer, the operator defaults to the login name."""
        if operator is None and (lot, wafer) != (None, None):
            with suppress(OSError, KeyError, ImportError):  # an account need not have a name
                operator = getpass.getuser()[:_LONGEST]
        for key, text in (("lot", lot), ("wafer", wafer)):
            # A script whose variable is not set must not start a wafer that nobody can trace.
            if text is not None and not str(text).strip():
                raise InputError(f"{key}: the ID is empty")
        return cls(*("" if text is None else str(text).strip() for text in (lot, wafer, operator)))

    @property
    def labels(self) -> dict[str, str]:
        """The labels that are given, by their titles, such as "Lot"."""
        return {key.title(): text for key, text in asdict(self).items() if text}

    @property
    def lines(self) -> list[str]:
        """The same as lines for a file's header or the terminal."""
        return [f"{title}: {text}" for title, text in self.labels.items()]

    @property
    def cells(self) -> dict[str, str]:
        """The cells of `COLUMNS` in a CSV file."""
        return {key: csv_text(text) for key, text in asdict(self).items()}

    @property
    def folder_name(self) -> str:
        """A harmless name for the run's folder, such as "A123_07"."""
        return file_stems(["_".join(filter(None, (self.lot, self.wafer)))])[0]
