"""The virtual bench's operator, in this process or from another."""

import json
import socket
from collections.abc import Mapping

from pydantic import TypeAdapter
from pyvisa.rname import InvalidResourceName, TCPIPSocket, parse_resource_name

from ...instruments.errors import LinkError
from ...instruments.roles import CHUCK, Operator, Request
from ...processing.common.errors import InputError
from ..core.state import Item, Touch
from ..core.world import World
from .contacts import Tips
from .mechanics import Mechanics
from .pad_layout import REFLECTS, Layout
from .specimens import Specimens

PREFIX = b"MANYPORT:HANDS "
_REQUEST = TypeAdapter(Request)
_REMOTE_TIMEOUT = 30.0


class VirtualOperator:
    """Does at once what a `Request` asks of a person."""

    def __init__(
        self, world: World, layout: Layout, specimens: Specimens, mechanics: Mechanics, tips: Tips
    ) -> None:
        self._world, self._bench, self._layout = world, world.bench, layout
        self._specimens, self._mechanics, self._tips = specimens, mechanics, tips

    def ask(self, request: Request) -> None:
        with self._world.lock:
            contacts = (request.contacts or {}).items()
            touching = {channel: self._touch(request, channel, port) for channel, port in contacts}
            if request.realign:
                self._world.state.aligned_at = self._world.temperature
                self._world.changed()
            if request.mounts is not None:
                self._mount(request.mounts)
            if on_device := [port for item, port in touching.values() if item.kind == "device"]:
                self._place_loads(on_device, own=request.own_loads)
            if request.contacts is not None:
                self._tips.place(touching, {self._bench.probe_of[n].name for n in touching}, afresh=True)

    def serve(self, message: bytes) -> bytes:
        """Answer the private command of `remote_hands`."""
        try:
            self.ask(_REQUEST.validate_json(message.removeprefix(PREFIX)))
        except ValueError as error:
            return PREFIX + json.dumps(str(error)).encode() + b"\n"
        return PREFIX + b"null\n"

    def _place_loads(self, connected: list[int], *, own: bool) -> None:
        """Put a load on each idle port, as far as they go round. One that a cable displaces is used first."""
        simulation, state = self._world.simulation, self._world.state
        count = len(simulation.loads)
        ports = [port for port in range(1, self._specimens.ports + 1) if port not in simulation.idle_ports]
        idle = [port for port in ports if port not in connected]
        if own and count >= len(ports):
            state.loads = {port: ports.index(port) for port in idle}
            return
        before = {port: load for port, load in state.loads.items() if load < count}
        displaced = [before[port] for port in connected if port in before]
        spare = [load for load in range(count) if load not in before.values()]
        bare = [port for port in idle if port not in before]
        kept = {port: before[port] for port in idle if port in before}
        state.loads = kept | dict(zip(bare, displaced + spare, strict=False))

    def _mount(self, mounts: Mapping[str, str]) -> None:
        probes, prober = {probe.name: probe for probe in self._bench.all_probes}, self._bench.prober
        for quadrant, name in mounts.items():
            if name not in probes:
                raise InputError(f"the virtual bench has no probe {name!r}")
            if not (
                prober.manual
                or quadrant in ([probes[name].quadrant] if probes[name].fixed else prober.positioners)
            ):
                raise InputError(f"the virtual bench cannot hold {name!r} in the {quadrant}")
        before = self._world.state.mounts
        changed = sorted(side for side in {*before, *mounts} if before.get(side) != mounts.get(side))
        self._tips.mount(mounts)
        if prober.manual:
            self._tips.place({}, ())
            return
        for side in changed:
            names = [name for name in (before.get(side), mounts.get(side)) if name]
            if any(self._mechanics.is_down(CHUCK if probes[name].fixed else side) for name in names):
                self._world.record.damage.append(f"the probe in the {side} was changed in contact")
            if side in mounts:
                self._mechanics.check_clearance(side, 0j, f"{mounts[side]} was mounted in the {side}")
        self._mechanics.settle()

    def _touch(self, request: Request, channel: int, port: int) -> Touch:
        if channel not in self._bench.tips:
            raise InputError(f"the virtual bench has no channel {channel}")
        if request.standard and request.target in REFLECTS:
            # Each tip gets its own copy of the standard, so that the tips are not connected to each other.
            item, port = (
                Item("standard", request.target, copy=channel, tips=self._bench.tips[channel].kind),
                1,
            )
        elif request.standard:
            item, port = self._thru(request), port
        elif request.target in self._specimens.structures:
            item = Item("structure", request.target)
        else:
            item = Item("device", die=self._layout.die(request.die))
        if not 1 <= port <= self._specimens.port_count(item):
            raise InputError(f"simulation: {item.name or 'the device'} has no port {port}")
        return Touch(item, port)

    def _thru(self, request: Request) -> Item:
        """The thru whose ends face the two probes; else one without ends; else the first."""
        key, _, number = request.target.partition(".")
        if key == "lines" and number.isdecimal():
            return Item("standard", key, copy=int(number))
        side_of = {name: side for side, name in (request.mounts or self._world.state.mounts).items()}
        sides = {side_of.get(self._bench.probe_of[n].name) for n in request.contacts or {}}
        thrus = self._bench.kit.thrus if self._bench.kit else []
        ranks = [0 if set(dict(thru.pads)) == sides else 2 if thru.pads else 1 for thru in thrus]
        return Item("standard", request.target, copy=ranks.index(min(ranks)) if ranks else 0)


class _RemoteHands:
    def __init__(self, address: str) -> None:
        self._address, self._endpoint = address, socket_endpoint(address)
        if self._endpoint is None:
            raise InputError(
                f"{address}: a virtual bench has an address such as 'TCPIP0::127.0.0.1::5025::SOCKET'"
            )

    def ask(self, request: Request) -> None:
        assert self._endpoint
        try:
            with (
                socket.create_connection(self._endpoint, _REMOTE_TIMEOUT) as link,
                link.makefile("rb") as lines,
            ):
                link.sendall(PREFIX + _REQUEST.dump_json(request, warnings=False) + b"\n")
                reply = next((line for line in lines if line.startswith(PREFIX)), None)
        except OSError as error:
            raise LinkError("operator", f"no virtual bench answers at {self._address}: {error}") from None
        if reply is None:
            raise LinkError("operator", f"the virtual bench at {self._address} closed the link")
        if refusal := json.loads(reply.removeprefix(PREFIX)):
            raise InputError(refusal)


def remote_hands(address: str) -> Operator:
    """The operator of a virtual bench that runs in another process, such as `manyport sim`.

    Args:
        address: The VISA address of that bench's analyzer, such as "TCPIP0::127.0.0.1::5025::SOCKET".

    Returns:
        An operator to pass to `api.run`. It connects at each request, and raises `LinkError` if no virtual
        bench answers, or `InputError` if the bench cannot do what is asked.

    Raises:
        InputError: The address is not that of a raw socket.
    """
    return _RemoteHands(address)


def socket_endpoint(address: str) -> tuple[str, int] | None:
    """Host and port of a raw-socket VISA address."""
    try:
        name = parse_resource_name(address)
    except InvalidResourceName:
        return None
    if isinstance(name, TCPIPSocket) and name.port.isdecimal() and int(name.port) < 65536:
        return name.host_address, int(name.port)
    return None
