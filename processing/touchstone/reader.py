"""Reading a Touchstone, CITI, MDIF or CSV file into a 50 Ω network."""

import re
from pathlib import Path

import numpy as np
from skrf import Network

from ..common.errors import InputError
from ..common.files import FileName
from ..common.input_limits import MAX_PORTS, MAX_TOUCHSTONE_BYTES
from ..common.text_files import read_text
from ..networks.grids import Real, make_network
from ..networks.impedance import Z0, Complex, from_immittances, renormalized
from ..networks.unmeasured import note_fillers, refuse_fillers
from .comments import apply_comments
from .formats import parse
from .records import ascending_rows, records
from .syntax import Contents, Options

_EXTENSION = re.compile(r"\.[syzhg]0*([1-9][0-9]*)p(?:\.txt)?$", re.IGNORECASE)
_WAVE_DEFINITION = re.compile(r"S-parameter uses the (power|pseudo|traveling) definition")
_MODE = re.compile(r"s([0-9]{1,3})|[dc]([0-9]{1,3}),([0-9]{1,3})")


def ports_in_extension(path: FileName) -> int | None:
    match = _EXTENSION.search(Path(path).name)
    return int(match[1]) if match else None


def read_network(path: FileName) -> Network:
    """Read a Touchstone 1 or 2 file, a CITI or MDIF file, or an analyzer's CSV export.

    Other parameters, other reference impedances and mixed-mode data are converted. Noise data is skipped.
    Unlike `skrf.Network(path)`, this never unpickles the file.

    Args:
        path: The file. Its content tells the format, and for Touchstone 1 its extension the ports.

    Returns:
        Single-ended S-parameters (F,N,N) at 50 Ω, with the file's comments, named after the file's stem.

    Raises:
        InputError: The file cannot be read, is malformed or is too large, or it needs converting and has
            entries that were never measured.

    Warns:
        DataWarning: A comment has changed how the numbers are read, as in a balanced export.
    """
    return read_with_reference(path)[0]


def read_model(path: FileName) -> Network:
    """`read_network` for a file that stands for a device, with a note if it has unmeasured entries."""
    network = read_network(path)
    note_fillers(network, str(path))
    return network


def read_raw_ratios(path: FileName) -> Network:
    """Read a file's numbers as they stand, whatever reference impedance it states.

    Raw ratios and switch terms are ratios of receiver readings. They have no reference impedance, and
    renormalizing them from the option line's R would falsify them.

    Args:
        path: A file that `read_network` reads.

    Returns:
        The numbers (F,N,N), in a Network that is labelled 50 Ω, with the file's comments and stem.

    Raises:
        InputError: The file cannot be read, or holds mixed-mode data or other parameters than S.
    """
    return read_as_written(path)[0]


def read_as_written(path: FileName) -> tuple[Network, Complex]:
    """The network of `read_raw_ratios`, and the reference impedances that the file states: (N,) or (F,N)."""
    contents, frequency, matrices, reference = _read(path)
    parameter = (contents.options or Options()).parameter
    if parameter != "s" or contents.mixed_mode:
        held = "mixed-mode data" if contents.mixed_mode else f"{parameter.upper()}-parameters"
        raise contents.error(None, f"the file holds {held}; save the single-ended S-parameters")
    return _network(contents, frequency, matrices), reference


def read_with_reference(path: FileName) -> tuple[Network, Complex]:
    """The network at 50 Ω, and the reference impedances that the file itself has: (N,) or (F,N)."""
    contents, frequency, matrices, reference = _read(path)
    with np.errstate(all="ignore"):
        try:
            s = _at_50_ohm(contents, matrices, reference)
        except np.linalg.LinAlgError:
            s = np.array(np.nan)
    return _network(contents, frequency, s), reference


def _read(path: FileName) -> tuple[Contents, Real, Complex, Complex]:
    """What the file says, its frequencies in Hz, its matrices as written and their reference impedances."""
    ports = ports_in_extension(path)
    if ports is not None and ports > MAX_PORTS:
        raise InputError(f"{path}: {ports:,} ports; the limit is {MAX_PORTS}")
    text = read_text(path, max_bytes=MAX_TOUCHSTONE_BYTES)
    contents = parse(text, str(path), ports)
    apply_comments(contents)
    table = records(contents, text)
    del text
    options = contents.options or Options()
    reference = _reference(contents, options, len(table))
    rows = ascending_rows(contents, table)
    if not np.array_equal(rows, np.arange(len(table))):
        table, reference = table[rows], reference[rows] if reference.ndim == 2 else reference
    # Rounding to 15 digits makes 4.1 GHz and 4100 MHz the same number.
    frequency = np.array([float(f"{hertz:.15g}") for hertz in table[:, 0] * options.unit])
    with np.errstate(all="ignore"):
        return contents, frequency, _matrices(contents, _complex(table, options.notation)), reference


def _network(contents: Contents, frequency: Real, s: Complex) -> Network:
    if not np.isfinite(s).all():
        raise contents.error(None, "the data has no finite S-parameters at 50 ohm; check the option line")
    network = make_network(frequency, s, name=Path(contents.name).stem)
    network.comments = "\n".join(contents.comments)
    return network


def _complex(table: Real, notation: str) -> Complex:
    first, second = table[:, 1::2], table[:, 2::2]
    if notation == "ri":
        return np.ascontiguousarray(table[:, 1:]).view(np.complex128)
    magnitude = 10 ** (first / 20) if notation == "db" else first
    return np.asarray(magnitude * np.exp(1j * np.radians(second)), dtype=np.complex128)


def _matrices(contents: Contents, entries: Complex) -> Complex:
    n = contents.ports or 0
    if contents.matrix != "full":
        rows, columns = np.tril_indices(n) if contents.matrix == "lower" else np.triu_indices(n)
        full = np.empty((len(entries), n, n), dtype=np.complex128)
        full[:, rows, columns] = full[:, columns, rows] = entries
        return full
    full = entries.reshape(-1, n, n)
    if n != 2 or contents.two_port_order == "12_21":
        return full
    if contents.version == 2 and contents.two_port_order is None and not np.array_equal(full, full.mT):
        raise contents.error(None, "[Two-Port Data Order] is missing, so S21 cannot be told from S12")
    return full.mT


def _at_50_ohm(contents: Contents, matrices: Complex, reference: Complex) -> Complex:
    options = contents.options or Options()
    if options.parameter != "s":
        if contents.mixed_mode:
            raise contents.error(None, "mixed-mode data can be read as S-parameters only")
        if options.parameter in "hg" and contents.ports != 2:
            raise contents.error(None, f"{options.parameter.upper()}-parameters exist for two-ports only")
        return from_immittances(matrices, options.parameter, reference if contents.version == 1 else 1.0)
    if contents.mixed_mode or np.any(reference != Z0):
        # A conversion mixes all entries, so it would spread a filler over the measured ones and hide it.
        refuse_fillers(
            matrices, "\n".join(contents.comments), contents.name, "converting to single-ended 50 ohm"
        )
    if contents.mixed_mode:
        modes = _mode_matrix(contents, reference)
        matrices = (modes.T @ matrices @ modes).astype(np.complex128)
    stated = _WAVE_DEFINITION.search("\n".join(contents.comments))
    default = contents.waves or ("traveling" if contents.solver_impedances else "power")
    return renormalized(matrices, reference, stated[1] if stated else default)


def _reference(contents: Contents, options: Options, points: int) -> Complex:
    """(N,), or (F,N) from a field solver's comments."""
    n = contents.ports or 0
    if blocks := contents.solver_impedances:
        if len(blocks) != points or {len(block) for block in blocks} not in ({2 * n}, {2 * n * n}):
            raise contents.error(
                None,
                f"the '! Port Impedance' comments do not give {n} impedances for each of {points} points",
            )
        z = np.array(blocks).view(np.complex128)
        if z.shape[1] != n:
            z = np.diagonal(z.reshape(-1, n, n), axis1=1, axis2=2)
    else:
        z = np.array(contents.reference or options.resistance, dtype=np.complex128)
        if len(z) != n and (contents.reference or len(z) != 1):
            raise contents.error(None, f"{len(z)} reference impedances for {n} ports")
        z = np.broadcast_to(z, n)
    if not np.all(np.isfinite(z) & (z.real > 0)):
        raise contents.error(None, "a reference impedance is not positive")
    return z


def _mode_matrix(contents: Contents, reference: Complex) -> Real:
    """M, whose rows give each mode's wave from the single-ended ones: S = Mᵀ S_mixed M."""
    n = contents.ports or 0
    wrong = contents.error(None, f"[Mixed-Mode Order] does not name each mode of the {n} ports once")
    modes = np.zeros((len(contents.mixed_mode), n))
    for row, word in zip(modes, contents.mixed_mode, strict=True):
        match = _MODE.fullmatch(word)
        ports = [int(number) - 1 for number in match.groups() if number] if match else []
        if not ports or min(ports) < 0 or max(ports) >= n:
            raise wrong
        if np.any(reference[..., ports[0]] != reference[..., ports[-1]]):
            raise contents.error(
                None, f"the ports of the pair {word.upper()} have different reference impedances"
            )
        row[ports] = {"s": [1.0], "d": [0.5**0.5, -(0.5**0.5)], "c": [0.5**0.5, 0.5**0.5]}[word[0]]
    if len(modes) != n or not np.allclose(modes @ modes.T, np.eye(n)):
        raise wrong
    return modes
