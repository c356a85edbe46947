"""What the bench went through: its calibrations, drift checks, events and wear."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...processing.calibration import Calibration
from ...processing.common.errors import InputError
from ...sequences.storage.records import DriftCheck, Event
from ...sequences.storage.run import Run
from ...sequences.storage.wear_ledger import CYCLES, TOUCHDOWNS, stated_wear
from .curves import decibels, extremes
from .values import clipped, clock_time

_MOST_CALIBRATIONS = 12
_MOST_CHECKS = 1000
_MOST_EVENTS = 2000
_TERMINATION_POINTS = 20_000


@dataclass(frozen=True)
class UsageSummary:
    part: str
    unit: str
    in_run: int
    total: int
    limit: int | None

    @property
    def used(self) -> float:
        return self.total / self.limit if self.limit else 0.0


def wear(run: Run) -> list[UsageSummary]:
    """Each probe or cable that was used, and the relay that has switched most."""
    counts, switch = run.wear(), run.bench.switch
    before = run.journal.state.wear_before or stated_wear(run.bench)
    rows = [
        UsageSummary(
            *run.bench.wear_words(probe.name),
            count,
            before[TOUCHDOWNS].get(probe.name, 0) + count,
            probe.max_touchdowns,
        )
        for probe in run.bench.all_probes
        if (count := counts["touchdowns"].get(probe.name))
    ]
    if switch and counts["cycles"]:
        totals = {relay: before[CYCLES].get(relay, 0) + count for relay, count in counts["cycles"].items()}
        ((relay, total),) = Counter(totals).most_common(1)
        rows.append(
            UsageSummary(
                f"busiest relay, {relay}", "cycles", counts["cycles"][relay], total, switch.max_cycles
            )
        )
    return rows


def calibrations(run: Run) -> tuple[list[dict[str, Any]], list[str]]:
    """The latest calibrations, oldest first, and a message for each that cannot be read."""
    rows, problems, last = [], [], run.calibration_count()
    for number in range(max(1, last - _MOST_CALIBRATIONS + 1), last + 1):
        try:
            calibration = run.calibration(number)
        except InputError as error:
            problems.append(str(error))
            continue
        row = _calibration_row(number, calibration)
        rows.append(row | {"terminations": _terminations(calibration) if number == last else []})
    return rows, problems


def _calibration_row(number: int, calibration: Calibration) -> dict[str, Any]:
    conditions = calibration.conditions
    checks = conditions.get("verification", [])
    return {
        "number": number,
        "method": calibration.method.upper(),
        "time": clock_time(conditions["time"]) if "time" in conditions else None,
        "paths": len(calibration.nodes),
        "simulated": calibration.simulated,
        "consistency": calibration.consistency,
        "warnings": [clipped(warning) for warning in calibration.warnings],
        "nodes": [str(check["node"]) for check in checks],
        "errors": [float(f"{check['error']:.4g}") for check in checks],
    }


def _terminations(calibration: Calibration) -> list[dict[str, Any]]:
    curves = []
    for channel, reflection in sorted(calibration.terminations.items()):
        db = decibels(reflection)
        kept = extremes(db, min(400, _TERMINATION_POINTS // len(calibration.terminations)))
        curves.append(
            {"channel": channel, "ghz": (calibration.frequency[kept] / 1e9).round(9), "db": db[kept].round(2)}
        )
    return curves


def drift_data(checks: Sequence[DriftCheck]) -> list[dict[str, Any]]:
    kept = extremes(np.array([check.drift for check in checks]), _MOST_CHECKS)
    return [vars(checks[index]) | {"time": clock_time(checks[index].time)} for index in kept]


def event_data(events: Sequence[Event]) -> list[list[str | None]]:
    """The latest events of each kind, so that many retries cannot push a rare stop off the page."""
    later: Counter[str] = Counter()
    ranked = []
    for position in reversed(range(len(events))):
        ranked.append((later[events[position].kind], position))
        later[events[position].kind] += 1
    kept = (
        events[position] for position in sorted(position for _, position in sorted(ranked)[:_MOST_EVENTS])
    )
    return [
        [clock_time(event.time), event.kind, event.site and clipped(event.site), clipped(event.message)]
        for event in kept
    ]
