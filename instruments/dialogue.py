"""What a run says to an operator who can do more than confirm: look at a sweep, and choose."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from .roles import Request

DONE = ""
"""The answer that a bare Enter gives."""


@dataclass(frozen=True)
class Prompt:
    """An instruction or a question.

    Attributes:
        text: What to show.
        choices: Each answer that is allowed, with what it does. The empty answer means "done".
        steps: The numbers that may follow an answer, as in "back 5".
    """

    text: str
    choices: Mapping[str, str]
    steps: Mapping[str, tuple[int, ...]] = field(default_factory=dict)

    def allows(self, answer: str) -> bool:
        """Whether `answer` is one of the choices, alone or with one of its step numbers."""
        word, _, number = answer.partition(" ")
        return word in self.choices and number in ("", *map(str, self.steps.get(word, ())))


@dataclass(frozen=True)
class SweepView:
    """A sweep as the operator is to see it.

    Attributes:
        title: What was measured, and whether it is raw, corrected or simulated.
        frequency: Shape (F,), in hertz.
        traces: A name such as "S41" -> its complex values, shape (F,).
        verdict: What the checks have found so far, as a sentence.
    """

    title: str
    frequency: NDArray[np.float64]
    traces: Mapping[str, NDArray[np.complex128]]
    verdict: str


@runtime_checkable
class GuidedOperator(Protocol):
    """An operator with these two methods gets them called in place of `ask`."""

    def answer(self, prompt: Prompt) -> str:
        """Return an answer that the prompt allows, once the work is done or the question is decided."""
        ...

    def show(self, view: SweepView) -> None:
        """Show the last step's sweep and its verdict."""
        ...


@runtime_checkable
class Rehearser(Protocol):
    """An operator who may make mistakes on a virtual bench."""

    def really_done(self, request: Request) -> Request:
        """Return what the virtual bench is to do in place of `request`."""
        ...
