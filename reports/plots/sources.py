"""A file as a picture needs it: its numbers, their uncertainty, and all that was said against them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from skrf import Network

from ...processing.common.doubts import collected_warnings, doubts_among, notes_among
from ...processing.common.errors import InputError
from ...processing.networks.balanced_mark import own_pairs
from ...processing.networks.grids import Real
from ...processing.networks.impedance import Z0, Complex
from ...processing.networks.reference import referred
from ...processing.networks.simulated_mark import is_simulated
from ...processing.networks.unmeasured import unmeasured_entries
from ...processing.screening.screened_file import ENDING, read_screened
from ...processing.synthesis.result_file import read_uncertainty, uncertainty_path
from ...processing.touchstone.reader import read_with_reference
from ...processing.uncertainty.statement import statement_lines
from ...sequences.limit_quantities import Parameter

# These sources of error are independent from one frequency to the next.
_NOISES = ("noise", "calibration noise")
_HEADER = re.compile(r"^[!\s]*(Doubt|Note|Verdict|Screened|Uncertainty [a-z ]+): *(.+?)\s*$", re.MULTILINE)
_NUDGE = 1e-9


@dataclass(frozen=True)
class Trace:
    """One parameter over frequency. Each array has shape (F,); the errors are rms, and None if unknown."""

    frequency: Real
    values: Complex
    uncertainty: Real | None
    noise: Real | None
    impedance: float


@dataclass(frozen=True)
class Source:
    """One file. `s`, `uncertainty` and `noise` are (F,N,N), `measured` is (N,N) and `flagged` (F,)."""

    name: str
    frequency: Real
    s: Complex
    impedance: float
    measured: NDArray[np.bool_]
    simulated: bool
    flagged: NDArray[np.bool_]
    doubts: list[str]
    notes: list[str]
    pairs: Sequence[Sequence[int]] = field(default_factory=tuple)
    uncertainty: Real | None = None
    noise: Real | None = None
    screened: bool = False
    """Whether the device may have more ports than `s`, of which nothing was measured."""

    @property
    def ports(self) -> int:
        return self.s.shape[-1]

    def has(self, parameter: Parameter) -> bool:
        """Whether all the entries that it needs were measured."""
        return all(
            max(row, column) <= self.ports and self.measured[row - 1, column - 1]
            for row, column in parameter.entries
        )

    def between(self, start: float, stop: float) -> "Source":
        """Only the frequencies from `start` to `stop`, in hertz."""
        inside = (self.frequency >= start * (1 - 1e-9)) & (self.frequency <= stop * (1 + 1e-9))
        if not inside.any():
            raise InputError(f"{self.name}: no frequency lies between start and stop")
        arrays = {name: getattr(self, name) for name in ("frequency", "s", "flagged", "uncertainty", "noise")}
        return replace(self, **{name: each[inside] for name, each in arrays.items() if each is not None})

    def trace(self, parameter: Parameter) -> Trace:
        """The parameter's values and errors.

        A file does not say how the errors of its entries are correlated, so they are added up at their
        worst. That is exact for one entry, and an upper bound for a mixed mode or a ratio.
        """
        values = parameter.trace(self.s).copy()
        if self.uncertainty is None:
            return Trace(self.frequency, values, None, None, self.impedance)
        total, noise = np.zeros((2, len(values)))
        for row, column in parameter.entries:
            entry, nudged = (slice(None), row - 1, column - 1), self.s.copy()
            nudged[entry] += _NUDGE
            slope = np.abs(parameter.trace(nudged) - values) / _NUDGE
            total += slope * self.uncertainty[entry]
            noise += 0 if self.noise is None else slope * self.noise[entry]
        return Trace(self.frequency, values, total, None if self.noise is None else noise, self.impedance)


def read_source(file: Path | Network, name: str) -> Source:
    """Read a file at its own reference impedance, with the uncertainty file beside it if there is one."""
    if isinstance(file, Network):
        return _of_network(file, file.z0, name, [])
    if file.is_dir():
        raise InputError(f"{file}: this is a folder; name its files, as in {file / 'results' / '*.s*p'}")
    if file.name.endswith(".uncertainty.npz"):
        raise InputError(f"{file}: name the Touchstone file beside it; its uncertainty is then drawn too")
    if file.name.endswith(ENDING):
        return _of_screened(file, name)
    with collected_warnings() as said:
        network, reference = read_with_reference(file)
    source = _of_network(network, reference, name, said)
    if not uncertainty_path(file).exists():
        if "see the uncertainty file" in (network.comments or ""):
            source.doubts.append("its uncertainty file is missing, so flagged points are not marked")
        return source
    try:
        return _with_uncertainty(source, file)
    except InputError as error:
        return replace(source, doubts=[*source.doubts, f"no uncertainty or flag is drawn: {error}"])


def _of_network(network: Network, reference: Complex, name: str, said: list[str]) -> Source:
    doubts, notes = _remarks(network.comments or "")
    first = reference.flat[0]
    uniform = bool(np.all(reference == first) and first.imag == 0)
    impedance = float(first.real) if uniform else Z0
    if not uniform:
        notes.append("its ports have other reference impedances, and are drawn referred to 50 Ω")
    elif impedance != Z0:
        notes.append(f"the reference impedance is {impedance:g} Ω")
    return Source(
        name,
        network.f,
        referred(network, impedance).s,
        impedance,
        ~unmeasured_entries(network),
        is_simulated(network),
        np.zeros(len(network.f), bool),
        [*doubts, *doubts_among(said)],
        [*notes, *notes_among(said)],
        own_pairs(network) or (),
    )


def _of_screened(file: Path, name: str) -> Source:
    """The file of a screened die does not tell its noise from its other errors."""
    found = read_screened(file)
    rows, columns = np.array(found.entries).T - 1
    ports = max(rows.max(), columns.max()) + 1
    s = np.zeros((len(found.frequency), ports, ports), complex)
    uncertainty, measured = np.zeros(s.shape), np.zeros((ports, ports), bool)
    s[:, rows, columns], uncertainty[:, rows, columns], measured[rows, columns] = (
        found.s,
        found.uncertainty,
        True,
    )
    doubts, notes = _remarks("\n".join(found.comments))
    return Source(
        name,
        found.frequency,
        s,
        found.impedance,
        measured,
        found.simulated,
        found.flagged,
        doubts,
        notes,
        uncertainty=uncertainty,
        screened=True,
    )


def _remarks(header: str) -> tuple[list[str], list[str]]:
    """The doubts and the notes in a result's header."""
    doubts, notes = [], []
    for label, text in _HEADER.findall(header):
        if label in ("Doubt", "Note"):
            (doubts if label == "Doubt" else notes).append(text)
        elif label != "Verdict":
            notes.append(f"{label}: {text}")
        elif not text.startswith("pass"):
            # A die that fails a limit was measured well.
            (notes if text.startswith("fail") else doubts).append(f"the verdict is {text}")
    return doubts, notes


def _with_uncertainty(source: Source, file: Path) -> Source:
    stored = read_uncertainty(file)
    if stored.uncertainty.shape != source.s.shape or not np.allclose(stored.frequency, source.frequency):
        raise InputError(f"{uncertainty_path(file).name} has other ports or frequencies")
    budget = stored.budget
    noise = np.sqrt(sum((budget[name] ** 2 for name in _NOISES if name in budget), np.zeros(source.s.shape)))
    known = not np.isnan(stored.uncertainty).all()
    return replace(
        source,
        simulated=source.simulated or stored.simulated,
        flagged=stored.flagged,
        notes=[*source.notes, *statement_lines(stored.assumed, stored.not_counted)],
        uncertainty=stored.uncertainty if known else None,
        noise=noise if known else None,
    )
