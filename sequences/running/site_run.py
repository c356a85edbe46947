"""Measuring one site until its contact can be trusted, or it is clear that it cannot."""

from concurrent.futures import Executor, Future
from dataclasses import dataclass, replace

import numpy as np
from skrf import Network

from ...processing.deembedding.leakage import leakage_between_subarrays
from ..decisions.card_contact import Accept, GiveUp, Land, Observation, Situation, decide
from ..decisions.outliers import HISTORY, alike, rms_difference, signature, unlike_history
from ..decisions.verdict_rules import among_other_dies, may_lend, under_doubts
from ..guidance.terminations import ADVICE, REPROCESS, other_terminations_explain
from ..planning.device import has_card
from ..planning.prompts import ports_text
from ..planning.steps import Landing
from ..results.screened_result import Lender, ScreenedResult, screened_result
from ..results.site_files import AnyResult
from ..results.site_pipeline import SitePipeline, SiteResult
from ..results.state_limits import with_steps
from ..storage.records import Reference, SiteRecord, StoredSweep, Verdict
from .tasks import RunContext, Task

Ports = tuple[int, ...]
_NO_CARD = Accept()


@dataclass(frozen=True)
class SiteAttempt:
    """One set of sub-arrays, full or screened, and the result that they give."""

    sweeps: list[StoredSweep]
    result: AnyResult
    disagreeing: list[Ports]
    """The sub-arrays that contradict the others, in any state."""
    later_states: tuple["SiteAttempt", ...] = ()
    """What the same landings gave in the device's other states."""

    @property
    def states(self) -> tuple["SiteAttempt", ...]:
        return (self, *self.later_states)

    @property
    def all_sweeps(self) -> list[StoredSweep]:
        return [stored for state in self.states for stored in state.sweeps]

    def same_as(self, other: "SiteAttempt", tolerance: float) -> bool:
        pairs = zip(self.states, other.states, strict=True)
        return all(_alike(first.result, second.result, tolerance) for first, second in pairs)

    @property
    def reference(self) -> Reference | None:
        """The die that it borrows from, if it is screened."""
        return self.result.lender.reference if isinstance(self.result, ScreenedResult) else None


def _alike(first: AnyResult, second: AnyResult, tolerance: float) -> bool:
    """Compare the entries that both have measured."""
    entries, undetermined = np.ones(first.network.s.shape[1:], bool), np.zeros(len(first.network), bool)
    for result in (first, second):
        if isinstance(result, ScreenedResult):
            entries &= result.screened.measured
        undetermined |= (result if isinstance(result, ScreenedResult) else result.synthesis).undetermined
    return alike(first.network.s[:, entries], second.network.s[:, entries], undetermined, tolerance)


@dataclass(frozen=True)
class SiteOutcome:
    attempt: SiteAttempt
    """The last attempt, whose result is the site's."""
    verdict: Verdict
    reason: str
    attempts: int
    card: Accept = _NO_CARD
    """What an accepted landing of a probe card means for later dies. With other probes it is empty."""
    warnings: tuple[str, ...] = ()
    """The doubts and notes about the calibration and the extractions that the result rests on."""
    later_states: tuple["SiteOutcome", ...] = ()


class SiteRun:
    """Lands on one site and sweeps it, as often as the contact rules ask for.

    The run of a device's first state leads: it sweeps every state at each landing, and judges them together.
    """

    def __init__(
        self,
        context: RunContext,
        record: SiteRecord,
        pipeline: SitePipeline,
        calibration: int | None,
        worker: Executor,
        *,
        leads: bool = True,
    ) -> None:
        self._context = context
        self._record = record
        self._pipeline = pipeline
        self._worker = worker
        self._options = context.program.plan.contact
        self._calibration = calibration
        self._lender: Future[Lender] | None = None
        self._landings = [record.site.landing(landing) for landing in context.program.device]
        self._task = Task(
            context, record.task, planned=True, calibration=calibration, series=record.round, site=record.site
        )
        self._latest: dict[Ports, tuple[StoredSweep, Future[Network]]] = {}
        self._unusual: list[int] = []
        self._states = [self]
        if leads:
            later = context.journal.sites.states_of(record)[1:]
            self._states += [
                SiteRun(context, each, pipeline, calibration, worker, leads=False) for each in later
            ]

    def measure(self) -> SiteOutcome:
        self._screen_with(self._find_lender())
        outcome = self._offered(self._land())
        pipeline = self._pipeline.with_warnings(self._leakage(outcome.attempt))
        outcomes = []
        for run, attempt in zip(self._states, outcome.attempt.states, strict=True):
            verdict, reason = outcome.verdict, outcome.reason
            if verdict != "contact" and outcome.attempt.later_states:
                unusual = run._unusual if outcome.card.unusual else ()
                verdict, reason = among_other_dies(*attempt.result.verdict(), unusual)
            verdict, reason = under_doubts(verdict, reason, pipeline.doubts)
            outcomes.append(replace(outcome, attempt=attempt, verdict=verdict, reason=reason))
        return replace(outcomes[0], warnings=pipeline.warnings, later_states=tuple(outcomes[1:]))

    def _leakage(self, attempt: SiteAttempt) -> list[str]:
        if not self._context.program.bench.switch or isinstance(attempt.result, ScreenedResult):
            return []
        measured = {ports: network.result().s for ports, (_, network) in self._latest.items()}
        return leakage_between_subarrays(measured, attempt.result.synthesis.differences)

    def _find_lender(self) -> Future[Lender] | None:
        """The reference die to screen this site with, or None if it is to be measured in full."""
        context, record, section = self._context, self._record, self._context.program.plan.screening
        if not (section and context.program.screening):
            return None
        sites = context.journal.sites
        if len(sites.signatures_before(record, section.first)) < section.first:
            return None
        latest = sites.latest_in_full(record, section.full_every - 1)
        if not (latest and latest.judgement and may_lend(latest.judgement, self._calibration)):
            return None
        reference = Reference(site=latest.site.name, sweeps=latest.judgement.sweeps)
        # Its uncertainty is costly, and is computed while the chuck moves.
        return self._worker.submit(
            context.lenders.get, record, reference, self._pipeline, context.journal.sweeps
        )

    def _screen_with(self, lender: Future[Lender] | None) -> None:
        """Screen from here on, or with None measure in full."""
        program = self._context.program
        self._lender, self._latest = lender, {}
        self._landings = list(map(self._record.site.landing, program.screening if lender else program.device))

    def _offered(self, outcome: SiteOutcome) -> SiteOutcome:
        """With screening, make a good site one that later sites are compared with and may borrow from."""
        if not self._context.program.screening:
            return outcome
        if not self._decides_on_card:
            outcome = replace(outcome, card=Accept(typical=outcome.verdict == "pass"))
        attempt = outcome.attempt
        if outcome.card.typical and isinstance(attempt.result, SiteResult):
            reference = Reference(site=self._record.site.name, sweeps=[each.id for each in attempt.sweeps])
            self._context.lenders.keep(self._record, reference, self._pipeline, attempt.result)
        return outcome

    @property
    def _decides_on_card(self) -> bool:
        return self._options.check and has_card(self._context.program.bench)

    def _land(self) -> SiteOutcome:
        if self._lender and not self._decides_on_card:
            attempt = self._attempt(self._landings)
            if _passes(attempt) and not self._unlike_history(attempt):
                return _accepted([attempt])
            self._screen_with(None)
        if not self._options.check:
            return _accepted([self._attempt(self._landings)])
        return self._on_card() if has_card(self._context.program.bench) else self._with_probes()

    def _attempt(self, landings: list[Landing], clean: str = "") -> SiteAttempt:
        """Each sweep is corrected while the next is taken; the synthesis runs while the chuck separates."""
        for landing in landings:
            self._task.take(landing, clean=clean, each=self._stream)
            for run in self._states[1:]:
                run._task.take(replace(landing, anew=frozenset()), in_place=True, each=run._stream)
            clean = ""
        attempts = [self._worker.submit(self._synthesize, list(run._latest.values())) for run in self._states]
        self._context.executor.separate()
        return _together(self._pipeline, [attempt.result() for attempt in attempts])

    def _stream(self, stored: StoredSweep) -> None:
        self._latest[stored.sweep.ports] = stored, self._worker.submit(self._pipeline.correct, stored)

    def _unlike_history(self, attempt: SiteAttempt) -> tuple[int, ...]:
        """The unusual ports. Each state is compared with the same state of earlier dies."""
        for run, state in zip(self._states, attempt.states, strict=True):
            history = self._context.journal.sites.signatures_before(run._record, HISTORY)
            run._unusual = unlike_history(signature(state.result.network.s), history, self._options.tolerance)
        return tuple(dict.fromkeys(port for run in self._states for port in run._unusual))

    def _synthesize(self, sweeps: list[tuple[StoredSweep, Future[Network]]]) -> SiteAttempt:
        measurements = {stored.sweep.ports: network.result() for stored, network in sweeps}
        if self._lender:
            screened = screened_result(self._pipeline, measurements, self._lender.result())
            return SiteAttempt([stored for stored, _ in sweeps], screened, [])
        result = self._pipeline.result(measurements)
        result.verdict()  # computes the costly flags now, while the chuck moves
        disagreeing = self._pipeline.disagreement(measurements, result) if self._options.check else []
        return SiteAttempt([stored for stored, _ in sweeps], result, disagreeing)

    def _with_probes(self) -> SiteOutcome:
        """Land again until the sub-arrays agree.

        Sub-arrays share entries, so a bad landing shows as one that contradicts the others. The first
        retry repeats only those. Later retries repeat all, and the last one cleans the tips first.
        """
        attempts, last = [self._attempt(self._landings)], self._options.attempts
        while (suspects := attempts[-1].disagreeing) and len(attempts) < last:
            if self._wrongly_terminated(attempts):
                return SiteOutcome(attempts[-1], "contact", ADVICE + REPROCESS, len(attempts))
            # Journals store this key, so its wording must not change.
            once = f"{self._task.name} round {self._record.round} look {len(attempts)}"
            self._context.emit("contact", f"{_disagreement_text(attempts[-1])}; landing again", once=once)
            landings = [
                each for each in self._landings if len(attempts) > 1 or each.sweeps[0].ports in suspects
            ]
            clean = "touchdowns keep disagreeing" if len(attempts) == last - 1 else ""
            attempts.append(self._attempt(landings, clean))
        if suspects:
            reason = f"{_disagreement_text(attempts[-1])}: a bad contact, or wrong terminations"
            return SiteOutcome(attempts[-1], "contact", reason, last)
        # The final sweeps agree with each other, so an earlier sweep that differs from them was bad.
        earlier = {
            stored.id: (stored, run._latest[stored.sweep.ports][1].result())
            for attempt in attempts[:-1]
            for run, state in zip(self._states, attempt.states, strict=True)
            for stored in state.sweeps
        }
        wrong = [
            number
            for number, (stored, final) in earlier.items()
            if rms_difference(self._pipeline.correct(stored).s, final.s) > self._options.tolerance
        ]
        self._context.journal.sweeps.reject(wrong, "a bad contact, which did not repeat")
        return _accepted(attempts)

    def _wrongly_terminated(self, attempts: list[SiteAttempt]) -> bool:
        latest = attempts[-1]
        return other_terminations_explain(
            self._pipeline,
            self._pipeline.measurements(latest.sweeps),
            suspects=len(latest.disagreeing),
            reproduced=len(attempts) > 1 and latest.same_as(attempts[-2], self._options.tolerance),
        )

    def _on_card(self) -> SiteOutcome:
        """Land the card until `decide` accepts a landing or gives up."""
        history = self._context.journal.sites.signatures_before(self._record, HISTORY)
        situation, tolerance = self._situation(len(history)), self._options.tolerance
        attempts: list[SiteAttempt] = []
        seen: list[Observation] = []
        while isinstance(decision := self._decide(attempts, seen, situation), Land):
            attempt = self._attempt(self._landings, decision.clean)
            failures = [margin for state in attempt.states for margin in state.result.failures]
            seen.append(
                Observation(
                    request=decision,
                    consistent=not attempt.disagreeing,
                    unusual=self._unlike_history(attempt),
                    failing=frozenset(port for margin in failures for port in margin.test.ports),
                    same_as=tuple(i for i, other in enumerate(attempts) if other.same_as(attempt, tolerance)),
                )
            )
            attempts.append(attempt)
            if attempt.disagreeing and seen[-1].same_as and self._wrongly_terminated(attempts):
                return SiteOutcome(attempt, "contact", ADVICE, len(attempts))
        if isinstance(decision, GiveUp):
            last, count = attempts[-1], len(attempts)
            reason = _disagreement_text(last) if last.disagreeing else f"no two of {count} touchdowns agree"
            self._task.reject([stored for each in attempts for stored in each.all_sweeps], reason)
            return SiteOutcome(last, "contact", reason, count)
        for index, reason in decision.rejected:
            self._task.reject(attempts[index].all_sweeps, reason)
        return _accepted(attempts, decision)

    def _decide(
        self, attempts: list[SiteAttempt], seen: list[Observation], situation: Situation
    ) -> Land | Accept | GiveUp:
        """Screening sorts out bad contacts in few sweeps. Only then is a die that is odd measured in full."""
        decision = decide(seen, situation)
        if self._lender and isinstance(decision, Accept) and (decision.unusual or not _passes(attempts[-1])):
            self._screen_with(None)
            return Land(raised_limit=len(seen) + situation.max_landings)
        return decision

    def _situation(self, typical_dies: int) -> Situation:
        context, state = self._context, self._context.journal.state
        suspect = state.suspect
        return Situation(
            max_landings=self._options.attempts,
            typical_dies=typical_dies,
            can_clean=context.executor.can_clean,
            has_check_standard=bool(context.program.checks),
            suspect_ports=frozenset(suspect["ports"] if suspect else ()),
            odd_when_clean=frozenset(state.odd_when_clean),
        )


def _together(pipeline: SitePipeline, states: list[SiteAttempt]) -> SiteAttempt:
    """The attempts in each state as one, with the limits between states."""
    results = {
        str(each.result.bias.state): each.result for each in states if isinstance(each.result, SiteResult)
    }
    if not results:  # a screened site has no states
        return states[0]
    stepped = (with_steps(pipeline.plan, result, results) for result in results.values())
    first, *later = (replace(each, result=result) for each, result in zip(states, stepped, strict=True))
    disagreeing = list(dict.fromkeys(ports for each in states for ports in each.disagreeing))
    return replace(first, disagreeing=disagreeing, later_states=tuple(later))


def _passes(attempt: SiteAttempt) -> bool:
    return attempt.result.verdict()[0] == "pass"


def _accepted(attempts: list[SiteAttempt], card: Accept = _NO_CARD) -> SiteOutcome:
    verdict, reason = among_other_dies(*attempts[-1].result.verdict(), card.unusual)
    return SiteOutcome(attempts[-1], verdict, reason, len(attempts), card)


def _disagreement_text(attempt: SiteAttempt) -> str:
    named = "; ".join(ports_text(ports) for ports in attempt.disagreeing[:3])
    return f"the sub-array on {named} disagrees with the others"
