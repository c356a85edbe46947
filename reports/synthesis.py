"""A synthesis from files, as text for the terminal."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from ..processing.common.quantities import format_frequency
from ..processing.networks.grids import Real, describe_grid
from ..processing.networks.physicality import passivity, reciprocity
from ..processing.networks.simulated_mark import is_simulated
from ..processing.synthesis import Synthesis
from ..processing.synthesis.partial import PartialSynthesis
from ..processing.synthesis.refinement import FAR_OFF
from ..processing.synthesis.result import FLAG_ABOVE, too_uncertain
from ..processing.synthesis.result_file import uncertainty_path
from ..processing.synthesis.symmetry import entry_name
from ..processing.touchstone.port_names import Ports, format_ports
from ..processing.uncertainty.statement import OF_FILES, statement_lines

_FILES_LISTED = 10
_REMEDIES = {
    "terminations": (
        "the files say too little about the loads, so measure those and give them with --terminations, "
        "without --refine"
    ),
    "noise": "the cause is noise, so measure with a narrower IF bandwidth, or with loads on the idle ports",
    "contact": "the contacts scatter, so measure with loads on the idle ports",
    "synthesis": "check any --symmetry or --reciprocal, and use the method weighted",
}
_MATCH_THEM = "measure with loads on the idle ports"
# These are keyed by whether some entries were never measured.
_LOST = {False: f"the device resonates with its terminations, so {_MATCH_THEM}", True: "measure it"}
_AMBIGUOUS = {
    False: f"refining moved a termination by more than {FAR_OFF:g}, so start nearer with --terminations",
    True: f"add the reversed files, or {_MATCH_THEM}",
}
_RESONANT = f"the device resonates so sharply that noise decides the result; {_MATCH_THEM}"
_ASYMMETRIC = (
    f"entries that --symmetry makes equal differ by more than {FLAG_ABOVE:g}; measure the copied ones"
)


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
        rms = result.uncertainty
        yield f"Uncertainty: median {np.nanmedian(rms):.2g}, largest {np.nanmax(rms):.2g}"
        yield from statement_lines((), OF_FILES)
    yield f"Flagged: {result.flagged.sum()} of {len(network.f)} points"
    for points, cause in _undetermined(result):
        yield f"  {_where(network.f, points)} {cause}"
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


def _undetermined(result: Synthesis) -> Iterator[tuple[np.ndarray, str]]:
    """Each reason why points are undetermined, with its remedy, and the points that it holds for."""
    s, rms, partial = result.network.s, result.uncertainty, isinstance(result, PartialSynthesis)
    lost = np.asarray(np.isinf(rms).any(axis=(1, 2)))
    if lost.any():
        _, row, column = np.argwhere(np.isinf(rms))[0]
        name = entry_name((int(row) + 1, int(column) + 1))
        yield lost, f"{name} cannot be found from these files; {_LOST[partial]}"
    if (above := too_uncertain(s, rms) & ~lost).any():
        yield above, _above_threshold(result, above)
    if result.ambiguous.any():
        yield result.ambiguous, f"another device may fit the files as well; {_AMBIGUOUS[partial]}"
    if (rest := result.undetermined & ~(lost | above | result.ambiguous)).any():
        yield rest, _ASYMMETRIC if partial else _RESONANT


def _above_threshold(result: Synthesis, points: np.ndarray) -> str:
    rms = result.uncertainty
    threshold = FLAG_ABOVE * np.maximum(np.abs(result.network.s), 1)
    beyond = np.where(points[:, None, None] & (rms > threshold), rms, 0)
    worst = point, row, column = np.unravel_index(beyond.argmax(), rms.shape)
    if result.contradicted[point]:
        remedy = "this comes from the disagreement of the files, so mend that first"
    else:
        remedy = _REMEDIES[max(result.budget, key=lambda source: result.budget[source][worst])]
    # With two digits, a figure just above the threshold would read as equal to it.
    digits = 2 if rms[worst] > 1.1 * threshold[worst] else 4
    return (
        f"{entry_name((int(row) + 1, int(column) + 1))} is uncertain by up to {rms[worst]:.{digits}g}, "
        f"above the threshold of {threshold[worst]:.{digits}g}; {remedy}"
    )


def _where(frequency: Real, points: np.ndarray) -> str:
    return f"at {describe_grid(frequency[points])}"


def _peak(frequency: Real, figure: Real) -> str:
    return f"{figure.max():.4g} at {format_frequency(frequency[figure.argmax()])}"
