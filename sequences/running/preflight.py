"""What must hold before the first move."""

import shutil
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from ...instruments.errors import Refused
from ...instruments.roles import WAFER
from ...processing.calibration import Calibration
from ...processing.common.doubts import note
from ...processing.common.errors import InputError
from ...processing.loss.analysis import parse_variables
from ...processing.loss.table_file import read_table
from ..calibration.kit_definitions import kit_reflect, thru_definition
from ..calibration.system_impedance import require_host_correction
from ..calibration.validity import load_for_bench, require_fits_plan
from ..models.bench import Bench
from ..models.sites import Die
from ..planning.calibration_sequence import ChannelWork
from ..planning.cost import sites_cost, total_cost
from ..planning.fewest_thrus import FINE_STEP
from ..planning.program import Program
from ..planning.sites import Site, expand_sites
from ..results.port_networks import require_layers
from ..roles.station_checks import check_station, check_wafer, declined_safeguards
from ..storage.journal import Journal
from ..storage.trust import not_trusted
from ..storage.wear_ledger import CYCLES, TOUCHDOWNS, Wear
from .instrument_session import InstrumentSession, setup_change

_DISK_MARGIN = 1.25
_DISK_SPARE = 64 * 1024**2


def check_files(program: Program, calibration: Path | None = None) -> tuple[Calibration | None, list[str]]:
    """Read all that the run will read. Returns the saved calibration, if there is one, and warnings."""
    plan, bench = program.plan, program.bench
    frequency = plan.settings.axis()
    require_host_correction(plan, bench)
    require_layers(plan, bench, frequency, some_port_idles=len(program.subarrays) > 1)
    standards = [*program.checks, *(landing for work in program.refresh for landing in work.landings)]
    for work in program.calibration.work if program.calibration else ():
        if isinstance(work, ChannelWork):
            standards += work.landings
        else:
            thru_definition(work.thru, frequency)
    for landing in () if bench.vna.ecal else standards:
        kit_reflect(bench, min(landing.contacts), landing.target, frequency)
    if plan.loss and plan.loss.table:
        variables = parse_variables(plan.loss.variables)
        read_table(plan.loss.table).lookup(
            plan.loss.probe, variables, frequency, differential=bool(plan.loss.pairs)
        )
    if plan.loss and plan.device.ports != (4 if plan.loss.pairs else 2):
        raise InputError("loss: a coupon has two ports, or four and loss.pairs")
    warnings = [*_doubts(program), *declined_safeguards(plan, bench)]
    if plan.notify and shutil.which(plan.notify[0]) is None:
        warnings.append(f"notify: the command {plan.notify[0]!r} is not found, so nobody will be told")
    if earlier := plan.calibration.earlier:
        require_fits_plan(load_for_bench(earlier, bench), str(earlier), plan, bench, program.paths, frequency)
    path = calibration or plan.calibration.use
    if path is None:
        return None, warnings
    saved = load_for_bench(path, bench)
    return saved, warnings + require_fits_plan(saved, str(path), plan, bench, program.paths, frequency)


def _doubts(program: Program) -> Iterator[str]:
    first_at: dict[object, str] = {}
    for site in () if program.bench.prober.manual else program.sites:
        place = site.spot if site.spot.stepped else site.spot.at
        if (other := first_at.setdefault((place, site.temperature), site.name)) != site.name:
            yield f"sites: {other!r} and {site.name!r} are at the same place"
            break
    switch, axis = program.bench.switch, program.plan.settings.axis()
    coarse = len(axis) < 2 or axis[1] - axis[0] > FINE_STEP
    in_parts = program.calibration and program.calibration.in_parts and not program.calibration.fewest
    if switch and in_parts and coarse and any(route.delay is None for route in switch.routes):
        yield (
            "switch.routes: the thrus fall into parts, and this sweep may be too coarse to tell "
            "the sign between them; use steps of 50 MHz or less, or give each route its rough `delay`"
        )


def wear_warnings(program: Program, sites: int, before: Wear) -> list[str]:
    cost, switch = total_cost(program, sites), program.bench.switch
    warnings = [
        f"{part} will reach its {probe.max_touchdowns} {uses}, which stops the run"
        for probe in program.bench.all_probes
        for part, uses in [program.bench.wear_words(repr(probe.name))]
        if probe.max_touchdowns
        and before[TOUCHDOWNS][probe.name] + cost.touchdowns[probe.name] > probe.max_touchdowns
    ]
    if (
        switch
        and switch.max_cycles
        and any(
            before[CYCLES].get(relay, 0) + count > switch.max_cycles for relay, count in cost.cycles.items()
        )
    ):
        warnings.append(
            f"a relay will reach its limit of {switch.max_cycles} cycles, and the run will stop there"
        )
    return warnings


def check_disk(program: Program, folder: Path, sites_left: int) -> None:
    needed = (
        _DISK_MARGIN * sites_cost(program, sites_left).disk / max(len(program.plan.states), 1) + _DISK_SPARE
    )
    if (free := shutil.disk_usage(folder).free) < needed:
        raise InputError(
            f"{folder}: the run needs {needed / 1e6:,.0f} MB of disk, and {free / 1e6:,.0f} MB are free"
        )


def check_heights(program: Program, session: InstrumentSession) -> None:
    bench = program.bench
    if session.prober is None or session.guard is None:
        return
    session.retry(partial(check_station, program.plan, bench, session.prober, session.guard))
    on_substrate = (
        bench.kit.site if bench.kit and (program.calibration or program.checks or program.refresh) else None
    )
    for site in dict.fromkeys((WAFER, on_substrate, bench.prober.cleaning_site)):
        if site is not None and (missing := session.retry(partial(session.prober.missing_setup, site))):
            where = f"auxiliary chuck {site}" if site else "the wafer"
            raise Refused("prober", f"set the {' and the '.join(missing)} on {where} first")


def find_sites(program: Program, session: InstrumentSession) -> Sequence[Site]:
    sites = _list_sites(program, session)
    if session.prober and session.guard:
        stepped = [(site.spot.die, site.spot.at) for site in sites if site.spot.stepped and site.spot.die]
        session.retry(
            partial(check_wafer, program.plan, program.bench, session.prober, session.guard, stepped)
        )
    return sites


def _list_sites(program: Program, session: InstrumentSession) -> Sequence[Site]:
    if not program.plan.sites.prober_map or session.prober is None:
        return program.sites
    dies = [Die(column=column, row=row) for column, row in session.retry(session.prober.dies)]
    if not dies:
        raise Refused("prober", "no die is selected in its wafer map")
    return expand_sites(program.plan, program.bench, dies)


def check_no_foreign_library(bench: Bench) -> None:
    """Refuse a VISA library that an untrusted folder names by its path, since loading it runs its code."""
    for name in type(bench).model_fields:
        visa = getattr(getattr(bench, name), "visa", "")
        if visa not in ("", "@py", "@ivi"):
            raise InputError(not_trusted(f"{name}.visa: the library {visa!r}"))


def check_same_bench(session: InstrumentSession, journal: Journal) -> None:
    instruments, setup = journal.setup()
    for role, identity in instruments.items():
        if session.identities.get(role) != identity:
            raise Refused(
                role, f"the run began with {identity!r}, and this is {session.identities.get(role)!r}"
            )
    if change := setup_change(setup, session.setup):
        raise Refused("vna", f"it is not set as it was when the run began: {change}")


def unchecked_drift_notes(program: Program, sites: int) -> list[str]:
    """A note if a wafer runs by itself and its calibration cannot be checked on the way."""
    if program.drift_schedule(sites) or not program.steps_by_itself(sites):
        return []
    return [note("this run makes no drift check, so drift that changes all dies alike would pass unseen")]
