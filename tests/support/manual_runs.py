"""Devices on two cables, and operators who make the mistakes that a test asks for."""

import re
from dataclasses import replace
from itertools import product

import numpy as np
import skrf

from manyport import api
from support.bench_runs import quick

LOADS = {"simulation.idle": "match", "simulation.noise": 1e-4}


def feed_network(folder, step_deg=45, ways=5, plan=None, bench=None, inputs=1):
    """A matched feed with isolated outputs, whose phases lie `step_deg` apart. It is not reciprocal."""
    frequency = np.linspace(1e8, 6e9, 11)
    ports = inputs + ways
    s = np.zeros((11, ports, ports), complex)
    for turn, (source, way) in enumerate(product(range(inputs), range(inputs, ports)), 1):
        phase = np.radians(step_deg) * turn + 2 * np.pi * frequency * 1e-10
        s[:, way, source] = 0.4 / np.sqrt(inputs) * np.exp(-1j * phase)
        s[:, source, way] = 0.8 * s[:, way, source]
    skrf.Network(f=frequency, f_unit="Hz", s=s).write_touchstone(folder / "feed")
    device = {"simulation.device": {"file": str(folder / f"feed.s{ports}p")}}
    changes = {"device.ports": ports, "synthesis.refine": False} | (plan or {})
    return quick("manual", folder, changes, LOADS | device | (bench or {})), s


def result_of(out):
    (path,) = (out / "results").glob("*.s*p")
    return skrf.Network(path).s


def stored_sweeps(out):
    with api.open_run(out) as run:
        return run.status().sweeps_stored


class Person:
    """Answers like a person at the terminal.

    `script` maps a pattern to the answers for its first prompts. `slips` maps the ports that are asked for
    to those that are connected in their place, once.
    """

    def __init__(self, script=None, slips=None):
        self.script = {pattern: list(answers) for pattern, answers in (script or {}).items()}
        self.slips = dict(slips or {})
        self.prompts, self.views = [], []

    def answer(self, prompt):
        self.prompts.append(prompt)
        for pattern, answers in self.script.items():
            if answers and re.search(pattern, prompt.text):
                answer = answers.pop(0)
                return answer(prompt) if callable(answer) else answer
        assert prompt.allows(""), f"an unexpected question: {self.views[-1].verdict}"
        return ""

    def show(self, view):
        self.views.append(view)

    def really_done(self, request):
        ports = tuple((request.contacts or {}).values())
        if request.standard or ports not in self.slips:
            return request
        return replace(request, contacts=dict(zip(request.contacts, self.slips.pop(ports), strict=True)))

    def said(self, text):
        return [prompt.text for prompt in self.prompts if text in prompt.text]
