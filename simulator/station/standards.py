"""What the standards on the calibration substrate really are."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from ...processing.common.errors import InputError
from ...sequences.models.kit import Kit, Line, Load, Open, Short, Standard, Thru
from ...sequences.models.simulation import SimulatedSubstrate
from ..core.state import Item
from ..physics.circuit import Z0, Complex, Real, cascade, jw, line, load, matched, one_port
from ..physics.grid import Sampled
from .deviations import Deviations
from .substrate import substrate_line


class Standards:
    def __init__(
        self,
        kit: Kit | None,
        thru_error: float,
        *,
        deviations: Deviations | None = None,
        truth: SimulatedSubstrate | None = None,
    ) -> None:
        self._truth = truth = truth or SimulatedSubstrate()
        self._deviations = deviations
        self._kit, self._thru_error = kit, thru_error
        sets = kit.reflects.values() if kit else ()
        reflects = [
            each for group in sets for each in (group.open, group.short, group.load, group.check) if each
        ]
        reflects += [each for each in (truth.open, truth.short, truth.load) if each]
        self._files = {
            each.file: Sampled.from_file(each.file, ports)
            for ports, standards in ((1, reflects), (2, kit.thrus if kit else []))
            for each in standards
            if each.file
        }

    def port_count(self, item: Item) -> int:
        return 2 if isinstance(self._find(item)[0], Thru) else 1

    def s(self, item: Item, f: Real) -> Complex:
        standard, scale = self._find(item)
        if self._kit and isinstance(standard, Line):
            drawn = self._deviations
            longer, higher = (drawn.line("length", item.copy), drawn.line("z0")) if drawn else (0.0, 0.0)
            return substrate_line(f, standard.length + longer, self._kit, self._truth, higher)
        if self._deviations is None:
            return self._as_given(standard, scale, f)
        # A reflect's copies only keep the tips apart. They are the one standard that the kit has.
        key = (item.name, item.tips, item.copy if isinstance(standard, Thru) else 0)
        true = self._deviations.standard(standard, Z0 / scale, *key)
        return self._deviations.beyond_coefficients(standard, self._as_given(true, scale, f), f, *key)

    def _as_given(self, standard: Open | Short | Load | Thru, scale: float, f: Real) -> Complex:
        error = self._thru_error if isinstance(standard, Thru) else 0.0
        if standard.file:
            s = self._files[standard.file].at(f)
            return cascade(s, matched(np.exp(-jw(f) * error))) if error else s
        offset = _offset(f, standard, standard.delay + error, scale)
        return offset if isinstance(standard, Thru) else cascade(offset, _end(f, standard, scale))

    def _find(self, item: Item) -> tuple[Open | Short | Load | Thru, float]:
        """The standard, and the factor that takes its impedances to 50 Ω."""
        if self._kit and item.name == "thru":
            return self._kit.thrus[item.copy], 1.0
        if self._kit and item.name == "lines" and item.copy < len(self._kit.lines):
            return self._kit.lines[item.copy], 1.0
        if item.name in ("open", "short", "load") and (true := getattr(self._truth, item.name)):
            return true, 1.0
        for tips, reflects in self._kit.reflects.items() if self._kit else ():
            if tips == item.tips and (standard := getattr(reflects, item.name)):
                return standard, Z0 / reflects.given_for
        raise InputError(
            f"kit: there is no standard {item.name!r}" + (f" for {item.tips} tips" if item.tips else "")
        )


def _offset(f: Real, standard: Standard, delay: float, scale: float) -> Complex:
    """The data sheets' offset line, whose skin effect adds as much phase as it takes amplitude."""
    if standard.cutoff:
        return matched(np.exp(-delay * np.sqrt(jw(f) ** 2 + (2 * np.pi * standard.cutoff) ** 2 + 0j)))
    z0 = standard.z0 * scale if standard.z0 else Z0
    skin = (1 + 1j) * standard.loss * 1e9 * scale * np.sqrt(np.maximum(f, 1.0) / 1e9)
    return line(z0 + skin / (2 * jw(f)), delay * (jw(f) + skin / (2 * z0)))


def _end(f: Real, standard: Open | Short | Load, scale: float) -> Complex:
    if isinstance(standard, Open):
        c = polyval(f, [standard.c, standard.c1 * 1e-27, standard.c2 * 1e-36, standard.c3 * 1e-45])
        admittance = jw(f) * c / scale
        return one_port((1 - admittance * Z0) / (1 + admittance * Z0))
    if isinstance(standard, Short):
        inductance = polyval(f, [standard.l, standard.l1 * 1e-24, standard.l2 * 1e-33, standard.l3 * 1e-42])
        return load(jw(f) * inductance * scale)
    return load((Z0 if standard.r is None else standard.r * scale) + jw(f) * standard.l * scale)
