"""One site's result, computed again from its raw sweeps. A job holds all it needs, so it can run anywhere."""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from ..storage.records import SiteRecord, StoredSweep
from .limit_lines import bin_for
from .site_pipeline import SitePipeline


@dataclass(frozen=True)
class Job:
    record: SiteRecord
    pipeline: SitePipeline
    sweeps: list[StoredSweep]
    on_card: bool


def recompute(job: Job) -> tuple[SiteRecord, dict[str, bytes]]:
    """The site's new record, and its files by name."""
    record, pipeline = job.record, job.pipeline
    judgement = record.judgement
    assert judgement is not None, "only measured sites are recomputed"
    measurements = pipeline.measurements(job.sweeps)
    result = pipeline.result(measurements)
    verdict, reason = result.verdict()
    if pipeline.plan.contact.check and pipeline.disagreement(measurements, result):
        verdict, reason = "contact", "the sub-arrays disagree: a bad contact, or wrong terminations"
    # What only the bench could see stays: drift, a card's landing that never repeated, and other dies.
    seen_on_bench = ("drift", "contact" if job.on_card else None, "outlier" if verdict == "pass" else None)
    if judgement.verdict not in seen_on_bench:
        number = bin_for(pipeline.plan.bins, verdict, result.failures)
        judgement = replace(judgement, verdict=verdict, reason=reason, bin=number)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, f"{record.site.stem}.s{pipeline.plan.device.ports}p")
        figures = pipeline.write(path, record.site.name, judgement, result)
        files = {
            file.name: file.read_bytes()
            for file in sorted(Path(scratch).iterdir(), key=lambda file: file == path)
        }
    return replace(record, judgement=judgement, figures=figures), files
