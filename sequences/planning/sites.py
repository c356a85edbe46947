"""The sites of a run, in measuring order: temperatures, within them dies, within them subsites and states."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

from ...instruments.probers.clearance import HOME, in_um, plus
from ...instruments.roles import WAFER
from ...processing.common.errors import InputError
from ...processing.common.input_limits import MAX_SITES
from ...processing.common.new_checks import refuse_new_run
from ..models.bench import Bench
from ..models.plan import Plan
from ..models.sites import Die, Subsite
from .geometry import box
from .site_table import read_dies
from .steps import Landing, Spot

_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_SAFE_STEM = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.+@-]{0,199}")


@dataclass(frozen=True)
class Site:
    name: str
    stem: str
    """The name as a file name: harmless, and unique within the run whatever the case."""
    die: str
    spot: Spot
    subsite: str | None = None
    temperature: float | None = None
    length: float | None = None
    state: str | None = None
    """The device's state. The sites that differ only in this follow each other, and share their landings."""

    @property
    def place(self) -> str:
        """The name without that of the state."""
        return self.name if self.state is None else self.name.removesuffix(f"_{self.state}")

    def landing(self, template: Landing) -> Landing:
        return replace(template, spot=self.spot, target=self.die if self.subsite is None else self.place)


def listed_dies(plan: Plan) -> list[Die]:
    """The dies that are known without asking the prober."""
    sites = plan.sites
    if sites.prober_map:
        return []
    return read_dies(sites.csv) if sites.csv else sites.dies or [Die(name=plan.name, at=HOME)]


def expand_sites(plan: Plan, bench: Bench, dies: Sequence[Die]) -> list[Site]:
    temperatures: Sequence[float | None] = plan.sites.temperatures or [None]
    subsites: Sequence[Subsite | None] = plan.sites.subsites or [None]
    states = [state.name for state in plan.states] or [None]
    if len(dies) * len(subsites) * len(temperatures) * len(states) > MAX_SITES:
        raise InputError(f"sites: more than {MAX_SITES:,} sites, counting subsites, temperatures and states")
    sites, names = [], set()
    for temperature in temperatures:
        for die in dies:
            for subsite, state in product(subsites, states):
                parts = [
                    _die_name(die),
                    subsite and subsite.name,
                    temperature is not None and f"{temperature:g}C",
                    state,
                ]
                name = "_".join(part for part in parts if part)
                if name in names:
                    _refuse(name, "is listed twice")
                names.add(name)
                spot = _spot(plan, bench, die, subsite, name)
                sites.append(
                    Site(
                        name,
                        "",
                        _die_name(die),
                        spot,
                        subsite and subsite.name,
                        temperature,
                        die.length,
                        state,
                    )
                )
    stems = file_stems([site.name for site in sites])
    return [replace(site, stem=stem) for site, stem in zip(sites, stems, strict=True)]


def _refuse(name: str, problem: str) -> None:
    message = f"sites: {name!r} {problem}"
    if not name.startswith("#"):
        raise InputError(message)
    # A stored run may have taken this row of its table for a comment. Its sites are those of its journal.
    refuse_new_run(message)


def _die_name(die: Die) -> str:
    if die.name is not None:
        return die.name
    if die.column is None and die.at is not None:
        return f"x{die.at[0] * 1e6:.0f}y{die.at[1] * 1e6:.0f}"
    return f"c{die.column}r{die.row}"


def _spot(plan: Plan, bench: Bench, die: Die, subsite: Subsite | None, name: str) -> Spot:
    offset = subsite.at if subsite else HOME
    index = None if die.column is None or die.row is None else (die.column, die.row)
    at, pitch = die.at, plan.sites.pitch
    if at is None and index and pitch and not plan.sites.prober_map:
        at = (index[0] * pitch[0], index[1] * pitch[1])
    chuck = bench.prober.chuck
    if at is None:
        if index is None and not bench.prober.manual:
            raise InputError(f"sites: {name!r} needs a position, or column and row, on a motorised prober")
        return Spot(WAFER, offset, index, stepped=index is not None)
    at = plus(at, offset)
    if chuck and not box(chuck.limits).holds(at):
        _refuse(name, f"at {in_um(at)} is outside prober.chuck.limits")
    return Spot(WAFER, at, index)


def is_safe_stem(stem: str) -> bool:
    """Whether this names an ordinary file within its folder, on every system."""
    return bool(_SAFE_STEM.fullmatch(stem)) and not _RESERVED_ON_WINDOWS.fullmatch(stem)


def file_stems(names: Sequence[str]) -> list[str]:
    """A file name for each site, which differs from all others in more than case.

    No file gets the name of another site. Where names come to the same stem, each gets "@" and its
    number in the list, except for a single one that needed no change.
    """
    stems = [_plain_stem(name) for name in names]
    sharing = Counter(stem.lower() for stem in stems)
    unchanged = Counter(stem.lower() for name, stem in zip(names, stems, strict=True) if name == stem)
    return [
        stem if (unchanged if name == stem else sharing)[stem.lower()] == 1 else f"{stem}@{number}"
        for number, (name, stem) in enumerate(zip(names, stems, strict=True), 1)
    ]


def _plain_stem(name: str) -> str:
    stem = re.sub(r"[^A-Za-z0-9_.+-]+", "_", re.sub("[\u2212\u2013]", "-", name))[:80].strip("._") or "site"
    # A sign is part of a die's index, so it stays. In front, a command would take it for an option.
    return stem if is_safe_stem(stem) else f"site_{stem}"
