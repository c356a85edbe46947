"""The S-parameters of whatever has pads: dies, test structures and standards."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np

from ...processing.common.errors import InputError
from ...sequences.models.analyzer_section import MODULE
from ...sequences.models.bench import Bench
from ...sequences.models.simulation import Defect, Idle, SimulatedDevice, Simulation
from .. import physics
from ..core.record import Die
from ..core.state import Item
from ..core.world import seed_for
from ..physics.circuit import Complex, Real, attach, cascade, jw, matched, one_port, series, shunt, terminate
from ..physics.devices import beamformer
from ..physics.grid import Grid, Sampled
from .deviations import Deviations
from .ecal import Ecal
from .standards import Standards

_PORTS = {"butler": 8, "line": 2, "via": 1, "thrus": 16, "beamformer": 5}
_IDEAL = {"match": 0.0, "open": 1.0, "short": -1.0}


class Specimens:
    """`defects` is filled in once the wafer has been laid out."""

    def __init__(self, bench: Bench, simulation: Simulation) -> None:
        self._simulation = simulation
        self.structures = {structure.name: structure for structure in simulation.structures}
        devices = [simulation.device, *(structure.device for structure in simulation.structures)]
        self.files = {device.file: Sampled.from_file(device.file) for device in devices if device.file}
        self.deviations = Deviations(bench, simulation)
        self._standards = Standards(
            bench.kit, simulation.thru_error, deviations=self.deviations, truth=simulation.substrate
        )
        found, module = simulation.analyzer_state, bench.vna.ecal
        self.ecal = (
            Ecal(module.ports, found.ecal_states, found.ecal_error, self.deviations) if module else None
        )
        self.defects: Mapping[Die, list[Defect]] = {}
        self.bias: Callable[[], Mapping[int, float]] = dict
        """Gives the voltage that each supply output has on the die."""
        self.ports = self._ports(simulation.device)
        for key in ("pads", "access", "idle_ports"):
            _check_ports(key, getattr(simulation, key), self.ports)
        for name, structure in self.structures.items():
            _check_ports(f"structures: {name!r}: pads", structure.pads, self._ports(structure.device))

    def port_count(self, item: Item) -> int:
        if self.ecal and item[:2] == ("standard", MODULE):
            return self.ecal.ports
        if item.kind == "standard":
            return self._standards.port_count(item)
        return self._ports(self.structures[item.name].device) if item.kind == "structure" else self.ports

    def bare(self, grid: Grid, item: Item, bias: Mapping[int, float] | None = None) -> Complex:
        """The item's S-parameters without pads, accesses and a coupon's fixtures, at these voltages."""
        if item.kind == "structure":
            return self._model(grid.f, self.structures[item.name].device, item.name, bare=True)
        return self._of_die(grid, item.die or (0, 0), bare=True, bias=bias or {})

    def body(self, grid: Grid, item: Item) -> Complex:
        """The item's S-parameters with everything that lies between its pads, but without the pads."""
        if self.ecal and item[:2] == ("standard", MODULE):
            return self.ecal.s(grid.f)
        if item.kind == "standard":
            return grid.keep(item, lambda: self._standards.s(item, grid.f))
        if item.kind == "structure" and self.structures[item.name].device.is_dummy:
            return grid.keep(item, lambda: self._with_accesses(grid, self.bare(grid, item)))
        if item.kind == "structure":
            return grid.keep(item, lambda: self._model(grid.f, self.structures[item.name].device, item.name))
        die, bias = item.die or (0, 0), self._felt_bias()
        return grid.keep(
            "die",
            lambda: self._with_accesses(grid, self._of_die(grid, die, bare=False, bias=bias)),
            (item.die, bias),
        )

    def fixture(self, grid: Grid, item: Item, port: int) -> Complex | None:
        """What lies between a tip and the body."""
        simulation, structure = self._simulation, self.structures.get(item.name)
        if item.kind == "standard":
            return None
        pad = structure.contactor_pad if structure and not structure.device.is_dummy else port
        if simulation.contactor and pad:
            film, rng = simulation.contactor, np.random.default_rng
            return grid.keep(
                ("contactor", pad),
                lambda: physics.contactor_pad(
                    grid.f,
                    diameter=film.diameter
                    * (1 + film.spread * rng(seed_for(simulation, "pad", pad)).uniform(-1, 1)),
                    **film.model_dump(include={"thickness", "permittivity", "loss_tangent"}),
                ),
            )
        if (pads := simulation.pad_model) and (structure is None or structure.pad_model):
            return grid.keep(
                "pad",
                lambda: physics.probed_pad(
                    grid.f, c=pads.c, loss_tangent=pads.loss_tangent, r=pads.r, inductance=pads.l
                ),
            )
        return None

    def unprobed(self, grid: Grid, item: Item, port: int, loads: Mapping[int, int]) -> Complex:
        """What the body's port sees while no tip touches its pad. `loads` are those on the device's ports."""
        if item.kind == "device" and port in loads:
            load = loads[port]
            return grid.keep(("load", load), lambda: _idle(grid.f, self._simulation.loads[load]))
        return grid.keep(("unprobed", item.kind, item.name, port), lambda: self._unprobed(grid, item, port))

    def _unprobed(self, grid: Grid, item: Item, port: int) -> Complex:
        simulation, fixture = self._simulation, self.fixture(grid, item, port)
        if item.kind == "standard":
            return _idle(grid.f, "open")
        if fixture is None:
            structure = self.structures[item.name] if item.kind == "structure" else None
            own = structure.idle if structure and not structure.device.is_dummy else None
            return _idle(grid.f, own or simulation.idle_ports.get(port, simulation.idle))
        if simulation.pad_model:
            return physics.open_pad(grid.f, c=simulation.pad_model.open_c, r=simulation.pad_model.open_r)
        return terminate(fixture, 0, _idle(grid.f, "open"))

    def _with_accesses(self, grid: Grid, s: Complex) -> Complex:
        for port, length in self._simulation.access.items():
            s = attach(
                s, port - 1, grid.keep(("access", port), lambda length=length: self._line(grid.f, length))
            )
        return s

    def _felt_bias(self) -> Mapping[int, float]:
        return self.bias() if self._simulation.device.model == "beamformer" else {}

    def _of_die(self, grid: Grid, die: Die, *, bare: bool, bias: Mapping[int, float]) -> Complex:
        simulation, f = self._simulation, grid.f
        if simulation.device.model == "beamformer":
            s = beamformer(f, self.ports, supply=bias.get(1, 0.0), control=bias.get(2, 0.0))
        else:
            s = grid.keep(("device", bare), lambda: self._model(f, simulation.device, "", bare=bare))
        if simulation.wafer and simulation.wafer.variation:
            rng = np.random.default_rng(seed_for(simulation, "die", int(die[0]), int(die[1])))
            loss, phase = rng.normal(0, simulation.wafer.variation, (2, self.ports))
            lines = np.exp(-np.abs(loss) - 1j * np.outer(f / 20e9, phase))
            s = s * lines[:, :, None] * lines[:, None, :]
        for defect in self.defects.get(die, ()):
            s = attach(s, defect.port - 1, _defect(f, defect.kind))
        return s

    def _ports(self, device: SimulatedDevice) -> int:
        if device.file:
            return self.files[device.file].values.shape[1]
        if device.is_dummy and device is not self._simulation.device:
            return self._ports(self._simulation.device)
        return device.ports or _PORTS.get(device.model or "", 4)

    def _line(self, f: Real, length: float) -> Complex:
        return physics.access_line(f, length, **self._simulation.line.model_dump())

    def _model(self, f: Real, device: SimulatedDevice, name: str, *, bare: bool = False) -> Complex:
        if device.file:
            return self.files[device.file].at(f)
        length = 200e-6 if device.length is None else device.length
        dielectric = device.model_dump(include={"permittivity", "loss_tangent"})
        fixture = device.model_dump(include={"via_length", "stub_length", "probe_loss"})
        seed = seed_for(self._simulation, "device", name)
        match device.model:
            case "butler":
                return physics.butler(f)
            case "vias-open":
                return physics.defective_vias(f, "open")
            case "vias-short":
                return physics.defective_vias(f, "short")
            case "coupled-lines":
                return physics.coupled_lines(f)
            case "coupon" if bare:
                return physics.coupon_line(f, length, **dielectric)
            case "coupon":
                return physics.coupon(f, length, **dielectric, **fixture)
            case "line":
                return self._line(f, length)
            case "via":
                return physics.calibration_via(f, device.end, length)
            case "open" | "short":
                return np.full((len(f), 1, 1), _IDEAL[device.model], complex) * np.eye(
                    self._ports(device), dtype=np.complex128
                )
            case "beamformer":
                return beamformer(f, self._ports(device))
            case "thrus":
                return physics.thrus(f, self._ports(device), seed=seed)
            case _:
                return physics.random_device(f, self._ports(device), seed=seed)


def _check_ports(key: str, ports: Iterable[int], count: int) -> None:
    if (highest := max(ports, default=0)) > count:
        raise InputError(f"simulation.{key}: there is no port {highest}; the device has {count}")


def _idle(f: Real, idle: Idle) -> Complex:
    if isinstance(idle, str):
        return one_port(np.full(len(f), _IDEAL[idle]))
    end = _idle(f, "open") if idle.r is None else cascade(series(idle.r + jw(f) * idle.l), _idle(f, "short"))
    return cascade(matched(np.exp(-jw(f) * idle.delay)), shunt(jw(f) * idle.c), end)


def _defect(f: Real, kind: str) -> Complex:
    if kind == "short":
        return shunt(1 / (1 + jw(f) * 5e-12))
    return series(1 / (jw(f) * 3e-15) if kind == "open" else np.full(len(f), 40 + 0j))
