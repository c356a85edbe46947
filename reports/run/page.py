"""Assembling a run's page. The sites' curves are most of it, and are never all in memory at once."""

import math
import shutil
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from ...processing.common.errors import InputError
from ...processing.common.files import atomic_file
from ...processing.common.quantities import format_frequency
from ...processing.networks.grids import describe_grid
from ...sequences.models.plan import Plan
from ...sequences.planning.limit_tests import LimitTest, limit_tests
from ...sequences.roles import ROLES
from ...sequences.storage.records import VERDICTS, SiteRecord, Status
from ...sequences.storage.run import Run
from ...sequences.storage.summary import local_time
from ..page import render_page
from . import history
from .bins import pareto
from .budget import budget_rows, in_decibels
from .curves import CODES, PHASE_TOLERANCE_DEGREES, SMITH_TOLERANCE
from .digest import drawn_tests, is_drawn
from .loss import loss_data
from .scores import OUTCOMES, SiteScores
from .sites import Survey, listed_sites
from .size_budget import PAGE_BYTES, Gathered, Shares, gather, share_out
from .usability import of_calibration, of_results
from .values import clipped, clock_time, command, counted, packed
from .verdict import Concern, bench_concerns, headline, site_concerns

_DIGESTS = b"<!--digests-->"
_LATE_ADDITIONS_BYTES = 100_000


def write_run_page(
    run: Run, read_status: Callable[[], Status], has_time: Callable[[], bool], pause: Callable[[], float]
) -> None:
    """Results are read only while `has_time`. `pause` is how soon, in seconds, a live page is renewed."""
    with run.journal.transaction():
        page = _Page(run, read_status(), has_time)
    room = PAGE_BYTES - len(page.html(Gathered(), 0)) - _LATE_ADDITIONS_BYTES
    with tempfile.TemporaryFile(dir=run.folder.report.parent, prefix=".report-") as spool:
        gathered = gather(run, page.records, page.shares, spool, room, has_time)
        html = page.html(gathered, pause())
        spool.seek(0)
        with atomic_file(run.folder.report, overwrite=True) as file:
            split = html.index(_DIGESTS)
            file.write(html[:split])
            shutil.copyfileobj(spool, file)
            file.write(memoryview(html)[split:])


class _Page:
    """The content of the page, read from one consistent view of the journal."""

    def __init__(self, run: Run, status: Status, has_time: Callable[[], bool]) -> None:
        self._run, self._status = run, status
        self._survey = survey = Survey(run, has_time)
        self.shares: Shares = share_out(run, survey)
        self.records: list[SiteRecord] = []
        self._rows: dict[int, dict[str, Any]] = {}
        tests, scores = survey.scores.table(len(survey.ids)), SiteScores(survey.scores.names)
        budget = budget_rows(survey.uncertainty)
        for record, row in listed_sites(run, self.shares.order, [each.source for each in budget]):
            scores.add(record)
            self.records.append(replace(record, figures=_without_tests(record.figures)))
            self._rows[record.id] = row
        events, checks, wear = run.events(), run.drift_checks(), history.wear(run)
        calibrations, problems = history.calibrations(run)
        loss, loss_file = None, run.folder.results / "loss.csv"
        try:
            loss = loss_data(loss_file) if run.plan.loss and loss_file.exists() else None
        except InputError as error:
            problems.append(str(error))
        self._concerns = [
            *site_concerns(run, status, survey, tests),
            *bench_concerns(run, events, calibrations, wear),
            *(Concern("bad", "A file cannot be read", problem) for problem in problems),
        ]
        self._simulated = status.simulated or any(each["simulated"] for each in (*calibrations, loss) if each)
        self._data = _plan_data(run) | {
            "map": survey.map_data(),
            "sites": self._rows,
            "tests": _with_curves(run, survey.scores.names, tests),
            "outcomes": OUTCOMES,
            "scores": scores.sites,
            "remarks": scores.remarks,
            "calibrations": calibrations,
            "drift": history.drift_data(checks),
            "events": history.event_data(events),
            "loss": loss,
        }
        last = max(status.last_sweep or 0, events[-1].time if events else 0)
        self._calibrations = calibrations
        self._context = {
            "bins": pareto(run.plan, survey.die_bins()),
            "budget": budget,
            "labels": run.journal.lot.labels,
            "headline": headline(status, events),
            "minutes": max(last - status.started, 0) / 60 if status.started else 0,
            "event_counts": Counter(event.kind for event in events),
            "checks": checks,
            "wear": wear,
            "settings": _settings(run),
            "calibration_only": run.journal.state.calibration_only,
            "calibration_count": run.calibration_count(),
        }

    def html(self, gathered: Gathered, pause: float) -> bytes:
        run, now = self._run, time.time()
        concerns = list(self._concerns)
        if unreadable := gathered.unreadable:
            title = f"{counted(len(unreadable), 'result')} that cannot be read"
            concerns.insert(0, Concern("bad", title, next(iter(unreadable.values())), list(unreadable)))
        live = {"written": now, "pause": math.ceil(pause)} if self._status.state == "running" else None
        data = self._data | {"live": live, "pending": gathered.pending, "unreadable": unreadable}
        if self._context["calibration_only"]:
            usability = of_calibration(self._status, self._calibrations, concerns)
        else:
            usability = of_results(self._status, self._survey.groups, set(unreadable), run.plan)
        return render_page(
            "run.html",
            title=self._status.name,
            simulated=self._simulated or gathered.simulated,
            data=data,
            shared=data,
            status=self._status,
            plan=run.plan,
            survey=self._survey,
            concerns=concerns,
            usability=usability,
            gathered=gathered,
            written=clock_time(now),
            zone=local_time(now)[19:],
            resume=command("resume", run.folder.path),
            redraw=command("report", run.folder.path),
            clock_time=clock_time,
            counted=counted,
            in_decibels=in_decibels,
            **self._context,
        ).encode("utf-8", errors="replace")


def _without_tests(figures: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in figures.items() if name != "tests"}


def _with_curves(run: Run, names: list[str], rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The tests' rows, each with its limit lines and with where a digest holds its curve."""
    planned = {test.name: (number, test) for number, test in enumerate(limit_tests(run.plan))}
    for name, row in zip(names, rows, strict=True):
        if name in planned:
            number, test = planned[name]
            relative = f" relative to {test.limit.relative_to}" if test.limit.relative_to else ""
            row["label"] = clipped(test.limit.definition.label(test.notation) + relative, 120)
            row["lines"] = _lines(run, test)
            row |= {"entry": row["lines"]["index"]} if is_drawn(test) else {"trace": number}
    return rows


def _lines(run: Run, test: LimitTest) -> dict[str, Any]:
    limit, (receive, source), frequency = test.limit, test.entries[0], run.frequency
    start, stop = max(limit.start or 0, frequency[0]), min(limit.stop or math.inf, frequency[-1])
    index = (receive - 1) * run.plan.device.ports + source - 1
    low, high = (None if ends is None else ends.tolist() for ends in limit.ends)
    return {"index": index, "ghz": [start / 1e9, stop / 1e9], "min": low, "max": high}


def _plan_data(run: Run) -> dict[str, Any]:
    plan, frequency = run.plan, run.frequency
    return {
        "ports": plan.device.ports,
        "ghz": packed(frequency / 1e9, "<f8"),
        "logarithmic": plan.sweep.spacing == "log",
        "limits": [_lines(run, test) for test in drawn_tests(plan)],
        "hasLimits": bool(plan.limits),
        "bias": [[None, _voltages(plan, {})]]
        + [[clipped(state.name, 60), _voltages(plan, state.bias)] for state in plan.states],
        "verdicts": VERDICTS,
        "checksDrift": plan.drift is not None,
        "checkLimit": plan.calibration.check_limit,
        "codes": CODES | {"phaseTolerance": PHASE_TOLERANCE_DEGREES, "smithTolerance": SMITH_TOLERANCE},
    }


def _voltages(plan: Plan, own: Mapping[str, float]) -> str:
    return clipped(", ".join(f"{each.name} {own.get(each.name, each.voltage):g} V" for each in plan.bias))


def _settings(run: Run) -> dict[str, str]:
    plan, sweep = run.plan, run.plan.sweep
    roles = {name: role.title for name, role in ROLES.items()}
    return {
        **run.journal.lot.labels,
        "Device": f"{plan.device.ports} ports",
        "Sweep": describe_grid(run.frequency),
        "Stimulus": f"{sweep.power:g} dBm, IF bandwidth {format_frequency(sweep.if_bandwidth)}"
        + "".join(f", {power:g} dBm at port {port}" for port, power in sweep.port_power.items())
        + (f", {sweep.averages} averages" if sweep.averages > 1 else ""),
        "Synthesis": plan.synthesis.method + ", with refined terminations" * plan.synthesis.refine,
        **{roles.get(role, role): identity for role, identity in run.instruments.items()},
    }
