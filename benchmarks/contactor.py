"""The comparison of Bae et al. on circuit models of their three devices, with a 2-port analyzer.

The contactor method and direct probing without renormalization are each held against the true 4-port.
`--figure` redraws docs/images/contactor.png. `--files DIR` only writes simulated sweeps of the calibration
vias and of one device, to try `manyport deembed` on.
"""

import argparse
from itertools import combinations, product
from pathlib import Path

import numpy as np
from skrf import Network

from manyport.processing.comparison.compare import Comparison, compare_networks
from manyport.processing.deembedding.contactor import characterize_contactor
from manyport.processing.networks.fixtures import open_termination
from manyport.processing.networks.grids import make_network
from manyport.processing.networks.simulated_mark import mark_simulated
from manyport.processing.synthesis import synthesize
from manyport.processing.touchstone import write_network
from manyport.simulator.physics import circuit, pads, vias

ROOT = Path(__file__).resolve().parents[1]
WIDE, NARROW = np.linspace(0.8e9, 30e9, 293), np.linspace(5e9, 15e9, 201)
DEVICES = {
    "open defects": make_network(WIDE, vias.defective_vias(WIDE, "open")),
    "short defects": make_network(WIDE, vias.defective_vias(WIDE, "short")),
    "coupled lines": make_network(NARROW, vias.coupled_lines(NARROW)),
}
DRAWN_NOISE = 1e-4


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


def contactor_method(device: Network, noise: float) -> Network:
    f, rng = device.f, np.random.default_rng(1)
    pad = pads.contactor_pad(f)
    standards = [vias.calibration_via(f, end) for end in ("open", "short", "load")]
    found = characterize_contactor(
        [probe(f, via, noise, rng) for via in standards],
        [probe(f, circuit.cascade(pad, via), noise, rng) for via in standards],
    )
    sweeps = probe_pairs(f, circuit.attach_all(device.s, pad), noise, rng)
    idle = make_network(f, open_termination(found.s))
    return synthesize(sweeps, idle, fixtures=dict.fromkeys((1, 2, 3, 4), found)).network


def direct_probing(device: Network, noise: float) -> Network:
    return synthesize(
        probe_pairs(device.f, device.s, noise, np.random.default_rng(2)), method="naive"
    ).network


CASES = [
    *(("contactor", contactor_method, noise) for noise in (0.0, DRAWN_NOISE, 1e-3)),
    ("direct probing", direct_probing, DRAWN_NOISE),
]


def draw(results: dict[str, dict[str, Comparison]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 5), layout="constrained")
    grid = figure.subplots(2, 3, sharey="row", sharex=True)
    rows, columns = np.tril_indices(4)
    for column, (device, methods) in zip(grid.T, results.items(), strict=True):
        column[0].set_title(device)
        for axes, quantity in zip(column, ("magnitude", "phase"), strict=True):
            for shift, (method, comparison) in zip((-0.2, 0.2), methods.items(), strict=True):
                axes.bar(
                    np.arange(10) + shift, comparison.scores[quantity].gdm[rows, columns], 0.4, label=method
                )
            axes.set_xticks(
                range(10), [f"S{i + 1}{j + 1}" for i, j in zip(rows, columns, strict=True)], size=7
            )
            axes.set(yscale="log", ylabel=f"GDM of the {quantity}")
            axes.axhline(0.1, color="k", linestyle=":", linewidth=1, label="excellent below")
            axes.label_outer()
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.suptitle(f"Simulated, with noise of {DRAWN_NOISE:g}: against the true 4-port")
    figure.savefig(ROOT / "docs" / "images" / "contactor.png", dpi=100)


def write_files(folder: Path) -> None:
    device, pad = DEVICES["open defects"], pads.contactor_pad(WIDE)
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
    parser.add_argument("--figure", action="store_true")
    parser.add_argument("--files", type=Path, metavar="DIR")
    options = parser.parse_args()
    if options.files:
        write_files(options.files)
        return
    print("SIMULATED. GDM: mean (largest) of the 16 parameters.\n")
    print(
        "| Device | Method | Noise | GDM, magnitude | GDM, phase | Largest error |\n|---|---|---|---|---|---|"
    )
    results: dict[str, dict[str, Comparison]] = {}
    for (name, device), (method, measure, noise) in product(DEVICES.items(), CASES):
        comparison = compare_networks(measure(device, noise), device)
        if noise == DRAWN_NOISE:
            results.setdefault(name, {})[method] = comparison
        gdm = " | ".join(f"{s.gdm.mean():.3f} ({s.gdm.max():.3f})" for s in comparison.scores.values())
        print(f"| {name} | {method} | {noise:g} | {gdm} | {comparison.max_error.max():.2g} |")
    if options.figure:
        draw(results)


if __name__ == "__main__":
    main()
