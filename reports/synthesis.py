"""A synthesis from files, as text for the terminal."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from ..processing.common.quantities import format_frequency
from ..processing.networks.grids import Real, describe_grid
from ..processing.networks.physicality import passivity, reciprocity
from ..processing.networks.simulated_mark import is_simulated
from ..processing.synthesis import Synthesis
from ..processing.synthesis.result_file import uncertainty_path
from ..processing.touchstone.port_names import Ports, format_ports
from ..processing.uncertainty.statement import OF_FILES, statement_lines

_FILES_LISTED = 10


def synthesis_text(
    result: Synthesis,
    files: Mapping[Ports, Path],
    warnings: Sequence[str],
    out: Path | None,
    statements: Sequence[str] = (),
) -> str:
    """The files that were read, how far the result can be trusted, and the file `out` if one was written."""
    return "\n".join(_lines(result, files, warnings, out, statements))


def _lines(
    result: Synthesis,
    files: Mapping[Ports, Path],
    warnings: Sequence[str],
    out: Path | None,
    statements: Sequence[str],
) -> Iterator[str]:
    network = result.network
    if is_simulated(network):
        yield "SIMULATED: at least one input comes from a simulation."
    yield (
        f"{network.nports}-port from {len(files)} file(s), {describe_grid(network.f)}, method {result.method}"
    )
    for ports, file in list(files.items())[:_FILES_LISTED]:
        yield f"  ports {format_ports(ports)}: {file}"
    if len(files) > _FILES_LISTED:
        yield f"  and {len(files) - _FILES_LISTED} more, which the result's header lists"
    if np.isnan(result.noise).all():
        yield "Uncertainty: unknown, since no entry was measured twice; state the noise to get it"
    else:
        yield f"Uncertainty: median {np.nanmedian(result.uncertainty):.2g}"
        yield from statement_lines((), OF_FILES)
    yield f"Flagged: {result.flagged.sum()} of {len(network.f)} points"
    if result.undetermined.any():
        yield f"  {_where(network.f, result.undetermined)} the data is too uncertain"
    if result.contradicted.any():
        yield (
            f"  {_where(network.f, result.contradicted)} the files disagree; "
            "check their ports and the terminations"
        )
    if result.nonreciprocal.any():
        yield f"  {_where(network.f, result.nonreciprocal)} the device is not reciprocal"
    yield from statements
    gain, asymmetry = passivity(network.s), reciprocity(network.s)
    yield f"Passivity: largest singular value {_peak(network.f, gain)}; at most 1 if passive"
    if not result.reciprocal:
        yield f"Reciprocity: largest |Sij - Sji| {_peak(network.f, asymmetry)}"
    yield from (f"Warning: {warning}" for warning in warnings)
    if out:
        yield f"Wrote {out} and {uncertainty_path(out).name}"


def _where(frequency: Real, points: np.ndarray) -> str:
    return f"at {describe_grid(frequency[points])}"


def _peak(frequency: Real, figure: Real) -> str:
    return f"{figure.max():.4g} at {format_frequency(frequency[figure.argmax()])}"
