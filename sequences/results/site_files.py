"""Which files a site gets: a Touchstone file, the entries that screening measured, or none."""

from pathlib import Path
from typing import Any

import numpy as np

from ...processing.screening.screened_file import MeasuredEntries, screened_path, write_screened
from ...processing.synthesis.result_file import uncertainty_path
from ..storage.journal import Journal
from ..storage.records import Judgement, SiteRecord
from .screened_result import Lenders, ScreenedResult, screened_result
from .site_pipeline import SitePipeline, SiteResult
from .state_limits import stored_result

AnyResult = SiteResult | ScreenedResult


def rebuilt_result(
    pipeline: SitePipeline, journal: Journal, record: SiteRecord, lenders: Lenders
) -> AnyResult:
    """A judged site's result, computed from its raw sweeps."""
    judgement = record.judgement
    assert judgement is not None
    if judgement.reference is None:
        return stored_result(pipeline, journal, record)
    log = journal.sweeps
    measurements = pipeline.measurements(log.by_id(judgement.sweeps))
    return screened_result(pipeline, measurements, lenders.get(record, judgement.reference, pipeline, log))


def files_of(record: SiteRecord, touchstone: Path) -> list[Path]:
    """The files that a written site has. `touchstone` is the path that its Touchstone file would have."""
    if record.screened:
        return [screened_path(touchstone)]
    return [touchstone, uncertainty_path(touchstone)] if record.has_touchstone else []


def write_site(
    pipeline: SitePipeline,
    path: Path,
    name: str,
    judgement: Judgement,
    result: AnyResult,
    *,
    always: bool = False,
) -> dict[str, Any]:
    """Write or replace a site's files, and return its figures. `path` is that of a Touchstone file.

    With `always`, a whole result is written even if the plan would not keep it.
    """
    whole = [path, uncertainty_path(path)]
    # A site that was measured again must not keep a file of the earlier measurement. Its sweeps stay.
    if isinstance(result, ScreenedResult):
        _remove(whole)
        write_screened(path, _entries(pipeline, name, judgement, result))
        return result.figures() | pipeline.carried
    _remove([screened_path(path)])
    if always or pipeline.plan.touchstone == "all" or judgement.verdict != "pass":
        return pipeline.write(path, name, judgement, result)
    _remove(whole)
    return result.figures() | pipeline.carried | {"file": "not kept"}


def _remove(paths: list[Path]) -> None:
    for path in paths:
        path.unlink(missing_ok=True)


def _entries(
    pipeline: SitePipeline, name: str, judgement: Judgement, result: ScreenedResult
) -> MeasuredEntries:
    measured = result.screened.measured
    method = (
        f"Screened: {measured.sum()} of {measured.size} entries, from {len(judgement.sweeps)} sub-arrays; "
        f"the idle ports are corrected for with the other entries of {result.lender.reference['site']}"
    )
    return MeasuredEntries(
        pipeline.frequency,
        [(int(row), int(column)) for row, column in np.argwhere(measured) + 1],
        result.screened.s[:, measured],
        result.uncertainty,
        result.flagged,
        pipeline.impedance,
        pipeline.simulated,
        [*pipeline.heading(name, judgement, result.margins, result.bias), method],
    )
