"""The tables of docs/synthesis.md, on simulated benches: `python -m benchmarks.accuracy`.

`--figure` redraws docs/images/spikes.png, and `--cable FILE.s4p` adds a measured device with open idle ports.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from manyport.processing.subarrays.plans import plan_subarrays
from manyport.processing.synthesis import METHODS, predict_uncertainty, synthesize
from manyport.processing.touchstone import read_network

from . import cases
from .tables import header, row

FIGURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "spikes.png"
NOISE = 1e-3
NOMINAL, UNEVEN = cases.butler_bench(), cases.butler_bench(farads=cases.UNEVEN_PADS)


def errors() -> Iterator[str]:
    yield header(
        "Case", "`naive`", "`renormalize`", "`weighted`", "`weighted`, Γ refined", "Cramér–Rao bound"
    )
    for name, bench, noise, scatter in (
        ("noise 1e-3", NOMINAL, NOISE, 0),
        ("pads really 12–18 fF, noise 1e-3", UNEVEN, NOISE, 0),
        ("0.02 ps scatter per touchdown, noise 1e-4", NOMINAL, 1e-4, 0.02e-12),
    ):
        measurements = bench.measure(noise, scatter=scatter)
        cells = []
        for options in [*({"method": method} for method in METHODS), {"refine_terminations": True}]:
            error = np.abs(synthesize(measurements, NOMINAL.terminations, **options).network.s - bench.s)
            cells.append(f"{cases.rms(error):#.3g} / {error.max():.2g}")
        yield row(name, *cells, "" if scatter else f"{cases.rms(cases.cramer_rao(bench, noise)):#.3g}")


def honesty(cable: Path | None) -> Iterator[str]:
    benches = {"Butler matrix": NOMINAL, "coupled lines through contactors": cases.contactor_bench()}
    if cable:
        device = read_network(cable)
        opens = np.ones(device.s.shape[:2])
        benches[cable.name] = cases.Bench(device.f, device.s, opens, plan_subarrays(device.nports, 2))
    yield header("Device", "Noise", "rms of error / `.uncertainty`", "Largest unflagged error", "Flagged")
    for name, bench in benches.items():
        measurements = bench.measure(NOISE)
        for source, noise in (("given", NOISE), ("estimated", None)):
            result = synthesize(measurements, bench.terminations, fixtures=bench.fixtures, noise=noise)
            error = np.abs(result.network.s - bench.s)[~result.flagged]
            ratio = cases.rms(error / result.uncertainty[~result.flagged])
            yield row(
                name, source, f"{ratio:.3f}", f"{error.max():.3f}", f"{100 * result.flagged.mean():.2f} %"
            )


def plan_sizes() -> Iterator[str]:
    ports = (8, 12, 16, 24, 32, 64, 128)
    yield header("M", *(f"N = {n}" for n in ports))
    for m in (2, 3, 4, 6, 8):
        yield row(
            m,
            *(
                f"{len(plan_subarrays(n, m))} / {len(plan_subarrays(n, m, strategy='covering'))}"
                for n in ports
            ),
        )
    model = cases.network(NOMINAL.frequency, cases.random_device(np.random.default_rng(0), 16, 601, 0.95))
    yield ""
    for name, gamma in (("matched", 0), ("open", 1)):
        groups, covering = (
            cases.rms(
                predict_uncertainty(model, plan_subarrays(16, 4, strategy=strategy), gamma, noise=NOISE)
            )
            for strategy in ("groups", "covering")
        )
        excess = 100 * (covering / groups - 1)
        yield f"Random 16-ports, {name} idle ports: the covering has {excess:.0f} % more noise."


def draw() -> None:
    from matplotlib.figure import Figure

    measurements = NOMINAL.measure(NOISE)
    gigahertz = NOMINAL.frequency / 1e9
    figure = Figure(figsize=(8, 5.4), dpi=100, layout="constrained")
    top, bottom = figure.subplots(2, sharex=True)
    for method, colour in (("renormalize", "#d55e00"), ("weighted", "#0072b2")):
        s = synthesize(measurements, NOMINAL.terminations, method=method).network.s
        top.plot(gigahertz, 20 * np.log10(np.abs(s[:, 4, 0])), colour, linewidth=1, label=method)
        bottom.semilogy(gigahertz, np.abs(s - NOMINAL.s).max(axis=(1, 2)), colour, linewidth=1)
    top.plot(gigahertz, 20 * np.log10(np.abs(NOMINAL.s[:, 4, 0])), "k--", linewidth=0.8, label="true")
    top.set(ylabel="|S51| in dB", title="Simulated: 8-port Butler matrix, open idle pads, noise 0.001 rms")
    bottom.set(xlabel="Frequency in GHz", ylabel="Largest error of the 64 entries", xlim=(10, 40))
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    for axes in (top, bottom):
        axes.grid(alpha=0.3)
    figure.savefig(FIGURE)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy", description=__doc__)
    parser.add_argument("--figure", action="store_true")
    parser.add_argument("--cable", type=Path)
    arguments = parser.parse_args()
    for table in (errors(), honesty(arguments.cable), plan_sizes()):
        print("Simulated:", *table, "", sep="\n")
    if arguments.figure:
        draw()


if __name__ == "__main__":
    main()
