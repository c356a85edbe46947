"""Measuring one site until its contact can be trusted, or it is clear that it cannot."""

from concurrent.futures import Executor, Future
from dataclasses import dataclass, field, replace

from skrf import Network

from ..planning.device import has_card
from ..planning.prompts import ports_text
from ..planning.steps import Landing
from ..results.site_pipeline import SitePipeline, SiteResult
from ..storage.records import SiteRecord, StoredSweep, Verdict
from .outliers import ENOUGH_HISTORY, HISTORY, alike, rms_difference, signature, unlike_history
from .tasks import RunContext, Task

Ports = tuple[int, ...]
_PORTS_OF_ONE_TIP = 2
"""Its own, and the far end of a line."""


@dataclass
class SiteAttempt:
    """One full set of sub-arrays, and what it gives."""

    sweeps: list[StoredSweep]
    result: SiteResult
    disagreeing: list[Ports]
    unusual: list[int] = field(default_factory=list)

    @property
    def odd_ports(self) -> set[int]:
        """The ports that stand out, or else those of the limits that failed."""
        return set(self.unusual) or {port for margin in self.result.failures for port in margin.limit.ports}


@dataclass(frozen=True)
class SiteOutcome:
    look: SiteAttempt
    verdict: Verdict
    reason: str
    attempts: int
    typical: bool = False
    """Later dies are compared with it."""
    suspect_ports: frozenset[int] = frozenset()
    """Odd on landings that agree, but not yet with clean tips: a defect, or dirt."""
    odd_when_clean: frozenset[int] = frozenset()


class SiteRun:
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
        if not self._options.check:
            return self._accept(self._look(self._landings), 1)
        return self._on_card() if has_card(self._context.program.bench) else self._with_probes()

    def _look(self, landings: list[Landing], clean: str = "") -> SiteAttempt:
        """Each sweep is corrected while the next is taken; the synthesis runs while the chuck separates."""

        def stream(stored: StoredSweep) -> None:
            self._latest[stored.sweep.ports] = stored, self._worker.submit(self._pipeline.correct, stored)

        for landing in landings:
            self._task.take(landing, clean=clean, each=stream)
            clean = ""
        look = self._worker.submit(self._synthesize, list(self._latest.values()))
        self._context.executor.separate()
        return look.result()

    def _synthesize(self, sweeps: list[tuple[StoredSweep, Future[Network]]]) -> SiteAttempt:
        measurements = {stored.sweep.ports: network.result() for stored, network in sweeps}
        result = self._pipeline.result(measurements)
        result.verdict()  # the flags are costly, so they too are computed while the chuck moves
        disagreeing = self._pipeline.disagreement(measurements, result) if self._options.check else []
        return SiteAttempt([stored for stored, _ in sweeps], result, disagreeing)

    def _accept(self, look: SiteAttempt, attempts: int) -> SiteOutcome:
        verdict, reason = look.result.verdict()
        if verdict == "pass" and look.unusual:
            verdict, reason = "outlier", f"unlike the dies before it on {ports_text(look.unusual[:4])}"
        return SiteOutcome(look, verdict, reason, attempts)

    def _with_probes(self) -> SiteOutcome:
        """Repeated entries pin a bad landing to its sub-array. If that does not help, all land again."""
        looks, last = [self._look(self._landings)], self._options.attempts
        while (suspects := looks[-1].disagreeing) and len(looks) < last:
            once = f"{self._task.name} round {self._record.round} look {len(looks)}"
            self._context.emit("contact", f"{_disagreement_text(looks[-1])}; landing again", once=once)
            landings = [each for each in self._landings if len(looks) > 1 or each.sweeps[0].ports in suspects]
            looks.append(self._look(landings, "landings keep disagreeing" if len(looks) == last - 1 else ""))
        if suspects:
            reason = f"{_disagreement_text(looks[-1])}: a bad contact, or wrong terminations"
            return SiteOutcome(looks[-1], "contact", reason, last)
        # Only now is it known which side of each disagreement was wrong.
        earlier = {stored.id: stored for look in looks[:-1] for stored in look.sweeps}
        wrong = [
            number
            for number, stored in earlier.items()
            if rms_difference(
                self._pipeline.correct(stored).s, self._latest[stored.sweep.ports][1].result().s
            )
            > self._options.tolerance
        ]
        self._context.journal.sweeps.reject(wrong, "a bad contact, which did not repeat")
        return self._accept(looks[-1], len(looks))

    def _on_card(self) -> SiteOutcome:
        """One landing serves all sub-arrays, so a bad contact looks like a defect until it is repeated."""
        context, tolerance = self._context, self._options.tolerance
        history = context.journal.sites.signatures_before(self._record, HISTORY)
        settled = len(history) >= ENOUGH_HISTORY
        odd_before = set((context.journal.get("suspect") or {}).get("ports", ()))
        looks: list[SiteAttempt] = []
        clean, cleaned, last = "", False, self._options.attempts
        while len(looks) < last:
            look = self._look(self._landings, clean)
            cleaned, clean = cleaned or bool(clean and context.executor.can_clean), ""
            look.unusual = unlike_history(signature(look.result.network.s), history, tolerance)
            agreeing = [
                other
                for other in looks
                if not other.disagreeing and alike(other.result, look.result, tolerance)
            ]
            looks.append(look)
            if not look.disagreeing and (agreeing or (settled and not look.odd_ports)):
                maybe_dirt = sorted(look.odd_ports & odd_before) or ([] if settled else look.unusual)
                if maybe_dirt and context.executor.can_clean and not cleaned:
                    clean = f"{ports_text(maybe_dirt[:4])} may be dirty"
                    last = max(last, len(looks) + 2)
                else:
                    return self._settle(looks, agreeing, settled=settled, cleaned=cleaned)
            elif not history and len(looks) == 1:
                clean = "the first die sets the standard for the others"
            elif len(looks) == last - 1 and not cleaned:
                clean = "landings keep disagreeing"
        reason = (
            f"no two of {len(looks)} landings agree"
            if not looks[-1].disagreeing
            else _disagreement_text(looks[-1])
        )
        self._task.reject([stored for look in looks for stored in look.sweeps], reason)
        return SiteOutcome(looks[-1], "contact", reason, len(looks))

    def _settle(
        self, looks: list[SiteAttempt], agreeing: list[SiteAttempt], *, settled: bool, cleaned: bool
    ) -> SiteOutcome:
        *earlier, look = looks
        for number, other in enumerate(earlier, 1):
            if not any(other is each for each in agreeing):
                odd = f" on {ports_text(other.unusual[:1])}" if other.unusual else ""
                self._task.reject(
                    other.sweeps, f"landing {number} had a bad contact{odd}, which did not repeat"
                )
        if not settled:
            look.unusual = []
        odd = frozenset(look.odd_ports)
        when_clean = odd if cleaned else odd & set(self._context.journal.get("odd_when_clean", []))
        # A change of the wafer may become the norm; what one bad tip could explain never does.
        of_the_wafer = when_clean == odd and len(odd) > _PORTS_OF_ONE_TIP and self._context.program.checks
        return replace(
            self._accept(look, len(looks)),
            typical=not look.result.failures and bool(not odd or of_the_wafer),
            suspect_ports=odd - when_clean,
            odd_when_clean=when_clean,
        )


def _disagreement_text(look: SiteAttempt) -> str:
    named = "; ".join(ports_text(ports) for ports in look.disagreeing[:3])
    return f"the sub-array on {named} disagrees with the others"
