"""What the parts of the endurance test share: wafers, and runs in a process of their own."""

import sqlite3
import subprocess
from collections.abc import Callable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from manyport import api
from manyport.simulator import VirtualBench

from .example_files import EXACT_BENCH, MANYPORT, errors, example, served

HANG = 3600
POINTS = 21
_MOST_RESUMES = 20


class Figure(NamedTuple):
    """One line of the endurance test's result. `ok` is None for a figure without a target."""

    what: str
    value: object
    ok: bool | None = None


class Wafers(NamedTuple):
    """What the endurance test measures: the overnight example with this many ports, on a fast clock."""

    seed: int
    ports: int

    def make(
        self, folder: Path, dies: int, faults: Mapping[str, Any], *, number: int = 0, card: bool = True
    ) -> tuple[Path, Path]:
        """Each `number` has other noise, defects and faults. Without `card`, the Butler example's probes."""
        columns = next(count for count in (40, 20, 10, 4, 1) if dies % count == 0)
        layout = {"pitch": ["2.4 mm", "2 mm"], "columns": columns, "rows": [-dies // columns, -1]}
        bench = {
            "simulation.wafer": layout,
            "simulation.faults": dict(faults),
            "simulation.seed": self.seed + number,
        }
        bench |= {"simulation.speed": 5000, "prober.cleaning_site": 2, "prober.move_timeout": "0.5 s"}
        bench |= {f"{role}.timeout": "0.5 s" for role in ("vna", "prober", "switch")[: 3 if card else 2]}
        plan = {
            "sweep.points": POINTS,
            "sites.prober_map": True,
            "recovery.backoff": "10 ms",
            "unattended": True,
        }
        if card:
            half = self.ports // 2
            limits = [{"parameter": f"S{n + half}_{n}", "min": "-4 dB"} for n in range(1, half + 1)]
            plan |= {"device.ports": self.ports, "limits": limits}
            # This bench is exact, so its checks can be tighter than the example's.
            plan |= {"calibration.check_limit": 0.01, "drift.limit": 0.005}
            bench |= {
                "switch.settle": 0,
                "simulation.device.ports": self.ports,
                "simulation.wafer.defect_rate": 0.05,
            }
        return example("overnight" if card else "butler", folder, plan, EXACT_BENCH | bench)


def command(plan: Path, bench: Path, out: Path) -> list[str]:
    if (out / "run.json").exists():
        return [*MANYPORT, "resume", str(out)]
    return [*MANYPORT, "run", str(plan), "--bench", str(bench), "--out", str(out)]


def finish(plan: Path, bench: Path, out: Path, after_each: Callable[[], None] = lambda: None) -> list[str]:
    """Run to the end, resuming after each stop. Returns why it stopped each time; a hang raises."""
    stops = []
    for _ in range(_MOST_RESUMES):
        done = subprocess.run(
            command(plan, bench, out), stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=HANG
        )
        after_each()
        if done.returncode == 0:
            return stops
        if done.returncode != 1 or "Traceback" in done.stderr:
            break
        stops.append(api.status(out).reason)
    raise RuntimeError(f"the run in {out} does not finish: {done.stdout}{done.stderr[-3000:]}")


def undisturbed(folder: Path, dies: int, wafers: Wafers) -> float:
    """Run without faults into `folder/run`, and return the largest error."""
    plan, bench = wafers.make(folder, dies, {})
    with served(bench):
        finish(plan, bench, folder / "run")
    return max(error.max() for error in errors(folder / "run").values())


def sweep_rows(out: Path) -> list[sqlite3.Row]:
    """Straight from the file, so that the check does not rest on the code under test."""
    if not (out / "journal.sqlite").exists():
        return []
    with closing(sqlite3.connect(out / "journal.sqlite")) as journal:
        journal.row_factory = sqlite3.Row
        sql = "SELECT id, task, name, time, rejected, crc32 FROM sweeps LEFT JOIN readings ON sweep = id"
        return journal.execute(f"{sql} ORDER BY id").fetchall()


def harm(virtual: VirtualBench) -> int:
    record = virtual.record
    return len(record.damage) + len(record.collisions) + len(record.blind_moves)
