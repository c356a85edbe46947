"""Compare two Touchstone files."""

from skrf import Network

from ..processing.common.files import FileName
from ..processing.comparison.compare import Comparison, compare_networks, write_comparison_csv
from ..processing.networks.inherited_doubts import inherited_doubts
from ..processing.networks.sweep_set import warn_of
from ..reports.comparison import write_comparison_page
from .file_arguments import check_outputs, read_named


def compare_files(
    a: FileName | Network,
    b: FileName | Network,
    *,
    edition: int = 2008,
    csv: FileName | None = None,
    plot: FileName | None = None,
    overwrite: bool = False,
) -> Comparison:
    """Find the absolute errors and the FSV between two files, as `compare_networks` does.

    Args:
        a: A Touchstone file or a Network.
        b: Another, with as many ports.
        edition: The FSV edition, 2008 or 2022.
        csv: A .csv file to write, with one row for each S-parameter.
        plot: An .html page of plots to write.
        overwrite: Replace outputs that exist already.

    Returns:
        The comparison.

    Raises:
        InputError: A file cannot be read, the two cannot be compared, or an output exists, is an input or
            has the wrong suffix.

    Warns:
        DataWarning: For each doubt in a file's header.
    """
    check_outputs([(csv, ".csv"), (plot, ".html")], [a, b], overwrite)
    first, second = read_named(a), read_named(b)
    comparison = compare_networks(first, second, edition=edition)
    warn_of(inherited_doubts([first, second]))
    if csv is not None:
        write_comparison_csv(comparison, csv, overwrite=overwrite)
    if plot is not None:
        write_comparison_page(comparison, plot, overwrite=overwrite)
    return comparison
