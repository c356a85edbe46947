"""Simulated devices and benches for the synthesis benchmarks and tests.

Nothing here uses manyport's formulas: idle ports are folded in by the textbook partition formula, and
two-ports are attached by scikit-rf.
"""

from dataclasses import dataclass, field

import numpy as np
import skrf

from manyport.processing.subarrays.plans import plan_subarrays

Z0 = 50.0
# Up to 20 % off the nominal 15 fF.
UNEVEN_PADS = np.array([12, 18, 13, 17, 14, 16, 18, 12]) * 1e-15


def network(frequency: np.ndarray, s: np.ndarray) -> skrf.Network:
    return skrf.Network(frequency=skrf.Frequency.from_f(frequency, unit="Hz"), s=s, z0=Z0)


def complex_noise(rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    """Of unit rms."""
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0] / np.sqrt(2)


def random_device(rng: np.random.Generator, ports: int, points: int, gain: float = 0.9) -> np.ndarray:
    """Non-reciprocal, with `gain` as its largest singular value."""
    s = complex_noise(rng, (points, ports, ports))
    return s * (gain / np.linalg.norm(s, 2, axis=(1, 2)))[:, None, None]


def butler(frequency: np.ndarray) -> np.ndarray:
    """An ideal 4×4 Butler matrix with 0.3 dB of loss, behind lines of 3 to 12 ps."""
    steps = np.radians([-45, 135, -135, 45])
    beams = np.exp(1j * (np.radians([-45, -135, -90, -180]) + np.arange(4)[:, None] * steps)) / 2
    s = np.block([[np.zeros((4, 4)), beams.T], [beams, np.zeros((4, 4))]]) * 10 ** (-0.3 / 20)
    lines = np.exp(-2j * np.pi * frequency[:, None] * np.array([3, 7, 12, 5, 9, 4, 11, 6]) * 1e-12)
    return s * lines[:, :, None] * lines[:, None, :]


def pad(frequency: np.ndarray, farads: np.ndarray) -> np.ndarray:
    """(F,N) Γ of open pads."""
    admittance = 2j * np.pi * frequency[:, None] * farads * Z0
    return (1 - admittance) / (1 + admittance)


def contactor(frequency: np.ndarray, series: float = 100e-15) -> tuple[skrf.Network, np.ndarray]:
    """A series capacitor with shunt parasitics, and the Γ of its device side while its top is open."""
    media = skrf.media.DefinedGammaZ0(skrf.Frequency.from_f(frequency, unit="Hz"), z0=Z0)
    coupling = media.resistor(1.0) ** media.capacitor(series)
    two_port = media.shunt_capacitor(12e-15) ** coupling ** media.shunt_capacitor(7e-15)
    return two_port, (two_port.flipped() ** media.open()).s[:, 0, 0]


def attach(device: skrf.Network, two_ports: dict[int, skrf.Network]) -> skrf.Network:
    """The device seen through a two-port at some of its ports, which count from 1."""
    for port, two_port in two_ports.items():
        joined = skrf.network.connect_s(device.s, port - 1, two_port.s, 1)
        # `connect_s` leaves the new port in the place of the old, except on a two-port, where it is last.
        device = network(device.f, joined[:, ::-1, ::-1] if (device.nports, port) == (2, 1) else joined)
    return device


@dataclass
class Bench:
    frequency: np.ndarray
    s: np.ndarray  # (F,N,N)
    gamma: np.ndarray  # (F,N)
    plan: list[tuple[int, ...]]
    fixtures: dict[int, skrf.Network] = field(default_factory=dict)

    @property
    def terminations(self) -> dict[int, np.ndarray]:
        return dict(enumerate(self.gamma.T, 1))

    def seen(self, ports: tuple[int, ...]) -> skrf.Network:
        """S_PP + S_PI Γ (I − S_II Γ)⁻¹ S_IP, through the fixtures."""
        probed = np.array(ports) - 1
        idle = np.setdiff1d(np.arange(self.s.shape[1]), probed)
        loaded = self.s[:, :, idle] * self.gamma[:, None, idle]
        inner = np.linalg.solve(np.eye(len(idle)) - loaded[:, idle], self.s[:, idle[:, None], probed])
        block = network(self.frequency, self.s[:, probed[:, None], probed] + loaded[:, probed] @ inner)
        return attach(block, {at: self.fixtures[p] for at, p in enumerate(ports, 1) if p in self.fixtures})

    def measure(
        self, noise: float | np.ndarray = 0.0, *, scatter: float = 0.0, seed: int = 0
    ) -> dict[tuple[int, ...], skrf.Network]:
        """All sub-arrays, with complex `noise` and a delay of `scatter` rms at each port and landing."""
        rng = np.random.default_rng(seed)
        measurements = {}
        for ports in self.plan:
            late = np.exp(-2j * np.pi * self.frequency[:, None] * rng.normal(0, scatter, len(ports)))
            s = self.seen(ports).s * late[:, :, None] * late[:, None, :]
            s += np.reshape(noise, (-1, 1, 1)) * complex_noise(rng, s.shape)
            measurements[ports] = network(self.frequency, s)
        return measurements


def butler_bench(points: int = 601, farads: np.ndarray | None = None) -> Bench:
    """10 to 40 GHz, six 4-port sub-arrays, and open idle pads of 15 fF unless given."""
    frequency = np.linspace(10e9, 40e9, points)
    gamma = pad(frequency, np.full(8, 15e-15) if farads is None else farads)
    return Bench(frequency, butler(frequency), gamma, plan_subarrays(8, 4))


def contactor_bench(points: int = 601) -> Bench:
    """Two coupled lossy lines, 5 to 30 GHz, probed in pairs through contactors of 85 to 115 fF."""
    frequency = np.linspace(5e9, 30e9, points)
    media = skrf.media.DefinedGammaZ0
    axis = skrf.Frequency.from_f(frequency, unit="Hz")
    even, odd = (
        media(axis, z0_port=Z0, z0=z0, gamma=0.05 + 2j * np.pi * frequency * delay).line(1, "m").s
        for z0, delay in ((65, 25e-12), (38, 22e-12))
    )
    s = np.block([[even + odd, even - odd], [even - odd, even + odd]]) / 2
    pads = [contactor(frequency, series) for series in (85e-15, 95e-15, 105e-15, 115e-15)]
    fixtures = {port: two_port for port, (two_port, _) in enumerate(pads, 1)}
    return Bench(frequency, s, np.array([gamma for _, gamma in pads]).T, plan_subarrays(4, 2), fixtures)


def cramer_rao(bench: Bench, noise: float, *, unknown_terminations: bool = False) -> np.ndarray:
    """(F,N,N) the least rms error of any unbiased estimate, from finite differences of the bench itself."""
    points, size = bench.gamma.shape
    step = 1e-6

    def observed(change: np.ndarray) -> np.ndarray:
        s, gamma = bench.s + change[: size**2].reshape(size, size), bench.gamma + change[size**2 :]
        moved = Bench(bench.frequency, s, gamma, bench.plan, bench.fixtures)
        return np.concatenate([moved.seen(ports).s.reshape(points, -1) for ports in bench.plan], axis=1)

    # The measurements are analytic in S and Γ, so real steps give the complex derivatives.
    changes = step * np.eye(size**2 + size)[: size**2 + size * unknown_terminations]
    jacobian = np.stack([(observed(change) - observed(-change)) / (2 * step) for change in changes], axis=2)
    variance = np.linalg.inv(jacobian.conj().swapaxes(1, 2) @ jacobian).diagonal(axis1=1, axis2=2).real
    return noise * np.sqrt(variance[:, : size**2]).reshape(points, size, size)


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))
