"""Calibrating from, and correcting, Touchstone files that were already measured."""

from collections.abc import Sequence
from pathlib import Path

from skrf import Network

from ..processing.calibration import Calibration, Node, load_calibration
from ..processing.common.errors import InputError
from ..processing.common.files import FileName, refuse_existing
from ..processing.touchstone import read_network, write_network
from ..sequences.calibration.from_files import solve_files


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
        doubtful, and `.conditions["verification"]` lists the error of each verification standard.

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
) -> Network:
    """Correct a Touchstone file of raw ratios.

    Args:
        calibration: A calibration, or the .npz file that one was saved to.
        raw: The Touchstone file. Each of its frequencies must be one of the calibration's.
        ports: The calibration's node that each port of the file was measured through, in the file's order.
        out: The Touchstone file to write the result to. By default nothing is written.
        overwrite: Replace `out` if it exists. The raw file is never replaced.

    Returns:
        The corrected S-parameters, on the frequencies of the raw file.

    Raises:
        InputError: A file cannot be read, the ports or frequencies do not fit the calibration, or `out`
            exists.
    """
    solved = calibration if isinstance(calibration, Calibration) else load_calibration(calibration)
    network = read_network(raw)
    network.name = str(raw)
    corrected = solved.apply(network, ports)
    corrected.name = Path(raw).stem
    if out is not None:
        if Path(out).exists() and Path(out).samefile(raw):
            raise InputError(f"{out}: raw data is never overwritten; write the corrected file elsewhere")
        paths = ", ".join(map(str, ports))
        comment = f"Corrected by manyport: {solved.method.upper()}, paths {paths}, from {Path(raw).name}"
        write_network(corrected, out, comments=[comment], overwrite=overwrite)
    return corrected
