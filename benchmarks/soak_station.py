"""Runs at two temperatures on both makes of station, which keep getting into the way."""

from collections import Counter
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path

from manyport import api
from manyport.simulator import VirtualBench

from .example_files import changed, served
from .soak_runs import Figure, Wafers, finish, harm

_STATES = ("loader_busy", "at_loader", "vacuum_off", "lifted", "thermal_error", "unknown_state")
_RATES = dict.fromkeys(_STATES, 0.02) | {"slow_step": 0.1, "dropped_link": 0.004, "instrument_error": 0.004}
_INWARD_HOMES = {1: {"west": ["150 um", 0], "east": ["-150 um", 0]}}
_BENCHES = (("sentio", False), ("velox", True), ("velox", False), ("sentio", True))


def station(folder: Path, runs: int, wafers: Wafers, dies: int) -> Iterator[Figure]:
    injected: Counter[str] = Counter()
    verdicts: Counter[str] = Counter()
    stops, harmed, down = [], 0, []
    for number, (driver, card) in zip(range(1, runs + 1), cycle(_BENCHES), strict=False):
        plan, bench = _files(folder / str(number), wafers, dies, number, driver, card=card)
        with served(bench) as virtual:
            stops += finish(plan, bench, bench.parent / "run", lambda: down.extend(_in_contact(virtual)))
        injected.update(virtual.record.fault_counts)
        verdicts.update(api.status(bench.parent / "run").verdicts)
        harmed += harm(virtual)
    yield Figure("station states and faults", f"{injected.total()}, in {runs} runs", injected.total() > 0)
    yield Figure("by kind", dict(sorted(injected.items())))
    yield Figure("verdicts", dict(verdicts), verdicts.total() == 2 * dies * runs)
    yield Figure("safe stops, each resumed", f"{len(stops)} {sorted(set(stops)) or ''}")
    yield Figure("damage, collisions, blind moves", harmed, not harmed)
    yield Figure("stages left in contact", len(down), not down)


def _files(
    folder: Path, wafers: Wafers, dies: int, number: int, driver: str, *, card: bool
) -> tuple[Path, Path]:
    habits = {
        "lasts": "250 s",
        "expansion": "5 um",
        "site_change_gap": "2 mm",
        "height_hints": number % 3 != 0,
        "auto_cleaning": 3,
        # Velox is refused with either of these two.
        "subdie_positioners": driver == "sentio",
        "site_homes": _INWARD_HOMES if driver == "sentio" and not card else {},
    }
    plan, bench = wafers.make(folder, dies, _RATES | {"station": habits}, number=number, card=card)
    sides = api.load_bench(bench).prober.positioners
    numbers = {f"prober.positioners.{side}.number": n for n, side in enumerate(sides, 1)}
    changed(bench, {"prober.driver": driver, "prober.realign": "station", **numbers})
    return changed(plan, {"sites.temperatures": [-40, 85], "sites.soak": 0}), bench


def _in_contact(virtual: VirtualBench) -> list[str]:
    # From the simulator's own state, so that the check does not rest on a driver.
    return [stage for stage, height in virtual._world.state.heights.items() if height == "contact"]
