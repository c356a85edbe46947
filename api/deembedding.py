"""The contactor and two-line methods on files already measured."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal

import numpy as np
from skrf import Network

from ..processing.common.doubts import collected_warnings, doubts_among, labelled, notes_among
from ..processing.common.errors import InputError
from ..processing.common.files import FileName
from ..processing.common.quantities import format_frequency
from ..processing.deembedding.contactor import characterize_contactor
from ..processing.deembedding.two_line import TwoLineModel, extract_two_line, write_model_csv
from ..processing.networks.fixtures import open_termination, remove_at_ports
from ..processing.networks.grids import on_grid
from ..processing.networks.inherited_doubts import inherited_doubts
from ..processing.networks.simulated_mark import is_simulated
from ..processing.networks.sweep_set import derived_network, warn_of
from ..processing.networks.unmeasured import refuse_fillers
from ..processing.touchstone import write_network
from .file_arguments import Quantity, check_outputs, files_with_lengths, quantity, read_named

Source = FileName | Network


def contactor_from_files(
    direct: Sequence[Source],
    indirect: Sequence[Source],
    out: FileName | None = None,
    *,
    overwrite: bool = False,
) -> Network:
    """Find a contactor's pad from sweeps of calibration vias, as `characterize_contactor` does.

    Args:
        direct: One-port files or Networks of 3 to 32 vias, measured with the probe on the via.
        indirect: The same vias through the contactor, in the same order.
        out: A folder that gets `pad.s2p`, and `termination.s1p`, which is what an idle port sees.
        overwrite: Replace outputs that exist already.

    Returns:
        The pad at 50 Ω, with port 1 at the probe and port 2 at the via.

    Raises:
        InputError: A file cannot be read, the sweeps do not determine the pad, or an output exists or is an
            input.
    """
    vias, through_pad = list(map(read_named, direct)), list(map(read_named, indirect))
    with collected_warnings() as said:
        warn_of(inherited_doubts([*vias, *through_pad]))
        pad = characterize_contactor(vias, through_pad)
    warn_of(said)
    if out is not None:
        termination = derived_network(pad.f, open_termination(pad.s), "termination", is_simulated(pad))
        networks = {"pad.s2p": pad, "termination.s1p": termination}
        comments = [
            f"Contactor from {len(direct)} vias, by manyport. The pad has the probe at its first port.",
            *labelled(doubts_among(said), notes_among(said)),
        ]
        _write_networks(Path(out), networks, comments, [*direct, *indirect], overwrite)
    return pad


def two_line_from_files(
    short: FileName,
    long: FileName,
    out: FileName | None = None,
    *,
    lengths: Sequence[Quantity] = (),
    open_end: Source | None = None,
    open_line: Literal["short", "long"] = "short",
    lines: Sequence[Quantity] = (),
    overwrite: bool = False,
) -> TwoLineModel:
    """Find the pad and the line from two probed lines, as `extract_two_line` does.

    Lengths are numbers in metres, or text with a unit, such as "400um".

    Args:
        short: The shorter line's two-port file. Its length comes from `NAME=400um`, from `lengths`, or from
            the name.
        long: The longer line's file. The two are sorted by length, so their order does not matter.
        out: A folder that gets `pad.s2p`, `model.csv`, `termination.s1p` if there is an `open_end`, and
            `lines`.
        lengths: The lengths of `short` and `long` between their pads.
        open_end: A one-port file or Network of one of the lines, with no probe on its far pad.
        open_line: Which line that is, "short" or "long".
        lines: Lengths of bare lines to write into `out`, under names such as `line_600um.s2p`.
        overwrite: Replace outputs that exist already.

    Returns:
        The model of line and pad.

    Raises:
        InputError: A file cannot be read, a length is missing, `extract_two_line` refuses the data, or an
            output exists or is an input.
    """
    named = files_with_lengths([short, long], lengths)
    if len(named) != 2:
        raise InputError(f"the two-line method takes two files, not {len(named)}")
    paths, metres = zip(*sorted(named, key=lambda item: item[1]), strict=True)
    shorter, longer = map(read_named, paths)
    ended = None if open_end is None else read_named(open_end)
    with collected_warnings() as said:
        warn_of(inherited_doubts([shorter, longer] if ended is None else [shorter, longer, ended]))
        model = extract_two_line(shorter, longer, metres, open_end=ended, open_line=open_line)
    warn_of(said)
    if out is not None:
        networks = {"pad.s2p": model.pad()} | (
            {} if open_end is None else {"termination.s1p": model.open_pad()}
        )
        for length in (quantity(line, "length") for line in lines):
            networks[f"line_{length * 1e6:.9g}um.s2p"] = model.line(length)
        comments = [
            "Two-line model, by manyport. The pad has the probe at its first port.",
            model.describe_flags(),
            *labelled(doubts_among(said), notes_among(said)),
        ]
        table = Path(out) / "model.csv"
        check_outputs([(table, ".csv")], [], overwrite)
        _write_networks(Path(out), networks, comments, [*paths, open_end], overwrite)
        write_model_csv(model, table, overwrite=overwrite)
    return model


def remove_from_file(
    file: Source,
    fixtures: Sequence[tuple[Sequence[int] | None, Source]],
    out: FileName | None = None,
    *,
    interpolate: bool = False,
    overwrite: bool = False,
) -> Network:
    """Take pads, lines or other two-ports off an N-port.

    Args:
        file: The N-port, as a Touchstone file or a Network.
        fixtures: Items of (ports, two-port), the outermost first. Ports count from 1, and None means all. A
            two-port is a file or a Network with its port 1 towards the analyzer.
        out: The .sNp file to write.
        interpolate: Interpolate a two-port that lacks some of the N-port's frequencies. None is
            extrapolated.
        overwrite: Replace `out` if it exists.

    Returns:
        The N-port behind the two-ports, at 50 Ω.

    Raises:
        InputError: A file cannot be read, a port does not exist, a fixture is not a two-port, lacks
            frequencies or transmits nothing, or `out` exists, is an input or has the wrong suffix.
    """
    if not fixtures:
        raise InputError("name at least one two-port to remove")
    given = read_named(file)
    refuse_fillers(given.s, given.comments, given.name or "the N-port", "de-embedding")
    measured = on_grid(given, given.f)
    s, simulated, comments = measured.s, is_simulated(measured), []
    inputs = [given]
    for ports, source in fixtures:
        inputs.append(fixture := read_named(source))
        refuse_fillers(fixture.s, fixture.comments, fixture.name or "a fixture", "de-embedding")
        fixture = on_grid(fixture, measured.f, interpolate=interpolate)
        if fixture.nports != 2:
            raise InputError(f"{fixture.name}: this is a {fixture.nports}-port, where a 2-port is needed")
        for port in ports or ():
            if not 1 <= port <= measured.nports:
                raise InputError(f"{measured.name}: there is no port {port}; it has {measured.nports}")
        s = remove_at_ports(s, fixture.s, ports)
        if not (finite := np.isfinite(s).all(axis=(1, 2))).all():
            raise InputError(
                f"{fixture.name}: it passes nothing at {format_frequency(measured.f[finite.argmin()])}, "
                "so it cannot be removed there"
            )
        simulated |= is_simulated(fixture)
        comments.append(
            f"Removed by manyport at port(s) {','.join(map(str, ports or ['all']))}: {fixture.name}"
        )
        comments += re.findall(r"Flagged: .*", fixture.comments or "")
    warn_of(inherited := inherited_doubts(inputs))
    comments += labelled(inherited)
    result = derived_network(measured.f, s, measured.name or "", simulated)
    if out is not None:
        check_outputs([(out, f".s{result.nports}p")], [file, *(source for _, source in fixtures)], overwrite)
        write_network(result, out, comments=comments, overwrite=overwrite)
    return result


def _write_networks(
    folder: Path,
    networks: Mapping[str, Network],
    comments: list[str],
    inputs: Sequence[Source | None],
    overwrite: bool,
) -> None:
    check_outputs([(folder / name, Path(name).suffix) for name in networks], inputs, overwrite)
    for name, network in networks.items():
        write_network(network, folder / name, comments=comments, overwrite=overwrite)
