"""Making a run's files from its journal, without the bench: the loss table, and results that were deleted."""

from ...processing.common.files import atomic_file
from ...processing.loss.analysis import analyze_coupons
from ...processing.loss.csv_file import write_loss_csv
from ...processing.touchstone import read_network
from ..models.bench import Bench
from ..models.plan import Plan
from ..storage.folder import RunFolder
from ..storage.journal import Journal
from ..storage.records import SiteRecord
from ..storage.tables import write_tables
from .pipeline_cache import PipelineCache
from .screened_result import Lenders
from .site_files import files_of, rebuilt_result, write_site
from .stored_tests import lacks_tests, with_tests


def write_loss(plan: Plan, folder: RunFolder, journal: Journal) -> list[str]:
    """Write `loss.csv` from the coupons' results, if the plan asks for it. Returns the warnings."""
    loss = plan.loss
    trusted = [r for r in journal.sites if r.judgement and r.judgement.verdict not in ("contact", "drift")]
    if loss is None or not trusted:
        return []
    coupons = {
        record.site.length or 0.0: read_network(folder.result(record.site.stem, plan.device.ports))
        for record in trusted
    }
    analysis = analyze_coupons(
        coupons, pairs=loss.pairs, table=loss.table, probe=loss.probe, variables=loss.variables
    )
    write_loss_csv(
        analysis, folder.loss, overwrite=True, labels=journal.lot.cells if journal.lot.labels else None
    )
    return list(analysis.warnings)


def missing_results(plan: Plan, folder: RunFolder, journal: Journal) -> list[SiteRecord]:
    """The sites that the journal takes to be written, but of which a file is missing or empty."""

    def on_disk(record: SiteRecord) -> bool:
        path = folder.result(record.site.stem, plan.device.ports)
        return all(file.is_file() and file.stat().st_size for file in files_of(record, path))

    return [record for record in journal.sites if record.judgement and record.figures and not on_disk(record)]


def rebuild_missing(plan: Plan, bench: Bench, folder: RunFolder, journal: Journal) -> int:
    """Write again what the journal takes to be written, but is missing or empty on the disk.

    Returns:
        How many sites' results were written.
    """
    _restore_calibration(folder, journal.state.calibration)
    pipelines, missing = PipelineCache(plan, bench, folder, journal), missing_results(plan, folder, journal)
    lenders = Lenders()
    for record in missing:
        assert record.judgement is not None
        pipeline = pipelines.get(record.judgement.calibration)
        result = rebuilt_result(pipeline, journal, record, lenders)
        path = folder.result(record.site.stem, plan.device.ports)
        journal.sites.set_written(
            record.id, write_site(pipeline, path, record.site.name, record.judgement, result)
        )
    if journal.state.progress == "complete" and not folder.loss.exists():
        write_loss(plan, folder, journal)
    for record in journal.sites:
        if lacks_tests(plan, record):
            journal.sites.set_written(record.id, with_tests(plan, folder, record).figures)
    if missing or not (folder.summary.exists() and folder.tests.exists()):
        simulated = journal.state.simulated
        write_tables(
            folder.path, journal.sites, ports=plan.device.ports, simulated=simulated, lot=journal.lot
        )
    return len(missing)


def _restore_calibration(folder: RunFolder, number: int | None) -> None:
    """The calibration in use is stored twice, so either file can replace the other."""
    # A kill just after saving a new calibration leaves it as the latest, before the journal has adopted it.
    if number is None or folder.calibration(number + 1).exists():
        return
    numbered, latest = folder.calibration(number), folder.latest_calibration
    for source, target in ((numbered, latest), (latest, numbered)):
        if source.is_file() and not target.exists():
            with atomic_file(target) as file:
                file.write(source.read_bytes())
