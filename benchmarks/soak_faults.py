"""Runs with faults on, held against the virtual bench's own record."""

import bisect
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from manyport import api
from manyport.simulator import VirtualBench

from .example_files import errors, served
from .soak_runs import Figure, Wafers, finish, harm, sweep_rows, undisturbed

_LINK_AND_INSTRUMENT = (
    "timeout",
    "late_reply",
    "dropped_link",
    "instrument_error",
    "cut_block",
    "reboot",
    "preset",
)
EVERY_FAULT = dict.fromkeys(_LINK_AND_INSTRUMENT, 0.006) | {
    "stuck_relay": 0.01,
    "unknown_state": 0.03,
    "bad_contact": 0.08,
    "dirty_tip": 0.015,
    "drift": {"step": 0.0007, "delay_per_hour": "0.03 ps"},
}


def faults(folder: Path, wanted: int, wafers: Wafers, dies: int) -> Iterator[Figure]:
    limit = 10 * undisturbed(folder / "calm", dies, wafers)
    injected: Counter[str] = Counter()
    verdicts: Counter[str] = Counter()
    stops, harmed, worst, runs = [], 0, 0.0, 0
    while injected.total() < wanted:
        runs += 1
        plan, bench = wafers.make(folder / str(runs), dies, EVERY_FAULT, number=runs)
        out = bench.parent / "run"
        with served(bench) as virtual:
            stops += finish(plan, bench, out)
        injected.update(virtual.record.fault_counts)
        harmed += harm(virtual)
        with api.open_run(out) as run:
            judged = {record.site.name: record.judgement.verdict for record in run.sites()}
        verdicts.update(judged.values())
        worst = max(worst, *(error.max() * (judged[name] == "pass") for name, error in errors(out).items()))
    yield Figure("faults", f"{injected.total()}, in {runs} runs", injected.total() >= wanted)
    yield Figure(
        "by kind",
        dict(sorted(injected.items())),
        None if wanted < 1000 else injected.keys() >= EVERY_FAULT.keys(),
    )
    yield Figure("verdicts", dict(verdicts))
    yield Figure("safe stops, each resumed", f"{len(stops)} {sorted(set(stops)) or ''}")
    yield Figure("moves in contact, collisions, blind moves", harmed, not harmed)
    yield Figure(
        "largest error of a passed die, against its limit",
        f"{worst:.2g}, against {limit:.2g}",
        worst <= limit,
    )


def contacts(folder: Path, wanted: int, wafers: Wafers, dies: int) -> Iterator[Figure]:
    for card in (True, False):
        count: Counter[str] = Counter()
        while count["bad"] < wanted:
            count["runs"] += 1
            rates = {"bad_contact": 0.2 if card else 0.05, "dirty_tip": 0.01 if card else 0.002}
            plan, bench = wafers.make(
                folder / f"{card}-{count['runs']}", dies, rates, number=count["runs"], card=card
            )
            with served(bench) as virtual:
                finish(plan, bench, bench.parent / "run")
            count += _landings(bench.parent / "run", virtual)
        where = "probe card" if card else "moving probes"
        caught, alarms = 1 - count["missed"] / count["bad"], count["false alarms"] / count["good"]
        yield Figure(
            f"{where}: bad touchdowns caught",
            f"{count['bad'] - count['missed']} of {count['bad']}",
            caught >= 0.99,
        )
        yield Figure(
            f"{where}: false alarms",
            f"{count['false alarms']} of {count['good']} good touchdowns",
            alarms < 0.01,
        )
        yield Figure(
            f"{where}: dies",
            f"{count['dies']}, of them {count['defective']} defective and {count['marked']} marked",
        )
        yield Figure(
            f"{where}: dies with a wrong verdict", count["wrong"], count["wrong"] <= 0.01 * count["dies"]
        )


def _landings(out: Path, virtual: VirtualBench) -> Counter[str]:
    """A bad landing is missed if a result rests on it. A false alarm is a good landing that was rejected,
    or moving probes landing again on a die where none was bad."""
    truth = virtual.record.sweeps
    times = [sweep.time for sweep in truth]
    count: Counter[str] = Counter()
    used: set[int] = set()
    troubled = {sweep.die for sweep in truth if sweep.bad_channels}
    with api.open_run(out) as run:
        for record in run.sites():
            verdict, defective = record.judgement.verdict, record.site.spot.die in virtual.record.defective
            used.update(record.judgement.sweeps if verdict != "contact" else ())
            count.update(dies=1, defective=defective, marked=verdict == "contact")
            if not run.bench.switch and record.site.spot.die not in troubled:
                count["false alarms"] += record.judgement.attempts > 1
            count["wrong"] += verdict != "contact" and (verdict == "pass") == defective
    landings: dict[int, list[tuple[bool, bool, bool]]] = {}
    for row in sweep_rows(out):
        if row["task"].startswith("site"):
            real = truth[bisect.bisect(times, row["time"]) - 1]
            landings.setdefault(real.landing, []).append(
                (bool(real.bad_channels), row["id"] in used, bool(row["rejected"]))
            )
    for sweeps in landings.values():
        bad, in_result, rejected = map(any, zip(*sweeps, strict=True))
        count.update(bad=bad, missed=bad and in_result, good=not bad)
        count["false alarms"] += rejected and not bad
    return count
