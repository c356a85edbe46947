"""What the analyzer's receivers see, given the routes and what each tip touches."""

from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from ...processing.common.errors import InputError
from ...sequences.models.bench import SignalPath
from ..core.state import ROOM_TEMPERATURE, BadContact, Item
from ..core.world import World, seed_for
from ..physics import cabling
from ..physics.circuit import (
    NEPERS_PER_DB,
    Complex,
    Real,
    attach,
    attach_each,
    cascade,
    jw,
    series,
    terminate,
    terminate_each,
)
from ..physics.crosstalk import with_coupled_tips
from ..physics.grid import Grid
from ..station.specimens import Specimens
from .switch import routing


class Waves(NamedTuple):
    """Each is (F, M, M), with port j driving and its own a wave as the unit."""

    b: Complex
    a: Complex
    ideal: Complex
    """What a perfect calibration at the tips would give."""


class Signals:
    def __init__(self, world: World, specimens: Specimens) -> None:
        self._world, self._state, self._simulation = world, world.state, world.simulation
        self._specimens, self._drawn = specimens, world.simulation.drawn
        self._grid = Grid(np.empty(0))
        self._climate = 0.0, 0.0
        """The hours of work and the kelvin above room temperature, at the start of the sweep."""
        self._drift_share = {n: self._rng("drift", n).uniform(0.5, 1.5) for n in world.bench.tips}

    def waves(self, f: Real) -> Waves:
        if not np.array_equal(f, self._grid.f):
            self._grid = Grid(f)
        self._climate = self._world.hours, self._world.temperature - ROOM_TEMPERATURE
        routes, ports = routing(self._world), range(1, self._world.bench.vna.ports + 1)
        closings = {port - 1: self._closing(port, channel) for port, channel in routes.items()}
        s = ideal = attach_each(
            self._at_tips(routes), {index: each for index, each in closings.items() if each is not None}
        )
        identity = np.eye(len(ports), dtype=complex)
        if not self._simulation.error_boxes:
            return Waves(s, np.tile(identity, (len(f), 1, 1)), ideal)
        s = attach_each(s, {port - 1: self._front(port, routes.get(port)) for port in ports})
        if self._world.bench.switch and self._simulation.crosstalk.leakage is not None:
            s = s + 10 ** (self._simulation.crosstalk.leakage / 20) * self._leaks(routes)
        terms = self._grid.keep(
            "switch terms",
            lambda: np.stack([cabling.switch_term(f, self._rng("switch", n)) for n in ports], 1),
        )
        if spread := self._simulation.analyzer_state.load_match_spread:
            columns = [_driven(s, terms + spread * 1j**port, ideal) for port in ports]
            b, a = (np.stack([each[n][:, :, j] for j, each in enumerate(columns)], 2) for n in (0, 1))
            return Waves(b, a, ideal)
        return _driven(s, terms, ideal)

    def step_drift(
        self, delay: float | None = None, loss: float | None = None, channel: int | None = None, sign: int = 1
    ) -> None:
        """Change one channel at once by this delay in seconds and loss in dB.

        Without a channel, all of them change, each by its own multiple of these figures.
        """
        state, drift = self._state, self._simulation.faults.drift
        if delay is None and loss is None:
            delay, loss = drift.step_delay, drift.step_loss
        if channel is not None and channel not in self._drift_share:
            raise InputError(f"the bench has no channel {channel}")
        for n, share in ({channel: 1.0} if channel else self._drift_share).items():
            state.drift_delay[n] = state.drift_delay.get(n, 0.0) + sign * share * (delay or 0.0)
            state.drift_loss[n] = state.drift_loss.get(n, 0.0) + sign * share * (loss or 0.0)
        self._world.note_fault("drift", "vna", f"channel {channel}" if channel else "all channels")
        self._world.changed()

    def _at_tips(self, routes: dict[int, int]) -> Complex:
        """The M-port on which the cables end. A port that reaches no pad is open."""
        grid, size = self._grid, self._world.bench.vna.ports
        result = np.tile(np.eye(size, dtype=complex), (len(grid.f), 1, 1))
        analyzer_port = {channel: port for port, channel in routes.items()}
        on_item: dict[Item, dict[int, int]] = {}
        for channel, (item, port) in self._state.touching.items():
            if self._state.bad.get(channel) != BadContact("open"):
                on_item.setdefault(item, {}).setdefault(port, channel)
        for item, channels in on_item.items():
            live = sorted(port for port, channel in channels.items() if channel in analyzer_port)
            if live:
                rows = np.array([analyzer_port[channels[port]] - 1 for port in live])
                result[:, rows[:, None], rows] = self._seen(item, channels, live)
        passage = np.ones((len(grid.f), size), complex)
        for port, channel in routes.items():
            passage[:, port - 1] = self._passage(self._change(channel))
        return result * passage[:, :, None] * passage[:, None, :]

    def _seen(self, item: Item, channels: dict[int, int], live: list[int]) -> Complex:
        """The item's S-parameters at the ports that are connected to the analyzer.

        Each other port is terminated by the idle path of the tip on it, or is left unprobed.
        """
        grid, specimens = self._grid, self._specimens
        if neighbours := self._neighbours(channels):
            return self._seen_through_coupled_tips(item, channels, live, neighbours)
        s = specimens.body(grid, item)
        ends = {
            port - 1: self._idle_tip(item, port, channels[port])
            if port in channels
            else specimens.unprobed(grid, item, port, self._state.loads)
            for port in range(1, s.shape[1] + 1)
            if port not in live
        }
        contacts = [self._contact(item, port, channels[port]) for port in live]
        return attach_each(
            terminate_each(s, ends), {index: cascade(*parts) for index, parts in enumerate(contacts) if parts}
        )

    def _neighbours(self, channels: dict[int, int]) -> list[tuple[int, int]]:
        """The coupled pairs among the tips on an item, as indices into its touched ports in order."""
        crosstalk = self._simulation.crosstalk
        if not (crosstalk.capacitance or crosstalk.inductance):
            return []
        index = {channels[port]: n for n, port in enumerate(sorted(channels))}
        return [
            (index[first.channel], index[second.channel])
            for probe in self._world.bench.all_probes
            for first, second in pairwise(probe.tips)
            if first.channel in index and second.channel in index
        ]

    def _seen_through_coupled_tips(
        self, item: Item, channels: dict[int, int], live: list[int], neighbours: list[tuple[int, int]]
    ) -> Complex:
        grid, crosstalk, touched = self._grid, self._simulation.crosstalk, sorted(channels)

        def at_tips() -> Complex:
            s = self._specimens.body(grid, item)
            for port in range(s.shape[1], 0, -1):
                if port not in channels:
                    s = terminate(s, port - 1, self._specimens.unprobed(grid, item, port, self._state.loads))
                elif parts := self._contact(item, port, channels[port]):
                    s = attach(s, port - 1, cascade(*parts))
            return with_coupled_tips(s, grid.f, neighbours, crosstalk.capacitance, crosstalk.inductance)

        s = grid.keep("coupled tips", at_tips, (item, dict(channels), dict(self._state.bad)))
        return terminate_each(
            s, {n: self._idle_path(channels[port]) for n, port in enumerate(touched) if port not in live}
        )

    def _leaks(self, routes: dict[int, int]) -> Complex:
        """What the receivers see of a unit signal that crosses between the paths, ahead of their cables."""
        f, size = self._grid.f, self._world.bench.vna.ports
        leaks = np.zeros((len(f), size, size), complex)
        for first, second in combinations(sorted(routes.items()), 2):
            turn, delay = self._rng("leak", *first, *second).uniform(0, [2 * np.pi, 50e-12])
            rows = [first[0] - 1, second[0] - 1]
            leaks[:, rows, rows[::-1]] = np.exp(1j * turn - jw(f) * delay)[:, None]
        boxes = np.stack([self._front(port, None) for port in range(1, size + 1)], axis=1)
        return boxes[:, :, None, 0, 1] * leaks * boxes[:, None, :, 1, 0]

    def _idle_path(self, channel: int) -> Complex:
        """What a tip sees while the switch routes nothing to it."""
        grid, kind = self._grid, self._simulation.idle_paths
        idle = grid.keep(
            ("idle", channel), lambda: cabling.idle_path(grid.f, self._rng("idle", channel), kind)
        )
        return idle * self._passage(self._change(channel))[:, None, None] ** 2

    def _contact(self, item: Item, port: int, channel: int) -> list[Complex]:
        """The two-ports from a tip to the item's body."""
        fixture, bad = self._specimens.fixture(self._grid, item, port), self._state.bad.get(channel)
        landing = self._state.landed_at.get(channel, 0)
        placement = self._grid.keep(
            ("placement", channel),
            lambda: self._specimens.deviations.placement(self._grid.f, channel, landing),
            landing,
        )
        parts = [part for part in (placement, fixture) if part is not None]
        if bad is None:
            return parts
        s = jw(self._grid.f)
        return [
            series(1 / (s * bad.value) if bad.mode == "capacitive" else np.full_like(s, bad.value)),
            *parts,
        ]

    def _idle_tip(self, item: Item, port: int, channel: int) -> Complex:
        grid, change = self._grid, self._change(channel)

        def make() -> Complex:
            end = self._idle_path(channel)
            for part in self._contact(item, port, channel):
                end = terminate(part, 0, end)
            return end

        landing = self._state.landed_at.get(channel) if "contact" in self._drawn else None
        stamp = (item.kind, item.name, port, change, self._state.bad.get(channel), landing)
        return grid.keep(("idle tip", channel), make, stamp)

    def _closing(self, port: int, channel: int) -> Complex | None:
        """A route is another two-port whenever one of its relays has closed anew."""
        relays = self._world.bench.paths[SignalPath(port, channel)]
        cycles = [self._world.record.relay_cycles.get(relay, 0) for relay in relays]
        if not relays:
            return None
        return self._grid.keep(
            ("closing", port),
            lambda: self._specimens.deviations.closing(self._grid.f, port, channel, cycles),
            (channel, cycles),
        )

    def _front(self, port: int, channel: int | None) -> Complex:
        f = self._grid.f

        def make() -> Complex:
            box = cabling.error_box(f, self._rng("box", port))
            if channel and self._simulation.switch_asymmetry and self._world.bench.tips[channel].port is None:
                rng = self._rng("amplifiers", port, channel)
                box = cascade(box, cabling.amplifiers(f, rng, self._simulation.switch_asymmetry))
            return cascade(box, cabling.cable(f, self._rng("path", port, channel))) if channel else box

        return self._grid.keep(("front", port, channel), make)

    def _change(self, channel: int) -> tuple[float, float]:
        """The delay, and the loss in dB, that a channel has gained since the bench was built."""
        state, drift = self._state, self._simulation.faults.drift
        hours, kelvin = self._climate
        delay = drift.delay_per_hour * hours + drift.delay_per_kelvin * kelvin
        loss = drift.loss_per_hour * hours + drift.loss_per_kelvin * kelvin
        steps = sum(
            table.get(channel, 0.0) for table in (state.drift_delay, state.remount_delay, state.scatter)
        )
        share = self._drift_share[channel]
        on_die = channel in state.touching and state.touching[channel].item.kind == "device"
        later, lossier = self._specimens.deviations.drift(channel) if on_die else (0.0, 0.0)
        return delay * share + steps + later, loss * share + state.drift_loss.get(channel, 0.0) + lossier

    def _passage(self, change: tuple[float, float]) -> Complex:
        return np.exp(-jw(self._grid.f) * change[0] - change[1] * NEPERS_PER_DB)

    def _rng(self, *key: object) -> np.random.Generator:
        return np.random.default_rng(seed_for(self._simulation, *key))


def _driven(s: Complex, terms: Complex, ideal: Complex) -> Waves:
    identity = np.eye(s.shape[1], dtype=complex)
    # Every port sends back `terms` of what reaches it, and the source adds a unit wave at one of them.
    b = np.linalg.solve(identity - s * terms[:, None, :], s)
    a = identity + terms[:, :, None] * b
    driving = np.einsum("fjj->fj", a)[:, None, :]
    return Waves(b / driving, a / driving, ideal)
