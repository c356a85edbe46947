"""An N-port from Touchstone files of its sub-arrays."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from skrf import Network

from ..processing.common.errors import InputError
from ..processing.common.files import FileName, matching_files, refuse_existing, refuse_input_as_output
from ..processing.common.input_limits import MAX_PORTS
from ..processing.common.quantities import parse_quantity
from ..processing.networks.grids import Real, common_grid, on_grid
from ..processing.networks.impedance import IDEAL_TERMINATIONS, Z0, Complex
from ..processing.networks.simulated_mark import is_simulated, mark_simulated
from ..processing.synthesis import Synthesis, synthesize
from ..processing.synthesis.result_file import uncertainty_path, write_result
from ..processing.touchstone import read_network
from ..processing.touchstone.port_names import Ports, format_ports, parse_ports, ports_from_names
from ..processing.touchstone.reader import read_with_reference
from ..reports.synthesis import synthesis_text

Termination = FileName | complex | Network

_FILE_WITH_PORTS = re.compile(r"(.+)[:=]([0-9, ]+)")
_RESISTANCE = re.compile(r"[0-9.]+\s*k?(?:ohms?|ω)", re.IGNORECASE)


@dataclass(frozen=True)
class FileSynthesis:
    """What `synthesize_files` made.

    Attributes:
        synthesis: The N-port with its uncertainty and flags.
        files: The file of each sub-array, by its device ports.
        out: The Touchstone file that was written, if any.
        warnings: Doubts about the input, as sentences.
    """

    synthesis: Synthesis
    files: dict[Ports, Path]
    out: Path | None
    warnings: tuple[str, ...] = ()

    @property
    def network(self) -> Network:
        """The N-port at 50 Ω."""
        return self.synthesis.network

    def summary(self) -> str:
        """The text that `manyport synthesize` prints: files, uncertainty, flags and warnings."""
        return synthesis_text(self.synthesis, self.files, self.warnings, self.out)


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
) -> FileSynthesis:
    """Build an N-port from Touchstone files of its sub-arrays, as `synthesize` does.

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

    Returns:
        The result, and the file that each sub-array came from.

    Raises:
        InputError: A file cannot be read, its ports are unclear, a port pair or a termination is missing,
            the frequencies differ, or `out` exists, is an input or has the wrong suffix.
    """
    named = _expand([files] if isinstance(files, str | os.PathLike) else files)
    paths = [path for path, _ in named]
    target = None if out is None else Path(out)
    if target:
        refuse_input_as_output(target, paths)
        refuse_existing(target, overwrite=overwrite)
    networks, references = zip(*map(read_with_reference, paths), strict=True)
    subarrays = _subarrays(named, networks, ports)
    count = max(map(max, subarrays))
    frequency = common_grid([str(path) for path in paths], networks, interpolate=interpolate)
    measured = {
        subarray: on_grid(network, frequency, interpolate=interpolate, name=str(path))
        for subarray, network, path in zip(subarrays, networks, paths, strict=True)
    }
    if isinstance(terminations, Mapping):
        rest = {} if other_terminations is None else dict.fromkeys(range(1, count + 1), other_terminations)
        given = rest | dict(terminations)
    else:
        given = dict.fromkeys(range(1, count + 1), terminations)
    loads = {port: _termination(value, frequency, interpolate) for port, value in given.items()}
    result = synthesize(measured, loads, method=method, noise=noise, refine_terminations=refine)
    inputs = [*networks, *(load for load in loads.values() if isinstance(load, Network))]
    mark_simulated(result.network, any(map(is_simulated, inputs)))
    matched = any(isinstance(value, str) and value.lower() == "match" for value in given.values())
    doubts = _other_reference(paths, references) if matched else ()
    made = FileSynthesis(result, dict(zip(subarrays, paths, strict=True)), target, doubts)
    if target:
        comments = [f"Synthesized by manyport: method {method}" + ", terminations refined" * refine]
        comments += [
            f"File for ports {format_ports(subarray)}: {path.name}" for subarray, path in made.files.items()
        ]
        comments += [f"Termination of port {port}: {_described(value)}" for port, value in given.items()]
        comments += [f"Flagged: {result.flagged.sum()} points; see {uncertainty_path(target).name}"]
        used = np.stack([load.s[:, 0, 0] for load in result.terminations.values()], axis=1)
        write_result(result, target, comments=comments, overwrite=overwrite, extra={"terminations": used})
    return made


def _expand(files: Sequence[FileName]) -> list[tuple[Path, Ports | None]]:
    """Each file with the ports that follow its name."""
    named: list[tuple[Path, Ports | None]] = []
    for file in (os.fspath(name) for name in files):
        ports = None
        if not os.path.exists(file) and (match := _FILE_WITH_PORTS.fullmatch(file)):
            file, ports = match[1], parse_ports(match[2])
        named += [(path, ports) for path in matching_files(file)]
    if not named:
        raise InputError("give at least one Touchstone file")
    return named


def _subarrays(
    named: Sequence[tuple[Path, Ports | None]],
    networks: Sequence[Network],
    ports: Sequence[Sequence[int]] | None,
) -> list[Ports]:
    given = {index: suffix for index, (_, suffix) in enumerate(named) if suffix}
    if ports:
        if given:
            raise InputError("give the ports either after the file names or with --ports, not both")
        if len(ports) != len(named):
            raise InputError(
                f"ports are given {len(ports)} time(s) for {len(named)} file(s); give them once for each"
            )
        given = dict(enumerate(map(tuple, ports)))
    if rest := [index for index in range(len(named)) if index not in given]:
        found = ports_from_names(
            [named[index][0] for index in rest], [networks[index].nports for index in rest]
        )
        given |= zip(rest, found, strict=True)
    holders: dict[Ports, Path] = {}
    for index, ((path, _), network) in enumerate(zip(named, networks, strict=True)):
        subarray = given[index]
        if not len(subarray) == len(set(subarray)) == network.nports or not all(
            1 <= port <= MAX_PORTS for port in subarray
        ):
            raise InputError(
                f"{path}: it needs {network.nports} different port(s) from 1 to {MAX_PORTS}, "
                f"not {format_ports(subarray)}"
            )
        if subarray in holders:
            raise InputError(
                f"{holders[subarray]} and {path} both hold ports {format_ports(subarray)}; give only one"
            )
        holders[subarray] = path
    return list(holders)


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
