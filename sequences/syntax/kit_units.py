"""Values in a kit that can only be a slip of the unit."""

from typing import NamedTuple

from ...processing.common.new_checks import refuse_new_run


class _Coefficient(NamedTuple):
    factor: float
    unit: str


COEFFICIENTS = {
    "c1": _Coefficient(1e-27, "1e-27 F/Hz"),
    "c2": _Coefficient(1e-36, "1e-36 F/Hz^2"),
    "c3": _Coefficient(1e-45, "1e-45 F/Hz^3"),
    "l1": _Coefficient(1e-24, "1e-24 H/Hz"),
    "l2": _Coefficient(1e-33, "1e-33 H/Hz^2"),
    "l3": _Coefficient(1e-42, "1e-42 H/Hz^3"),
}

# The least and the greatest size of a value that is not zero, its SI unit, and a usual value.
_RANGES = {
    "c": (1e-21, 2e-12, "F", "49.4 fF"),
    "l": (1e-18, 2e-9, "H", "2.1 pH"),
    "delay": (1e-18, 1e-6, "s", "29 ps"),
    "z0": (5.0, 1e3, "ohm", "50 ohm"),
    "cutoff": (1e7, 1e13, "Hz", "59.01 GHz"),
}
# Coaxial offsets have 1 to 10 GΩ/s, and thin lines on a wafer a few hundred.
_MOST_LOSS = 1e3
_LONGEST_OFFSET = 5e-9
_LOADS = (5.0, 1e3)


def check_unit(key: str, value: float) -> None:
    """Refuse, in new input, a value of a standard's key that no real standard has."""
    size = abs(value)
    if not size:
        return
    if key == "loss" and size > _MOST_LOSS:
        meant = value / (1e9 if size >= 1e7 else 1e3)
        refuse_new_run(f"loss is in Gohm/s, so write {meant:.6g}, not {value:.6g}")
    elif key in COEFFICIENTS and not 1e-9 < size < 1e8:
        factor, unit = COEFFICIENTS[key]
        advice = f"write {value / factor:.6g}, not" if size < 1 else "no standard has"
        refuse_new_run(f"{key} is in {unit}, so {advice} {value:.6g}")
    elif key in _RANGES and not _RANGES[key][0] <= size <= _RANGES[key][1]:
        _refuse(key, value, *_RANGES[key][2:])


def check_offset(delay: float) -> None:
    """Refuse, in new input, a reflect behind more than 1.5 m of air line. A thru may be that long."""
    if abs(delay) > _LONGEST_OFFSET:
        _refuse("delay", delay, *_RANGES["delay"][2:])


def check_match(resistance: float | None) -> None:
    """Refuse, in new input, a kit's load that is nearly a short or an open."""
    if resistance is not None and not _LOADS[0] <= resistance <= _LOADS[1]:
        _refuse("r", resistance, "ohm", "50 ohm")


def _refuse(key: str, value: float, unit: str, usual: str) -> None:
    refuse_new_run(
        f"{key} = {value:.6g} {unit} is implausible; check its unit, as in '{usual}', "
        "or define the standard by a file"
    )
