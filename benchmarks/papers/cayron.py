"""Cayron et al.'s Figs. 6 to 8: a Butler matrix for 27 GHz, on a 4-port analyzer with its idle pads open.

The ports are numbered as in the paper, where the phase advances over the outputs 5, 7, 6 and 8.
"""

from pathlib import Path

import numpy as np
from scipy.linalg import block_diag

from manyport.processing import extract_two_line, make_network, plan_subarrays, synthesize
from manyport.simulator.physics import circuit, pads

from ..cases import Bench
from ..contactor import probe
from ..tables import header, row
from .figures import STYLES, db, options, overlay, panels, save

CENTRE, NOISE = 27e9, 1e-3
LINES = (400e-6, 1600e-6)
ACCESS = dict(enumerate(np.array([1500, 1100, 700, 400, 400, 700, 1100, 1500]) * 1e-6, 1))
OUTPUT_PAIRS = ((7, 5), (6, 7), (8, 6))
NOMINAL_STEPS = np.array([-45, 135, -135, 45])
LABELS = {"truth": "true device", "renormalize": "renormalize (the paper's method)", "weighted": "weighted"}


def butler(f: np.ndarray) -> np.ndarray:
    """Four branch-line hybrids and two 45° lines, with an ideal crossover between the two stages."""
    quarter = 0.004 * np.sqrt(f / CENTRE) + 0.5j * np.pi * f / CENTRE
    arm = circuit.line(50 / np.sqrt(2), quarter)
    stubs = (circuit.shunt(np.tanh(quarter / 2) ** power / 50) for power in (1, -1))
    even, odd = (circuit.cascade(stub, arm, stub) for stub in stubs)
    hybrid = (np.kron(even, [[1, 1], [1, 1]]) + np.kron(odd, [[1, -1], [-1, 1]])) / 2
    stage = circuit.reorder(np.array([block_diag(s, s) for s in hybrid]), [0, 1, 4, 5, 2, 3, 6, 7])
    first = stage
    for output in (4, 7):
        first = circuit.attach(first, output, circuit.matched(np.exp(-quarter / 2)))
    return (make_network(f, circuit.reorder(first, [0, 1, 2, 3, 4, 6, 5, 7])) ** make_network(f, stage)).s


def recovered(f: np.ndarray, noise: float) -> dict[str, np.ndarray]:
    """The true device, and what each method makes of six sub-arrays and three sweeps of two lines."""
    rng, pad, idle = np.random.default_rng(0), pads.probed_pad(f), pads.open_pad(f)
    lines = [circuit.cascade(pad, pads.access_line(f, length)) for length in LINES]
    short, long = (probe(f, circuit.cascade(line, pad[:, ::-1, ::-1]), noise, rng) for line in lines)
    model = extract_two_line(
        short, long, LINES, open_end=probe(f, circuit.cascade(lines[0], idle), noise, rng)
    )
    on_wafer = truth = butler(f)
    for port, length in ACCESS.items():
        on_wafer = circuit.attach(on_wafer, port - 1, pads.access_line(f, length))
    probed = dict.fromkeys(ACCESS, make_network(f, pad))
    sweeps = Bench(f, on_wafer, np.tile(idle[:, 0], 8), plan_subarrays(8, 4), probed).measure(noise)
    known = {
        "fixtures": dict.fromkeys(ACCESS, model.pad()),
        "access": {port: model.line(length) for port, length in ACCESS.items()},
    }
    return {"truth": truth} | {
        method: synthesize(sweeps, model.open_pad(), method=method, **known).network.s
        for method in ("renormalize", "weighted")
    }


def phase_steps(s: np.ndarray) -> np.ndarray:
    """(F, 3 pairs of outputs, 4 inputs) in degrees, each within 180° of its nominal value."""
    ratios = np.stack([s[:, a - 1, :4] / s[:, b - 1, :4] for a, b in OUTPUT_PAIRS], axis=1)
    return NOMINAL_STEPS + np.angle(ratios * np.exp(-1j * np.radians(NOMINAL_STEPS)), deg=True)


def draw(f: np.ndarray, results: dict[str, np.ndarray], folder: Path) -> None:
    figure, grid = panels(f"Butler matrix with open idle pads, noise {NOISE:g}", 3, 4, 7, sharex=True)
    for method, s in results.items():
        curves = [(f"S{port}2 (dB)", db(s[:, port - 1, 1])) for port in (5, 6, 7, 8)]
        curves += [(f"Phase differences, input {n + 1} (°)", phase_steps(s)[:, :, n]) for n in range(4)]
        for port in (6, 2):
            trace = s[:, port - 1, 1]
            curves += [(f"S{port}2 (dB)", db(trace)), (f"S{port}2 (°)", np.angle(trace, deg=True))]
        overlay(grid, f, curves, label=LABELS[method], **STYLES[method])
    for axes, number in zip(grid[:, 0], (6, 7, 8), strict=True):
        axes.set_ylabel(f"After Fig. {number}")
    save(figure, folder / "cayron.png")


def main(arguments: list[str] | None = None) -> dict[str, tuple[float, float, float]]:
    """Prints and returns each method's largest errors: in dB, in degrees, and in S."""
    given = options(__doc__, 301, arguments)
    f = np.linspace(10e9, 40e9, given.points)
    results, band = recovered(f, NOISE), (f >= 15e9) & (f <= 28.5e9)
    print("SIMULATED. Largest errors:\n")
    print(
        header("Method", "S52 to S82, 15–28.5 GHz", "Phase differences, 15–28.5 GHz", "Any entry, 10–40 GHz")
    )
    errors, truth = {}, results["truth"]
    for method in ("renormalize", "weighted"):
        s = results[method]
        level = np.abs(db(s[band, 4:, 1] / truth[band, 4:, 1])).max()
        phase = np.abs((phase_steps(s) - phase_steps(truth) + 180) % 360 - 180)[band].max()
        errors[method] = level, phase, np.abs(s - truth).max()
        print(row(LABELS[method], f"{level:.2f} dB", f"{phase:.1f}°", f"{errors[method][2]:.2g}"))
    if given.figures:
        draw(f, results, given.figures)
    return errors


if __name__ == "__main__":
    main()
