"""The virtual bench, put together."""

import os
from collections.abc import Callable, Mapping, Sequence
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
from ..sequences.roles.stand_ins import with_stand_ins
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

    The servers run inside a `with` block.

    Args:
        bench: The bench to simulate, as loaded from its file.
        state_file: A file that keeps the physical state, so that a bench that was killed can go on.
        use_bench_ports: Give each instrument whose address is a loopback socket that port, if it is free.
            Otherwise every server takes any free port.

    Attributes:
        addresses: Role -> the VISA address of its server. It is filled in on entering the block.
        bench: The bench, with those addresses once the block is entered, and with a built-in driver in place
            of each one from another package.
        hands: An operator who does at once what a run asks of a person.
        clock: The virtual time, which runs `simulation.speed` times as fast as real time.
        record: What really happened: sweeps, touchdowns, faults and damage.

    Raises:
        InputError: The bench has no usable `simulation` section, or names a driver that is not simulated.
    """

    def __init__(
        self, bench: Bench, *, state_file: str | os.PathLike[str] | None = None, use_bench_ports: bool = False
    ) -> None:
        bench = with_stand_ins(bench)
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
        """Start a server for each instrument."""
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
        """Save the state, if there is a state file, and stop the servers."""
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
        bias: Mapping[int, float] | None = None,
    ) -> Network:
        """The true S-parameters of a device or test structure, without pads, accesses or coupon fixtures.

        Args:
            frequency: The frequencies in Hz, shape (F,), or a scikit-rf `Frequency`.
            die: The column and row of the die whose device is wanted. Leave out on a bench without a wafer.
            structure: The name of an entry of `simulation.structures`, to get that in place of a device.
            bias: Supply output -> its voltage on an active device. By default the device has none.

        Returns:
            A 50 Ω network with `s` of shape (F, N, N), marked as simulated.

        Raises:
            InputError: There is no such die or structure.
        """
        f = np.atleast_1d(np.asarray(frequency.f if isinstance(frequency, Frequency) else frequency, float))
        if structure is None:
            item = Item("device", die=self._layout.die(die))
        elif structure in self._specimens.structures:
            item = Item("structure", structure)
        else:
            raise InputError(f"simulation.structures: there is none named {structure!r}")
        s = self._specimens.bare(Grid(f), item, bias)
        return Network(frequency=Frequency.from_f(f, unit="Hz"), s=s, z0=50, name="truth", comments=SIMULATED)

    def inject(self, kind: str, **options: Any) -> None:
        """Make a fault happen now, or at the first chance.

        Args:
            kind: The kind of fault, such as "dropped_link", "reboot" or "bad_contact".
            **options: The options of that kind; docs/simulator.md lists them. Where a fault can strike any
                instrument, `role` names it, and is "vna" by default.

        Raises:
            InputError: This bench cannot have that fault, or has no instrument of that role.
        """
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
