"""An N-port from Touchstone files of its sub-arrays."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from skrf import Network

from ..processing.common.doubts import labelled
from ..processing.common.errors import InputError
from ..processing.common.files import FileName, refuse_existing, refuse_input_as_output
from ..processing.common.quantities import parse_quantity
from ..processing.networks.grids import Real, on_grid
from ..processing.networks.impedance import IDEAL_TERMINATIONS, Z0, Complex
from ..processing.networks.inherited_doubts import inherited_doubts
from ..processing.networks.simulated_mark import is_simulated, mark_simulated
from ..processing.synthesis import Synthesis, synthesize
from ..processing.synthesis.culprits import disagreements, identical
from ..processing.synthesis.partial import PartialSynthesis
from ..processing.synthesis.provenance import missing_entries_text, provenance_lines
from ..processing.synthesis.result_file import reciprocity_lines, uncertainty_path, write_result
from ..processing.synthesis.symmetry import Symmetry, Ties, parse_symmetry, tie_entries
from ..processing.touchstone import read_network
from ..processing.touchstone.port_names import Ports, format_ports
from ..reports.synthesis import synthesis_text
from .subarray_files import SubarrayFile, expand_names, join_directions, read_subarrays

Termination = FileName | complex | Network

_ONE_PATH = "One-path files: the uncertainty leaves out the mismatch of the port that only receives"
_RESISTANCE = re.compile(r"[0-9.]+\s*k?(?:ohms?|ω)", re.IGNORECASE)


@dataclass(frozen=True)
class FileSynthesis:
    """What `synthesize_files` made.

    Attributes:
        synthesis: The N-port with its uncertainty and flags.
        files: The file of each sub-array, by its device ports.
        out: The Touchstone file that was written, if any.
        warnings: Doubts about the input, as sentences.
        statements: What the result assumes, and which of its entries are copies or unknown, as sentences.
    """

    synthesis: Synthesis
    files: dict[Ports, Path]
    out: Path | None
    warnings: tuple[str, ...] = ()
    statements: tuple[str, ...] = ()

    @property
    def network(self) -> Network:
        """The N-port at 50 Ω."""
        return self.synthesis.network

    def summary(self) -> str:
        """The text that `manyport synthesize` prints: files, uncertainty, flags and warnings."""
        return synthesis_text(self.synthesis, self.files, self.warnings, self.out, self.statements)


def synthesize_files(
    files: FileName | Sequence[FileName],
    out: FileName | None = None,
    *,
    ports: Sequence[Sequence[int]] | None = None,
    terminations: Termination | Mapping[int, Termination] = "match",
    other_terminations: Termination | None = None,
    method: str = "weighted",
    refine: bool = False,
    noise: float | None = None,
    interpolate: bool = False,
    overwrite: bool = False,
    reciprocal: bool = False,
    symmetry: str | Sequence[str] = (),
    allow_missing: bool = False,
) -> FileSynthesis:
    """Build an N-port from Touchstone files of its sub-arrays, as `synthesize` does.

    The fillers in files of a one-path analyzer are not used, and forward and reversed files are joined.

    Args:
        files: Names or wildcards. A name may end in `:1,2` or `=1,2` to give its device ports.
        out: The .sNp file to write. The uncertainty goes beside it, in `NAME.uncertainty.npz`.
        ports: Each file's device ports, counted from 1, in order. By default they are read from the names.
        terminations: What idle ports saw: "match" (50 Ω), "open", "short", "75ohm", a one-port or its file,
            Γ as a number, or {port: any of these}.
        other_terminations: The termination of the ports that such a mapping does not name.
        method: "weighted", "renormalize" or "naive"; see `synthesize`.
        refine: Solve for the terminations too, starting from those given.
        noise: The rms of the complex error per measured entry. By default it is estimated from the misfit.
        interpolate: Bring differing grids onto the coarsest, within the range that all files cover.
        overwrite: Replace outputs that exist already.
        reciprocal: Sij = Sji is one unknown, so one direction of each pair is enough.
        symmetry: Ports that can change places without changing the device, such as "2-3" or "1-2,3-4", or
            several such texts. Entries that no file holds become copies of their images.
        allow_missing: Write entries that are still unknown as 0, with infinite uncertainty.

    Returns:
        The result, and the file that each sub-array came from.

    Raises:
        InputError: A file cannot be read, its ports are unclear, an entry or a termination is missing,
            the frequencies differ, or `out` exists, is an input or has the wrong suffix.
    """
    named = expand_names([files] if isinstance(files, str | os.PathLike) else files)
    paths = [path for path, _ in named]
    target = None if out is None else Path(out)
    if target:
        refuse_input_as_output(target, paths)
        refuse_existing(target, overwrite=overwrite)
    symmetries = [parse_symmetry(text) for text in ([symmetry] if isinstance(symmetry, str) else symmetry)]
    read = read_subarrays(named, ports, interpolate=interpolate)
    subarrays = join_directions(read)
    measured = {key: file.network for key, file in subarrays.items()}
    count, frequency = max(map(max, [*subarrays, *symmetries])), read[0].network.f
    if isinstance(terminations, Mapping):
        rest = {} if other_terminations is None else dict.fromkeys(range(1, count + 1), other_terminations)
        given = rest | dict(terminations)
    else:
        given = dict.fromkeys(range(1, count + 1), terminations)
    loads = {port: _termination(value, frequency, interpolate) for port, value in given.items()}
    statements = [_ONE_PATH] if not all(file.measured.all() for file in read) else []
    if (ties := _ties(subarrays, count, symmetries, reciprocal)) is None:
        result = synthesize(
            measured, loads, method=method, noise=noise, refine_terminations=refine, reciprocal=reciprocal
        )
    else:
        if ties.missing and not allow_missing:
            one_path = [file.name for file in subarrays.values() if not file.measured.all()]
            raise InputError(missing_entries_text(ties.missing, one_path, reciprocal=reciprocal))
        if refine or method != "weighted":
            raise InputError("with entries that were not measured, leave out --refine and --method")
        masks = {key: file.measured for key, file in subarrays.items()}
        result = PartialSynthesis(
            measured, masks, loads, ties, ports=count, noise=noise, reciprocal=reciprocal
        )
        statements += provenance_lines(ties, result.asymmetry)
    statements += reciprocity_lines(result)
    inputs = [*measured.values(), *(load for load in loads.values() if isinstance(load, Network))]
    mark_simulated(result.network, any(map(is_simulated, inputs)))
    matched = any(isinstance(value, str) and value.lower() == "match" for value in given.values())
    # A model of a symmetric device gives identical files too, but those agree with the rest.
    twins, contradicted = (
        list(identical((file.name, file.network) for file in read)),
        result.contradicted.any(),
    )
    statements += labelled((), () if contradicted else twins)
    doubts = (
        *inherited_doubts([*(file.network for file in read), *inputs[len(measured) :]]),
        *(twins if contradicted else ()),
        *disagreements(result, {key: file.name for key, file in subarrays.items()}),
        *(_other_reference(paths, [file.reference for file in read]) if matched else ()),
    )
    held = list(zip((file.ports for file in read), paths, strict=True))
    made = FileSynthesis(result, dict(held), target, doubts, tuple(statements))
    if target:
        comments = [f"Synthesized by manyport: method {method}" + ", terminations refined" * refine]
        comments += [*labelled(doubts), *statements]
        comments += [f"File for ports {format_ports(subarray)}: {path.name}" for subarray, path in held]
        comments += [f"Termination of port {port}: {_described(value)}" for port, value in given.items()]
        comments += [f"Flagged: {result.flagged.sum()} points; see {uncertainty_path(target).name}"]
        used = np.stack([load.s[:, 0, 0] for load in result.terminations.values()], axis=1)
        write_result(result, target, comments=comments, overwrite=overwrite, extra={"terminations": used})
    return made


def _ties(
    subarrays: Mapping[Ports, SubarrayFile], count: int, symmetries: Sequence[Symmetry], reciprocal: bool
) -> Ties | None:
    """What stands in for each entry that no file holds. None if the sub-arrays are whole and hold all."""
    measured = np.zeros((count, count), bool)
    for ports, file in subarrays.items():
        index = np.array(ports) - 1
        measured[np.ix_(index, index)] |= file.measured
    if measured.all() and all(file.measured.all() for file in subarrays.values()):
        return None
    return tie_entries(measured, symmetries, reciprocal=reciprocal)


def _other_reference(paths: Sequence[Path], references: Sequence[Complex]) -> tuple[str, ...]:
    """A file does not say whether its loads matched its own reference."""
    for path, reference in zip(paths, references, strict=True):
        if len(other := reference[np.abs(reference - Z0) > 0.01 * Z0]):
            ohms = f"{other[0].real:.4g}"
            return (
                f"{path} is referred to {ohms} ohm, but 'match' is a load of 50 ohm; "
                f"if the idle ports saw {ohms} ohm, give --terminations {ohms}ohm",
            )
    return ()


def _termination(value: Termination, frequency: Real, interpolate: bool) -> complex | Network:
    if isinstance(value, str) and value.lower() in IDEAL_TERMINATIONS:
        return IDEAL_TERMINATIONS[value.lower()]
    if not isinstance(value, str | os.PathLike | Network):
        return value
    if isinstance(value, str) and not os.path.exists(value):
        if _RESISTANCE.fullmatch(value):
            ohms = parse_quantity(value, "resistance")
            return (ohms - Z0) / (ohms + Z0)
        raise InputError(
            f"the termination {value!r} is not match, open or short, nor a resistance such as 75ohm, "
            "and there is no such file"
        )
    network = value if isinstance(value, Network) else read_network(value)
    name = _described(value)
    if network.nports != 1:
        raise InputError(f"{name}: a termination is a one-port, and this is a {network.nports}-port")
    return on_grid(network, frequency, interpolate=interpolate, name=name)


def _described(termination: Termination) -> str:
    return termination.name or "a network" if isinstance(termination, Network) else str(termination)
