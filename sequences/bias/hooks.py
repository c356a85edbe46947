"""The user's own Python, called around each touchdown. Only a trusted run loads it."""

import inspect
import sys
import traceback
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from ...instruments.errors import Refused
from ...processing.common.errors import InputError
from ..models.plan import Plan
from ..storage.trust import not_trusted

_ARGUMENTS = {
    "after_contact": ("site",),
    "set_state": ("site", "state"),
    "before_separation": ("site",),
    "make_safe": (),
}
_MAY_FAIL_A_SITE = ("after_contact", "set_state")


class FailSite(Exception):
    """Raise this, with a reason, in the hook `after_contact` or `set_state` to fail the site and go on."""


class HookError(Refused):
    """A hook raised an exception, so the run stops."""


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
    """The functions of a hooks file. Without a file, there are none."""

    def __init__(self, module: ModuleType | None = None) -> None:
        self._module = module

    def has(self, name: str) -> bool:
        """Whether the file defines this hook."""
        return hasattr(self._module, name)

    def call(self, name: str, *arguments: object) -> str:
        """Call a hook, if there is one. Returns why it failed the site, or "".

        Raises:
            HookError: It raised anything else.
        """
        if self._module is None or not self.has(name):
            return ""
        try:
            getattr(self._module, name)(*arguments)
        except (Exception, SystemExit) as error:
            if isinstance(error, FailSite) and name in _MAY_FAIL_A_SITE:
                return f"the hook {name} failed it: {_one_line(error) or 'no reason given'}"
            raise HookError("hooks", f"{name}: {_describe(error, self._module.__file__)}") from error
        return ""


def load_hooks(plan: Plan, *, trusted: bool) -> Hooks:
    """Run the plan's hooks file, and check what it defines.

    Args:
        plan: The plan, which may name no file.
        trusted: Whether the run folder's code may be run.

    Raises:
        InputError: The folder is not trusted, the file fails, or it lacks a hook or has one with other
            arguments.
    """
    if (path := plan.hooks) is None:
        return Hooks()
    if not trusted:
        raise InputError(not_trusted(f"hooks: {path.name}, without which the run cannot go on,"))
    module = _run_file(path)
    hooks = Hooks(module)
    if not any(map(hooks.has, _ARGUMENTS)):
        raise InputError(f"{path}: it defines none of {', '.join(_ARGUMENTS)}")
    if not hooks.has("set_state") and any(state.model_extra for state in plan.states):
        raise InputError(f"{path}: the plan's states have keys for set_state(site, state), which it lacks")
    for name, arguments in _ARGUMENTS.items():
        if hooks.has(name) and not _is_plain_function(getattr(module, name), arguments):
            raise InputError(f"{path}: write this hook as a plain function, {name}({', '.join(arguments)})")
    return hooks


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
