"""Whether a plan's bias and states make sense, in themselves and on a bench."""

from collections.abc import Sequence

from ...processing.common.errors import InputError
from ..models.bench import Bench
from ..models.plan import Plan


def require_bias_fits(plan: Plan, bench: Bench) -> None:
    """Raise `InputError` for bias that the bench cannot give, and for states that nothing would set."""
    _require_unique("bias", "name", [channel.name for channel in plan.bias])
    _require_unique("bias", "output", [channel.output for channel in plan.bias])
    _require_unique("states", "name", [state.name for state in plan.states])
    if (port := max(plan.sweep.port_power, default=0)) > bench.vna.ports:
        raise InputError(
            f"sweep.port_power: its keys are analyzer ports, and the analyzer has no port {port}"
        )
    supply = bench.supply
    if plan.bias and supply is None:
        raise InputError("bias: the bench has no supply; add a `supply` section to it")
    voltages = {f"bias.{n}.voltage": channel.voltage for n, channel in enumerate(plan.bias)}
    for number, channel in enumerate(plan.bias):
        if supply and channel.output not in supply.outputs:
            raise InputError(f"bias.{number}.output: supply.outputs does not list output {channel.output}")
    for number, state in enumerate(plan.states):
        if unknown := state.bias.keys() - {channel.name for channel in plan.bias}:
            raise InputError(f"states.{number}.bias: the plan's bias has no {min(unknown)!r}")
        if state.model_extra and plan.hooks is None:
            raise InputError(
                f"states.{number}.{min(state.model_extra)}: only the hook set_state could use this key, and "
                "the plan has no hooks"
            )
        voltages |= {f"states.{number}.bias.{name}": volts for name, volts in state.bias.items()}
    for key, volts in voltages.items():
        if supply and supply.max_voltage is not None and abs(volts) > supply.max_voltage:
            raise InputError(f"{key}: {volts:g} V is beyond supply.max_voltage, {supply.max_voltage:g} V")
    names = {state.name for state in plan.states}
    for number, limit in enumerate(plan.limits):
        if unknown := {*limit.states, *filter(None, [limit.relative_to])} - names:
            raise InputError(f"limits.{number}: the plan's states have no {min(unknown)!r}")
        if limit.relative_to and (limit.relative_to in limit.states or len(names) == 1):
            raise InputError(f"limits.{number}: it compares the state {limit.relative_to!r} with itself")
    if plan.states and plan.loss:
        raise InputError("states: a coupon for loss has none")
    if plan.hooks is None and (twins := states_with_one_bias(plan)):
        raise InputError(
            f"states: {twins}: nothing makes them differ; give each a bias of its own, or add hooks"
        )
    currents = {channel.test_name for channel in plan.bias}
    for number, limit in enumerate(plan.limits):
        if limit.name in currents:
            raise InputError(f"limits.{number}: the test of a bias current has the name {limit.name!r} too")


def states_with_one_bias(plan: Plan) -> str:
    """Name two states that have the same voltages, as in "'a' and 'b'". It is empty if there are none."""
    usual = {channel.name: channel.voltage for channel in plan.bias}
    first: dict[tuple[float, ...], str] = {}
    for state in plan.states:
        if (twin := first.setdefault(tuple((usual | state.bias).values()), state.name)) != state.name:
            return f"{twin!r} and {state.name!r}"
    return ""


def _require_unique(section: str, key: str, values: Sequence[object]) -> None:
    for number, value in enumerate(values):
        if value in values[:number]:
            raise InputError(f"{section}.{number}.{key}: an earlier entry has {value!r} too")
