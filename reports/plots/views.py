"""The table of what a panel can show. A quantity that is added for limits is drawn without an entry here."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ...processing.common.errors import InputError
from ...processing.common.quantities import format_frequency
from ...processing.networks.grids import Real
from ...processing.networks.impedance import Complex
from ...processing.networks.time_domain import band_pass_response, before_the_step, step_response
from ...sequences.limit_quantities import QUANTITIES, LimitQuantity
from ...sequences.limit_quantities.sweep_gaps import gaps
from .sources import Trace

COVERAGE = 2
"""The shading reaches this many times the rms error."""
_DRAWS = 64
_FLOOR = 1e-15
# This much of a step is 2 Ω in 50.
_EARLY = 0.02
Band = tuple[Real, Real]


@dataclass(frozen=True)
class Drawn:
    """A trace as a view shows it, in SI units. `signal` is how much happens at each time."""

    x: Real
    y: Real
    band: Band | None = None
    radius: Real | None = None
    breaks: tuple[int, ...] = ()
    signal: Real | None = None
    doubts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class View:
    """`along` is "frequency", "time" or "plane". With `noise_only`, the band counts no other error."""

    label: str
    unit: str
    draw: Callable[[Trace], Drawn]
    along: str = "frequency"
    reflections_only: bool = False
    noise_only: bool = False
    ceiling: float = np.inf
    """The axis ends here, unless all the data lies higher."""


def _breaks(trace: Trace, *more: int) -> tuple[int, ...]:
    return tuple(sorted({*map(int, gaps(trace.frequency)), *more})) if len(trace.frequency) > 1 else ()


def _noise_band(trace: Trace, function: Callable[[Complex], Real], values: Real) -> Band | None:
    """By seeded draws, since these functions mix the points of a sweep."""
    if trace.noise is None or not np.isfinite(trace.noise).any():
        return None
    # A point without a finite uncertainty may be anything that a passive device gives.
    rms = np.where(np.isfinite(trace.noise), trace.noise, 1.0)
    real, imaginary = np.random.default_rng(0).normal(size=(2, _DRAWS, len(rms))) * rms / np.sqrt(2)
    squares = sum((function(trace.values + error) - values) ** 2 for error in real + 1j * imaginary)
    spread = COVERAGE * np.sqrt(squares / _DRAWS)
    return values - spread, values + spread


def _of_size(quantity: LimitQuantity) -> Callable[[Trace], Drawn]:
    """For a quantity that grows with the magnitude, and depends on nothing else."""

    def draw(trace: Trace) -> Drawn:
        def at(size: Real) -> Real:
            return quantity.values(trace.frequency, size.astype(complex))

        size, band = np.abs(trace.values), None
        if trace.uncertainty is not None:
            reach = np.where(np.isfinite(trace.uncertainty), COVERAGE * trace.uncertainty, np.nan)
            band = at(np.maximum(size - reach, 0)), at(size + reach)
        return Drawn(trace.frequency, at(size), band, breaks=_breaks(trace))

    return draw


def _with_phase_band(trace: Trace, degrees: Real, *wraps: int) -> Drawn:
    band = None
    if trace.uncertainty is not None:
        share = COVERAGE * trace.uncertainty / np.maximum(np.abs(trace.values), _FLOOR)
        spread = np.where(share >= 1, 180, np.degrees(np.arcsin(np.minimum(share, 1))))
        band = degrees - spread, degrees + spread
    return Drawn(trace.frequency, degrees, band, breaks=_breaks(trace, *wraps))


def _phase(trace: Trace) -> Drawn:
    degrees = QUANTITIES["phase"].values(trace.frequency, trace.values)
    # A balun's phase difference would jump between the top and the bottom of the axis. Other curves
    # keep their turn, or two that lie close together could be drawn 360° apart.
    jumps = (np.abs(np.diff(degrees)) > 180).any()
    if np.abs(degrees).min() > (120 if jumps else 165):
        degrees = degrees % 360
    return _with_phase_band(trace, degrees, *map(int, np.flatnonzero(np.abs(np.diff(degrees)) > 180)))


def _unwrapped_phase(trace: Trace) -> Drawn:
    return _with_phase_band(trace, np.degrees(np.unwrap(np.angle(trace.values))))


def _of_limits(quantity: LimitQuantity) -> Callable[[Trace], Drawn]:
    def draw(trace: Trace) -> Drawn:
        frequency, everywhere = trace.frequency, np.ones(len(trace.frequency), bool)
        if problem := quantity.sweep_problem(frequency, everywhere, 0):
            raise InputError(problem)
        values = quantity.values(frequency, trace.values)
        band = _noise_band(trace, lambda each: quantity.values(frequency, each), values)
        weakness = quantity.weakness(frequency, trace.values, everywhere)
        return Drawn(frequency, values, band, breaks=_breaks(trace), doubts=[weakness] if weakness else [])

    return draw


def _smith(trace: Trace) -> Drawn:
    radius = None if trace.uncertainty is None else COVERAGE * trace.uncertainty
    return Drawn(trace.values.real, trace.values.imag, radius=radius, breaks=_breaks(trace))


def _over_time(
    trace: Trace, transform: Callable[[Real, Complex], tuple[Real, Real]], shown: Callable[[Real], Real]
) -> Drawn:
    frequency = trace.frequency
    times, response = transform(frequency, trace.values)
    band = _noise_band(trace, lambda each: transform(frequency, each)[1], response)
    drawn = Drawn(
        times,
        shown(response),
        None if band is None else (shown(band[0]), shown(band[1])),
        signal=np.interp(times, *band_pass_response(frequency, trace.values)),
    )
    assert drawn.signal is not None
    # Nothing arrives before the step, so a peak well before 0 is a later one that has folded back.
    if times[drawn.signal.argmax()] < -5 / np.ptp(frequency):
        drawn.doubts.append("its response peaks before time 0, so it may be aliased; sweep in finer steps")
    return drawn


def _time(trace: Trace) -> Drawn:
    return _over_time(trace, band_pass_response, lambda size: 20 * np.log10(np.maximum(size, _FLOOR)))


def _step(trace: Trace, shown: Callable[[Real], Real] = lambda response: response) -> Drawn:
    drawn = _over_time(trace, step_response, shown)
    first, second = trace.frequency[:2]
    filled = f"the data below {format_frequency(first)} is filled in"
    if first > 2.01 * (second - first):
        drawn.doubts.append(f"{filled}, which is over two steps of the sweep, so its levels may be off")
    elif first > 0:
        drawn.notes.append(f"for the step response, {filled}")
    times, response = step_response(trace.frequency, trace.values)
    if np.abs(response[before_the_step(times, trace.frequency)]).max() > _EARLY:
        drawn.doubts.append("it is not flat before time 0, so its levels may be off")
    return drawn


def _impedance(trace: Trace) -> Drawn:
    def ohms(response: Real) -> Real:
        reflection = np.clip(response, -1, 0.999)
        return trace.impedance * (1 + reflection) / (1 - reflection)

    return _step(trace, ohms)


VIEWS: dict[str, View] = {
    name: View(name.replace("_", " ").capitalize(), quantity.unit, _of_limits(quantity), noise_only=True)
    for name, quantity in QUANTITIES.items()
} | {
    "magnitude": View("Magnitude", "dB", _of_size(QUANTITIES["magnitude"])),
    "phase": View("Phase", "deg", _phase),
    "vswr": View("VSWR", "", _of_size(QUANTITIES["vswr"]), reflections_only=True, ceiling=20),
    "unwrapped_phase": View("Unwrapped phase", "deg", _unwrapped_phase),
    "smith": View("Smith chart", "", _smith, "plane", reflections_only=True),
    "time": View("Impulse response", "dB", _time, "time", noise_only=True),
    "step": View("Step response", "", _step, "time", noise_only=True),
    "impedance": View("Impedance", "Ω", _impedance, "time", True, True, ceiling=500),
}
