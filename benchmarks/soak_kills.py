"""Kill runs at random moments, and resume them."""

import itertools
import random
import subprocess
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

from manyport import api
from manyport.processing import InputError, read_network, read_uncertainty

from .example_files import errors, served
from .soak_runs import HANG, POINTS, Figure, Wafers, command, finish, harm, sweep_rows, undisturbed

_DIES = 8
_DURING_START = 0.1


def kills(folder: Path, wanted: int, wafers: Wafers) -> Iterator[Figure]:
    chance = random.Random(wafers.seed)
    noise = undisturbed(folder / "calm", _DIES, wafers)
    calm = _summary(folder / "calm" / "run")
    count: Counter[str] = Counter()
    worst = 0.0
    for number in itertools.count():
        if count["kills"] >= wanted:
            break
        plan, bench = wafers.make(folder / str(number), _DIES, {})
        out, killed, before = bench.parent / "run", 0, []
        with served(bench) as virtual:
            while count["kills"] + killed < wanted and kill(command(plan, bench, out), chance):
                killed += 1
                now = [(row["id"], row["crc32"]) for row in sweep_rows(out)]
                count["lost"] += now[: len(before)] != before or any(crc is None for _, crc in now)
                count["half-written"] += _half_written(out)
                count["taken for live"] += (out / "run.json").exists() and api.status(out).state == "running"
                before = now
            finish(plan, bench, out)
        # The sweep under way at a kill was never stored; any other that the analyzer made must be there.
        count["lost"] += max(0, len(virtual.record.sweeps) - len(sweep_rows(out)) - killed)
        sweeps, verdicts = _summary(out)
        count["doubled"] += (sweeps - calm[0]).total()
        count["lost"] += (calm[0] - sweeps).total()
        count["other verdicts"] += verdicts != calm[1]
        count.update(kills=killed, runs=1, harm=harm(virtual))
        worst = max(worst, *(error.max() for error in errors(out).values()))
    yield Figure("kills", f"{count['kills']}, in {count['runs']} runs")
    for what in ("lost", "doubled"):
        yield Figure(f"sweeps {what}", count[what], not count[what])
    yield Figure("half-written results", count["half-written"], not count["half-written"])
    yield Figure("dead runs taken for live", count["taken for live"], not count["taken for live"])
    yield Figure(
        "runs with other verdicts than undisturbed", count["other verdicts"], not count["other verdicts"]
    )
    yield Figure("largest error, against undisturbed", f"{worst:.2g}, against {noise:.2g}", worst < 2 * noise)
    yield Figure("moves in contact, collisions, blind moves", count["harm"], not count["harm"])


def kill(arguments: list[str], chance: random.Random, ready: Callable[[], bool] = lambda: True) -> bool:
    """False if the run ended first. Most kills wait for its first line, or they would all hit imports.

    They then also wait until `ready` is true.
    """
    with subprocess.Popen(
        arguments, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    ) as run:
        assert run.stderr is not None
        if chance.random() < _DURING_START:
            time.sleep(chance.uniform(0.5, 2.0))
        else:
            run.stderr.readline()
            while run.poll() is None and not ready():
                time.sleep(0.002)
            time.sleep(chance.uniform(0, 0.4))
        alive = run.poll() is None
        run.kill()
        run.wait(HANG)
    return alive


def _half_written(out: Path) -> int:
    broken = 0
    for path in (out / "results").glob("[!.]*.s*p"):
        try:
            broken += not len(read_network(path).f) == len(read_uncertainty(path).flagged) == POINTS
        except InputError:
            broken += 1
    return broken


def _summary(out: Path) -> tuple[Counter[tuple[str, str]], list[str]]:
    """How often each sweep is stored, and the verdicts. A thru cut off from its idle sweep lands again."""
    sweeps = Counter(
        (row["task"], row["name"]) for row in sweep_rows(out) if "lifted" not in (row["rejected"] or "")
    )
    with api.open_run(out) as run:
        return sweeps, [record.judgement.verdict for record in run.sites()]
