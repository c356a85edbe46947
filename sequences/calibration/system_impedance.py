"""The impedance that a system's results refer to.

Error terms, fixtures and terminations are always held at 50 Ω. Only a finished result is referred to the
system's impedance, so a file at any reference may be mixed in.
"""

from ...processing.calibration import Calibration
from ...processing.common.errors import InputError
from ...processing.networks.impedance import Z0
from ..calibration_methods import METHODS
from ..models.bench import Bench
from ..models.kit import in_system
from ..models.measured_standards import MeasuredStandards
from ..models.plan import Plan
from .raw_files import RawFiles

IMPEDANCE = "impedance"
"""The key in `Calibration.conditions` that holds it, in ohms."""


def system_impedance(bench: Bench | None, calibration: Calibration | None) -> float:
    """In ohms: the one that the kit states, or else the one that the calibration was made for."""
    if bench and bench.kit and "impedance" in bench.kit.model_fields_set:
        return bench.kit.impedance
    return float(calibration.conditions.get(IMPEDANCE, Z0)) if calibration else Z0


def require_host_correction(plan: Plan, bench: Bench) -> None:
    """Refuse to leave the correction to an analyzer, whose reference is taken as 50 Ω, in another system."""
    impedance, section = system_impedance(bench, None), plan.calibration
    if impedance != Z0 and (section.upload or not METHODS[section.method].on_host):
        raise InputError(
            f"calibration.{'upload' if section.upload else 'method'}: an analyzer's own correction is taken "
            f"as one for 50 ohm, and the kit is for {impedance:g} ohm; let manyport correct the sweeps"
        )


def settle_impedance(spec: MeasuredStandards, files: RawFiles) -> tuple[MeasuredStandards, list[str]]:
    """The standards with their impedance, taken from the files if it is not stated, and doubts about it."""
    normalized = [
        f"{path.name} says R 1, and is taken as a definition at 1 ohm; if it is normalized, write R 50 in it"
        for path in files.definitions
        if files.labels([path]) == {1.0}
    ]
    spec, doubts = _from_labels(spec, files)
    return spec, normalized + doubts


def _from_labels(spec: MeasuredStandards, files: RawFiles) -> tuple[MeasuredStandards, list[str]]:
    ports = spec.ports.values()
    if "impedance" in spec.model_fields_set or any("given_for" in port.model_fields_set for port in ports):
        return spec, []
    raw = files.labels(reflect.raw for port in ports for reflect in port.reflects)
    # R 1 says that the numbers are normalized, as for a waveguide, and names no impedance.
    others = files.labels(files.networks) - {Z0, 1.0}
    reflects = [each.open or each.short or each.load for port in ports for each in port.reflects]
    standards = [each for each in (*reflects, *(thru.line for thru in spec.thrus)) if each and not each.file]
    if not others or any(each.cutoff for each in standards):
        return spec, []
    impedance = 75.0 if raw == {75.0} else Z0
    doubts = []
    if any(getattr(each, "r", 0) is None or (each.delay and not each.z0) for each in standards):
        doubts.append(
            f"files say R {' and R '.join(f'{ohms:g}' for ohms in sorted(others))}, and loads and offsets "
            f"without r or z0 are taken as {impedance:g} ohm; state the kit's `impedance`"
        )
    return in_system(spec, impedance).model_copy(update={"impedance": impedance}), doubts
