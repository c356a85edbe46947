"""Small benches for the simulator's tests, and a bare client for its servers."""

import socket
from contextlib import closing, contextmanager

import numpy as np

from manyport.instruments.analyzers import open_analyzer
from manyport.instruments.roles import Connection, Request, Segment, SweepSettings
from manyport.sequences.models.bench import Bench
from manyport.simulator import VirtualBench

ADDRESS = "TCPIP0::127.0.0.1::5025::SOCKET"
SWEEP = SweepSettings("linear", (Segment(1e9, 20e9, 11),))
F = SWEEP.axis()
UM = 1e-6
LIMITS = {"x": (-0.01, 0.01), "y": (-0.01, 0.01)}
EXACT = {"speed": 1e6, "noise": 0, "error_boxes": False, "remount": False}
KIT = {
    "reflects": {
        "GSG": {
            "open": {"c": 8e-15, "at": (0, 0)},
            "short": {"l": 6e-12, "at": (0, 5e-3)},
            "load": {"l": 3e-12, "at": (0, 10e-3)},
        }
    },
    "thrus": [{"delay": 1e-12, "ends": {"west": (5e-3, 0), "east": (5.2e-3, 0)}}],
}


def cables(ports=2, *, kit=None, timeout=10.0, **simulation):
    """A manual bench."""
    vna = {"address": ADDRESS, "ports": ports, "timeout": timeout}
    return Bench(vna=vna, kit=kit, simulation=EXACT | simulation)


def station(*, chuck=(), **simulation):
    """Two probes on positioners. At home they lie over ports 1 and 3 of a 4-port."""
    pads = {1: (-500 * UM, 0), 2: (-500 * UM, 300 * UM), 3: (500 * UM, 0), 4: (500 * UM, 300 * UM)}
    return Bench(
        vna={"address": ADDRESS, "ports": 2},
        prober={
            "driver": "sentio",
            "address": ADDRESS,
            "chuck": {"limits": LIMITS, **dict(chuck)},
            "positioners": {
                "west": {"home": pads[1], "limits": LIMITS},
                "east": {"home": pads[3], "limits": LIMITS},
            },
            "cleaning_site": 2,
        },
        probes=[
            {"name": "left", "quadrant": "west", "tips": [{"channel": 1, "port": 1}]},
            {"name": "right", "quadrant": "east", "tips": [{"channel": 2, "port": 2}]},
        ],
        kit=KIT,
        simulation=EXACT | {"pads": pads} | simulation,
    )


def card(channels=4, ports=2, **simulation):
    """A probe card behind a full matrix whose relay 100·port + channel makes each route."""
    half = channels // 2

    def probe(side, x, first):
        tips = [{"channel": first + n, "at": (x, n * 150 * UM)} for n in range(half)]
        return {"name": side, "quadrant": side, "fixed": True, "tips": tips}

    routes = [
        {"port": port, "channel": channel, "close": [100 * port + channel]}
        for port in range(1, ports + 1)
        for channel in range(1, channels + 2)
    ]
    return Bench(
        vna={"address": ADDRESS, "ports": ports},
        prober={
            "driver": "sentio",
            "address": ADDRESS,
            "chuck": {"limits": LIMITS},
            "positioners": {"east": {"home": (2e-3, 0), "limits": LIMITS}},
        },
        switch={"address": ADDRESS, "routes": routes},
        probes=[
            probe("west", -500 * UM, 1),
            probe("east", 500 * UM, half + 1),
            {"name": "added", "added": True, "tips": [{"channel": channels + 1}]},
        ],
        kit=KIT,
        simulation=EXACT | {"device": {"model": "random", "ports": channels}} | simulation,
    )


class Client:
    def __init__(self, address, timeout=10.0):
        self.socket = socket.create_connection(("127.0.0.1", int(address.split("::")[2])), timeout)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.replies = self.socket.makefile("rb")

    def write(self, message):
        self.socket.sendall((message if isinstance(message, bytes) else message.encode()) + b"\n")

    def ask(self, message):
        self.write(message)
        return self.replies.readline().decode().removesuffix("\n")

    def numbers(self, message):
        return np.array(self.ask(message).split(","), float)

    def do(self, *commands):
        """SENTIO commands that must succeed."""
        for command in commands:
            reply = self.ask(command)
            assert int(reply.split(",")[0]) % 1024 == 0, reply

    def close(self):
        self.replies.close()
        self.socket.close()


class Rig:
    """A running virtual bench, with the analyzer's driver and bare clients."""

    def __init__(self, virtual):
        self.virtual, self.record, self.inject = virtual, virtual.record, virtual.inject
        self.clients = []
        self.ports = list(range(1, virtual.bench.vna.ports + 1))
        self.analyzer = open_analyzer("keysight-pna", Connection("vna", virtual.addresses["vna"]))
        self._configured = False

    def client(self, role="vna", timeout=10.0):
        self.clients.append(Client(self.virtual.addresses[role], timeout))
        return self.clients[-1]

    def touch(self, contacts, target="", **more):
        self.virtual.hands.ask(Request("", contacts=contacts, target=target, **more))

    def read(self, **options):
        if not self._configured:
            self.analyzer.configure(SWEEP, self.ports, switch_terms=True)
            self._configured = True
        return self.analyzer.measure(self.ports, **options)

    def sweep(self):
        return self.read().ratios

    def truth(self, **which):
        return self.virtual.truth(F, **which).s

    def close(self):
        for each in (self.analyzer, *self.clients):
            each.close()


@contextmanager
def running(bench, **options):
    with VirtualBench(bench, **options) as virtual, closing(Rig(virtual)) as rig:
        yield rig


def ended(s, live, gamma):
    """The ports `live` (from 1) of `s` while the others see `gamma`, by block algebra."""
    kept = np.array(live) - 1
    rest = np.setdiff1d(np.arange(s.shape[1]), kept)
    g = np.broadcast_to(gamma, s.shape[:2])[:, rest, None] * np.eye(len(rest))
    inner = np.linalg.solve(np.eye(len(rest)) - s[:, rest][:, :, rest] @ g, s[:, rest][:, :, kept])
    return s[:, kept][:, :, kept] + s[:, kept][:, :, rest] @ g @ inner
