"""A biased device with states, under kills and every fault: no tip may lift or land while it is powered."""

import random
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from manyport import api
from manyport.simulator.core.record import Record

from .example_files import errors, example, served
from .soak_faults import EVERY_FAULT
from .soak_kills import kill
from .soak_runs import Figure, command, finish, harm

_KILLS_PER_RUN = 8
# A die's gain is 4, and a state that was taken for another would be wrong by more than 1.
_LARGEST_ERROR = 0.05


def bias(folder: Path, kills: int, faults: int, seed: int) -> Iterator[Figure]:
    chance, worst = random.Random(seed), 0.0
    count: Counter[str] = Counter()
    while count["kills"] < kills or count["faults"] < faults:
        count["runs"] += 1
        plan, bench = _wafer(folder / str(count["runs"]), seed + count["runs"], 5 if kills > 1 else 2)
        out = bench.parent / "run"
        with served(bench) as virtual:
            record = virtual.record
            for _ in range(min(_KILLS_PER_RUN, kills - count["kills"])):
                ready = partial(_powered_again, record, record.switchings.count((1, True)))
                if not kill(command(plan, bench, out), chance, ready):
                    break
                count.update(kills=1, powered=any(dict(record.switchings).values()))
            finish(plan, bench, out)
        count.update(
            faults=len(record.faults),
            supply=sum(fault.role == "supply" for fault in record.faults),
            landings=record.landings,
            cleanings=record.cleanings,
            ups=record.switchings.count((1, True)),
            lift=sum(each.startswith("hot lift") for each in record.damage),
            touchdown=sum(each.startswith("hot touchdown") for each in record.damage),
            harm=harm(virtual),
        )
        with api.open_run(out) as run:
            passed = [record.site.name for record in run.sites() if record.judgement.verdict == "pass"]
        found = errors(out)
        count["passed"] += len(passed)
        worst = max([worst, *(found[name].max() for name in passed)])
    yield Figure(
        "kills",
        f"{count['kills']}, of them {count['powered']} with the bias on",
        None if kills == 1 else count["powered"] > 0,
    )
    yield Figure(
        "faults", f"{count['faults']}, of them {count['supply']} of the supply, in {count['runs']} runs"
    )
    yield Figure(
        "touchdowns, cleanings, power-ups",
        f"{count['landings']}, {count['cleanings']}, {count['ups']}",
        count["ups"] > 0,
    )
    yield Figure("hot lifts", count["lift"], not count["lift"])
    yield Figure("hot touchdowns", count["touchdown"], not count["touchdown"])
    yield Figure("damage of any kind", count["harm"], not count["harm"])
    yield Figure(
        f"largest error of {count['passed']} passed results", f"{worst:.2g}", 0 < worst < _LARGEST_ERROR
    )


def _powered_again(record: Record, times_before: int) -> bool:
    return record.switchings.count((1, True)) > times_before


def _wafer(folder: Path, seed: int, columns: int) -> tuple[Path, Path]:
    bench = {f"{role}.timeout": "0.5 s" for role in ("vna", "prober", "switch", "supply")} | {
        "prober.move_timeout": "0.5 s",
        "simulation.seed": seed,
        "simulation.speed": 5000,
        # Left to themselves, the outputs would still be live when the chuck has dropped.
        "simulation.discharge": "20 s",
        "supply.discharge_timeout": "10 min",
        "simulation.faults": EVERY_FAULT,
        "simulation.wafer.columns": columns,
    }
    # The faults include steps of drift. At a gain of 4, the default threshold would let too much pass.
    drift = {"every_dies": 10, "limit": 0.005, "remeasure": True}
    return example(
        "beamformer", folder, {"sweep.points": 11, "recovery.backoff": "10 ms", "drift": drift}, bench
    )
