"""The uncertainty budget of a measured site, with the correlations that its file does not hold."""

from ..processing.budget import Budget
from ..processing.common.errors import InputError
from ..sequences.results.pipeline_cache import PipelineCache
from ..sequences.storage.records import SiteRecord
from ..sequences.storage.run import Run


def site_budget(run: Run, site: SiteRecord) -> Budget:
    """Compute a site's budget again from its stored sweeps, with the run's own plan and calibration.

    Args:
        run: From `open_run`.
        site: One of `run.sites()`.

    Returns:
        The budget. Its `uncertainty_of` gives the standard uncertainty of any real function of S.

    Raises:
        InputError: The site has not been measured, or a file of the run is missing or damaged.
    """
    if site.judgement is None:
        raise InputError(f"site {site.site.name} has not been measured, so it has no uncertainty")
    pipeline = PipelineCache(run.plan, run.bench, run.folder, run.journal).get(site.judgement.calibration)
    return pipeline.result(pipeline.measurements(run.journal.sweeps.by_id(site.judgement.sweeps))).budget
