"""A result on disk: its Touchstone file, and beside it the uncertainty and the flags."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray
from skrf import Network

from ..common.errors import InputError
from ..common.files import FileName
from ..common.npz_file import read_archive, write_archive
from ..networks.simulated_mark import SIMULATED_MARK, is_simulated
from ..touchstone.writer import check_target, write_network
from ..uncertainty.statement import EARLIER_FORMAT, OF_FILES, statement_lines
from . import Synthesis

FORMAT_VERSION = 2
_KIND = "uncertainty"


@dataclass(frozen=True)
class StoredUncertainty:
    """The contents of an uncertainty file.

    Attributes:
        frequency: (F,) in hertz.
        uncertainty: (F,N,N) rms of each entry's complex error. It is infinite at singular points, and NaN
            if the noise was unknown.
        flagged: (F,) the points not to be trusted.
        simulated: Whether the result comes from simulated data.
        extra: The file's other arrays by name, such as "terminations" (F,N).
        budget: {source: (F,N,N) its share of `uncertainty`}; the squares add up to its square. A file of
            format 1 has only "noise", which includes any contact and termination errors that were stated.
        assumed: The tolerances that nobody stated, and for which typical values stand in, as phrases.
        not_counted: The errors that `uncertainty` leaves out, as phrases.
    """

    frequency: NDArray[np.float64]
    uncertainty: NDArray[np.float64]
    flagged: NDArray[np.bool_]
    simulated: bool
    extra: dict[str, NDArray[Any]]
    budget: dict[str, NDArray[np.floating]] = field(default_factory=dict)
    assumed: tuple[str, ...] = ()
    not_counted: tuple[str, ...] = ()


@dataclass(frozen=True)
class Shares:
    """A total uncertainty (F,N,N), its shares by source, and the phrases that must go with it."""

    uncertainty: Any
    shares: Mapping[str, Any]
    assumed: Sequence[str] = ()
    not_counted: Sequence[str] = OF_FILES


class Result(Protocol):
    """An N-port with its uncertainty (F,N,N) and its flags (F,), such as a `Synthesis`."""

    @property
    def network(self) -> Network: ...
    @property
    def uncertainty(self) -> Any: ...
    @property
    def flagged(self) -> Any: ...


def uncertainty_path(path: FileName) -> Path:
    """`die.s4p` -> `die.uncertainty.npz`, which maps to itself."""
    path = Path(path)
    return path if path.suffix == ".npz" else path.with_suffix(".uncertainty.npz")


def reciprocity_lines(synthesis: Synthesis) -> list[str]:
    """The header's line on whether reciprocity was assumed, and whether the data refuted it."""
    if not synthesis.reciprocal:
        return []
    refuted = synthesis.nonreciprocal.sum()
    but = f", but the data refutes that at {refuted} points, which are flagged" if refuted else ""
    return [f"Reciprocity: Sij = Sji is assumed{but}"]


def write_result(
    synthesis: Result,
    path: FileName,
    *,
    comments: Iterable[str] = (),
    overwrite: bool = False,
    extra: Mapping[str, ArrayLike] | None = None,
    flagged: NDArray[np.bool_] | None = None,
    budget: Shares | None = None,
) -> None:
    """Write the uncertainty file, then the Touchstone file, so a result never lacks its flags.

    `flagged` replaces the synthesis's own flags, for a caller who knows of more doubtful points, and
    `budget` its own uncertainty. The header says what the uncertainty assumes and leaves out.
    """
    network, lines, beside = synthesis.network, list(comments), uncertainty_path(path)
    check_target(path, network.nports, overwrite=overwrite)
    if budget is None:
        own = synthesis.budget if isinstance(synthesis, Synthesis) else {"noise": synthesis.uncertainty}
        budget = Shares(synthesis.uncertainty, own)
    lines += statement_lines(budget.assumed, budget.not_counted)
    # A lone source is the total, and is not stored twice.
    shares = list(budget.shares.values()) if len(budget.shares) > 1 else []
    arrays = {
        **(extra or {}),
        "frequency": network.f,
        "uncertainty": budget.uncertainty,
        "sources": np.array(list(budget.shares), str),
        "budget": np.array(shares, np.float32),
        "assumed": np.array(budget.assumed, str),
        "not_counted": np.array(budget.not_counted, str),
        "flagged": synthesis.flagged if flagged is None else flagged,
        "simulated": is_simulated(network) or SIMULATED_MARK in lines,
    }
    write_archive(beside, _KIND, FORMAT_VERSION, arrays, overwrite=overwrite or _is_left_over(beside))
    write_network(network, path, comments=lines, overwrite=overwrite, reference=network.z0[0, 0].real)


def _is_left_over(beside: Path) -> bool:
    """Whether a crash between the two writes left this file without a result that it belongs to."""
    stem = beside.name.removesuffix(".uncertainty.npz")
    try:
        ports = read_uncertainty(beside).uncertainty.shape[-1]
    except InputError:
        return False
    return not any(beside.with_name(stem + ending).exists() for ending in (f".s{ports}p", f".S{ports}P"))


def read_uncertainty(path: FileName) -> StoredUncertainty:
    """Read the uncertainty and the flags that were saved beside a result.

    Args:
        path: The result, such as `die.s4p`, or its `die.uncertainty.npz`.

    Returns:
        The stored arrays.

    Raises:
        InputError: The uncertainty file is missing, damaged or of a newer format.
    """
    beside = uncertainty_path(path)
    arrays = read_archive(beside, _KIND, FORMAT_VERSION)
    try:
        frequency, uncertainty = arrays.pop("frequency"), arrays.pop("uncertainty")
        flagged, simulated = arrays.pop("flagged"), bool(arrays.pop("simulated"))
        if uncertainty.ndim != 3 or not frequency.shape == flagged.shape == uncertainty.shape[:1]:
            raise ValueError
        sources, assumed, not_counted = (
            tuple(map(str, arrays.pop(name, earlier)))
            for name, earlier in (("sources", ["noise"]), ("assumed", ()), ("not_counted", EARLIER_FORMAT))
        )
        shares = arrays.pop("budget", None)
        budget = dict(
            zip(sources, shares if shares is not None and shares.size else [uncertainty], strict=True)
        )
        if any(share.shape != uncertainty.shape for share in budget.values()):
            raise ValueError
    except (KeyError, ValueError, TypeError):
        raise InputError(f"{beside}: the uncertainty file is damaged") from None
    return StoredUncertainty(frequency, uncertainty, flagged, simulated, arrays, budget, assumed, not_counted)
