"""The uncertainty that each way of measuring would give, from a rough model of the device."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from skrf import Network

from ...processing.common.errors import InputError
from ...processing.networks.grids import Real, make_network
from ...processing.synthesis import FLAG_ABOVE, predict_uncertainty
from ..models.network_files import network_from_file
from ..models.plan import Plan
from ..planning.device import device_subarrays
from ..planning.program import Program
from ..planning.routing import Router
from .port_networks import given_layers

ASSUMED_NOISE = 1e-3
_POINTS = 101
_DELAYS = (5e-12, 50e-12)


@dataclass(frozen=True)
class Forecast:
    """The uncertainty to expect from one choice of sub-arrays and one kind of idle port.

    Attributes:
        subarrays: The strategy, "groups" or "covering".
        sweeps: The number of sweeps per site.
        chosen: Whether the plan uses these sub-arrays.
        idle: What idle ports see: "match", "open" or "as planned".
        noise: The assumed rms error per measured entry.
        typical: The median rms error of an entry of the result.
        worst: The largest.
        flagged: The share (0 to 1) of frequencies at which some entry's rms error is above 0.025.
        idle_planned: Whether the plan states these terminations. It states none if the run measures them.
    """

    subarrays: str
    sweeps: int
    chosen: bool
    idle: str
    noise: float
    typical: float
    worst: float
    flagged: float
    idle_planned: bool = False


def forecast(program: Program) -> list[Forecast]:
    plan, bench = program.plan, program.bench
    frequency = forecast_frequencies(plan)
    model, given = rough_model(plan, frequency), given_layers(plan, frequency)
    noise = plan.synthesis.noise or ASSUMED_NOISE
    idle: dict[str, dict[int, Network] | float] = {"match": 0.0, "open": 1.0}
    if plan.synthesis.terminations not in ("measured", *idle):
        idle["as planned"] = given.terminations
    plans: dict[tuple[tuple[int, ...], ...], str] = {}
    for strategy in ("groups", "covering"):
        with suppress(InputError):
            plans.setdefault(tuple(sorted(device_subarrays(plan, bench, Router(bench), strategy))), strategy)
    forecasts = []
    for subarrays, strategy in plans.items():
        for name, terminations in idle.items():
            rms = predict_uncertainty(
                model,
                subarrays,
                terminations,
                noise=noise,
                fixtures=given.fixtures or None,
                access=given.access or None,
            )
            chosen = list(subarrays) == sorted(program.subarrays)
            figures = (
                float(np.median(rms)),
                float(rms.max()),
                float((rms.max(axis=(1, 2)) > FLAG_ABOVE).mean()),
            )
            planned = name in (plan.synthesis.terminations, "as planned")
            forecasts.append(Forecast(strategy, len(subarrays), chosen, name, noise, *figures, planned))
    return forecasts


def forecast_frequencies(plan: Plan) -> Real:
    """Some of the plan's frequencies, fewer for many ports."""
    axis = plan.settings.axis()
    points = int(np.clip(_POINTS * (16 / plan.device.ports) ** 3, 3, _POINTS))
    return axis[np.unique(np.linspace(0, len(axis) - 1, points).round().astype(int))]


def rough_model(plan: Plan, frequency: Real) -> Network:
    """Without a file: every port coupled to every other behind unequal lines, which resonates freely."""
    device = plan.device
    if device.model:
        return network_from_file(device.model, frequency, device.ports, interpolate=True, rough=True)
    random = np.random.default_rng(0)
    basis = np.linalg.qr(random.normal(size=(device.ports, device.ports))).Q
    junction = (basis * np.exp(2j * np.pi * random.random(device.ports))) @ basis.T
    lines = np.exp(-2j * np.pi * frequency[:, None] * random.uniform(*_DELAYS, device.ports))
    return make_network(
        frequency, 10 ** (-device.loss / 20) * lines[:, :, None] * junction * lines[:, None, :]
    )
