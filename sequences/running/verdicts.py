"""Storing a site's verdict, with what it means for the sites around it."""

import time

from ..results.limit_lines import bin_for
from ..storage.records import Judgement, SiteRecord
from .outliers import signature
from .site_run import SiteOutcome
from .tasks import RunContext


def record_verdict(
    context: RunContext, record: SiteRecord, outcome: SiteOutcome, calibration: int | None
) -> int:
    """Returns how many sites in a row have now failed. No result may be in the middle of being written."""
    journal, look, station = context.journal, outcome.look, context.executor
    number = bin_for(context.program.plan.bins, outcome.verdict, look.result.failures)
    sweeps = [stored.id for stored in look.sweeps]
    failed = journal.get("failed_in_a_row", 0) + 1 if outcome.verdict in ("fail", "contact") else 0
    with journal.transaction():
        reopen_suspect(context)
        reopened = journal.get("reopened_for", {})
        # Ports that are odd again after a cleaning are the die's own. Any other may be fresh dirt.
        cleaned_for = set(reopened.pop(record.task, []))
        may_be_dirt = station.can_clean and outcome.suspect_ports - cleaned_for
        ports = sorted(outcome.suspect_ports | cleaned_for)
        suspect = {"site": record.id, "ports": ports, "cleanings": station.cleanings}
        journal.sites.judge(
            record.id,
            Judgement(
                outcome.verdict, number, outcome.reason, sweeps, outcome.attempts, calibration, time.time()
            ),
        )
        if outcome.typical:
            journal.sites.add_signature(record, signature(look.result.network.s))
        if outcome.typical and look.unusual:
            # Before later dies are held against an outlier, the check standard must clear the bench.
            journal.set(check_due=True)
        journal.set(
            failed_in_a_row=failed,
            odd_in_a_row=0 if outcome.verdict == "pass" else journal.get("odd_in_a_row", 0) + 1,
            odd_when_clean=sorted(outcome.odd_when_clean),
            suspect=suspect if may_be_dirt else None,
            reopened_for=reopened,
        )
    return failed


def reopen_suspect(context: RunContext) -> None:
    """If the tips were cleaned since an odd die, it may have been dirt: that die is measured afresh."""
    journal = context.journal
    suspect = journal.get("suspect")
    if suspect and context.executor.cleanings > suspect["cleanings"]:
        record = journal.sites.get(suspect["site"])
        with journal.transaction():
            journal.sites.reopen(record)
            reopened = journal.get("reopened_for", {}) | {record.task: suspect["ports"]}
            journal.set(suspect=None, reopened_for=reopened)
        context.emit("contact", f"measuring {record.site.name} again, with clean tips")
