"""Raw ratios from error boxes joined by scikit-rf, sharing no formula with the calibration."""

from itertools import product

import numpy as np
import skrf

from manyport.processing.networks.grids import make_network
from manyport.processing.touchstone import read_network


def delayed(f, delay):
    return np.exp(-2j * np.pi * f * delay)


def two_port(f, s11, s21, s12, s22):
    entries = np.broadcast_arrays(s11, s12, s21, s22, f)[:4]
    return make_network(f, np.stack(entries, axis=1).reshape(-1, 2, 2))


def line(f, delay, loss_db=0.0, s11=0.0, s22=0.0):
    through = 10 ** (-loss_db / 20) * delayed(f, delay)
    return two_port(f, s11, through, through, s22)


def random_device(f, ports, seed=0):
    rng = np.random.default_rng(seed)
    s = rng.normal(size=(len(f), ports, ports, 2)) @ [1, 1j]
    return make_network(f, 0.9 * s / np.linalg.norm(s, 2, axis=(1, 2), keepdims=True))


class Bench:
    """`ports` is {node: analyzer port}. Only the analyzer ports are non-reciprocal."""

    def __init__(self, f, ports, *, seed=1, loss_db=3.0, delays=(2e-9, 3e-9), switch=0.2, noise=0.0):
        self.f, self.ports, self.noise = f, ports, noise
        self.rng = np.random.default_rng(seed)
        fronts = {
            port: two_port(f, self.term(0.1), self.term(1.0, 0.9), self.term(1.0, 0.9), self.term(0.12))
            for port in sorted(set(ports.values()))
        }
        idle = {port: self.term(switch) for port in fronts}
        self.delays = {node: self.rng.uniform(*delays) for node in ports}
        self.boxes = {
            node: fronts[port] ** line(f, self.delays[node], loss_db, self.echo(0.1), self.echo(0.15))
            for node, port in ports.items()
        }
        self.switch_terms = {node: make_network(f, idle[port]) for node, port in ports.items()}
        omega = 2j * np.pi * f
        self.standards = {
            "open": (1 - omega * 8e-15 * 50) / (1 + omega * 8e-15 * 50),
            "short": (omega * 5e-12 - 50) / (omega * 5e-12 + 50),
            "load": (1 + omega * 3e-12) / (101 + omega * 3e-12),
        }

    def term(self, largest, least=0.5):
        return np.exp(2j * np.pi * self.rng.random()) * self.echo(largest, least)

    def echo(self, largest, least=0.5):
        return largest * self.rng.uniform(least, 1) * delayed(self.f, self.rng.uniform(0, 1e-9))

    def measure(self, device, nodes):
        for index, node in enumerate(nodes):
            if len(nodes) <= 2:
                box = self.boxes[node]
                device = device ** box.flipped() if index else box**device
            else:
                device = skrf.network.connect(device, index, self.boxes[node], 1)
        raw = np.empty_like(device.s)
        for source in range(len(nodes)):
            idle = np.stack([self.switch_terms[node].s[:, 0, 0] for node in nodes], axis=1)
            idle[:, source] = 0
            system = np.eye(len(nodes)) - device.s * idle[:, None, :]
            raw[:, :, source] = np.linalg.solve(system, device.s[:, :, [source]])[..., 0]
        return make_network(
            self.f, raw + self.noise * (self.rng.normal(size=(*raw.shape, 2)) @ [1, 1j]) / 2**0.5
        )

    def reflect(self, gamma, node):
        return self.measure(make_network(self.f, gamma + 0 * self.f), [node])

    def reflects(self):
        return {
            node: [
                (self.reflect(gamma, node), make_network(self.f, gamma)) for gamma in self.standards.values()
            ]
            for node in self.ports
        }

    def thrus(self, edges, thru):
        return {edge: self.measure(thru, edge) for edge in edges}


def two_halves(channels):
    """A two-port analyzer whose added probe, channel 0, goes through the same matrix as the others."""
    ports = {f"{port}:{channel}": port for port, channel in product((1, 2), range(channels + 1))}
    edges = [
        (f"{3 - port}:0", f"{port}:{channel}") for port, channel in product((1, 2), range(1, channels + 1))
    ]
    return ports, edges


class Coax:
    """The public coaxial measurements."""

    def __init__(self, data):
        self.folder = data / "coax-solr"
        switch = self.raw("thru_switch")
        self.switch_terms = {1: switch.s12, 2: switch.s21}
        self.thru = self.raw("thru_S_param")
        self.adapter = self.read("definitions/thru.s2p")
        self.reflects = {
            port: [
                (self.reflect(name, port), self.read(f"definitions/{name}.s1p"))
                for name in ("open", "short", "match")
            ]
            for port in (1, 2)
        }

    def read(self, name):
        return read_network(self.folder / name)

    def raw(self, name):
        return self.read(f"raw/{name}_001.s2p")

    def reflect(self, name, port):
        return getattr(self.raw(f"{name}_p{port}_S_param"), f"s{port}{port}")
