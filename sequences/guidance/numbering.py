"""The numbers of the steps that a person takes on a manual bench."""

from collections.abc import Iterable

from ..planning.program import Program
from ..planning.steps import Ask, Landing, Sweep


class Numbering:
    """Counts the connections of an undisturbed run, so a step keeps its number when it is repeated."""

    def __init__(self, program: Program, sites: int) -> None:
        """`sites` is 0 for a run that only calibrates. Each state of the device counts as a site."""
        self._states = max(len(program.plan.states), 1)
        first = [landing for landing in program.preparation() if sites or landing not in program.structures]
        self._first = _numbers(program, first)
        self._on_site = _numbers(program, map(program.some_sites(1)[0].landing, program.device))
        # A screened site takes some of the same steps, and skips the others.
        for landing in program.screening:
            full = next(each for each in program.device if each.contacts == landing.contacts)
            self._on_site[landing.name] = self._on_site[full.name]
        self._before = max(self._first.values(), default=0)
        self._per_site = max(self._on_site.values(), default=0)
        self.total = self._before + sites // self._states * self._per_site

    def of(self, landing: Landing, site: int | None) -> int | None:
        """The step of a landing on a site, from 1, or before all sites. None if it was not planned."""
        if site is None:
            return self._first.get(landing.name)
        number = self._on_site.get(landing.name)
        return number and self._before + (site - 1) // self._states * self._per_site + number


def _numbers(program: Program, landings: Iterable[Landing]) -> dict[str, int]:
    """Landings that need no new connection share the number of the one before."""
    listed = list(landings)
    names = {sweep.name: landing.name for landing in listed for sweep in landing.sweeps}
    numbers, count = {}, 0
    for _, step in program.walk(listed):
        count += isinstance(step, Ask) and step.request.contacts is not None
        if isinstance(step, Sweep):
            numbers.setdefault(names[step.name], count)
    return numbers
