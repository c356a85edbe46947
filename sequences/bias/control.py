"""Switching the bias on for a sweep, and off before a tip lands or lifts."""

import logging
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from copy import deepcopy
from typing import Any

from ...instruments.errors import InstrumentError, Refused
from ...instruments.supplies.scpi_supply import Level, ScpiSupply
from ..models.plan import Plan
from ..planning.sites import Site
from .hooks import HookError, Hooks, HookSite

NOT_MOVED = "the bias is not confirmed off, so no probe is lifted or landed"

_log = logging.getLogger(__name__)


def _log_problem(problem: str) -> AbstractContextManager[object]:
    _log.warning("%s", problem)
    return nullcontext()


class Bias:
    """The supply and the hooks of one run. With neither, it does nothing.

    Args:
        plan: It gives the channels, their order, and the states.
        hooks: The plan's hooks, once they are loaded.

    Attributes:
        simulated: What the hooks are told about the bench.
        call_for_help: Tells people of a problem, for as long as what it returns is entered.
    """

    def __init__(self, plan: Plan, hooks: Hooks | None = None) -> None:
        self._plan, self._hooks = plan, hooks or Hooks()
        self._supply: ScpiSupply | None = None
        self._ready_for: Site | None = None
        self._levels: dict[int, Level] = {}
        self._touched: HookSite | None = None
        self._contact_failure = self._failure = ""
        self._unsafe: HookError | None = None
        self.simulated = False
        self.call_for_help: Callable[[str], AbstractContextManager[object]] = _log_problem
        self._hooks.when_overdue = self._abandon_hook

    @property
    def in_use(self) -> bool:
        """Whether anything could be powering the device."""
        return self._supply is not None or self._hooks.has("before_separation")

    def attach(self, supply: ScpiSupply | None) -> None:
        """Take the connected supply, and give it the plan's order."""
        self._supply = supply
        if supply:
            planned = [channel.output for channel in self._plan.bias]
            supply.order = list(dict.fromkeys([*planned, *supply.order]))

    def apply(self, site: Site, sleep: Callable[[float], None]) -> None:
        """Power a site that the probes are on, and put it in its state. `sleep` waits for it to settle."""
        if site == self._ready_for:
            return
        # After a fault on the way, the next try starts from a device that is off.
        before, self._ready_for = self._ready_for, None
        state = next((each for each in self._plan.states if each.name == site.state), None)
        seen = HookSite(site.place, site.die, site.spot.die, site.subsite, site.temperature, self.simulated)
        if before is None:
            self.switch_off()
            self._touched, self._contact_failure = seen, ""
        if not self._contact_failure:
            self._set_levels(state.bias if state else {}, sleep)
        if before is None and (failure := self._hooks.call("after_contact", seen)):
            self._switch_supply_off()
            self._contact_failure = failure + "; it was swept without bias" * bool(self._plan.bias)
        self._failure = self._contact_failure
        if state and not self._failure:
            settings = {"name": state.name, **deepcopy(state.model_extra or {})}
            self._failure = self._hooks.call("set_state", seen, settings)
        self._ready_for = site

    def read(self) -> dict[str, Any]:
        """What to store with the sweep just taken: "state", "currents" by name in amperes, and "failure".

        Raises:
            InstrumentError: The supply did not hold its levels, so the sweep must be taken again.
        """
        site, self._ready_for = self._ready_for, None
        assert site is not None, "the bias is applied before the sweep"
        currents = {
            channel.name: self._supply.current(channel.output, self._levels[channel.output])
            for channel in self._plan.bias
            if self._supply and channel.output in self._levels
        }
        self._ready_for = site
        found = {"state": site.state, "currents": currents, "failure": self._failure}
        return {key: value for key, value in found.items() if value}

    def switch_off(self) -> None:
        """Call `before_separation` if it is due, switch the supply off, and confirm that.

        Raises:
            InstrumentError: The bias may still be on, so no tip may lift or land.
        """
        self._ready_for = None
        try:
            try:
                self._before_separation()
            finally:
                self._switch_supply_off()
            if self._unsafe:
                raise self._unsafe
        except InstrumentError as error:
            cause = str(error).removeprefix(f"{error.role}: ")
            raise type(error)(error.role, f"{cause}; {NOT_MOVED}") from error

    def make_hooks_safe(self) -> list[str]:
        """Have the hooks switch off whatever they drive. Returns what could not be done.

        If they fail, `switch_off` fails from then on, which keeps the probes where they are.
        """
        try:
            if self._hooks.has("make_safe"):
                with suppress(HookError):
                    self._before_separation()
                self._touched = None
                self._hooks.call("make_safe")
            self._before_separation()
        except HookError as error:
            self._touched, self._unsafe = None, error
            return [f"what the hooks drive may be on; switch it off before any probe is lifted: {error}"]
        self._unsafe = None
        return []

    def _abandon_hook(self, problem: str) -> AbstractContextManager[object]:
        """Take the power off a device whose hook hangs. The run waits in it, so the supply is free."""
        supply = ", so the supply was switched off" if self._supply else ""
        try:
            self._switch_supply_off()
        except Exception as error:  # people must be called whatever has gone wrong
            supply = f", and the supply is not confirmed off ({error})"
        return self.call_for_help(
            f"{problem}{supply}. The probes may be down, and what the hooks drive may be on. "
            "Free the hook, or end the program; then resume"
        )

    def _before_separation(self) -> None:
        if self._touched:
            self._hooks.call("before_separation", self._touched)
            self._touched = None

    def _switch_supply_off(self) -> None:
        self._levels = {}
        if self._supply:
            self._supply.switch_off()

    def _set_levels(self, voltages: dict[str, float], sleep: Callable[[float], None]) -> None:
        for channel in self._plan.bias:
            assert self._supply is not None, "a plan with bias compiles only for a bench with a supply"
            level = Level(voltages.get(channel.name, channel.voltage), channel.current_limit)
            if (held := self._levels.get(channel.output)) is not None:
                # A supply that has restarted must not have a later output switched on alone.
                self._supply.current(channel.output, held)
            elif self._supply.is_on(channel.output):
                raise Refused(
                    "supply", f"output {channel.output} went on with another; each must switch by itself"
                )
            if held != level:
                self._supply.switch_on(channel.output, level)
                self._levels[channel.output] = level
                sleep(channel.settle)
