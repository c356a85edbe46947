"""A run's state as the lines that commands print."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import Path

from ..processing.common.doubts import labelled
from ..sequences.calibration.validity import describe
from ..sequences.storage.lot import Lot
from ..sequences.storage.records import VERDICTS, Status
from ..sequences.storage.run import Run
from ..sequences.storage.run_uncertainty import RunUncertainty
from ..sequences.storage.summary import local_time
from .check_output import duration


def verdict_counts(verdicts: Mapping[str, int]) -> str:
    return ", ".join(f"{verdicts[verdict]} {verdict}" for verdict in VERDICTS if verdict in verdicts)


def status_json(status: Status, indent: int | None = 2) -> str:
    return json.dumps(asdict(status), indent=indent)


def status_lines(status: Status) -> Iterator[str]:
    mark = "SIMULATED " if status.simulated else ""
    yield f"{mark}{status.name}: {status.state}" + (f": {status.reason}" if status.reason else "")
    if status.waiting_for is not None and status.waiting_since is not None:
        yield f"WAITING FOR A PERSON since {local_time(status.waiting_since)}: {status.waiting_for}"
    yield from Lot(status.lot, status.wafer, status.operator).lines
    last = f"; the last at {local_time(status.last_sweep)}" if status.last_sweep else ""
    yield f"Sweeps: {status.sweeps_done} of {status.sweeps_total} ({status.sweeps_stored} stored{last})"
    if status.sites_total:
        verdicts = f" ({verdict_counts(status.verdicts)})" if status.verdicts else ""
        yield f"Sites: {status.sites_done} of {status.sites_total}{verdicts}"
    if status.die is not None and status.sites_total > 1:
        site = f" (site {status.site})" if status.site != status.die else ""
        yield f"{'Die' if status.site_begun else 'Next die'}: {status.die}{site}"
    if status.site_yield is not None and status.sites_total > 1:
        so_far = "" if status.state == "complete" else " so far"
        passed = f"{status.verdicts.get('pass', 0)} of {status.sites_done} sites pass"
        share = status.site_yield
        # A die that fails in one of its states is lost, however many of them pass.
        if 0 < status.dies_done < status.sites_done:
            share = status.dies_passed / status.dies_done
            passed = f"{status.dies_passed} of {status.dies_done} dies and {passed}"
        yield f"Yield{so_far}: {math.floor(1000 * share + 1e-9) / 10:g} % ({passed})"
    if status.seconds_left is not None:
        yield f"Time left: about {duration(status.seconds_left)}, without stops and changes of temperature"
    elif status.state == "running":
        yield "Time left: not known yet"
    if status.sites_screened:
        yield f"Screened: {status.sites_screened} sites, measured only where the limits look"
    if status.sites_done:
        yield f"Flagged: {status.flagged_points} points"
    yield from labelled(status.doubts, status.notes)


def ending_lines(status: Status, folder: Path) -> Iterator[str]:
    yield from status_lines(status)
    with Run(folder) as run:
        figures = [record.figures for record in run.sites() if record.figures]
        if count := run.calibration_count():
            yield f"Calibration: {describe(run.calibration(count))} ({run.folder.latest_calibration})"
        if figures:
            yield from RunUncertainty.of(figures).lines()
            yield f"Results: {run.folder.results}"
        tests = [test for each in figures for test in each.get("tests", ())]
        if tests:
            marginal = sum(bool(test.get("marginal")) for test in tests)
            yield f"Tests: {len(tests)}, of which {marginal} marginal ({run.folder.tests})"
        yield f"Report: {run.folder.report}"
        if run.bench.prober.manual and not status.simulated:
            yield "A manual prober cannot separate by itself: lift any probe that is down."
    if status.state != "complete":
        yield f"To continue: manyport resume {folder}"
