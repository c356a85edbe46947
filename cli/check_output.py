"""What `manyport check` prints below the steps."""

from collections.abc import Iterator

from ..api.checking import CheckedPlan
from ..processing.uncertainty.statement import statement_lines
from ..sequences.results.budget_forecast import REMEDIES, BudgetForecast
from ..sequences.results.uncertainty_forecast import Forecast


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def check_lines(checked: CheckedPlan) -> Iterator[str]:
    cost, contact = checked.cost, "connection" if checked.has_cables else "touchdown"
    sites = checked.sites or "from the prober's map; the figures below are for one"
    yield f"\nPlan:        {checked.name}"
    yield f"Sites:       {sites}"
    yield f"Sweeps:      {cost.sweeps} in all, {len(checked.subarrays)} sub-arrays per site"
    if checked.bias:
        yield f"Bias:        {', then '.join(checked.bias)}; off before every lift"
    if checked.states:
        yield f"States:      {', '.join(checked.states)}; all are swept in the same {contact}"
    uses = ", ".join(f"{count} with {name}" for name, count in sorted(cost.touchdowns.items()))
    yield f"{contact.capitalize() + 's:':<13}{uses}"
    if cost.cycles:
        yield f"Relays:      up to {max(cost.cycles.values())} cycles each"
    yield f"Operator:    {f'{cost.prompts} requests' if cost.prompts else 'not needed'}"
    yield f"Time:        about {duration(cost.seconds)}, if no {contact} is repeated"
    yield f"Disk:        about {cost.disk / 1e6:,.1f} MB"
    if "screened" in checked.site_costs:
        yield "\nOne site (the totals above take every site to pass; one that does not is measured in full):"
        for how, each in checked.site_costs.items():
            time, disk = duration(each.seconds), each.disk / 1e6
            yield f"  {how:<9}{each.sweeps:>5} sweeps, about {time} and {disk:,.1f} MB"
    if forecasts := checked.forecasts:
        yield from _forecast_lines(forecasts)
    yield from _budget_lines(checked.budget)
    yield from (f"Warning: {warning}" for warning in checked.warnings)


def _forecast_lines(forecasts: list[Forecast]) -> Iterator[str]:
    starred = [row for row in forecasts if row.chosen and row.idle_planned]
    legend = "* is this plan"
    if not starred:
        starred = [row for row in forecasts if row.chosen]
        legend = "* is this plan's strategy; the run measures what its idle ports see"
    noise = forecasts[0].noise
    yield f"\nOnly to compare ways of measuring, the uncertainty in S from a nominal noise of {noise:g}:"
    yield f"  {'strategy':<11}{'sweeps':>6}  {'idle ports':<12}{'typical':>9}{'worst':>9}{'flagged':>9}"
    for row in forecasts:
        yield (
            f"{'*' if row in starred else ' '} {row.subarrays:<11}{row.sweeps:>6}  {row.idle:<12}"
            f"{row.typical:>9.2g}{row.worst:>9.2g}{row.flagged:>9.0%}"
        )
    if starred:
        yield f"  ({legend})"


def _budget_lines(budget: BudgetForecast) -> Iterator[str]:
    yield "\nPredicted uncertainty in S:"
    yield f"  {'source':<29}{'typical':>9}{'worst':>9}"
    for source, (typical, worst) in {**budget.sources, "total": (budget.typical, budget.worst)}.items():
        yield f"  {source:<29}{typical:>9.2g}{worst:>9.2g}"
    remedy = REMEDIES.get(budget.largest)
    yield f"Largest source: {budget.largest}" + f"; to lessen it, {remedy}" * bool(remedy)
    yield from statement_lines(budget.assumed, budget.not_counted)
