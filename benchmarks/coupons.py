"""Loss per inch of one simulated 2-inch coupon, by look-up table and by the one-line method.

`--figure` redraws docs/images/coupons.png, and `--table` rewrites the table of the `coupons` example.
`--files DIR` only writes simulated coupons, probes and that table, to try `manyport loss` on.
"""

import argparse
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from skrf import Network

from manyport.processing.loss.analysis import analyze_coupons
from manyport.processing.loss.coupons import INCH
from manyport.processing.loss.table import LossTable, TableEntry
from manyport.processing.loss.table_file import write_table
from manyport.processing.networks.grids import make_network
from manyport.processing.networks.simulated_mark import mark_simulated
from manyport.processing.touchstone import write_network
from manyport.simulator.physics import circuit
from manyport.simulator.physics.coupons import (
    coupon,
    coupon_fixture,
    coupon_launch,
    coupon_line,
    coupon_loss,
    coupon_probe,
)

ROOT = Path(__file__).resolve().parents[1]
PAIRS = ((1, 3), (2, 4))
PROBE = "simulated-gssg"
STACK_UP = {"permittivity": 3.8, "loss_tangent": 0.015, "via_length": 1.5e-3, "stub_length": 0.3e-3}
CORNERS = {
    "permittivity": (3.4, 4.4),
    "loss_tangent": (0.005, 0.022),
    "via_length": (1.0e-3, 2.2e-3),
    "stub_length": (0.15e-3, 0.5e-3),
}
OTHER_STACK_UPS = [dict(zip(CORNERS, values, strict=True)) for values in product(*CORNERS.values())]
SWEEP = np.linspace(0.1e9, 20e9, 399)


def simulated_coupon(inches: float, stack_up: dict[str, float], noise: float = 0.0) -> Network:
    s = coupon(SWEEP, inches * INCH, **stack_up)
    error = np.random.default_rng(round(inches)).normal(size=(*s.shape, 2)) @ [1, 1j] / np.sqrt(2)
    return mark_simulated(make_network(SWEEP, s + noise * error))


def fixture_table() -> LossTable:
    """The model's own fixtures, as a field solver would give them; rounded, to keep the file small."""
    frequency = np.array([0.1, 0.15, 0.25, 0.4, 0.65, 1, 1.5, *range(2, 21)]) * 1e9
    entries = (
        # Both lines of the pair have the same, uncoupled fixture, so it is the differential one too.
        TableEntry(PROBE, stack_up, "fixture", frequency, coupon_fixture(frequency, **stack_up).round(6))
        for stack_up in OTHER_STACK_UPS
    )
    return LossTable(tuple(replace(entry, differential=True, simulated=True) for entry in entries))


def coupon_tables() -> dict[str, LossTable]:
    tables = {"thru": LossTable(), "loss": LossTable()}
    for stack_up in OTHER_STACK_UPS:
        coupons = {inches * INCH: simulated_coupon(inches, stack_up) for inches in (2, 4, 8, 11)}
        for kind in ("thru", "loss"):
            entry = TableEntry.from_coupons(coupons, PROBE, stack_up, pairs=PAIRS, kind=kind)
            tables[kind] = tables[kind].with_entry(entry)
    return tables


def results(tables: dict[str, LossTable], noise: float) -> dict[str, np.ndarray]:
    coupons = {inches * INCH: simulated_coupon(inches, STACK_UP, noise) for inches in (2, 11)}
    curves = {}
    for kind, table in tables.items():
        analysis = analyze_coupons(coupons, pairs=PAIRS, table=table, probe=PROBE, variables=STACK_UP)
        curves[f"2 in, table of `{kind}` entries"] = analysis.table[2 * INCH]
    return curves | {
        "2 in, one-line": analysis.one_line[2 * INCH],
        "11 in, one-line": analysis.one_line[11 * INCH],
        "2 and 11 in, two-line": analysis.loss_db_per_inch,
    }


def draw(curves: dict[str, np.ndarray], truth: np.ndarray) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2)
    for number, (title, loss) in enumerate(curves.items()):
        if "one-line" in title or "fixture" in title:
            left.plot(SWEEP / 1e9, loss, f"C{number}", label=title.replace("`", ""))
        if "table" in title:
            right.plot(SWEEP / 1e9, 100 * (loss / truth - 1), f"C{number}", label=title.replace("`", ""))
    left.plot(SWEEP / 1e9, truth, "k:", label="true line")
    left.set(xlabel="Frequency (GHz)", ylabel="Loss (dB/inch)")
    right.set(xlabel="Frequency (GHz)", ylabel="Error (%)")
    for axes in (left, right):
        axes.legend(fontsize=8)
        axes.grid(alpha=0.3)
    figure.suptitle("Simulated coupons; the table holds other stack-ups only")
    figure.savefig(ROOT / "docs" / "images" / "coupons.png", dpi=100)


def write_files(folder: Path) -> None:
    write_table(fixture_table(), folder / "table.json")
    for inches in (2, 4, 8, 11):
        write_network(simulated_coupon(inches, STACK_UP, 1e-4), folder / f"coupon_{inches}in.s4p")
    old, spare = coupon_probe(SWEEP), coupon_probe(SWEEP, loss=0.6, z0=53)
    end = circuit.cascade(spare, coupon_launch(SWEEP, **STACK_UP))
    files = {
        "old_probe": np.kron(np.eye(2), old),
        "spare_probe": np.kron(np.eye(2), spare),
        "spare_2in": circuit.attach_all(coupon_line(SWEEP, 2 * INCH), end),
    }
    for name, s in files.items():
        write_network(mark_simulated(make_network(SWEEP, s)), folder / f"{name}.s4p")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--figure", action="store_true")
    parser.add_argument("--table", action="store_true")
    parser.add_argument("--files", type=Path, metavar="DIR")
    options = parser.parse_args()
    if options.files:
        write_files(options.files)
        return
    tables = {"fixture": fixture_table()} | coupon_tables()
    truth = coupon_loss(SWEEP)
    clean, noisy = results(tables, 0.0), results(tables, 1e-4)
    print("SIMULATED. Largest error in loss per inch:\n")
    print("| Coupons, method | 0.1 to 10 GHz | with noise of 1e-4 | 0.1 to 20 GHz |\n|---|---|---|---|")
    for title in clean:
        cases = ((clean, 10e9), (noisy, 10e9), (clean, 20e9))
        errors = (np.abs(curves[title] / truth - 1)[top >= SWEEP].max() for curves, top in cases)
        print(f"| {title} | " + " | ".join(f"{100 * error:.2f} %" for error in errors) + " |")
    if options.figure:
        draw(clean, truth)
    if options.table:
        write_table(tables["fixture"], ROOT / "examples" / "coupons" / "table.json", overwrite=True)


if __name__ == "__main__":
    main()
