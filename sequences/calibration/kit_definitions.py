"""A kit's standards as S-parameters on a frequency axis."""

from typing import Any

from ...processing.calibration import load_standard, open_standard, short_standard, thru_standard
from ...processing.networks.grids import Real
from ...processing.networks.impedance import Complex
from ..models.bench import Bench
from ..models.kit import Load, Open, Short, Standard, Thru
from ..models.network_files import network_from_file


def _offset(standard: Standard, given_for: int) -> dict[str, Any]:
    return {
        "delay": standard.delay,
        "loss": standard.loss * 1e9,
        "z0": standard.z0 or given_for,
        "cutoff": standard.cutoff,
    }


def reflect_definition(standard: Open | Short | Load, frequency: Real, *, given_for: int = 50) -> Complex:
    """The reflection coefficient, shape (F,)."""
    if standard.file:
        return network_from_file(standard.file, frequency, 1, interpolate=standard.interpolate).s[:, 0, 0]
    offset = _offset(standard, given_for)
    if isinstance(standard, Open):
        c = (standard.c, standard.c1 * 1e-27, standard.c2 * 1e-36, standard.c3 * 1e-45)
        return open_standard(frequency, c, given_for=given_for, **offset)
    if isinstance(standard, Short):
        inductance = (standard.l, standard.l1 * 1e-24, standard.l2 * 1e-33, standard.l3 * 1e-42)
        return short_standard(frequency, inductance, given_for=given_for, **offset)
    resistance = given_for if standard.r is None else standard.r
    return load_standard(frequency, resistance, standard.l, given_for=given_for, **offset)


def thru_definition(thru: Thru, frequency: Real) -> Complex:
    """Shape (F, 2, 2), with port 1 at the first of its ends."""
    if thru.file:
        return network_from_file(thru.file, frequency, 2, interpolate=thru.interpolate).s
    return thru_standard(frequency, **_offset(thru, 50))


def kit_reflect(bench: Bench, channel: int, name: str, frequency: Real) -> Complex:
    """The definition of the "open", "short", "load" or "check" that fits a channel's tips."""
    assert bench.kit is not None, "only a bench with a kit measures standards"
    reflects = bench.kit.reflects[bench.tips[channel].kind]
    return reflect_definition(getattr(reflects, name), frequency, given_for=reflects.given_for)
