"""Circuit models of the three devices of Bae et al., measured with a simulated 2-port analyzer.

`--files DIR` writes sweeps of the calibration vias and of one device, to try `manyport deembed` on.
papers/bae.py compares the methods.
"""

import argparse
from itertools import combinations
from pathlib import Path

import numpy as np
from skrf import Network

from manyport.processing.deembedding.contactor import characterize_contactor
from manyport.processing.networks.fixtures import open_termination
from manyport.processing.networks.grids import make_network
from manyport.processing.networks.simulated_mark import mark_simulated
from manyport.processing.synthesis import synthesize
from manyport.processing.touchstone import write_network
from manyport.simulator.physics import circuit, pads, vias

WIDE = np.linspace(0.8e9, 30e9, 293)
DRAWN_NOISE = 1e-4


def devices(points: int = 0) -> dict[str, Network]:
    """Over the paper's bands: in steps of 100 or 50 MHz, unless a number of `points` is given."""
    wide, narrow = np.linspace(WIDE[0], WIDE[-1], points or len(WIDE)), np.linspace(5e9, 15e9, points or 201)
    return {
        "open defects": make_network(wide, vias.defective_vias(wide, "open")),
        "short defects": make_network(wide, vias.defective_vias(wide, "short")),
        "coupled lines": make_network(narrow, vias.coupled_lines(narrow)),
    }


def probe(f: np.ndarray, s: np.ndarray, noise: float, rng: np.random.Generator) -> Network:
    return make_network(f, s + noise * (rng.normal(size=(*s.shape, 2)) @ [1, 1j]) / np.sqrt(2))


def probe_pairs(
    f: np.ndarray, s: np.ndarray, noise: float, rng: np.random.Generator
) -> dict[tuple[int, ...], Network]:
    """All six pairs of a 4-port, with nothing on the other two ports."""
    sweeps = {}
    for pair in combinations((1, 2, 3, 4), 2):
        seen = s
        for idle in (port for port in (4, 3, 2, 1) if port not in pair):
            seen = circuit.terminate(seen, idle - 1, circuit.one_port(np.ones(len(f))))
        sweeps[pair] = probe(f, seen, noise, rng)
    return sweeps


def contactor_method(device: Network, noise: float, method: str) -> Network:
    f, rng = device.f, np.random.default_rng(1)
    pad = pads.contactor_pad(f)
    standards = [vias.calibration_via(f, end) for end in ("open", "short", "load")]
    found = characterize_contactor(
        [probe(f, via, noise, rng) for via in standards],
        [probe(f, circuit.cascade(pad, via), noise, rng) for via in standards],
    )
    sweeps = probe_pairs(f, circuit.attach_all(device.s, pad), noise, rng)
    idle = make_network(f, open_termination(found.s))
    return synthesize(sweeps, idle, method=method, fixtures=dict.fromkeys((1, 2, 3, 4), found)).network


def direct_probing(device: Network, noise: float) -> Network:
    return synthesize(
        probe_pairs(device.f, device.s, noise, np.random.default_rng(2)), method="naive"
    ).network


def write_files(folder: Path) -> None:
    device, pad = devices()["open defects"], pads.contactor_pad(WIDE)
    files = {"true.s4p": device.s, "probed.s4p": circuit.attach_all(device.s, pad)}
    for end in ("open", "short", "load"):
        via = vias.calibration_via(WIDE, end)
        files |= {f"direct_{end}.s1p": via, f"indirect_{end}.s1p": circuit.cascade(pad, via)}
    rng = np.random.default_rng(3)
    for name, s in files.items():
        noise = 0.0 if name == "true.s4p" else DRAWN_NOISE
        write_network(mark_simulated(probe(WIDE, s, noise, rng)), folder / name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=Path, metavar="DIR", required=True)
    write_files(parser.parse_args().files)


if __name__ == "__main__":
    main()
