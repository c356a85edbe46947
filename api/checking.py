"""What a plan would do on a bench, without opening any instrument."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ..processing.common.files import FileName
from ..sequences.models.plan_and_bench import Inputs
from ..sequences.planning.cost import Cost, total_cost
from ..sequences.planning.program import Program
from ..sequences.planning.steps import Step
from ..sequences.results.uncertainty_forecast import Forecast, forecast
from ..sequences.running.compile import compile_inputs
from ..sequences.running.preflight import check_files, wear_warnings


@dataclass(frozen=True)
class CheckedPlan:
    """If the sites come from the prober's map, `sites` is None and `cost` is for one of them."""

    _program: Program
    name: str
    sites: int | None
    subarrays: list[tuple[int, ...]]
    cost: Cost
    warnings: list[str]

    def steps(self, sites: int | None = None) -> Iterator[Step]:
        """The steps of an undisturbed run, up to the end of this many sites."""
        program = self._program
        chosen = program.some_sites(sites or self.sites or 1)
        return (step for _, step in program.walk(program.landings(chosen)))

    @cached_property
    def forecasts(self) -> list[Forecast]:
        """The uncertainty to expect of each choice of sub-arrays, with each kind of idle port."""
        return forecast(self._program)


def check(plan: FileName, bench: FileName) -> CheckedPlan:
    """Validate and compile. Raises `InputError` for anything that `run` would refuse before connecting."""
    program = compile_inputs(Inputs.load(plan, bench))
    sites = len(program.sites) or None
    warnings = check_files(program)[1] + wear_warnings(program, sites or 1)
    return CheckedPlan(
        program, program.plan.name, sites, program.subarrays, total_cost(program, sites or 1), warnings
    )
