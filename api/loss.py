"""Loss per inch from coupon files, and the look-up table of fixtures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from skrf import Network

from ..processing.common.errors import InputError
from ..processing.common.files import FileName
from ..processing.loss.analysis import PROBE_TOLERANCE_DB, LossAnalysis, analyze_coupons, parse_variables
from ..processing.loss.coupons import describe_length
from ..processing.loss.csv_file import read_known_loss, write_loss_csv
from ..processing.loss.entry import Part, TableEntry
from ..processing.loss.table_file import add_to_table, read_table
from ..processing.networks.inherited_doubts import inherited_doubts
from ..processing.networks.mixed_mode import Pairs, parse_pairs
from ..processing.networks.sweep_set import warn_of
from ..reports.loss import loss_text, write_loss_page
from .file_arguments import Quantity, check_outputs, files_with_lengths, quantity, read_named


@dataclass(frozen=True, eq=False)
class CouponLoss:
    """What `coupon_loss` found.

    Attributes:
        analysis: Every loss result, over frequency.
        files: The file of each coupon, by its length in metres.
        points: The indices into `analysis.frequency` that `summary` shows.
    """

    analysis: LossAnalysis
    files: dict[float, Path]
    points: list[int]

    def summary(self) -> str:
        """The text that `manyport loss analyze` prints: the files, and the results at `points`."""
        sources = [f"  {describe_length(length)}: {path}" for length, path in sorted(self.files.items())]
        return loss_text(self.analysis, self.points, sources)


def coupon_loss(
    files: Sequence[FileName],
    *,
    lengths: Sequence[Quantity] = (),
    pairs: Pairs | str | None = None,
    table: FileName | None = None,
    probe: str | None = None,
    variables: Mapping[str, Quantity] | None = None,
    check: bool = False,
    known: FileName | None = None,
    tolerance_db: float = PROBE_TOLERANCE_DB,
    band: Sequence[Quantity] | None = None,
    at: Sequence[Quantity] = (),
    csv: FileName | None = None,
    plot: FileName | None = None,
    overwrite: bool = False,
) -> CouponLoss:
    """Find a line's loss per inch from coupon files, as `analyze_coupons` does.

    Lengths and frequencies are numbers in metres and hertz, or text with a unit, such as "2in".

    Args:
        files: Touchstone files or wildcards. A length comes from `NAME=2in`, from `lengths`, or from the
            name.
        lengths: One for each file, in order.
        pairs: For differential coupons, the (plus, minus) ports at each end: `((1, 3), (2, 4))` or
            "1,3:2,4".
        table: The JSON file of a look-up table of fixtures.
        probe: The probe type in the table. It may be left out if the table has only one. Parts
            are cascaded by joining their names, as in "gssg+via".
        variables: Where to interpolate the table: numbers in SI units, or text such as "12 mil".
        check: Refuse input with which the probes cannot be checked. A failed check raises nothing: see the
            result's `analysis.check.passed`.
        known: The `csv` of an earlier result for the same line, to check the probes against.
        tolerance_db: That check's limit on the fixtures' loss.
        band: The lowest and the highest frequency to keep.
        at: The frequencies that the summary shows.
        csv: A .csv file to write, with every point.
        plot: An .html page of plots to write.
        overwrite: Replace outputs that exist already.

    Returns:
        The analysis, and a summary of it.

    Raises:
        InputError: A file cannot be read, a length is missing or repeated, `analyze_coupons` refuses the
            data, or an output exists, is an input or has the wrong suffix.
    """
    paths, coupons = _read_coupons(files, lengths)
    check_outputs([(csv, ".csv"), (plot, ".html")], [*paths.values(), table, known], overwrite)
    analysis = analyze_coupons(
        coupons,
        pairs=_pairs(pairs),
        table=table,
        probe=probe,
        variables=variables,
        known=None if known is None else read_known_loss(known),
        tolerance_db=tolerance_db,
        band=_band(band),
    )
    analysis = replace(analysis, warnings=(*inherited_doubts(coupons.values()), *analysis.warnings))
    if check and analysis.check is None:
        raise InputError("checking the probes needs a table, and the coupon's known loss or a second length")
    points = [analysis.nearest(quantity(hertz, "frequency")) for hertz in at] or analysis.usual_points()
    if csv is not None:
        write_loss_csv(analysis, csv, overwrite=overwrite)
    if plot is not None:
        write_loss_page(analysis, plot, points=points, overwrite=overwrite)
    return CouponLoss(analysis, paths, points)


def extend_loss_table(
    table: FileName,
    probe: str,
    variables: Mapping[str, Quantity],
    *,
    files: Sequence[FileName] = (),
    lengths: Sequence[Quantity] = (),
    fixture: FileName | Network | None = None,
    pairs: Pairs | str | None = None,
    curve: bool = False,
    band: Sequence[Quantity] | None = None,
    note: str = "",
    replace_existing: bool = False,
    part: Part = "whole",
    measured_with: str | None = None,
) -> TableEntry:
    """Add one entry to a look-up table, from coupons or from the S-parameters of one end.

    Args:
        table: The table's JSON file. It is created if there is none.
        probe: The name of the probe type, or of the launch.
        variables: What describes the stack-up: numbers in SI units, or text such as "12 mil".
        files: Coupons of two or more lengths, named as for `coupon_loss`.
        lengths: One for each file, in order: metres, or text with a unit.
        fixture: In place of `files`, one end as a file or a Network. Port 1, or the first pair, is at the
            probe.
        pairs: For differential data, the (plus, minus) ports at each end: `((1, 3), (2, 4))` or "1,3:2,4".
        curve: Store the coupons' fixture loss as a curve, in place of S-parameters.
        band: The coupons' lowest and highest frequency to keep: hertz, or text with a unit.
        note: Free text to keep with the entry.
        replace_existing: Retire an entry that has the same probe, mode and variables.
        part: What the entry holds: the "whole" fixture, the "probe" alone, or a "launch" (a pad, a via or
            both). A probe alone comes from `fixture`.
        measured_with: For a launch from coupons, the probe that measured them. The table must hold it as
            the part "probe", and it is taken off.

    Returns:
        The entry that was added.

    Raises:
        InputError: Both or neither of `files` and `fixture` are given, `fixture` comes with an option for
            coupons, `measured_with` is missing or has no use, the data cannot be used, or
            `add_to_table` refuses the entry.
    """
    if bool(files) == (fixture is not None):
        raise InputError("an entry comes either from coupons or from a fixture file")
    if fixture is None and part not in ("whole", "launch"):
        raise InputError(
            f"coupons give the part 'whole' or 'launch', not {part!r}; a probe needs a fixture file"
        )
    if (fixture is None and part == "launch") != (measured_with is not None):
        raise InputError(
            "a launch from coupons, and no other entry, needs the probe that it was measured with"
        )
    numbers = parse_variables(variables)
    if fixture is None:
        coupons = _read_coupons(files, lengths)[1]
        warn_of(inherited_doubts(coupons.values()))
        kind = "loss" if curve else "thru"
        entry = TableEntry.from_coupons(
            coupons, probe, numbers, pairs=_pairs(pairs), kind=kind, band=_band(band), note=note
        )
        if measured_with is not None:
            entry = read_table(table).launch_of(entry, measured_with)
    elif curve or band or lengths:
        raise InputError("a fixture file is stored whole: a curve, a band and lengths are for coupons")
    else:
        warn_of(inherited_doubts([one_end := read_named(fixture)]))
        entry = TableEntry.from_fixture(one_end, probe, numbers, pairs=_pairs(pairs), note=note, part=part)
    add_to_table(table, entry, replace_existing=replace_existing)
    return entry


def _read_coupons(
    files: Sequence[FileName], lengths: Sequence[Quantity]
) -> tuple[dict[float, Path], dict[float, Network]]:
    paths: dict[float, Path] = {}
    for path, length in files_with_lengths(files, lengths):
        if length in paths:
            raise InputError(
                f"{paths[length]} and {path} are both {describe_length(length)} long; give only one"
            )
        paths[length] = path
    return paths, {length: read_named(path) for length, path in paths.items()}


def _pairs(pairs: Pairs | str | None) -> Pairs | None:
    return parse_pairs(pairs) if isinstance(pairs, str) else pairs


def _band(band: Sequence[Quantity] | None) -> tuple[float, float] | None:
    if band is None:
        return None
    if len(band) != 2:
        raise InputError("a band is two frequencies, as in 100MHz:20GHz")
    return quantity(band[0], "frequency"), quantity(band[1], "frequency")
