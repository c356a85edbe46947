"""Measuring one site until its contact can be trusted, or it is clear that it cannot."""

from concurrent.futures import Executor, Future
from dataclasses import dataclass, replace

from skrf import Network

from ...processing.deembedding.leakage import leakage_between_subarrays
from ..decisions.card_contact import Accept, GiveUp, Land, Observation, Situation, decide
from ..decisions.outliers import HISTORY, alike, rms_difference, signature, unlike_history
from ..decisions.verdict_rules import among_other_dies, under_doubts
from ..planning.device import has_card
from ..planning.prompts import ports_text
from ..planning.steps import Landing
from ..results.site_pipeline import SitePipeline, SiteResult
from ..storage.records import SiteRecord, StoredSweep, Verdict
from .tasks import RunContext, Task

Ports = tuple[int, ...]
_NO_CARD = Accept()


@dataclass(frozen=True)
class SiteAttempt:
    """One full set of sub-arrays, and the result that they give."""

    sweeps: list[StoredSweep]
    result: SiteResult
    disagreeing: list[Ports]
    """The sub-arrays that contradict the others."""

    def same_as(self, other: "SiteAttempt", tolerance: float) -> bool:
        undetermined = self.result.synthesis.undetermined | other.result.synthesis.undetermined
        return alike(self.result.network.s, other.result.network.s, undetermined, tolerance)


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


class SiteRun:
    """Lands on one site and sweeps it, as often as the contact rules ask for."""

    def __init__(
        self,
        context: RunContext,
        record: SiteRecord,
        pipeline: SitePipeline,
        calibration: int | None,
        worker: Executor,
    ) -> None:
        self._context = context
        self._record = record
        self._pipeline = pipeline
        self._worker = worker
        self._options = context.program.plan.contact
        self._landings = [record.site.landing(landing) for landing in context.program.device]
        self._task = Task(context, record.task, planned=True, calibration=calibration, series=record.round)
        self._latest: dict[Ports, tuple[StoredSweep, Future[Network]]] = {}

    def measure(self) -> SiteOutcome:
        outcome = self._land()
        pipeline = self._pipeline.with_warnings(self._leakage(outcome.attempt))
        verdict, reason = under_doubts(outcome.verdict, outcome.reason, pipeline.doubts)
        return replace(outcome, verdict=verdict, reason=reason, warnings=pipeline.warnings)

    def _leakage(self, attempt: SiteAttempt) -> list[str]:
        if not self._context.program.bench.switch:
            return []
        measured = {ports: network.result().s for ports, (_, network) in self._latest.items()}
        return leakage_between_subarrays(measured, attempt.result.synthesis.differences)

    def _land(self) -> SiteOutcome:
        if not self._options.check:
            return _accepted([self._attempt(self._landings)])
        return self._on_card() if has_card(self._context.program.bench) else self._with_probes()

    def _attempt(self, landings: list[Landing], clean: str = "") -> SiteAttempt:
        """Each sweep is corrected while the next is taken; the synthesis runs while the chuck separates."""

        def stream(stored: StoredSweep) -> None:
            self._latest[stored.sweep.ports] = stored, self._worker.submit(self._pipeline.correct, stored)

        for landing in landings:
            self._task.take(landing, clean=clean, each=stream)
            clean = ""
        attempt = self._worker.submit(self._synthesize, list(self._latest.values()))
        self._context.executor.separate()
        return attempt.result()

    def _synthesize(self, sweeps: list[tuple[StoredSweep, Future[Network]]]) -> SiteAttempt:
        measurements = {stored.sweep.ports: network.result() for stored, network in sweeps}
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
            # Journals store this key, so its wording must not change.
            once = f"{self._task.name} round {self._record.round} look {len(attempts)}"
            self._context.emit("contact", f"{_disagreement_text(attempts[-1])}; landing again", once=once)
            landings = [
                each for each in self._landings if len(attempts) > 1 or each.sweeps[0].ports in suspects
            ]
            clean = "landings keep disagreeing" if len(attempts) == last - 1 else ""
            attempts.append(self._attempt(landings, clean))
        if suspects:
            reason = f"{_disagreement_text(attempts[-1])}: a bad contact, or wrong terminations"
            return SiteOutcome(attempts[-1], "contact", reason, last)
        # The final sweeps agree with each other, so an earlier sweep that differs from them was bad.
        earlier = {stored.id: stored for attempt in attempts[:-1] for stored in attempt.sweeps}
        wrong = [
            number
            for number, stored in earlier.items()
            if rms_difference(
                self._pipeline.correct(stored).s, self._latest[stored.sweep.ports][1].result().s
            )
            > self._options.tolerance
        ]
        self._context.journal.sweeps.reject(wrong, "a bad contact, which did not repeat")
        return _accepted(attempts)

    def _on_card(self) -> SiteOutcome:
        """Land the card until `decide` accepts a landing or gives up."""
        history = self._context.journal.sites.signatures_before(self._record, HISTORY)
        situation, tolerance = self._situation(len(history)), self._options.tolerance
        attempts: list[SiteAttempt] = []
        seen: list[Observation] = []
        while isinstance(decision := decide(seen, situation), Land):
            attempt = self._attempt(self._landings, decision.clean)
            result = attempt.result
            seen.append(
                Observation(
                    request=decision,
                    consistent=not attempt.disagreeing,
                    unusual=tuple(unlike_history(signature(result.network.s), history, tolerance)),
                    failing=frozenset(port for margin in result.failures for port in margin.test.ports),
                    same_as=tuple(i for i, other in enumerate(attempts) if other.same_as(attempt, tolerance)),
                )
            )
            attempts.append(attempt)
        if isinstance(decision, GiveUp):
            last, count = attempts[-1], len(attempts)
            reason = _disagreement_text(last) if last.disagreeing else f"no two of {count} landings agree"
            self._task.reject([stored for each in attempts for stored in each.sweeps], reason)
            return SiteOutcome(last, "contact", reason, count)
        for index, reason in decision.rejected:
            self._task.reject(attempts[index].sweeps, reason)
        return _accepted(attempts, decision)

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


def _accepted(attempts: list[SiteAttempt], card: Accept = _NO_CARD) -> SiteOutcome:
    verdict, reason = among_other_dies(*attempts[-1].result.verdict(), card.unusual)
    return SiteOutcome(attempts[-1], verdict, reason, len(attempts), card)


def _disagreement_text(attempt: SiteAttempt) -> str:
    named = "; ".join(ports_text(ports) for ports in attempt.disagreeing[:3])
    return f"the sub-array on {named} disagrees with the others"
