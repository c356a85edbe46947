"""What a plan would do on a bench, without opening any instrument."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ..processing.common.files import FileName
from ..sequences.models.plan_and_bench import Inputs
from ..sequences.planning.cost import Cost, screened_cost, site_cost, total_cost
from ..sequences.planning.program import Program
from ..sequences.planning.steps import Step
from ..sequences.results.budget_forecast import BudgetForecast, budget_forecast
from ..sequences.results.dummies import dummy_forecast
from ..sequences.results.threshold_forecast import threshold_warnings
from ..sequences.results.uncertainty_forecast import Forecast, forecast
from ..sequences.running.compile import compile_inputs
from ..sequences.running.preflight import check_files, wear_warnings
from ..sequences.storage.wear_ledger import known_wear


@dataclass(frozen=True)
class CheckedPlan:
    """What a plan would do on a bench, as `check` finds it.

    Attributes:
        name: The plan's name.
        sites: The number of sites, or None if they come from the prober's map.
        subarrays: The device ports of each sweep at a site, counted from 1.
        cost: The `sweeps`, operator `prompts`, `seconds`, `disk` bytes, `touchdowns` and relay `cycles` of
            an undisturbed run. If `sites` is None, it is for a run of one site.
        warnings: Doubts that would not stop the run, as sentences.
    """

    _program: Program
    name: str
    sites: int | None
    subarrays: list[tuple[int, ...]]
    cost: Cost
    warnings: list[str]

    def steps(self, sites: int | None = None) -> Iterator[Step]:
        """The steps of an undisturbed run, with every site measured in full.

        Args:
            sites: Stop after this many sites, each in all of its states. By default all, or one
                if they come from the prober's map.

        Returns:
            An iterator over the steps, in order.
        """
        program = self._program
        chosen = program.some_sites(sites * max(len(program.plan.states), 1) if sites else self.sites or 1)
        return (step for _, step in program.walk(program.landings(chosen)))

    @property
    def bias(self) -> list[str]:
        """Each voltage and its compliance as text, in the order in which they go on."""
        return [
            f"{each.name} {each.voltage:g} V up to {each.current_limit * 1e3:g} mA on output {each.output}"
            for each in self._program.plan.bias
        ]

    @property
    def has_cables(self) -> bool:
        """Whether the bench has cables in place of probes. The cost's `touchdowns` are then connections."""
        return self._program.bench.has_cables

    @property
    def states(self) -> list[str]:
        """The names of the states in which each landing on a site is swept."""
        return [state.name for state in self._program.plan.states]

    @cached_property
    def site_costs(self) -> dict[str, Cost]:
        """What one site costs "in full", and "screened" too if the plan screens."""
        program = self._program
        screened = {"screened": screened_cost(program)} if program.screening else {}
        return {"in full": site_cost(program)} | screened

    @cached_property
    def forecasts(self) -> list[Forecast]:
        """The uncertainty to expect of each choice of sub-arrays, with each kind of idle port."""
        return forecast(self._program)

    @cached_property
    def budget(self) -> BudgetForecast:
        """The whole uncertainty to expect of this plan, and each source's share."""
        return budget_forecast(self._program)


def check(plan: FileName, bench: FileName) -> CheckedPlan:
    """Validate a plan against a bench and compile it, without opening any instrument.

    Args:
        plan: The plan's YAML file.
        bench: The bench's YAML file.

    Returns:
        The steps, the cost, the warnings and the uncertainty to expect.

    Raises:
        InputError: For anything in these files that `run` would refuse before connecting.
    """
    program = compile_inputs(Inputs.load(plan, bench))
    sites = len(program.sites) or None
    warnings = check_files(program)[1] + wear_warnings(program, sites or 1, known_wear(program.bench))
    warnings += [*threshold_warnings(program), *dummy_forecast(program)]
    return CheckedPlan(
        program, program.plan.name, sites, program.subarrays, total_cost(program, sites or 1), warnings
    )
