"""The virtual bench, put together."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from skrf import Frequency, Network

from ..instruments.roles import SIMULATED, Operator
from ..processing.common.errors import InputError
from ..sequences.models.bench import Bench
from ..sequences.models.simulation import Simulation
from .core.clock import Clock
from .core.record import Record
from .core.state import Item
from .core.world import World
from .instruments.signal_path import Signals
from .physics.grid import Grid
from .protocol.faults import Faults
from .protocol.link import LINK_FAULTS
from .protocol.server import HOST, Server
from .roles import SIMULATED_ROLES, SharedParts, SimulatedInstrument
from .station.axis_watcher import AxisWatcher
from .station.contacts import Tips
from .station.mechanics import Mechanics
from .station.pad_layout import Layout
from .station.specimens import Specimens
from .station.virtual_operator import VirtualOperator, socket_endpoint


class VirtualBench:
    """A bench's instruments as TCP servers on loopback, with the physics of its `simulation` section.

    `state_file` keeps the physical state across a kill. With `use_bench_ports`, an instrument whose
    address is a loopback socket gets that port if it is free. Inside a `with` block, `addresses` holds
    each role's VISA address, and `bench` is the bench with those addresses.
    """

    def __init__(
        self, bench: Bench, *, state_file: str | os.PathLike[str] | None = None, use_bench_ports: bool = False
    ) -> None:
        simulation = _simulation(bench)
        self._specimens = specimens = Specimens(bench, simulation)
        self._layout = layout = Layout(bench, simulation, specimens.ports)
        specimens.defects = layout.defects
        self._state_file = Path(state_file) if state_file else None
        self._world = world = World(bench, simulation, self._state_file)
        world.record.defective = sorted(layout.defects)
        self._faults, tips = (faults := Faults(world)), Tips(world)
        mechanics, signals = Mechanics(world, layout, tips), Signals(world, specimens)
        self._mechanics = mechanics
        hands = VirtualOperator(world, layout, specimens, mechanics, tips)
        self._injectors: dict[str, Callable[..., None]] = {
            **{kind: partial(faults.arm, kind) for kind in (*LINK_FAULTS, "instrument_error", "cut_block")},
            "reboot": self._reboot,
            "bad_contact": tips.spoil,
            "dirty_tip": tips.soil,
            "drift": signals.step_drift,
        }
        parts = SharedParts(world, faults, specimens, layout, tips, mechanics, signals)
        self._instruments: dict[str, SimulatedInstrument] = {}
        self._servers: dict[str, Server] = {}
        for role, simulate in SIMULATED_ROLES.items():
            section = getattr(bench, role)
            if section is None or section.address is None:
                continue
            self._instruments[role] = instrument = simulate(parts)
            self._injectors.update(instrument.faults)
            # `remote_hands` reaches the operator through the analyzer's port, since every bench has one.
            operator = hands if role == "vna" else None
            self._servers[role] = Server(role, instrument.dialect, world, faults, section.timeout, operator)
        self._use_bench_ports = use_bench_ports
        self._running: list[Server] = []
        self.addresses: dict[str, str] = {}
        self.bench: Bench = bench
        self.hands: Operator = hands
        self.clock: Clock = world.clock
        self.record: Record = world.record

    def __enter__(self) -> Self:
        original = self._world.bench
        self._world.closed = False
        try:
            if self._state_file:
                self._state_file.parent.mkdir(parents=True, exist_ok=True)
            self._world.changed()
            for role, server in self._servers.items():
                host, port = socket_endpoint(getattr(original, role).address) or ("", 0)
                port = server.start(port if self._use_bench_ports and host in (HOST, "localhost") else 0)
                self._running.append(server)
                self.addresses[role] = f"TCPIP0::{HOST}::{port}::SOCKET"
        except BaseException:
            self.__exit__()
            raise
        moved = {
            role: getattr(original, role).model_copy(update={"address": address, "visa": "@py"})
            for role, address in self.addresses.items()
        }
        self.bench = original.model_copy(update=moved)
        return self

    def __exit__(self, *exception: object) -> None:
        with self._world.lock:
            self._world.changed()
            self._world.closed = True
            self._world.lock.notify_all()
        while self._running:
            self._running.pop().stop()

    def truth(
        self,
        frequency: ArrayLike | Frequency,
        *,
        die: tuple[int, int] | None = None,
        structure: str | None = None,
    ) -> Network:
        """The bare device of a die, or a bare structure: no pads, accesses or coupon fixtures."""
        f = np.atleast_1d(np.asarray(frequency.f if isinstance(frequency, Frequency) else frequency, float))
        if structure is None:
            item = Item("device", die=self._layout.die(die))
        elif structure in self._specimens.structures:
            item = Item("structure", structure)
        else:
            raise InputError(f"simulation.structures: there is none named {structure!r}")
        s = self._specimens.bare(Grid(f), item)
        return Network(frequency=Frequency.from_f(f, unit="Hz"), s=s, z0=50, name="truth", comments=SIMULATED)

    def inject(self, kind: str, **options: Any) -> None:
        """Make a fault happen now, or at the first chance. docs/simulator.md lists each kind's options."""
        if kind not in self._injectors:
            raise InputError(f"this bench can have the faults {', '.join(self._injectors)}; not {kind!r}")
        if options.get("role", "vna") not in self._servers:
            raise InputError(f"this bench has no simulated {options['role']}")
        with self._world.lock:
            self._injectors[kind](**options)
            self._world.changed()

    def axis_watcher(self) -> Callable[[str, Sequence[str]], str]:
        """An operator for the axis check of `doctor`, who sees where the stages really go.

        Returns:
            A function that takes a question and its choices, and gives one of the choices.
        """
        return AxisWatcher(self._mechanics)

    def _reboot(self, role: str = "vna", outage: float | None = None) -> None:
        if reboot := self._instruments[role].reboot:
            reboot(outage)
        else:
            self._faults.reboot(role, outage)


def _simulation(bench: Bench) -> Simulation:
    simulation = bench.simulation
    if simulation is None:
        raise InputError(
            f"the bench {bench.name!r} cannot be simulated: add a `simulation` section that says what is on "
            "the chuck, such as `simulation: {device: {model: butler}}` (with `pads` on a motorised prober)"
        )
    moving = bench.prober.positioners and not any(probe.fixed for probe in bench.all_probes)
    if moving and "device" in simulation.model_fields_set and not (simulation.pads or simulation.structures):
        raise InputError(
            "simulation.pads: a motorised prober needs to find each port's pad; give {port: [x, y]}"
        )
    return simulation
