"""Storing a site's verdict, with what it means for the sites around it."""

import time

from ..decisions.outliers import signature
from ..decisions.verdict_rules import failed_streak, odd_streak, ports_awaiting_cleaning
from ..results.limit_lines import bin_for
from ..storage.records import Judgement, SiteRecord
from ..storage.run_state import Suspect
from .site_run import SiteOutcome
from .tasks import RunContext


def record_verdict(
    context: RunContext, record: SiteRecord, outcome: SiteOutcome, calibration: int | None
) -> int:
    """Store the verdict, and return how many sites in a row have now failed.

    The caller must first wait for the result files that are being written, since a site may be reopened.
    """
    journal, state, executor = context.journal, context.journal.state, context.executor
    verdict, result, card = outcome.verdict, outcome.attempt.result, outcome.card
    number = bin_for(context.program.plan.bins, verdict, result.failures)
    sweeps = [stored.id for stored in outcome.attempt.sweeps]
    with journal.transaction():
        reopen_suspect(context)
        journal.sites.judge(
            record.id,
            Judgement(verdict, number, outcome.reason, sweeps, outcome.attempts, calibration, time.time()),
        )
        if card.typical:
            journal.sites.add_signature(record, signature(result.network.s))
        if card.typical and card.unusual:
            # Later dies will be compared with this outlier, so first check that drift did not cause it.
            state.check_due = True
        reopened = dict(state.reopened_for)
        cleaned_for = set(reopened.pop(record.task, []))
        ports = ports_awaiting_cleaning(card.suspect_ports, cleaned_for, can_clean=executor.can_clean)
        state.suspect = Suspect(site=record.id, ports=ports, cleanings=executor.cleanings) if ports else None
        state.reopened_for = reopened
        state.odd_when_clean = sorted(card.odd_when_clean)
        state.odd_in_a_row = odd_streak(state.odd_in_a_row, verdict)
        state.failed_in_a_row = failed = failed_streak(state.failed_in_a_row, verdict)
    return failed


def reopen_suspect(context: RunContext) -> None:
    """If dirt may have made the last die odd and the tips were cleaned since, queue that die again."""
    journal, state = context.journal, context.journal.state
    suspect = state.suspect
    if suspect and context.executor.cleanings > suspect["cleanings"]:
        record = journal.sites.get(suspect["site"])
        with journal.transaction():
            journal.sites.reopen(record)
            state.reopened_for = {**state.reopened_for, record.task: suspect["ports"]}
            state.suspect = None
        context.emit("contact", f"measuring {record.site.name} again, with clean tips")
