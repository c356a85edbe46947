"""The manual prober: a person, who is told what goes where and says when it is done."""

import shutil
import sys
from collections.abc import Callable
from dataclasses import replace

from rich.console import Console
from rich.prompt import InvalidResponse, PromptBase
from rich.text import Text

from .dialogue import DONE, Prompt, SweepView
from .roles import Request

_ALWAYS = {"help": "list these answers", "quit": "stop safely; `manyport resume` goes on from here"}
_OTHER_WORDS = {"?": "help", "done": DONE}
_REFLECTS = ("open", "short", "load", "check")


class NobodyThere(Exception):
    """A request cannot be confirmed."""


class _Line(PromptBase[str]):
    """Asks until `parse` accepts what is typed. It refuses by raising ValueError with what to say."""

    prompt_suffix = " > "

    def __init__(self, hint: str, parse: Callable[[str], str]) -> None:
        super().__init__(Text(hint), console=Console(highlight=False, soft_wrap=True))
        self._parse = parse

    def pre_prompt(self) -> None:
        _discard_typeahead()

    def process_response(self, value: str) -> str:
        typed = " ".join(value.lower().split())
        if typed in ("q", "quit", "stop", "exit"):
            raise NobodyThere("stopped by the operator")
        try:
            return self._parse(typed)
        except ValueError as error:
            raise InvalidResponse(Text(str(error))) from None


class TerminalOperator:
    """The person at the terminal. With `mistakes`, a virtual bench asks them what they really connected."""

    def __init__(self, show: Callable[[str], None] = print, *, mistakes: bool = False) -> None:
        self._show = show
        self._mistakes = mistakes

    def ask(self, request: Request) -> None:
        self.answer(Prompt(request.text, {DONE: "that is done"}))

    def answer(self, prompt: Prompt) -> str:
        self._show(f"\n{prompt.text}")
        words = [word or "Enter" for word in (*prompt.choices, *_ALWAYS)]
        return _read(f"[{', '.join(words)}]", lambda typed: _chosen(prompt, typed), prompt.text)

    def show(self, view: SweepView) -> None:
        from .terminal_plot import sweep_plot  # an unattended run never needs the plotting library

        self._show("\n" + sweep_plot(view, min(72, max(30, shutil.get_terminal_size().columns - 1))))

    def really_done(self, request: Request) -> Request:
        if not self._mistakes or not request.contacts:
            return request
        if request.standard and request.target in _REFLECTS:
            hint = f"Rehearsal: which standard is really on? (Enter: {request.target})"
            return replace(request, target=_read(hint, _standard, request.text) or request.target)
        channels, ports = zip(*sorted(request.contacts.items()), strict=True)
        hint = (
            f"Rehearsal: which ports are the cables or tips really on? (Enter: {' '.join(map(str, ports))})"
        )
        typed = _read(hint, lambda typed: _ports(typed, len(ports)), request.text)
        return replace(request, contacts=dict(zip(channels, map(int, typed.split() or ports), strict=True)))


def _read(hint: str, parse: Callable[[str], str], work: str) -> str:
    try:
        return _Line(hint, parse)()
    except (EOFError, OSError, RuntimeError):
        raise NobodyThere(f"nobody is there to do this: {work}") from None


def _chosen(prompt: Prompt, typed: str) -> str:
    word, _, number = typed.partition(" ")
    initials = {choice[0]: choice for choice in (*prompt.choices, "help") if choice}
    answer = f"{(initials | _OTHER_WORDS).get(word, word)} {number}".strip()
    if prompt.allows(answer):
        return answer
    lines = []
    for choice, effect in {**prompt.choices, **_ALWAYS}.items():
        lines.append(f"  {choice or 'Enter':<11}{effect}")
        if steps := prompt.steps.get(choice):
            span = f"{min(steps)} to {max(steps)}" if len(steps) > 1 else min(steps)
            lines.append(f"  {f'{choice} N':<11}the same for step N ({span})")
    refusal = [] if answer == "help" else ["That is no answer here, so nothing was measured. You can type:"]
    raise ValueError("\n".join([*refusal, *lines, prompt.text]))


def _standard(typed: str) -> str:
    if typed and typed not in _REFLECTS:
        raise ValueError(f"Type one of {', '.join(_REFLECTS)}, or press Enter.")
    return typed


def _ports(typed: str, count: int) -> str:
    words = typed.replace(",", " ").split()
    numbers = {int(word) for word in words if word.isdecimal()}
    if words and not len(words) == len(numbers) == count:
        raise ValueError(f"Type {count} different port number(s), lowest channel first, or press Enter.")
    return " ".join(words)


def _discard_typeahead() -> None:
    """An Enter pressed twice must not confirm work that nobody has done yet."""
    if not (sys.stdin and sys.stdin.isatty()):
        return
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        termios.tcflush(sys.stdin, termios.TCIFLUSH)
