"""Compare two Touchstone files."""

from skrf import Network

from ..processing.common.files import FileName
from ..processing.comparison.compare import Comparison, compare_networks, write_comparison_csv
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
    """Absolute errors and FSV of two files or networks; `csv` and `plot` (HTML) are written if named."""
    check_outputs([(csv, ".csv"), (plot, ".html")], [a, b], overwrite)
    comparison = compare_networks(read_named(a), read_named(b), edition=edition)
    if csv is not None:
        write_comparison_csv(comparison, csv, overwrite=overwrite)
    if plot is not None:
        write_comparison_page(comparison, plot, overwrite=overwrite)
    return comparison
