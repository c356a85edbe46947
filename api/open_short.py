"""Open and open-short de-embedding of files already measured."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from skrf import Network

from ..processing.common.doubts import doubts_among, labelled, notes_among
from ..processing.common.files import FileName
from ..processing.deembedding.open_short import remove_open_short
from ..processing.deembedding.open_short_uncertainty import (
    Dummies,
    StatedNetwork,
    dummy_with_noise,
    with_stored_uncertainty,
)
from ..processing.networks.grids import on_grid, shared_points
from ..processing.networks.inherited_doubts import inherited_doubts
from ..processing.networks.sweep_set import warn_of
from ..processing.synthesis.result import too_uncertain
from ..processing.synthesis.result_file import Shares, read_uncertainty, uncertainty_path, write_result
from ..processing.touchstone import write_network
from .file_arguments import check_outputs, read_named

Source = FileName | Network


def open_short_from_files(
    file: Source,
    open: Source,
    short: Source | None = None,
    out: FileName | None = None,
    *,
    interpolate: bool = False,
    overwrite: bool = False,
) -> Network:
    """Take pads, leads and the coupling between them off an N-port, as `remove_open_short` does.

    Args:
        file: The N-port as measured, as a Touchstone file or a Network.
        open: The open dummy, with the same ports.
        short: The short dummy. Without it, only the admittances are removed.
        out: The .sNp file to write. If `file` is at 50 Ω and has an uncertainty file, this gets one too,
            which includes the dummies' noise.
        interpolate: Interpolate a dummy that lacks some of the N-port's frequencies. None is extrapolated.
        overwrite: Replace `out` if it exists.

    Returns:
        The bare N-port at 50 Ω.

    Raises:
        InputError: A file cannot be read, `remove_open_short` refuses the data, or `out` exists, is an
            input or has the wrong suffix.

    Warns:
        DataWarning: As `remove_open_short` does, and for each doubt in an input's header.
    """
    sources = [source for source in (file, open, short) if source is not None]
    given = [read_named(source) for source in sources]
    check_outputs([(out, f".s{given[0].nports}p")], sources, overwrite)
    device, *dummies = (on_grid(each, given[0].f, interpolate=interpolate) for each in given)
    result = remove_open_short(device, *dummies)
    warn_of(inherited := inherited_doubts(given))
    if out is None:
        return result
    stated = [
        None
        if isinstance(source, Network) or np.any(raw.z0 != 50)
        else with_stored_uncertainty(each, Path(source))
        for source, raw, each in zip(sources, given, (device, *dummies), strict=True)
    ]
    noisy = [known or dummy_with_noise(each) for known, each in zip(stated[1:], dummies, strict=True)]
    labels = [f"{each.name} ({role} dummy)" for each, role in zip(dummies, ("open", "short"), strict=False)]
    used = Dummies.checked(noisy[0], None if short is None else noisy[1], labels)
    said = used.parasitics.warnings
    comments = [
        f"De-embedding: {used.method}, by manyport, with {' and '.join(labels)}",
        *labelled([*inherited, *doubts_among(said)], notes_among(said)),
    ]
    if stated[0] is None:
        write_network(result, out, comments=comments, overwrite=overwrite)
        if overwrite:  # it would describe the result that was replaced
            uncertainty_path(out).unlink(missing_ok=True)
        return result
    with np.errstate(invalid="ignore"):
        rms = np.nan_to_num(np.sqrt(used.spread(stated[0])), nan=np.inf, posinf=np.inf)
    flagged = stated[0].flagged | used.flagged | too_uncertain(result.s, rms)
    comments += [
        f"Flagged: {flagged.sum()} of {len(flagged)} points; see the uncertainty file",
        "Uncertainty: it includes the dummies' noise, and takes the errors of all entries as independent",
    ]
    budget = _shares(used, stated[0], Path(str(sources[0])), rms)
    write_result(
        StatedNetwork(result, rms, flagged), out, comments=comments, overwrite=overwrite, budget=budget
    )
    return result


def _shares(dummies: Dummies, device: StatedNetwork, path: Path, total: np.ndarray) -> Shares:
    """The device's stored budget behind the dummies, whose own errors count as de-embedding."""
    stored = read_uncertainty(path)
    points, _ = shared_points(stored.frequency, device.network.f)
    left, right = (np.abs(gain) ** 2 for gain in dummies.parasitics.responses(device.network.s).device)
    with np.errstate(invalid="ignore"):
        variances = {source: left @ share[points] ** 2 @ right for source, share in stored.budget.items()}
        own = dummies.spread(replace(device, uncertainty=np.zeros_like(device.uncertainty)))
        variances["de-embedding"] = variances.get("de-embedding", 0) + own
        shares = {
            source: np.nan_to_num(np.sqrt(v), nan=np.inf, posinf=np.inf) for source, v in variances.items()
        }
    return Shares(total, shares, stored.assumed, stored.not_counted)
