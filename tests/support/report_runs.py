"""Run folders written through the journal's API, with results that a test knows beforehand."""

import json
import os
import re
import time
from contextlib import closing, contextmanager
from types import SimpleNamespace

import numpy as np
import yaml

from manyport.instruments.roles import AnalyzerSetup
from manyport.processing.networks.grids import make_network
from manyport.processing.synthesis.result_file import uncertainty_path, write_result
from manyport.sequences.models.plan_and_bench import Inputs
from manyport.sequences.planning.sites import expand_sites, listed_dies
from manyport.sequences.storage.folder import RunFolder
from manyport.sequences.storage.journal import Journal
from manyport.sequences.storage.recorded_test import RecordedTest
from manyport.sequences.storage.records import Judgement, State

BENCH = {
    "vna": {"address": "TCPIP0::127.0.0.1::5025::SOCKET", "ports": 2},
    "uncertainty": {"medium": "wafer"},
    "probes": [
        {
            "name": "left",
            "tips": [{"channel": 1, "port": 1}],
            "max_touchdowns": 1000,
            "touchdowns_before": 700,
        },
        {"name": "right", "tips": [{"channel": 2, "port": 2}], "max_touchdowns": 1000},
    ],
}
MARKUP = "</script><img src=x onerror='window.ran=1'><!--digests--><b>{{1}}"
FIGURES = {"flagged": 0, "margin_db": 1.0, "uncertainty": 1e-3, "passivity": 0.9, "reciprocity": 0.1}


def grid(columns, rows):
    return [{"column": column, "row": row} for row in range(rows) for column in range(columns)]


def device(frequency, ports, seed=0):
    """Every parameter has its own level, slope and delay."""
    level, slope, delay = np.random.default_rng(seed).uniform(size=(3, ports, ports))
    f = frequency[:, None, None]
    return 10 ** (-level - slope * f / 40e9) * np.exp(-2j * np.pi * f * delay * 200e-12)


def score(name, value, unit, low=None, high=None):
    """A test as a site's figures hold it."""
    inside = (low is None or value >= low) and (high is None or value <= high)
    return RecordedTest(name, value, unit, "pass" if inside else "fail", low, high).as_json()


class MadeRun:
    def __init__(
        self, path, *, ports=3, points=21, state: State = "complete", sites=None, listed=None, **plan
    ):
        """`sites` is the plan's section. `listed` are the journal's sites, where that would be too long."""
        self.ports, self.frequency = ports, np.linspace(1e9, 20e9, points)
        sweep = {"start": 1e9, "stop": 20e9 if points > 1 else 1e9, "points": points}
        plan = {"sweep": sweep, "device": {"ports": ports}, "sites": sites or {}, **plan}
        path.mkdir(parents=True, exist_ok=True)
        for name, content in (("plan", plan), ("bench", BENCH)):
            (path / f"{name}.yaml").write_text(yaml.safe_dump(content), encoding="utf-8")
        inputs = Inputs.load(path / "plan.yaml", path / "bench.yaml")
        self.sites = listed or expand_sites(inputs.plan, inputs.bench, listed_dies(inputs.plan))
        self.folder = RunFolder(path / "run")
        self.path, self.report = self.folder.path, self.folder.report
        with self.folder.locked():
            self.folder.fill(inputs, name="made", simulate=False, calibration_only=False, sweeps=0)
        with self.folder.new_journal() as journal:
            journal.add_setup({"vna": "Maker,Model,1,1"}, AnalyzerSetup(self.frequency, {}))
            journal.sites.add(self.sites)
            journal.state.name = inputs.plan.name
            journal.state.progress = state
            journal.state.started = time.time()

    @contextmanager
    def journal(self):
        with closing(Journal(self.folder.journal, write=True)) as journal, journal.transaction():
            yield journal

    def result(self, number):
        return self.folder.result(self.sites[number - 1].stem, self.ports)

    def judge(self, verdicts, reason="", bin=1, **figures):
        with self.journal() as journal:
            for number, verdict in verdicts.items():
                why = reason or ("" if verdict == "pass" else f"why {number}")
                journal.sites.judge(number, Judgement(verdict, bin, why, [], 1, None, time.time()))
                journal.sites.set_written(number, FIGURES | figures)

    def write(self, number, s=None, *, uncertainty=1e-3, flagged=()):
        s = device(self.frequency, self.ports, number) if s is None else s
        result = SimpleNamespace(
            network=make_network(self.frequency, s),
            uncertainty=np.broadcast_to(uncertainty, s.shape).astype(float),
            flagged=np.isin(np.arange(len(s)), flagged),
        )
        write_result(result, self.result(number), overwrite=True)
        return s

    def measure(self, *verdicts):
        for number in range(1, len(verdicts) + 1):
            self.write(number)
        self.judge(dict(enumerate(verdicts, 1)))
        return self

    def share_result(self, numbers):
        """Give these sites the first one's files."""
        for number in numbers:
            os.link(self.result(1), self.result(number))
            os.link(uncertainty_path(self.result(1)), uncertainty_path(self.result(number)))


def page_data(report):
    return json.loads(re.search(r'id="page-data">(.*?)</script>', report.read_text(encoding="utf-8"))[1])


def page_text(report):
    """What the page says without JavaScript."""
    body = report.read_text(encoding="utf-8").partition("<main>")[2].partition("<script")[0]
    return " ".join(re.sub(r"<[^>]*>", " ", body).split())


def digests(report):
    found = re.findall(
        r'<script type="text/plain" id="digest-(\d+)">([^<]*)', report.read_text(encoding="utf-8")
    )
    return {int(number): text for number, text in found}


def curve(page, plot, name):
    """A trace's x and y, with NaN at its gaps."""
    traces = page.evaluate("(id) => byId(id).data.map(({name, x, y}) => ({name, x, y}))", plot)
    (trace,) = (each for each in traces if each["name"] == name)
    return np.array([trace["x"], trace["y"]], dtype=float)


def solid(xy):
    return xy[:, ~np.isnan(xy[0])]
