"""Storing a site's verdict, with what it means for the sites around it."""

import time
from collections.abc import Iterable
from pathlib import Path

from ...processing.calibration import Calibration, load_calibration
from ...processing.common.doubts import doubts_among
from ..calibration.validity import require_fits_plan
from ..calibration_methods.switch_terms import SHARED_BY_MODEL, saved_term_warnings
from ..decisions.outliers import signature
from ..decisions.verdict_rules import failed_streak, odd_streak, own_verdict, ports_awaiting_cleaning
from ..planning.cost import site_sweeps
from ..results.limit_lines import judged_under
from ..roles.analyzer import lacks_switch_terms
from ..storage.records import VERDICTS, Judgement, SiteRecord
from ..storage.run_state import Suspect
from ..storage.run_warnings import warnings_under
from .site_run import SiteOutcome
from .tasks import RunContext


def record_verdict(
    context: RunContext, record: SiteRecord, outcome: SiteOutcome, calibration: int | None
) -> int:
    """Store the verdict of each state, and return how many sites in a row have now been unusable.

    The caller must first wait for the result files that are being written, since a site may be reopened.
    """
    journal, state, executor = context.journal, context.journal.state, context.executor
    card, outcomes = outcome.card, (outcome, *outcome.later_states)
    # A doubt that all sites share says nothing of this landing, and its raw sweeps can be processed again.
    own = VERDICTS[max(VERDICTS.index(own_verdict(each.verdict, each.reason)[0]) for each in outcomes)]
    record_warnings(context, outcome.warnings, calibration=calibration or 0)
    with journal.transaction():
        reopen_suspect(context)
        typical = card.typical and not any(each.attempt.result.bias.failures for each in outcomes)
        for site, each in zip(journal.sites.states_of(record), outcomes, strict=True):
            result, sweeps = each.attempt.result, [stored.id for stored in each.attempt.sweeps]
            number = result.bin(context.program.plan.bins, each.verdict)
            journal.sites.judge(
                site.id,
                Judgement(
                    each.verdict,
                    number,
                    each.reason,
                    sweeps,
                    each.attempts,
                    calibration,
                    time.time(),
                    reference=each.attempt.reference,
                ),
            )
            if typical:
                journal.sites.add_signature(site, signature(result.network.s))
        if card.typical and card.unusual:
            # Later dies will be compared with this outlier, so first check that drift did not cause it.
            state.check_due = True
        reopened = dict(state.reopened_for)
        cleaned_for = set(reopened.pop(record.task, []))
        ports = ports_awaiting_cleaning(card.suspect_ports, cleaned_for, can_clean=executor.can_clean)
        state.suspect = Suspect(site=record.id, ports=ports, cleanings=executor.cleanings) if ports else None
        state.reopened_for = reopened
        state.odd_when_clean = sorted(card.odd_when_clean)
        state.odd_in_a_row = odd_streak(state.odd_in_a_row, own)
        state.failed_in_a_row = failed = failed_streak(state.failed_in_a_row, own)
        if context.program.screening:
            # How many sweeps a site takes is known only once it is judged.
            left = site_sweeps(context.program, journal.sites.count_open(), after=record.id)
            state.sweeps_total = context.sweeps_total = context.sweeps_done + left
    return failed


def record_warnings(context: RunContext, warnings: Iterable[str], *, calibration: int | None = None) -> None:
    """Attach doubts and notes to results, also to those that are judged and written already.

    Such results become due again, and `Outputs.catch_up` rewrites them. The caller must first wait for the
    result files that are being written.

    Args:
        context: The run.
        warnings: Sentences. Each is a doubt, unless `note` has marked it. One that is known is skipped.
        calibration: The number of the calibration whose results they concern, or 0 for the analyzer's own
            correction. By default they concern all results of the run.
    """
    journal, state = context.journal, context.journal.state
    known = {text for number, text in state.warnings if number in (None, calibration)}
    if not (new := [text for text in dict.fromkeys(warnings) if text not in known]):
        return
    with journal.transaction():
        state.warnings = [*state.warnings, *((calibration, text) for text in new)]
        for record in journal.sites:
            if (before := record.judgement) and calibration in (None, before.calibration or 0):
                doubts = doubts_among(warnings_under(journal, before.calibration))
                journal.sites.judge_again(record.id, judged_under(before, doubts, context.program.plan.bins))
    for text in new:
        context.emit("warning", text, once=text)


def record_saved_calibration(context: RunContext, saved: Calibration, replacement: Path | None) -> None:
    """Attach the warnings about how a saved calibration fits this run, if it is about to be adopted.

    `replacement` is its file, if it was given on resuming and not in the plan.
    """
    program, in_use = context.program, context.journal.state.calibration
    if replacement or in_use is None:
        plan, name = program.plan, str(replacement or program.plan.calibration.use)
        warnings = require_fits_plan(saved, name, plan, program.bench, program.paths, plan.settings.axis())
        record_warnings(context, warnings, calibration=(in_use or 0) + 1)


def record_missing_terms(context: RunContext) -> None:
    """Doubt the results of each calibration that an early run made without true switch terms."""
    state, session = context.journal.state, context.session
    if state.requires_switch_terms:
        return
    by_model = session.retry(lambda: lacks_switch_terms(session.vna, session.plan))
    for number in range(1, (state.calibration or 0) + 1):
        calibration = load_calibration(context.folder.calibration(number))
        doubts = list(saved_term_warnings(calibration))
        if by_model and not doubts and calibration.method != "solt":
            doubts = [
                f"{SHARED_BY_MODEL}, so the load match is uncorrected; calibrate again with method solt"
            ]
        record_warnings(context, doubts, calibration=number)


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
        context.emit("contact", f"measuring {record.site.name} again, with clean tips, for its final verdict")
