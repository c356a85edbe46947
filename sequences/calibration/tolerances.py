"""A bench's tolerances as the budget needs them, and which of them nobody stated."""

from collections.abc import Iterable, Iterator, Mapping

from ...processing.uncertainty import Repeatability, Scatter
from ..models.bench import Bench
from ..models.kit import Standard
from ..models.plan import Plan
from ..models.tolerances import NOISE_BANDWIDTH, NOISE_POWER, Tolerances

_UNITS = {
    "delay": (1e-12, " ps"),
    "length": (1e-6, " um"),
    "c": (1e-15, " fF"),
    "l": (1e-12, " pH"),
    "r": (1.0, " ohm"),
    "z0": (1.0, " ohm"),
    "loss": (1.0, " dB"),
}
_SCATTER_KEYS = {"r": "resistance", "l": "inductance"}


def scatter(tolerances: Tolerances, part: str) -> Scatter:
    """The two-port by which "contact", "switch", "drift" or "remount" changes a path."""
    return Scatter(**{_SCATTER_KEYS.get(key, key): value for key, value in tolerances.of(part).items()})


def sweep_noise(plan: Plan, tolerances: Tolerances) -> float:
    """The rms noise of a raw ratio at the plan's lowest power, IF bandwidth and averaging."""
    sweep = plan.sweep
    power = min([sweep.power, *sweep.port_power.values()])
    bandwidth = sweep.if_bandwidth / max(sweep.averages, 1) / NOISE_BANDWIDTH
    return tolerances.of("analyzer")["noise"] * bandwidth**0.5 * 10 ** ((NOISE_POWER - power) / 20)


def repeatability(plan: Plan, bench: Bench) -> Repeatability:
    """What changes on this bench from sweep to sweep, and since its calibration."""
    tolerances = bench.tolerances
    if placement := plan.synthesis.contact_repeatability:
        contact = tolerances.contact.model_copy(update={"delay": placement})
        tolerances = tolerances.model_copy(update={"contact": contact})
    return Repeatability(
        noise=sweep_noise(plan, tolerances),
        noise_stated=tolerances.noise is not None,
        contact=scatter(tolerances, "contact"),
        switch=scatter(tolerances, "switch") if bench.switch else Scatter(),
        drift=scatter(tolerances, "drift"),
        assumed=assumed_values(tolerances, ("contact", *["switch"] * bool(bench.switch), "drift")),
    )


def assumed_values(
    tolerances: Tolerances, parts: Iterable[str] = (), standards: Iterable[tuple[str, Standard]] = ()
) -> tuple[str, ...]:
    """The typical values that stand in for unstated ones, each once, as phrases like "open c 0.5 fF".

    Args:
        tolerances: The `uncertainty` section, with its medium settled.
        parts: The parts of that section that are in use, such as "contact".
        standards: The name and the kit's entry of each standard that is in use.
    """
    medium = tolerances.medium or "coaxial"
    own = [(name, each.deviations(medium), each.uncertainty.stated) for name, each in standards]
    rest = [(part, tolerances.of(part), tolerances.stated(part)) for part in parts]
    return tuple(dict.fromkeys(phrase for each in (*own, *rest) for phrase in _phrases(*each)))


def _phrases(name: str, used: Mapping[str, float], stated: Mapping[str, float]) -> Iterator[str]:
    for key, value in used.items():
        if key not in stated:
            factor, unit = _UNITS.get(key, (1.0, ""))
            yield f"{name} {key} {value / factor:g}{unit}"
