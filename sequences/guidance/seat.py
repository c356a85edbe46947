"""Whoever is asked during a run: a person, a program, or only the hands of a virtual bench."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from ...instruments.dialogue import DONE, GuidedOperator, Prompt, Rehearser, SweepView
from ...instruments.roles import Operator, Request
from ...processing.common.errors import InputError
from ..storage.run_state import RunState, Waiting


@dataclass(frozen=True)
class OnRealBench:
    """An operator who is asked only if the instruments are real. A virtual bench then runs by itself."""

    operator: Operator

    def ask(self, request: Request) -> None:
        self.operator.ask(request)


class Seat:
    """Puts prompts to the operator, and notes in the journal what the run is waiting for.

    `hands` carries a request out on a virtual bench. It is None on a real one.
    """

    def __init__(self, operator: Operator, hands: Callable[[Request], None] | None, state: RunState) -> None:
        self._operator = (
            (None if hands else operator.operator) if isinstance(operator, OnRealBench) else operator
        )
        self._hands = hands
        self._state = state
        self._guided = self._operator if isinstance(self._operator, GuidedOperator) else None
        state.waiting = None

    @property
    def occupied(self) -> bool:
        """Whether anyone is asked who could make a mistake."""
        return self._operator is not None

    @property
    def can_choose(self) -> bool:
        return self._guided is not None

    def show(self, view: SweepView) -> None:
        if self._guided:
            self._guided.show(view)

    def answer(self, prompt: Prompt) -> str:
        assert self._guided, "only an operator who can choose is asked to"
        with self.waiting(prompt.text):
            answer = self._guided.answer(prompt)
        if not isinstance(answer, str) or not prompt.allows(answer):
            raise InputError(f"the operator answered {answer!r}, which is none of {list(prompt.choices)}")
        return answer

    def instruct(self, request: Request, prompt: Prompt) -> str:
        """Have the work done. Any answer but `DONE` means that it was not."""
        if self._guided:
            if (answer := self.answer(prompt)) == DONE and self._hands:
                self._rehearse(request, self._hands)
            return answer
        # The hands go first, so that an operator who works the virtual bench itself has the last word.
        if self._hands:
            self._hands(request)
        if self._operator:
            with self.waiting(prompt.text):
                self._operator.ask(replace(request, text=prompt.text))
        return DONE

    def _rehearse(self, request: Request, hands: Callable[[Request], None]) -> None:
        while isinstance(self._operator, Rehearser):
            with self.waiting(request.text):
                done = self._operator.really_done(request)
            if done == request:
                break
            try:
                return hands(done)
            except InputError as error:
                self.answer(Prompt(f"That cannot be done: {error}.", {DONE: "try again"}))
        hands(request)

    @contextmanager
    def waiting(self, text: str) -> Iterator[None]:
        """Let the status say, during the block, what a person has to do."""
        self._state.waiting = Waiting(text=text, since=time.time())
        try:
            yield
        finally:
            self._state.waiting = None
