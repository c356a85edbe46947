"""The user's own Python, called around each touchdown. Only a trusted run loads it."""

import inspect
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from types import ModuleType

from ...instruments.errors import Refused
from ...processing.common.errors import InputError
from ..models.plan import Plan
from ..planning.bias_checks import states_with_one_bias
from ..storage.trust import not_trusted

_ARGUMENTS = {
    "after_contact": ("site",),
    "set_state": ("site", "state"),
    "before_separation": ("site",),
    "make_safe": (),
}
_MAY_FAIL_A_SITE = ("after_contact", "set_state")
_TIME_LIMIT = 300.0
_LONGEST_TIME_LIMIT = 86_400.0
_NEARLY_THE_SAME = 0.88


class FailSite(Exception):
    """Raise this, with a reason, in the hook `after_contact` or `set_state` to fail the site and go on."""


class HookError(Refused):
    """A hook raised an exception or took too long, so the run stops."""


@dataclass(frozen=True)
class HookSite:
    """The site, as a hook sees it.

    Attributes:
        name: Its name, without that of a state.
        die: The name of its die.
        index: The die's column and row, or None.
        subsite: The name of its subsite, or None.
        temperature: The chuck's planned temperature in °C, or None.
        simulated: Whether the bench is virtual. A hook should then leave real instruments alone.
    """

    name: str
    die: str
    index: tuple[int, int] | None
    subsite: str | None
    temperature: float | None
    simulated: bool


class Hooks:
    """The functions of a hooks file. Without a file, there are none.

    Attributes:
        time_limit: The seconds that one call may take.
        when_overdue: Gets a sentence about a hook that is past that limit. What it returns is entered in
            another thread, and left when the hook has ended.
    """

    def __init__(self, module: ModuleType | None = None) -> None:
        self._module = module
        self.time_limit: float = getattr(module, "TIME_LIMIT", _TIME_LIMIT)
        self.when_overdue: Callable[[str], AbstractContextManager[object]] = nullcontext

    def has(self, name: str) -> bool:
        """Whether the file defines this hook."""
        return hasattr(self._module, name)

    def call(self, name: str, *arguments: object) -> str:
        """Call a hook, if there is one. Returns why it failed the site, or "".

        Raises:
            HookError: It raised anything else, or it prepares a sweep and was overdue.
        """
        if self._module is None or not self.has(name):
            return ""
        with self._timed(name) as overdue:
            failure = self._run(self._module, name, arguments)
        if overdue.is_set() and name in _MAY_FAIL_A_SITE:
            raise HookError(
                "hooks",
                f"{name} took over {self.time_limit:g} s; if it needs that, set a longer TIME_LIMIT in "
                f"{self._module.__file__}",
            )
        return failure

    @contextmanager
    def _timed(self, name: str) -> Iterator[threading.Event]:
        """Python cannot end a call from outside, so the hook keeps this thread and a timer acts beside it."""
        overdue = threading.Event()
        with ExitStack() as stack:

            def act() -> None:
                overdue.set()
                text = f"the hook {name} has not returned for {self.time_limit:g} s"
                stack.enter_context(self.when_overdue(text))

            timer = threading.Timer(self.time_limit, act)
            timer.daemon = True
            timer.start()
            try:
                yield overdue
            finally:
                timer.cancel()
                timer.join()

    @staticmethod
    def _run(module: ModuleType, name: str, arguments: tuple[object, ...]) -> str:
        try:
            getattr(module, name)(*arguments)
        except (Exception, SystemExit) as error:
            if isinstance(error, FailSite) and name in _MAY_FAIL_A_SITE:
                return f"the hook {name} failed it: {_one_line(error) or 'no reason given'}"
            raise HookError("hooks", f"{name}: {_describe(error, module.__file__)}") from error
        return ""


def load_hooks(plan: Plan, *, trusted: bool) -> Hooks:
    """Run the plan's hooks file, and check what it defines.

    Args:
        plan: The plan, which may name no file.
        trusted: Whether the run folder's code may be run.

    Raises:
        InputError: The folder is not trusted, the file fails, it lacks a hook or has one that is misspelt
            or has other arguments, or its TIME_LIMIT is not valid.
    """
    if (path := plan.hooks) is None:
        return Hooks()
    if not trusted:
        raise InputError(not_trusted(f"hooks: {path.name}, without which the run cannot go on,"))
    module = _run_file(path)
    hooks = Hooks(module)
    _refuse_misspelt(module, path)
    limit: object = hooks.time_limit
    if not isinstance(limit, int | float) or isinstance(limit, bool) or not 0 < limit <= _LONGEST_TIME_LIMIT:
        raise InputError(f"{path}: TIME_LIMIT must be a number of seconds above 0, and at most a day")
    if not any(map(hooks.has, _ARGUMENTS)):
        raise InputError(f"{path}: it defines none of {', '.join(_ARGUMENTS)}")
    if not hooks.has("set_state") and any(state.model_extra for state in plan.states):
        raise InputError(f"{path}: the plan's states have keys for set_state(site, state), which it lacks")
    if not hooks.has("set_state") and (twins := states_with_one_bias(plan)):
        raise InputError(
            f"{path}: it lacks set_state(site, state), so nothing makes the states {twins} differ"
        )
    for name, arguments in _ARGUMENTS.items():
        if hooks.has(name) and not _is_plain_function(getattr(module, name), arguments):
            raise InputError(f"{path}: write this hook as a plain function, {name}({', '.join(arguments)})")
    return hooks


def _refuse_misspelt(module: ModuleType, path: Path) -> None:
    """Every hook is optional, so a misspelt one would never be missed, and tips could lift under bias."""
    missing = [name for name in _ARGUMENTS if not hasattr(module, name)]
    for name, value in vars(module).items():
        own = inspect.isfunction(value) and value.__module__ == module.__name__
        helper = name in _ARGUMENTS or name.startswith("_")
        if own and not helper and (meant := get_close_matches(name.lower(), missing, 1, _NEARLY_THE_SAME)):
            raise InputError(
                f"{path}: {name} is no hook and would not be called; name it {meant[0]}, or _{name} if it "
                "is a helper"
            )


def _is_plain_function(hook: object, arguments: tuple[str, ...]) -> bool:
    # Calling a coroutine or a generator would run none of its body.
    if not callable(hook) or inspect.iscoroutinefunction(hook) or inspect.isgeneratorfunction(hook):
        return False
    try:
        inspect.signature(hook).bind(*arguments)
    except TypeError:
        return False
    return True


def _run_file(path: Path) -> ModuleType:
    # An import would leave a __pycache__ in the run folder, and could take its code from one.
    module = sys.modules["manyport_hooks"] = ModuleType("manyport_hooks")
    module.__file__ = str(path)
    try:
        exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"hooks: {_describe(error, str(path))}") from None
    return module


def _describe(error: BaseException, file: str | None) -> str:
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    place = f"{file}, line {lines[-1]}" if lines else file
    return f"{place}: {type(error).__name__}: {_one_line(error)}"


def _one_line(error: BaseException) -> str:
    return " ".join(str(error).split())[:300]
