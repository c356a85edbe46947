"""The measured entries of a screened die on disk. They are a list, so they cannot be taken for an N-port."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..common.errors import InputError
from ..common.files import FileName
from ..common.npz_file import read_archive, write_archive
from ..networks.grids import Real
from ..networks.impedance import Complex

FORMAT_VERSION = 1
ENDING = ".screened.npz"
_KIND = "screened entries"


@dataclass(frozen=True)
class MeasuredEntries:
    """The E entries that were measured of a screened die, at F frequencies.

    Attributes:
        frequency: (F,) in hertz.
        entries: Each as (receiving port, source port), counted from 1.
        s: (F,E) their values.
        uncertainty: (F,E) the rms of each complex error.
        flagged: (F,) the points not to be trusted.
        impedance: The reference impedance, in ohms.
        simulated: Whether they come from simulated data.
        comments: The lines that would head a Touchstone file: the site, its verdict, its doubts.
    """

    frequency: Real
    entries: list[tuple[int, int]]
    s: Complex
    uncertainty: Real
    flagged: NDArray[np.bool_]
    impedance: float
    simulated: bool
    comments: list[str]

    def trace(self, receive: int, source: int) -> Complex:
        """One entry over frequency.

        Args:
            receive: The receiving port, from 1.
            source: The source port, from 1.

        Returns:
            Its values, (F,).

        Raises:
            InputError: It was not measured.
        """
        if (receive, source) not in self.entries:
            raise InputError(f"S{receive}_{source} was not measured, because the site was screened")
        return self.s[:, self.entries.index((receive, source))]


def screened_path(path: FileName) -> Path:
    """`die.s4p` -> `die.screened.npz`, which maps to itself."""
    path = Path(path)
    return path if path.name.endswith(ENDING) else path.with_suffix(ENDING)


def write_screened(path: FileName, found: MeasuredEntries) -> None:
    """Write or replace the file. Single precision is 140 dB below each value, and halves the size."""
    single = {"s": found.s.astype(np.complex64), "uncertainty": found.uncertainty.astype(np.float32)}
    write_archive(screened_path(path), _KIND, FORMAT_VERSION, vars(found) | single, overwrite=True)


def read_screened(path: FileName) -> MeasuredEntries:
    """Read what was measured of a screened die.

    Args:
        path: The file, such as `results/die.screened.npz`.

    Returns:
        The entries, their values and their uncertainty.

    Raises:
        InputError: The file is missing, damaged or of a newer format.
    """
    arrays = read_archive(screened_path(path), _KIND, FORMAT_VERSION)
    try:
        found = MeasuredEntries(
            arrays["frequency"],
            [(int(receive), int(source)) for receive, source in arrays["entries"]],
            arrays["s"].astype(complex),
            arrays["uncertainty"].astype(float),
            arrays["flagged"],
            float(arrays["impedance"]),
            bool(arrays["simulated"]),
            [str(line) for line in arrays["comments"]],
        )
        if not found.s.shape == found.uncertainty.shape == (len(found.frequency), len(found.entries)):
            raise ValueError
    except (KeyError, ValueError, TypeError):
        raise InputError(f"{screened_path(path)}: the file is damaged") from None
    return found
