"""The shared probe-card case, cut down to four ports and a few dies."""

import shutil

from benchmarks.example_files import changed


def small_card(cases, folder, plan=None, bench=None, dies=2):
    """The plan and the bench. None of the dies is defective."""
    files = [shutil.copyfile(cases / "card" / name, folder / name) for name in ("plan.yaml", "bench.yaml")]
    small_plan = {
        "sweep.points": 11,
        "device": {"ports": 4, "channels": {1: 1, 2: 2, 3: 5, 4: 6}},
        "sites.dies": [{"column": column - 2, "row": 1} for column in range(dies)],
        "limits": [{"parameter": "S31", "min": "-4.7 dB"}],
    }
    patient = {f"{role}.timeout": "30 s" for role in ("vna", "prober", "switch")}
    small_bench = {"simulation.device.ports": 4, "simulation.speed": 1e5, "prober.move_timeout": "30 s"}
    pads = [[f"{x} um", f"{y} um"] for x in (-600, 600) for y in (225, 75)]
    small_bench["simulation.pads"] = dict(enumerate(pads, 1))
    return (
        changed(files[0], small_plan | (plan or {})),
        changed(files[1], patient | small_bench | (bench or {})),
    )
