"""What the supply and the hooks say of a site: its currents as tests, and why they fail it."""

from collections.abc import Mapping
from dataclasses import dataclass

from skrf import Network

from ..models.device_sections import BiasChannel
from ..models.plan import Plan
from ..storage.recorded_test import RecordedTest
from .origins import origin_of

_AT_LIMIT = 0.98
"""A supply that limits its current reads within this share of the limit."""


@dataclass(frozen=True)
class BiasOutcome:
    """The state and the bias in which a site was measured.

    Attributes:
        state: The name of its state, or None.
        tests: One for each current, and one that fails if a hook has failed the site.
        failures: For each test that fails, the reason and the bin, if the plan gives one.
        lines: What the result's header says of all this.
        landings: The numbers of the landings that its sweeps were taken in.
    """

    state: str | None = None
    tests: tuple[RecordedTest, ...] = ()
    failures: tuple[tuple[str, int | None], ...] = ()
    lines: tuple[str, ...] = ()
    landings: frozenset[int] = frozenset()


def bias_outcome(plan: Plan, measurements: Mapping[tuple[int, ...], Network]) -> BiasOutcome:
    """Judge what was stored with a site's sweeps. Each `params["bias"]` is a `StoredSweep.bias`."""
    stored = [(network.params or {}).get("bias", {}) for network in measurements.values()]
    name = stored[0].get("state")
    voltages = next((state.bias for state in plan.states if state.name == name), {})
    tests, failures, lines = [], [], [] if name is None else [f"State: {name}"]
    if failure := next((each["failure"] for each in stored if "failure" in each), None):
        tests.append(RecordedTest("hooks", 0.0, "", "fail", low=1.0, remark=failure))
        failures.append((failure, None))
    for channel in plan.bias:
        if currents := [each["currents"][channel.name] for each in stored if "currents" in each]:
            tests.append(test := _current_test(channel, currents))
            drawn = f"{test.value * 1e3:.4g} mA"
            lines.append(
                f"Bias: {channel.name} set to {voltages.get(channel.name, channel.voltage):g} V, {drawn}"
            )
            if test.verdict == "fail":
                failures.append(
                    (f"{test.name} is {drawn}, {test.remark or 'outside its limit'}", channel.bin)
                )
    landings = frozenset(origin_of(network).landing for network in measurements.values())
    return BiasOutcome(name, tuple(tests), tuple(failures), tuple(lines), landings)


def _current_test(channel: BiasChannel, currents: list[float]) -> RecordedTest:
    """The worst of the currents that were read after each of a site's sweeps."""
    low, high = channel.min_current, channel.max_current

    def margin(current: float) -> float:
        sides = [current - low] if low is not None else []
        return min(sides + ([high - current] if high is not None else []), default=0.0)

    currents = sorted(currents, key=abs, reverse=True)
    limited = abs(currents[0]) >= _AT_LIMIT * channel.current_limit
    value = currents[0] if limited else min(currents, key=margin)
    return RecordedTest(
        channel.test_name,
        value,
        "A",
        "fail" if limited or margin(value) < 0 else "pass",
        low=low,
        high=high,
        quantity="current",
        remark="at the supply's compliance, so the device lacks its voltage" if limited else "",
    )
