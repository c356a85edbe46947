"""LRRM and multiline TRL from Networks of raw ratios."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real as RealNumber

import numpy as np
from skrf import Network

from ..calibration import Calibration, calibrate, load_standard
from ..calibration.arguments import Definition, Inputs
from ..calibration.error_model import remove_switch_terms
from ..common.doubts import doubts_among
from ..common.errors import InputError
from ..networks.grids import make_network
from ..networks.impedance import Complex
from ..networks.simulated_mark import is_simulated
from ..networks.sweep_set import warn_of
from .lrrm import solve_lrrm
from .pair import PairSolution, ReflectPair, ideal_readings
from .trl import TrlSettings, solve_trl


def calibrate_lrrm(
    thru: Network,
    open: Network,
    short: Network,
    load: Network,
    *,
    thru_delay: float | Definition,
    load_resistance: float = 50,
    switch_terms: Mapping[int, Definition] | None = None,
) -> Calibration:
    """Calibrate two ports by LRRM, which needs no definition of the open, the short or the load's inductance.

    Each reflect must be the same on both ports. The open must be lossless, and the open and the short
    within 70° of ideal. All raw data must share their F frequencies.

    Args:
        thru: The raw two-port of a thru that is well below a quarter wave.
        open: A raw two-port with the open on both ports. Only S11 and S22 are used.
        short: The same for the short.
        load: The same for the load. That on port 1 sets the impedance, and that on port 2 is a check.
        thru_delay: The delay in seconds of a lossless 50 Ω thru. For any other symmetric thru, give its
            S-parameters as a Network or as (F, 2, 2). The reference planes are at its ends.
        load_resistance: In ohms.
        switch_terms: {1: a1/b1 while port 2 drives, 2: a2/b2 while port 1 drives}, each a one-port Network
            or (F,). Without them, the data is taken to be free of them.

    Returns:
        A calibration on the nodes 1 and 2, at 50 Ω. `.conditions["lrrm"]["load_inductance"]` is in henries.
        Its doubts are in `.warnings`, and are also issued as `DataWarning`.

    Raises:
        InputError: The frequencies or shapes do not fit, a number is implausible, or the standards do not
            determine the error terms.
    """
    pair = _RawPair(thru, switch_terms)
    if not 5 <= load_resistance <= 1e3:
        raise InputError(f"load_resistance: {load_resistance} is not a load's resistance in ohms, such as 50")
    frequency = pair.inputs.frequency
    solution = solve_lrrm(
        frequency,
        pair.line(thru, "the thru"),
        pair.inputs.thru(thru_delay, (1, 2)),
        pair.reflect(open, 1, "the open"),
        pair.reflect(short, -1, "the short"),
        pair.reflect(load, load_standard(frequency, load_resistance), "the load"),
    )
    calibration = pair.calibration(solution)
    warn_of(doubts_among(calibration.warnings))
    return calibration


def calibrate_trl(
    lines: Mapping[float, Network],
    reflects: Sequence[tuple[Network, Definition]],
    *,
    permittivity: complex,
    switch_terms: Mapping[int, Definition] | None = None,
    shift: float = 0.0,
    capacitance: float | None = None,
    z0: Definition | None = None,
) -> Calibration:
    """Calibrate two ports by multiline TRL. All raw data must share their F frequencies.

    Args:
        lines: {length in metres: raw two-port}, two or more. The shortest is the thru, and the reference
            planes are at its middle.
        reflects: [(raw two-port, rough Γ), ...], each with the same standard on both ports. Γ is a number,
            (F,) or a one-port Network. The first must be right within 90° at the lowest frequencies.
        permittivity: A rough effective relative permittivity of the lines.
        switch_terms: {1: a1/b1 while port 2 drives, 2: a2/b2 while port 1 drives}, each a one-port Network
            or (F,). Without them, the data is taken to be free of them.
        shift: Moves both planes towards the device, in metres. Minus half the thru puts them at its ends.
        capacitance: The lines' capacitance per length in F/m. It gives their impedance as γ / (jωC), from
            which the results are converted to 50 Ω.
        z0: In place of `capacitance`, the lines' impedance in ohms: a number or (F,).

    Returns:
        A calibration on the nodes 1 and 2. Without `capacitance` or `z0` it refers to the lines' impedance,
        and says so. `line_parameters` gives γ and the bands that the lines cannot determine. Its doubts
        are in `.warnings`, and are also issued as `DataWarning`.

    Raises:
        InputError: The frequencies or shapes do not fit, a number is implausible, or the standards do not
            determine the error terms anywhere in the sweep.
    """
    if not (isinstance(lines, Mapping) and lines and all(isinstance(key, RealNumber) for key in lines)):
        raise InputError("the lines must be {length in metres: raw two-port Network}")
    if not all(isinstance(each, tuple | list) and len(each) == 2 for each in reflects):
        raise InputError("the reflects must be [(raw two-port Network, rough reflection), ...]")
    pair = _RawPair(lines[min(lines)], switch_terms)
    impedance = None if z0 is None else pair.inputs.definition(z0, 1, "z0")
    solution = solve_trl(
        pair.inputs.frequency,
        [(length, pair.line(raw, f"the line of {length:g} m")) for length, raw in lines.items()],
        [pair.reflect(raw, rough, f"reflect {number}") for number, (raw, rough) in enumerate(reflects, 1)],
        TrlSettings(permittivity, shift, capacitance, impedance),
    )
    calibration = pair.calibration(solution)
    warn_of(doubts_among(calibration.warnings))
    return calibration


class _RawPair:
    """Checks the raw data of two ports against the thru's frequencies."""

    def __init__(self, thru: Network, switch_terms: Mapping[int, Definition] | None) -> None:
        self.inputs = Inputs(np.array(_two_port(thru, "the thru").f, dtype=float), interpolate=False)
        self._thru = thru
        if switch_terms is not None and not (isinstance(switch_terms, Mapping) and {*switch_terms} == {1, 2}):
            raise InputError("the switch terms must be {1: a1/b1, 2: a2/b2}")
        self._idle = {
            port: self.inputs.reading(term, 1, f"the switch term of port {port}")
            for port, term in (switch_terms or {1: 0, 2: 0}).items()
        }

    def line(self, raw: Network, what: str) -> Complex:
        idle = np.stack([self._idle[1], self._idle[2]], axis=1)
        return remove_switch_terms(self.inputs.reading(_two_port(raw, what), 2, what), idle)

    def reflect(self, raw: Network, rough: Definition, what: str) -> ReflectPair:
        self.inputs.simulated |= is_simulated(_two_port(raw, what))
        ends = [self.inputs.reading(make_network(raw.f, raw.s[:, end, end]), 1, what) for end in (0, 1)]
        return np.stack(ends, axis=1), self.inputs.definition(rough, 1, f"the estimate of {what}")

    def calibration(self, solution: PairSolution) -> Calibration:
        reflects = {
            port: [(make_network(self.inputs.frequency, raw), gamma) for raw, gamma in ideal_readings(path)]
            for port, path in enumerate(solution.paths, 1)
        }
        solved = calibrate(reflects, {(1, 2): self._thru}, thru=solution.thru, switch_terms=self._idle)
        return replace(solution.label(solved), simulated=self.inputs.simulated)


def _two_port(raw: object, what: str) -> Network:
    if not isinstance(raw, Network) or raw.nports != 2:
        raise InputError(f"{what}: expected a two-port Network of raw ratios")
    return raw
