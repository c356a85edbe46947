"""Leading an operator through the steps of a run, and back.

To take a step back, its sweeps are withdrawn in the journal and the work is begun again. That retraces the
stored sweeps just as a resumed run does, so a crash at any moment leads to the same next step.
"""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import TypeVar

from ...instruments.dialogue import DONE, Prompt
from ...instruments.roles import Request
from ..planning.program import Program
from ..planning.steps import Landing, spoken
from ..results.site_pipeline import SitePipeline
from ..storage.journal import Journal
from ..storage.records import SiteRecord, StoredSweep
from ..storage.run_state import AS_IN_BENCH_FILE
from .numbering import Numbering
from .seat import Seat
from .site_watch import SiteWatch, suspicion_text
from .steps_taken import TakenStep, position_of, view_of, within_reach
from .wrong_connection import Suspicion

T = TypeVar("T")


class _Retrace(Exception):
    """Sweeps were withdrawn, so the work that rests on them must begin again."""


class Guide:
    """The operator as the rest of the run sees it. On a motorised bench it only passes requests on.

    Args:
        program: What the run does.
        journal: Its journal.
        seat: Whom to ask.
        at_rest: Brings the bench into a state in which a person may touch it, for the length of a question.
    """

    def __init__(
        self,
        program: Program,
        journal: Journal,
        seat: Seat,
        at_rest: Callable[[], AbstractContextManager[None]],
    ) -> None:
        self.emit: Callable[[str, str], None] = lambda kind, message: None
        self._program, self._journal, self._seat, self._at_rest = program, journal, seat, at_rest
        self._state = journal.state
        self._active = program.bench.prober.manual and seat.occupied
        self._numbering = Numbering(program, sum(journal.sites.verdicts().values())) if self._active else None
        self._steps: list[TakenStep] = []
        self._next: TakenStep | None = None
        self._unshown: TakenStep | None = None
        self._just_shown: TakenStep | None = None
        self._site: SiteRecord | None = None
        self._watch: SiteWatch | None = None
        self._cleared: set[int] = set()
        self._undoable = self._again = False

    def undoable(self, work: Callable[[], T], closing: str = "") -> T:
        """Do work whose steps the operator may take back. It must store nothing that rests on its sweeps.

        If `closing` names the work, the operator has a last chance to do so before this returns.
        """
        self._undoable = self._active
        try:
            while True:
                self._steps, self._next = [], None
                if self._watch:
                    self._watch.forget()
                try:
                    result = work()
                    self._close(closing)
                    return result
                except _Retrace:
                    continue
        finally:
            self._steps, self._next, self._unshown, self._undoable = [], None, None, False

    def on_site(self, work: Callable[[], T], record: SiteRecord, pipeline: SitePipeline) -> T:
        """As `undoable`, and each sweep is compared with the site's earlier ones."""
        self._site, self._watch = (
            record,
            SiteWatch(self._program.bench, pipeline) if self._active else None,
        )
        try:
            return self.undoable(work, f"'{record.site.name}'")
        finally:
            self._site = self._watch = None

    def approaching(self, landing: Landing, *, planned: bool, again: bool) -> None:
        """Note the landing that the next requests lead to."""
        self._next, self._again = self._step(landing, planned), again

    def taken(self, landing: Landing, sweeps: Sequence[StoredSweep], *, planned: bool, fresh: bool) -> None:
        """Note a landing's sweeps, measured or read back, and ask about them if they are doubted."""
        self._next = None
        if not self._undoable or not sweeps:
            return
        step, last = self._step(landing, planned), self._steps[-1] if self._steps else None
        if last and (last.landing.target, last.landing.contacts) == (landing.target, landing.contacts):
            step = last
        else:
            self._steps.append(step)
        step.sweeps += sweeps
        if fresh:
            self._unshown = step
        for stored in sweeps if self._watch else ():
            self._question(step, stored)

    def ask(self, request: Request) -> None:
        if not self._program.bench.prober.manual:
            self.emit("help", request.text)  # the operator of a motorised bench may be away
        self._show()
        steps = self._within_reach(remounting=request.mounts is not None)
        done = {DONE: "that is done" + "; take the sweep" * (request.contacts is not None)}
        self._follow(self._seat.instruct(request, self._prompt(self._numbered(request), done, steps)), steps)

    def _step(self, landing: Landing, planned: bool) -> TakenStep:
        site = self._site.id if self._site else None
        return TakenStep(self._numbering.of(landing, site) if self._numbering and planned else None, landing)

    def _numbered(self, request: Request) -> str:
        if not self._numbering or not self._next:
            return request.text
        number = self._next.number
        step = f"step {number} of {self._numbering.total}" if number else "an extra step"
        if request.contacts is None:
            return f"Before {step}. {request.text}"
        again = ", again" if self._again and number else ""
        return f"{step.capitalize()}{again}: {request.text[0].lower()}{request.text[1:]}"

    def _within_reach(self, *, remounting: bool = False) -> list[TakenStep]:
        mounts = self._state.mounts
        if remounting and self._steps:
            # The journal has forgotten the mounts by now. They are known only if a step was just taken.
            mounts = self._steps[-1].landing.mounts if self._just_shown is self._steps[-1] else None
        return within_reach(self._steps, self._program.bench.mounts if mounts == AS_IN_BENCH_FILE else mounts)

    def _prompt(self, text: str, choices: dict[str, str], steps: Sequence[TakenStep]) -> Prompt:
        if not steps:
            return Prompt(text, choices)
        numbers = tuple(dict.fromkeys(step.number for step in steps if step.number))
        undo = {
            "redo": f"measure {steps[-1]} again",
            "back": f"return to {steps[-1]}, and go on from there",
        }
        # Standards are judged against each other in their order, so only a site's steps stand alone.
        return Prompt(text, choices | undo, {"back": numbers, "redo": numbers if self._watch else ()})

    def _follow(self, answer: str, steps: Sequence[TakenStep]) -> None:
        """Carry out a "redo" or a "back". Any other answer lets the run go on."""
        if answer.startswith(("redo", "back")):
            start = position_of(steps, answer)
            chosen = [step for step in steps if step.landing.name == steps[start].landing.name]
            alone = answer.startswith("redo") and self._watch
            # A standard that was rejected along with this one must not come back into use.
            while start and not self._watch and self._latest(steps[start - 1]).rejected:
                start -= 1
            self._withdraw(chosen if alone else steps[start:], "taken back by the operator")
            raise _Retrace

    def _withdraw(self, steps: Sequence[TakenStep], reason: str) -> None:
        self._journal.sweeps.withdraw([stored.id for step in steps for stored in step.sweeps], reason)
        self._unshown = None
        self._cleared.clear()
        self.emit("contact", f"{', '.join(map(str, steps))}: {reason}")

    def _close(self, name: str) -> None:
        self._show()
        if name and self._seat.can_choose and (steps := self._within_reach()):
            text = f"All steps of {name} are measured. Once you accept them, they cannot be taken back."
            with self._at_rest():
                self._follow(self._seat.answer(self._prompt(text, {DONE: "accept them"}, steps)), steps)

    def _latest(self, step: TakenStep) -> StoredSweep:
        """The last of a step's sweeps with the most ports, with what the run has since made of it."""
        latest = max(reversed(step.sweeps), key=lambda stored: len(stored.sweep.ports))
        return self._journal.sweeps.by_id([latest.id])[0]

    def _show(self, doubt: str = "") -> None:
        """Show the last step once the run has judged it, which is just before the next prompt."""
        step, self._unshown = self._unshown, None
        self._just_shown = step
        if not step or not self._seat.can_choose:
            return
        stored = self._latest(step)
        s = self._watch.pipeline.correct(stored).s if self._watch else stored.reading.ratios
        name = spoken(stored.sweep.name if len(step.sweeps) > 1 else step.landing.name)
        label = f"Step {step.number}" if step.number else "Extra step"
        title = f"{label}: {name}, {'corrected' if self._watch else 'raw'}"
        verdict = doubt or (f"REJECTED: {stored.rejected}" if stored.rejected else "No fault found so far")
        if self._watch and not self._program.plan.contact.check:
            verdict = "Not checked, since contact.check is off"
        frequency = self._journal.setup()[1].frequency
        self._seat.show(
            view_of(title + " (SIMULATED)" * self._state.simulated, stored, s, frequency, f"{verdict}.")
        )

    def _question(self, step: TakenStep, stored: StoredSweep) -> None:
        assert self._watch
        confirmed = self._state.confirmed
        settled = stored.id in self._cleared or str(stored.id) in confirmed
        # The run lands again only once it has compared all sub-arrays, and then judges them itself.
        compare = self._program.plan.contact.check and stored.attempt == 1 and not settled
        waived = {"alike"} if self._state.symmetric else set()
        waived |= {"terminations", "gap"} & set(confirmed.values())
        found = [each for each in self._watch.add(stored, compare=compare) if each.kind not in waived]
        if found:
            self._settle(step, stored, found[0])
        self._cleared.add(stored.id)

    def _settle(self, step: TakenStep, stored: StoredSweep, suspicion: Suspicion) -> None:
        others = [
            other
            for other in self._steps
            if other is not step and any(each.sweep.ports in suspicion.others for each in other.sweeps)
        ]
        if suspicion.kind == "gap" and not others and len(step.sweeps) == 1:
            others = [step]
        if not others:  # one connection with a switch behind it, where no cable has moved
            return
        named = others if suspicion.kind == "silent" else others[-3:]
        text = suspicion_text(suspicion, " and ".join(map(str, named)))
        if self._seat.can_choose:
            answer = self._ask_about(step, suspicion, text, others[-1])
        else:
            # Such an operator can only be asked for the same work again. If that reads the same, it stands.
            alone = len(others) > 2 and suspicion.kind != "silent"
            self._repeat_once([step] if alone else [*others, step], text)
            answer = "keep"
        with self._journal.transaction():
            self._state.confirmed = {**self._state.confirmed, str(stored.id): suspicion.kind}
            self._state.symmetric |= answer == "symmetric"
            self.emit("contact", f"{step} was confirmed by the operator, although {text}")

    def _repeat_once(self, steps: Sequence[TakenStep], reason: str) -> None:
        repeated, site = self._state.repeated, self._site
        assert site, "only the sweeps of a site are questioned"
        keys = {f"site {site.id} round {site.round} {step.landing.name}": step for step in steps}
        if due := {key: step for key, step in keys.items() if key not in repeated}:
            with self._journal.transaction():
                self._state.repeated = [*repeated, *due]
                self._withdraw(list(due.values()), reason)
            raise _Retrace

    def _ask_about(self, step: TakenStep, suspicion: Suspicion, text: str, other: TakenStep) -> str:
        self._unshown = step
        self._show(f"DOUBTED: {text}")
        choices = {"keep": "both steps were connected as asked; keep their sweeps"}
        if suspicion.kind == "alike":
            choices["symmetric"] = "the same, and ask no more in this run about ports that read alike"
        question = (
            f"Look at the connection of {step} before you change it. If it is wrong, type redo. "
            + (
                f"If it is right, type redo {other.number} to check {other}, or "
                if other.number
                else "Else type "
            )
            + "keep."
        )
        if suspicion.kind in ("silent", "gap"):
            choices["keep"] = "all these steps were connected as asked; keep their sweeps"
            question = "Type redo and the number of the step in which it should transmit, or else keep."
        if suspicion.kind == "gap" and other.number:
            question = f"If these ports should transmit, type redo {other.number}. Else type keep."
        with self._at_rest():
            answer = self._seat.answer(self._prompt(question, choices, self._steps))
        self._follow(answer, self._steps)
        return answer
