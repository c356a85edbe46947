"""What lies between the calibrated plane and the device: fixtures, terminations and accesses."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from skrf import Network

from ...processing.calibration import Calibration
from ...processing.common.errors import InputError
from ...processing.deembedding.contactor import characterize_contactor
from ...processing.deembedding.open_short_uncertainty import Dummies
from ...processing.deembedding.two_line import extract_two_line
from ...processing.networks.fixtures import add_fixtures, open_termination
from ...processing.networks.grids import Real, make_network
from ...processing.networks.impedance import IDEAL_TERMINATIONS, Complex
from ...processing.networks.simulated_mark import is_simulated
from ...processing.networks.sweep_set import warn_of
from ...processing.synthesis.refinement import DEFAULT_TERMINATION_UNCERTAINTY
from ..calibration.cabled_tips import cabled_terminations
from ..calibration.system_impedance import system_impedance
from ..calibration.validity import has_fewest_thrus
from ..models.bench import Bench
from ..models.deembedding import Contactor, Structure, Termination, TwoLine
from ..models.network_files import network_from_file
from ..models.plan import Plan
from ..planning.device import has_card
from ..planning.structures import open_end_name
from .dummies import moving_probe_warnings, plan_dummies, require_dummy_files

_Z0 = 50.0


@dataclass
class PortNetworks:
    """The networks at each device port. `doubtful` (F,) marks where what was extracted is uncertain."""

    doubtful: NDArray[np.bool_]
    fixtures: dict[int, Network] = field(default_factory=dict)
    terminations: dict[int, Network] = field(default_factory=dict)
    access: dict[int, Network] = field(default_factory=dict)
    guessed: list[int] = field(default_factory=list)
    """The ports whose terminations are only a start for refining."""
    dummies: Dummies | None = None

    def networks(self) -> dict[str, Mapping[int, Network]]:
        return {"fixture": self.fixtures, "termination": self.terminations, "access": self.access}

    @property
    def simulated(self) -> bool:
        networks = [network for ports in self.networks().values() for network in ports.values()]
        dummies = (self.dummies.open, self.dummies.short) if self.dummies else ()
        return any(map(is_simulated, [*networks, *(dummy.network for dummy in dummies if dummy)]))


def given_layers(plan: Plan, frequency: Real, impedance: float = _Z0) -> PortNetworks:
    """The fixtures, accesses and terminations that the plan gives as values or files.

    A `match` is a resistor of the system's `impedance`.
    """
    section, given = plan.deembedding, plan.synthesis.terminations
    layers = PortNetworks(np.zeros(len(frequency), bool))
    for files, networks in ((section.fixtures, layers.fixtures), (section.access, layers.access)):
        for port, path in files.items():
            networks[port] = network_from_file(path, frequency, 2, interpolate=section.interpolate)
    if isinstance(given, dict):
        layers.terminations = {
            port: _termination(each, frequency, section.interpolate, impedance)
            for port, each in given.items()
        }
    elif given != "measured":
        ports = range(1, plan.device.ports + 1)
        layers.terminations = dict.fromkeys(
            ports, _termination(given, frequency, section.interpolate, impedance)
        )
    return layers


def _termination(given: Termination, frequency: Real, interpolate: bool, impedance: float) -> Network:
    if isinstance(given, str):
        gamma = (impedance - _Z0) / (impedance + _Z0) if given == "match" else IDEAL_TERMINATIONS[given]
        return make_network(frequency, np.full(len(frequency), gamma))
    if given.file:
        return network_from_file(given.file, frequency, 1, interpolate=interpolate)
    if given.resistance == 0:
        return _termination("short", frequency, interpolate, impedance)
    y = _Z0 * (2j * np.pi * frequency * (given.capacitance or 0) + 1 / (given.resistance or np.inf))
    return make_network(frequency, (1 - y) / (1 + y))


def require_layers(plan: Plan, bench: Bench, frequency: Real, *, some_port_idles: bool) -> None:
    """Read every file that will be needed, and make sure that the terminations will be known."""
    given_layers(plan, frequency)
    require_dummy_files(plan, frequency)
    section = plan.deembedding
    files = _Structures(plan, frequency, {})
    if lines := section.two_line:
        for path, ports in ((lines.short.file, 2), (lines.long.file, 2), (lines.open_file, 1)):
            if path:
                files.read(path, ports)
    if contactor := section.contactor:
        under = [via for port in range(1, plan.device.ports + 1) for via in contactor.vias_under(port)]
        for path in {via.file for via in (*contactor.direct, *under) if via.file}:
            files.read(path, 1)
    measurable = lines or contactor or (has_card(bench) and bench.switch)
    if plan.synthesis.terminations == "measured" and some_port_idles and not measurable:
        raise InputError("synthesis.terminations: say what idle ports see: match, open, short, or a load")


def all_layers(
    plan: Plan,
    bench: Bench,
    frequency: Real,
    calibration: Calibration | None,
    measured: Mapping[str, Network],
) -> PortNetworks:
    """`measured` holds the corrected sweeps of the test structures, by name."""
    layers = given_layers(plan, frequency, system_impedance(bench, calibration))
    structures = _Structures(plan, frequency, measured)
    ports = range(1, plan.device.ports + 1)
    idle: dict[int, Network] = {}
    if plan.deembedding.two_line:
        idle = dict.fromkeys(ports, _add_lines(layers, plan.deembedding.two_line, structures, ports))
    elif plan.deembedding.contactor:
        layers.fixtures = _contactor_pads(plan.deembedding.contactor, structures, ports)
        idle = {
            port: make_network(frequency, open_termination(pad.s)) for port, pad in layers.fixtures.items()
        }
    if calibration and has_card(bench):
        # Behind a switch an idle tip stays down, so its port sees the switch through the fixture.
        known = {**cabled_terminations(bench, calibration), **calibration.terminations}
        for port in ports:
            gamma = known.get(plan.device.channels.get(port, port))
            if gamma is None and has_fewest_thrus(calibration) and not layers.terminations:
                gamma = np.zeros(len(frequency), dtype=np.complex128)
                layers.guessed.append(port)
            if gamma is not None:
                idle[port] = make_network(frequency, _through(gamma, layers.fixtures.get(port)))
    layers.terminations = layers.terminations or idle
    impedance = system_impedance(bench, calibration)
    if dummies := plan_dummies(plan, frequency, layers.networks(), measured, impedance):
        layers.dummies, layers.doubtful = dummies, layers.doubtful | dummies.flagged
        warn_of([*dummies.parasitics.warnings, *moving_probe_warnings(plan, bench, dummies, measured)])
    return layers


def refining(plan: Plan) -> Plan:
    """The plan, set to solve for terminations of which some are only guessed."""
    loose = max(plan.synthesis.termination_uncertainty, DEFAULT_TERMINATION_UNCERTAINTY)
    section = plan.synthesis.model_copy(update={"refine": True, "termination_uncertainty": loose})
    return plan.model_copy(update={"synthesis": section})


def _through(gamma: Complex, fixture: Network | None) -> Complex:
    if fixture is None:
        return gamma
    return add_fixtures(gamma[:, None, None], fixture.s[:, None, ::-1, ::-1])[:, 0, 0]


@dataclass(frozen=True)
class _Structures:
    plan: Plan
    frequency: Real
    measured: Mapping[str, Network]

    def read(self, path: Path, ports: int) -> Network:
        return network_from_file(path, self.frequency, ports, interpolate=self.plan.deembedding.interpolate)

    def get(self, structure: Structure, ports: int) -> Network:
        return self.read(structure.file, ports) if structure.file else self.measured[str(structure.name)]


def _add_lines(layers: PortNetworks, lines: TwoLine, structures: _Structures, ports: range) -> Network:
    """Put in the pads and the access lines, and return the open pad."""
    open_end = (
        structures.read(lines.open_file, 1)
        if lines.open_file
        else structures.measured[open_end_name(lines.opened)]
    )
    short, long = structures.get(lines.short, 2), structures.get(lines.long, 2)
    model = extract_two_line(
        short, long, (lines.short.length, lines.long.length), open_end=open_end, open_line=lines.opened.length
    )
    layers.fixtures = dict.fromkeys(ports, model.pad())
    layers.access |= {port: model.line(length) for port, length in lines.access.items()}
    layers.doubtful = model.flagged
    return model.open_pad()


def _contactor_pads(contactor: Contactor, structures: _Structures, ports: range) -> dict[int, Network]:
    direct = [structures.get(via, 1) for via in contactor.direct]
    return {
        port: characterize_contactor(direct, [structures.get(via, 1) for via in contactor.vias_under(port)])
        for port in ports
    }
