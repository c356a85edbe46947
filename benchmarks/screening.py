"""What screening saves on a simulated card: `python -m benchmarks.screening [--quick] [SECTION ...]`."""

import argparse
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from manyport import api
from manyport.simulator.instruments.stimulus import Settings

from .example_files import MANYPORT, changed, example, served
from .tables import header, row

_SIDES = {
    "west": ((-1, 0), (0, -1)),
    "north": ((0, 1), (1, 0)),
    "east": ((1, 0), (0, -1)),
    "south": ((0, -1), (1, 0)),
}
_PITCH, _RADIUS = 30, 600


def card(
    folder: Path,
    ports: int,
    points: int,
    dies: int,
    plan: Mapping[str, Any] | None = None,
    bench: Mapping[str, Any] | None = None,
) -> tuple[Path, Path]:
    """The plan and bench of a card whose through paths and reflections have limits, with screening."""
    each, half = ports // 4, ports // 2
    probes: list[dict[str, Any]] = []
    for number, (side, (out, along)) in enumerate(_SIDES.items()):
        first = [f"{o * _RADIUS - a * _PITCH * (each - 1) / 2} um" for o, a in zip(out, along, strict=True)]
        tips = {"channels": f"{number * each + 1}..{(number + 1) * each}", "at": first}
        rows = [tips | {"step": [f"{a * _PITCH} um" for a in along]}]
        probes.append({"name": side, "quadrant": side, "fixed": True, "rows": rows})
    probes.append({"name": "added", "added": True, "quadrant": "northeast", "tips": [{"channel": ports + 1}]})
    columns = next(count for count in range(20, 0, -1) if dies % count == 0)
    own_plan = {
        "sweep": {"start": "1 GHz", "stop": f"{1 + 0.01 * (points - 1):g} GHz", "points": points},
        "device.ports": ports,
        "limits": [
            {"name": "loss", "parameter": f"S(n+{half})_n", "min": "-4 dB"},
            {"name": "match", "parameter": "reflections", "max": "-8 dB"},
        ],
        "screening": {"full_every": 25},
        "drift": None,
        "contact": None,
    }
    own_bench = {
        "probes": probes,
        "switch.matrix": [
            {"ports": "1..4", "channels": f"1..{ports + 1}", "close": [f"{{port}}{{001..{ports + 1:03}}}"]}
        ],
        **dict.fromkeys(("vna.timeout", "prober.timeout", "prober.move_timeout", "switch.timeout")),
        "simulation.speed": 1e9,
        "simulation.pad_size": "20 um",
        "simulation.device.ports": ports,
        "simulation.wafer": {"pitch": ["3 mm", "3 mm"], "columns": columns, "rows": dies // columns},
        "simulation.faults": None,
    }
    files = example("overnight", folder, own_plan, own_bench)
    return changed(files[0], plan or {}), changed(files[1], bench or {})


def _sweep_seconds(points: int) -> float:
    """How long the virtual analyzer takes for one driven port, at the IF bandwidth of the card's plan."""
    settings = Settings((1e9, 2e9), (1e9, 2e9), clamp=False)
    settings.defaults |= {"points": points, "if_bandwidth": 1e3}
    return settings["sweep_time"]


def verdicts(quick: bool, ports: int = 64, dies: int = 300) -> Iterator[str]:
    """One wafer with defects and bad contacts, screened and in full. The bench time is virtual.

    Three points keep the simulation short, but then moving and switching take most of the bench time. So the
    time is also given with each sweep counted at the length that 201 points would give it.
    """
    ports, dies = (8, 10) if quick else (ports, dies)
    bench = {
        "simulation.wafer.defect_rate": 0.2 if quick else 0.03,
        "simulation.faults.bad_contact": 0.01,
        "switch.settle": 0,  # it would pass in real time, and is no part of the bench time
    }
    found, seconds, defective = [], [], 0
    yield header(
        f"{ports} ports, {dies} dies",
        *("Verdicts", "Screened dies", "Sweeps", "Bench time at 3 points", "at 201 points"),
    )
    for title, plan in {"screened": {}, "in full": {"screening": None}}.items():
        with tempfile.TemporaryDirectory() as scratch:
            files = card(Path(scratch), ports, 3, dies, plan | {"touchstone": "failed"}, bench)
            with served(files[1]) as virtual:
                status = api.run(*files, Path(scratch, "run"))
            if status.state != "complete":
                raise RuntimeError(status.reason)
            with api.open_run(Path(scratch, "run")) as run:
                found.append([record.judgement and record.judgement.verdict for record in run.sites()])
        defective = len(virtual.record.defective)
        busy, sweeping = virtual.record.busy_seconds, virtual.record.busy["vna"]
        seconds.append((busy, busy + sweeping * (_sweep_seconds(201) / _sweep_seconds(3) - 1)))
        counts = ", ".join(f"{count} {verdict}" for verdict, count in Counter(found[-1]).items())
        times = (f"{each:.0f} s" for each in seconds[-1])
        yield row(title, counts, str(status.sites_screened), str(status.sweeps_stored), *times)
    yield row("ratio", "", "", "", *(f"{part / whole:.3f}" for part, whole in zip(*seconds, strict=True)))
    differing = sum(first != second for first, second in zip(*found, strict=True))
    yield f"\n{differing} verdicts differ. The wafer has {defective} defective dies."


def sizes(quick: bool) -> Iterator[str]:
    """What one die adds to the run folder, with `touchstone: failed`: its raw sweeps, and any file."""
    ports, points = (8, 11) if quick else (32, 1601)
    yield header(f"{ports} ports, {points} points", "Sweeps", "Disk")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "run")
        files = card(Path(scratch), ports, points, 4, {"touchstone": "failed", "contact.check": False})
        journal = []

        def note_size(event: Any) -> None:
            if event.kind == "site":
                with api.open_run(folder) as run:
                    journal.append(
                        run.journal.value("PRAGMA page_count") * run.journal.value("PRAGMA page_size")
                    )

        status = api.run(*files, folder, simulate=True, subscribers=[note_size])
        if status.state != "complete":
            raise RuntimeError(status.reason)
        with api.open_run(folder) as run:
            for number, record in list(enumerate(run.sites()))[-2:]:
                own = sum(path.stat().st_size for path in run.folder.results.glob(f"{record.site.stem}.*"))
                size = own + journal[number] - journal[number - 1]
                yield row(
                    "screened" if record.screened else "in full",
                    str(len(run.raw_sweeps(record))),
                    f"{size / 1e6:.1f} MB",
                )


def overhead(quick: bool) -> Iterator[str]:
    """The whole `manyport run` process against a bench on real time, with a saved calibration."""
    yield header("Run", "Instruments busy", "Relays settling", "Wall time", "Ratio")
    # Start-up and the report take a fixed time, which weighs more on a short run.
    for points, dies, speed in [(11, 4, 1000)] if quick else [(201, 40, 1), (201, 200, 1)]:
        yield _timed_run(8, points, dies, speed)


def _timed_run(ports: int, points: int, dies: int, speed: float) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        plan, bench = card(Path(scratch), ports, points, dies)
        with served(bench):
            api.calibrate_bench(plan, bench, Path(scratch, "calibration"))
        changed(plan, {"calibration.use": "calibration/calibration.npz", "calibration.verify": False})
        with served(changed(bench, {"simulation.speed": speed})) as virtual:
            started = time.perf_counter()
            arguments = ["run", plan, "--bench", bench, "--out", Path(scratch, "run")]
            subprocess.run([*MANYPORT, *arguments], check=True, capture_output=True)
            wall = time.perf_counter() - started
        with api.open_run(Path(scratch, "run")) as run:
            status, settle = run.status(), run.bench.switch.settle if run.bench.switch else 0
    busy = virtual.record.busy_seconds / speed
    title = f"{ports} ports, {points} points, {status.sites_screened} of {dies} dies screened"
    times = (f"{each:.1f} s" for each in (busy, settle * status.sweeps_stored, wall))
    return row(title, *times, f"{wall / busy:.3f}")


SECTIONS = {"verdicts": verdicts, "sizes": sizes, "overhead": overhead}


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.screening", description="What screening saves."
    )
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of: {', '.join(SECTIONS)}")
    parser.add_argument("--quick", action="store_true", help="tiny sizes: shows only that it all runs")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.sections if name not in SECTIONS]:
        parser.error(f"unknown section {unknown[0]!r}")
    print("Simulated results")
    for name in arguments.sections or SECTIONS:
        print(f"\n## {name}\n")
        for line in SECTIONS[name](arguments.quick):
            print(line, flush=True)


if __name__ == "__main__":
    main()
