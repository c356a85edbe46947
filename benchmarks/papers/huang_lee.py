"""Huang and Lee's Figs. 2, 4 and 6 to 11, on circuit models of differential coupons.

The figures subtract a loss curve, as the paper does. The table also shows S-parameter entries.
"""

from pathlib import Path

import numpy as np

from manyport.processing import LossAnalysis, LossTable, TableEntry, analyze_coupons, make_network
from manyport.simulator.physics import circuit, coupons

from ..coupons import INCH, PAIRS
from ..tables import header, row
from .figures import STYLES, db, options, panels, save

MIL = INCH / 1000
FIVE_LENGTHS = (1, 2, 4, 8, 12)
# Effective permittivity, via and stub in mils, and lengths in inches.
WITHOUT_PROBES = {
    "microstrip (Fig. 2)": (3.0, 0, 0, FIVE_LENGTHS),
    "stripline, 12 mil stub (Fig. 4)": (3.8, 60, 12, FIVE_LENGTHS),
}
WITH_PROBES = {
    "top microstrip (Figs. 6, 7)": (3.0, 0, 0, (2, 4, 8, 11)),
    "microstrip, 158 mil via (Figs. 8, 9)": (3.0, 158, 0, (2, 4, 8)),
    "stripline, 20 mil stub (Figs. 10, 11)": (3.8, 146, 20, (2, 4, 8)),
}
CASES = WITHOUT_PROBES | WITH_PROBES


def analyses(f: np.ndarray, case: str) -> dict[str, LossAnalysis]:
    """By a loss curve and by S-parameters. With probes they come from the coupons, else from the model."""
    permittivity, via, stub, lengths = CASES[case]
    end = coupons.coupon_launch(f, permittivity=permittivity, via_length=via * MIL, stub_length=stub * MIL)
    if case in WITH_PROBES:
        end = circuit.cascade(coupons.coupon_probe(f, loss=0.4), end)
    measured = {
        n * INCH: make_network(
            f, circuit.attach_all(coupons.coupon_line(f, n * INCH, permittivity=permittivity), end)
        )
        for n in lengths
    }
    if case in WITH_PROBES:
        entries = [TableEntry.from_coupons(measured, case, {}, pairs=PAIRS, kind=k) for k in ("loss", "thru")]
    else:
        values = {"loss": -2 * db(end[:, 1, 0]), "fixture": end}
        entries = [TableEntry(case, {}, kind, f, each, differential=True) for kind, each in values.items()]
    return {
        name: analyze_coupons(measured, pairs=PAIRS, table=LossTable((entry,)))
        for name, entry in zip(("curve", "s"), entries, strict=True)
    }


def true_loss(f: np.ndarray, case: str) -> np.ndarray:
    return coupons.coupon_loss(f, permittivity=CASES[case][0])


def draw(title: str, results: dict[str, LossAnalysis], path: Path, *, with_fixtures: bool) -> None:
    rows = 2 + with_fixtures
    figure, grid = panels(title, rows, len(results), 0.9 + 2 * rows, sharex=True, sharey="row")
    labels = ("One-line (dB/inch)", "With the table (dB/inch)", "Both fixtures (dB)")
    for column, (case, analysis) in zip(grid.T, results.items(), strict=True):
        f = analysis.frequency
        for axes in column[:2]:
            axes.plot(f / 1e9, true_loss(f, case), label="true line", **STYLES["truth"])
        each = (analysis.one_line, analysis.table, analysis.fit.coupon_fixture_loss_db)
        for axes, curves in zip(column, each, strict=False):
            for number, (length, loss) in enumerate(curves.items()):
                axes.plot(f / 1e9, loss, f"C{number}", linewidth=1, label=f"{length / INCH:.0f} in")
        column[0].set_title(case, size=10)
        column[-1].set_xlabel("GHz")
    for axes, label in zip(grid[:, 0], labels, strict=False):
        axes.set_ylabel(label, size=9)
    save(figure, path)


def main(arguments: list[str] | None = None) -> dict[str, list[float]]:
    """Prints and returns each case's largest errors in dB/inch: one-line, loss curve, S-parameters."""
    given = options(__doc__, 199, arguments)
    f = np.linspace(0.1e9, 10e9, given.points)
    results = {case: analyses(f, case) for case in CASES}
    print("SIMULATED. Largest error of any length from 0.1 to 10 GHz, in dB/inch:\n")
    print(header("Case", "One-line", "Loss curve (the paper's method)", "S-parameter entry"))
    errors = {}
    for case, found in results.items():
        methods = (found["curve"].one_line, found["curve"].table, found["s"].table)
        errors[case] = [np.abs(np.array(list(each.values())) - true_loss(f, case)).max() for each in methods]
        print(row(case, *(f"{error:.3f}" for error in errors[case])))
    for cases, name in ((WITHOUT_PROBES, "without"), (WITH_PROBES, "with")) if given.figures else ():
        curves = {case: results[case]["curve"] for case in cases}
        path = given.figures / f"huang-lee-{name}-probes.png"
        draw(f"coupons {name} probes", curves, path, with_fixtures=cases is WITH_PROBES)
    return errors


if __name__ == "__main__":
    main()
