"""Bae, Kim and Han's Figs. 6 to 10, on circuit models of their three devices with a 2-port analyzer."""

from pathlib import Path

import numpy as np
from skrf import Network

from manyport.processing import Comparison, compare_networks

from ..contactor import DRAWN_NOISE, contactor_method, devices, direct_probing
from ..tables import header, row
from .figures import STYLES, db, options, panels, save

LABELS = {
    "renormalize": "contactor, renormalize (the paper's method)",
    "weighted": "contactor, weighted",
    "naive": "direct probing",
}
DRAWN_ENTRIES = ((1, 1), (2, 1), (3, 1), (4, 1), (3, 3))


def measure(device: Network, noise: float) -> dict[str, Network]:
    through = {method: contactor_method(device, noise, method) for method in ("renormalize", "weighted")}
    return through | {"naive": direct_probing(device, noise)}


def draw_overlay(name: str, device: Network, results: dict[str, Network], folder: Path) -> None:
    figure, grid = panels(f"{name}, noise {DRAWN_NOISE:g}", 2, len(DRAWN_ENTRIES), 4.2, sharex=True)
    for (level, phase), (i, j) in zip(grid.T, DRAWN_ENTRIES, strict=True):
        for method, network in ({"truth": device} | results).items():
            trace = network.s[:, i - 1, j - 1]
            level.plot(device.f / 1e9, db(trace), label=LABELS.get(method, "true 4-port"), **STYLES[method])
            phase.plot(device.f / 1e9, np.angle(trace, deg=True), **STYLES[method])
        level.set_title(f"S{i}{j}")
        phase.set_xlabel("GHz")
    grid[0, 0].set_ylabel("Magnitude (dB)")
    grid[1, 0].set_ylabel("Phase (°)")
    save(figure, folder / f"bae-{name.replace(' ', '-')}.png")


def draw_scores(scores: dict[str, dict[str, Comparison]], folder: Path) -> None:
    figure, grid = panels(f"GDM against the true 4-port, noise {DRAWN_NOISE:g}", 2, 3, 5, sharey="row")
    rows, columns = np.tril_indices(4)
    names = [f"S{i + 1}{j + 1}" for i, j in zip(rows, columns, strict=True)]
    for column, (device, methods) in zip(grid.T, scores.items(), strict=True):
        column[0].set_title(device)
        for axes, quantity in zip(column, ("magnitude", "phase"), strict=True):
            for shift, (method, comparison) in zip((-0.28, 0, 0.28), methods.items(), strict=True):
                gdm = comparison.scores[quantity].gdm[rows, columns]
                axes.bar(
                    np.arange(10) + shift, gdm, 0.28, label=LABELS[method], color=STYLES[method]["color"]
                )
            axes.set_xticks(range(10), names, size=7)
            axes.set(yscale="log", ylabel=f"GDM of the {quantity}")
            axes.axhline(0.1, color="0.4", linestyle=":", linewidth=1, label="excellent below")
            axes.label_outer()
    save(figure, folder / "bae-gdm.png")


def main(arguments: list[str] | None = None) -> dict[str, dict[str, Comparison]]:
    """Prints the table, and returns each device's comparisons at the noise of the figures."""
    given = options(__doc__, 0, arguments)
    print("SIMULATED. GDM: mean (largest) of the 16 parameters.\n")
    print(header("Device", "Noise", "Method", "GDM, magnitude", "GDM, phase", "Largest error"))
    drawn = {}
    for name, device in devices(given.points).items():
        for noise in (DRAWN_NOISE, 1e-3):
            results = measure(device, noise)
            scores = {method: compare_networks(result, device) for method, result in results.items()}
            for method, score in scores.items():
                gdm = (f"{each.gdm.mean():.2f} ({each.gdm.max():.2f})" for each in score.scores.values())
                print(row(name, f"{noise:g}", LABELS[method], *gdm, f"{score.max_error.max():.2g}"))
            if noise == DRAWN_NOISE:
                drawn[name] = scores
                if given.figures:
                    draw_overlay(name, device, results, given.figures)
    if given.figures:
        draw_scores(drawn, given.figures)
    return drawn


if __name__ == "__main__":
    main()
