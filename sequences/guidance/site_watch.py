"""The sub-arrays of one site as they come in, and what to say if one is doubted."""

import numpy as np

from ...processing.networks.impedance import Complex
from ..calibration.tolerances import repeatability
from ..models.bench import Bench
from ..planning.prompts import ports_text
from ..results.site_pipeline import SitePipeline
from ..storage.records import StoredSweep
from .wrong_connection import PortModel, Ports, Scatter, Suspicion, missing_path, silent_port, suspicions

_MOST_POINTS = 128
# The error of Γ that ordinary loads have, and that of loads which the plan asks to have refined.
_GOOD_LOAD, _ROUGH_LOAD = 0.03, 0.2


class SiteWatch:
    """Compares each sweep with the earlier ones that were taken in the same state of the device."""

    def __init__(self, bench: Bench, pipeline: SitePipeline) -> None:
        self.pipeline = pipeline
        plan, layers = pipeline.plan, pipeline.layers
        points = self._points = slice(None, None, -(-len(pipeline.frequency) // _MOST_POINTS))
        self._model = PortModel(
            {port: network.s[points, 0, 0] for port, network in layers.terminations.items()},
            {port: network.s[points] for port, network in layers.fixtures.items()},
        )
        options, typical = plan.synthesis, repeatability(plan, bench)
        self._scatter = Scatter(
            plan.contact.tolerance,
            options.noise or max(typical.noise, 1e-6),
            # Each of the two ends is connected twice.
            2 * 2 * np.pi * pipeline.frequency[points] * typical.contact.delay,
            max(_ROUGH_LOAD if options.refine else _GOOD_LOAD, 3 * options.termination_uncertainty),
        )
        self._earlier: dict[str, dict[Ports, Complex]] = {}

    def forget(self) -> None:
        self._earlier.clear()

    def add(self, stored: StoredSweep, *, compare: bool) -> list[Suspicion]:
        ports, s = stored.sweep.ports, self.pipeline.correct(stored).s[self._points]
        earlier = self._earlier.setdefault(stored.task, {})
        earlier.pop(ports, None)
        found: list[Suspicion] = []
        if compare:
            found += suspicions(ports, s, earlier, self._model, self._scatter)
            found += silent_port(ports, s, earlier, self.pipeline.plan.device.ports, self._scatter)
            found += missing_path(ports, s, earlier, self._scatter)
        earlier[ports] = s
        return found


def entry_name(row: int, column: int) -> str:
    return f"S{row}{column}" if max(row, column) < 10 else f"S{row},{column}"


def suspicion_text(suspicion: Suspicion, earlier: str) -> str:
    """`earlier` names the steps that it is compared with, such as "step 4"."""
    if suspicion.kind == "alike":
        return (
            f"{ports_text(suspicion.here)} read the same as {ports_text(suspicion.there)} did in {earlier}; "
            "one of the two steps was on a wrong port, or the device is symmetric"
        )
    if suspicion.kind == "silent":
        return (
            f"{ports_text(suspicion.here)} is matched, but transmits to no other port, here or in {earlier}; "
            "if it should, the step that was to show it was on a wrong port"
        )
    if suspicion.kind == "gap":
        (a, b), (c, d) = suspicion.here, suspicion.there
        return (
            f"ports {a} and {b} transmitted nothing in {earlier}, although {a} and {c}, {c} and {d}, and "
            f"{d} and {b} do; if they should, that step was on a wrong port"
        )
    text = f"{entry_name(*suspicion.here)} differs by {suspicion.size:.2g} from its reading in {earlier}"
    if suspicion.kind == "terminations":
        return (
            f"{text}; a port may be wrong or loose, or the idle ports may not be terminated as the plan "
            "says, which synthesis.refine can solve for"
        )
    return f"{text}; a port may be wrong, or a contact bad"
