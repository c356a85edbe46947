"""Calibrating from, and correcting, Touchstone files that were already measured."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from skrf import Network

from ..processing.calibration import Calibration, Node, load_calibration
from ..processing.calibration.one_path import ONE_PATH, join_reversed
from ..processing.calibration.raw_ratios import (
    SECOND_TIER,
    constant_ratios,
    measured_entry,
    require_measured,
    unmeasured_ratios,
    was_corrected,
    wholly_constant,
)
from ..processing.common.doubts import doubts_among, labelled, notes_among
from ..processing.common.errors import InputError
from ..processing.common.files import FileName, refuse_existing
from ..processing.deembedding.open_short_uncertainty import StatedNetwork
from ..processing.networks.grids import make_network, shared_points
from ..processing.networks.inherited_doubts import inherited_doubts
from ..processing.networks.reference import referred
from ..processing.networks.simulated_mark import is_simulated, mark_simulated
from ..processing.networks.sweep_set import warn_of
from ..processing.networks.unmeasured import NO_FILLERS, entry_names
from ..processing.self_calibration import determined
from ..processing.synthesis.result_file import Shares, write_result
from ..processing.touchstone import read_raw_ratios
from ..processing.uncertainty.statement import budget_lines, source_figures
from ..sequences.calibration.corrected_budget import corrected_budget
from ..sequences.calibration.from_files import solve_files
from ..sequences.calibration.system_impedance import system_impedance


def calibrate_files(
    spec_path: FileName, out: FileName | None = None, *, overwrite: bool = False
) -> Calibration:
    """Solve a calibration from standards that were already measured into Touchstone files.

    Args:
        spec_path: A YAML file that names the method, and each standard's raw file and definition.
            File names in it count from its own folder.
        out: The .npz file to save the calibration to. By default nothing is saved.
        overwrite: Replace `out` if it exists.

    Returns:
        The calibration, whose nodes are the port numbers in the YAML file. `.warnings` says what is
        doubtful, and `.conditions["verification"]` lists the error of each verification standard. `.errors`
        holds its uncertainty, and `.assumed` the typical tolerances in that.

    Raises:
        InputError: A file is missing or malformed, the raw files differ in their frequencies, a thru did
            not land, a verification standard is past its limit, or `out` exists. Nothing is saved then.
    """
    if out is not None:
        refuse_existing(Path(out), overwrite=overwrite)
    calibration = solve_files(spec_path)
    if out is not None:
        calibration.save(out, overwrite=overwrite)
    return calibration


def correct_file(
    calibration: Calibration | FileName,
    raw: FileName,
    ports: Sequence[Node],
    out: FileName | None = None,
    *,
    overwrite: bool = False,
    entry: str | None = None,
    reverse: FileName | None = None,
) -> Network:
    """Correct a Touchstone file of raw ratios.

    Args:
        calibration: A calibration, or the .npz file that one was saved to.
        raw: The Touchstone file. Each of its frequencies must be one of the calibration's.
        ports: The calibration's node that each port of the file was measured through, in the file's order.
        out: The Touchstone file to write the result to, with its uncertainty and budget beside it for
            `read_uncertainty`. By default nothing is written.
        overwrite: Replace `out` if it exists. The raw file is never replaced.
        entry: Correct only this reflection of the file, as in "S22", through one node. It may be left out
            if the file has only one measured reflection.
        reverse: For a one-path analyzer, the raw file of the device turned round.

    Returns:
        The corrected S-parameters, on the frequencies of the raw file and at the system's impedance.

    Raises:
        InputError: A file cannot be read, the ports or frequencies do not fit the calibration, an
            entry that is needed was never measured, or `out` exists.

    Warns:
        DataWarning: A raw file says that it is corrected already, or has a doubt in its header.
    """
    solved = calibration if isinstance(calibration, Calibration) else load_calibration(calibration)
    sweeps = [_read_raw(path, solved) for path in (raw, reverse) if path is not None]
    network, remarks, doubts = sweeps[0], [], inherited_doubts(sweeps)
    doubts += [
        f"{sweep.name} is corrected already, and the calibration is for raw ratios"
        for sweep in sweeps
        if was_corrected(sweep) and not solved.conditions.get(SECOND_TIER)
    ]
    if isinstance(ports, int | np.integer):
        ports = [int(ports)]
    if reverse is not None:
        if entry or not solved.conditions.get(ONE_PATH):
            raise InputError(f"{reverse}: a reversed sweep needs a one-path calibration, and no entry")
        if Path(reverse).exists() and Path(reverse).samefile(raw):
            remarks = labelled(["one sweep stands for both directions, so the device is taken as symmetric"])
        network = join_reversed(network, sweeps[1])
        remarks.append(f"Turned round: {Path(reverse).name}")
    elif entry or (len(ports) == 1 and network.nports > 1):
        network, used = _one_reflection(network, entry)
        remarks = [f"Only {used} of that file; any other port of the device is terminated as it was measured"]
    elif network.nports == len(ports):
        advice = (
            "give the sweep of the device turned round with --reverse, or name one path for one reflection"
            if solved.conditions.get(ONE_PATH)
            else "name one path to correct one reflection"
        )
        require_measured(raw, unmeasured_ratios(network), advice)
    impedance = system_impedance(None, solved)
    corrected = referred(solved.apply(network, ports), impedance)
    corrected.name = Path(raw).stem
    warn_of(doubts)
    if out is not None:
        if Path(out).exists() and any(Path(out).samefile(each) for each in (raw, reverse) if each):
            raise InputError(f"{out}: raw data is never overwritten; write the corrected file elsewhere")
        method = solved.method.upper() + (", one path" if solved.conditions.get(ONE_PATH) else "")
        budget, doubtful = corrected_budget(solved, corrected, ports), np.ones(len(solved.frequency), bool)
        doubtful[determined(solved)] = False
        flagged = doubtful[shared_points(solved.frequency, corrected.f)[0]]
        largest = source_figures({"total": budget.uncertainty}, ~flagged).get("total")
        comments = [
            f"Corrected by manyport: {method}, paths {', '.join(map(str, ports))}, from {Path(raw).name}",
            *remarks,
            *labelled(doubts_among([*solved.warnings, *doubts]), notes_among(solved.warnings)),
            *budget_lines(largest, source_figures(budget.shares, ~flagged)),
        ]
        result = StatedNetwork(corrected, budget.uncertainty, flagged)
        shares = Shares(budget.uncertainty, budget.shares, budget.assumed, budget.not_counted)
        write_result(result, out, comments=comments, overwrite=overwrite, budget=shares)
    return corrected


def _read_raw(path: FileName, calibration: Calibration) -> Network:
    network = read_raw_ratios(path)
    network.name = str(path)
    if wholly_constant(network) and not np.allclose(calibration.tracking, calibration.tracking[0]):
        raise InputError(
            f"{path}: it is the same at every frequency, which no raw sweep of this analyzer is, so it holds "
            f"no measurement; if that is meant, give it the comment line '! {NO_FILLERS}'"
        )
    return network


def _one_reflection(network: Network, entry: str | None) -> tuple[Network, str]:
    """The named reflection, or the only one that was measured, and its name."""
    if entry is None:
        measured = np.eye(network.nports, dtype=bool) & ~(
            unmeasured_ratios(network) | constant_ratios(network)
        )
        if measured.sum() != 1:
            raise InputError(
                f"{network.name}: it has {network.nports} port(s), and 1 path(s) are named; "
                "name a path for each port, or one reflection, as in --entry S11"
            )
        entry = entry_names(measured)
    row, column, values = measured_entry(network, entry, network.name)
    if row != column:
        raise InputError(f"{network.name}: {entry} is a transmission, which cannot be corrected alone")
    one_port = make_network(network.f, values, name=f"{network.name}, {entry}")
    return mark_simulated(one_port, is_simulated(network)), entry.upper()
