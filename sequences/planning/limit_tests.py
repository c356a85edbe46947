"""A plan's limits as a list of named tests, each on one parameter."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ...processing.common.errors import InputError
from ...processing.common.quantities import format_frequency
from ..limit_quantities import Parameter
from ..limit_quantities.families import is_family, members
from ..limit_quantities.parameters import Entry, Index, MixedMode
from ..models.limits import Limit
from ..models.plan import Plan
from .limit_bands import unswept


@dataclass(frozen=True)
class LimitTest:
    """One limit on one parameter.

    Attributes:
        name: No other test of the plan has it.
        limit: The plan's entry, which may stand for other tests too.
        notation: The parameter as text, such as "SDD21".
        parameter: What makes its trace from S.
        unswept: A part of its band, in hertz, that the sweep leaves out. Only a stored run can have one.
    """

    name: str
    limit: Limit
    notation: str
    parameter: Parameter
    unswept: tuple[float, float] | None = None

    @property
    def entries(self) -> tuple[Index, ...]:
        """The single-ended entries that it needs, each as (receiving port, source port), counted from 1."""
        return self.parameter.entries

    @property
    def ports(self) -> tuple[int, ...]:
        """The ports of those entries, each once."""
        return tuple(dict.fromkeys(port for entry in self.entries for port in entry))

    @property
    def label(self) -> str:
        """What a message calls the value, such as "the phase of S51/S62 (balance)"."""
        named = f" ({self.limit.name})" if self.limit.name else ""
        return self.limit.definition.label(self.notation) + named

    @property
    def unswept_doubt(self) -> str:
        """`unswept` as a sentence, or "" if the whole band is swept."""
        if self.unswept is None:
            return ""
        low, high = map(format_frequency, self.unswept)
        return f"the limit on {self.label} was not swept from {low} to {high}"

    @property
    def is_entry_level(self) -> bool:
        """Whether it bounds the magnitude of one single-ended entry."""
        return self.limit.quantity == "magnitude" and isinstance(self.parameter, Entry)

    @property
    def may_lack_sign(self) -> bool:
        """Whether `max` allows a wave to have gain, while nothing else says that it has any."""
        return self.limit.allows_unmeant_gain and isinstance(self.parameter, Entry | MixedMode)


def limit_tests(plan: Plan) -> list[LimitTest]:
    """The plan's tests, in the order of its limits.

    Raises:
        InputError: A limit names a port or a pair that the device lacks, or two limits have one name.
    """
    tests, axis, device = [], plan.settings.axis(), plan.device
    for number, limit in enumerate(plan.limits):
        if limit.name and limit.name in (other.name for other in plan.limits[:number]):
            raise InputError(f"limits.{number}: an earlier limit has the name {limit.name!r} too")
        found: dict[str, Parameter] = {}
        try:
            for text in limit.parameters:
                found |= members(text, device.ports, device.pairs, limit.n)
        except ValueError as error:
            raise InputError(f"limits.{number}: {error}") from None
        missed = unswept(limit, axis)
        tests += [LimitTest(_name(limit, text), limit, text, each, missed) for text, each in found.items()]
    seen: Counter[str] = Counter()
    for index, test in enumerate(tests):
        name = test.name
        while seen[name]:
            seen[test.name] += 1
            name = f"{test.name} ({seen[test.name]})"
        seen[name] += 1
        tests[index] = replace(test, name=name)
    return tests


def unswept_doubts(plan: Plan) -> list[str]:
    """A doubt for each test whose band the sweep covers only in part. No site passes under them."""
    return [test.unswept_doubt for test in limit_tests(plan) if test.unswept]


def needed_entries(tests: Iterable[LimitTest]) -> list[Index]:
    """The single-ended entries that these tests need, as sorted (receiving port, source port) from 1."""
    return sorted({entry for test in tests for entry in test.entries})


def _name(limit: Limit, notation: str) -> str:
    if not limit.name:
        return notation if limit.quantity == "magnitude" else f"{notation} {limit.quantity.replace('_', ' ')}"
    alone = isinstance(limit.parameter, str) and not is_family(limit.parameter)
    return limit.name if alone else f"{limit.name} {notation}"
