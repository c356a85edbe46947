"""Loss per inch from coupon files, and the look-up table of fixtures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from skrf import Network

from ..processing.common.errors import InputError
from ..processing.common.files import FileName
from ..processing.loss.analysis import PROBE_TOLERANCE_DB, LossAnalysis, analyze_coupons, parse_variables
from ..processing.loss.coupons import describe_length
from ..processing.loss.csv_file import read_known_loss, write_loss_csv
from ..processing.loss.table import TableEntry
from ..processing.loss.table_file import add_to_table
from ..processing.networks.mixed_mode import Pairs, parse_pairs
from ..reports.loss import loss_text, write_loss_page
from .file_arguments import Quantity, check_outputs, files_with_lengths, quantity, read_named


@dataclass(frozen=True, eq=False)
class CouponLoss:
    """What `coupon_loss` found, from which file for each length, and the points that it tabulates."""

    analysis: LossAnalysis
    files: dict[float, Path]
    points: list[int]

    def summary(self) -> str:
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
    """`analyze_coupons` on files.

    Args:
        files: Names or wildcards. A length comes from `NAME=2in`, from `lengths`, or from the name.
        check: Refuse input with which the probes cannot be checked.
        known: The `csv` of an earlier result for the same line, to check the probes against.
        band: The lowest and the highest frequency to keep.
        at: The frequencies that the summary shows.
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
) -> TableEntry:
    """Add one entry, from coupon `files` of two or more lengths or from the `fixture` of one end.

    With `curve`, coupons give a loss curve in place of S-parameters.
    """
    if bool(files) == (fixture is not None):
        raise InputError("an entry comes either from coupons or from a fixture file")
    numbers = parse_variables(variables)
    if fixture is None:
        coupons = _read_coupons(files, lengths)[1]
        kind = "loss" if curve else "thru"
        entry = TableEntry.from_coupons(
            coupons, probe, numbers, pairs=_pairs(pairs), kind=kind, band=_band(band), note=note
        )
    elif curve or band or lengths:
        raise InputError("a fixture file is stored whole: a curve, a band and lengths are for coupons")
    else:
        entry = TableEntry.from_fixture(read_named(fixture), probe, numbers, pairs=_pairs(pairs), note=note)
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
