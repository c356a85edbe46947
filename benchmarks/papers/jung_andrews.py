"""Jung and Andrews' Fig. 3: N+1 calibrations with a 1 ps thru defined as 3 ps, and cables bent afterwards.

Each is held against a two-port SOLR calibration that has the right delay and is made after the bending.
"""

from pathlib import Path

import numpy as np
from skrf import Network

from manyport.processing import make_network
from manyport.processing.calibration import Calibration, calibrate, solve_one_port
from manyport.processing.calibration.refresh import refresh_calibration
from manyport.simulator.physics import cabling, circuit

from ..contactor import probe
from ..tables import header, row
from .figures import STYLES, db, options, overlay, panels, save

THRU, TOO_LONG, ADDED, NOISE = 1e-12, 2e-12, 3, 1e-4
# Reattaching and bending, added up, for the second and third cable of the paper's Table I.
REMOUNT = {1: 0.09e-12 + 0.10e-12, 2: 0.04e-12 + 0.10e-12}
STANDARDS = (1, -1, 0)
REFERENCE = "two-port SOLR (reference)"


class Experiment:
    """Three paths, of which the first two grow longer when their probes are remounted."""

    def __init__(self, f: np.ndarray, noise: float) -> None:
        self.f, self.noise, self.rng = f, noise, np.random.default_rng(0)
        parts = {n: (cabling.error_box(f, self.rng), cabling.cable(f, self.rng)) for n in (1, 2, ADDED)}
        self.straight = {n: circuit.cascade(*both) for n, both in parts.items()}
        self.bent = {n: circuit.cascade(parts[n][0], self.delay(t), parts[n][1]) for n, t in REMOUNT.items()}
        self.device = circuit.line(56.0, 0.15 * np.sqrt(f / 20e9) + circuit.jw(f) * 36e-12)

    def delay(self, seconds: float) -> np.ndarray:
        return circuit.matched(np.exp(-circuit.jw(self.f) * seconds))

    def sweep(self, *parts: np.ndarray) -> Network:
        return probe(self.f, circuit.cascade(*parts), self.noise, self.rng)

    def reflects(self, paths: dict[int, np.ndarray]) -> dict[int, list[tuple[Network, int]]]:
        ends = {gamma: circuit.one_port(np.full(len(self.f), gamma)) for gamma in STANDARDS}
        return {
            n: [(self.sweep(path, end), gamma) for gamma, end in ends.items()] for n, path in paths.items()
        }

    def calibration(self, paths: dict[int, np.ndarray], method: str, defined: float) -> Calibration:
        """Every path is joined to the last one. The simulated ratios are free of switch errors."""
        *others, last = paths
        far = paths[last][:, ::-1, ::-1]
        thrus = {(n, last): self.sweep(paths[n], self.delay(THRU), far) for n in others}
        return calibrate(
            self.reflects(paths), thrus, method=method, thru=defined, switch_terms=dict.fromkeys(paths, 0)
        )

    def results(self) -> dict[str, np.ndarray]:
        """The line, measured once through the bent cables, as each calibration corrects it."""
        calibrations = {REFERENCE: self.calibration(self.bent, "solr", THRU)}
        again = {
            n: solve_one_port([raw.s[:, 0, 0] for raw, _ in sweeps], STANDARDS)
            for n, sweeps in self.reflects(self.bent).items()
        }
        for method in ("solt", "solr"):
            stale = self.calibration(self.straight, method, THRU + TOO_LONG)
            calibrations[f"N+1 {method.upper()}"] = stale
            calibrations[f"N+1 {method.upper()}, refreshed"] = refresh_calibration(stale, again)
        raw = self.sweep(self.bent[1], self.device, self.bent[2][:, ::-1, ::-1])
        return {
            name: each.apply(make_network(self.f, raw.s), (1, 2)).s for name, each in calibrations.items()
        }

    def derived_tracking(self, defined: float) -> dict[str, np.ndarray]:
        """Three ways to make the tracking from port 1 to port 2 out of the terms of the two joined pairs."""
        terms = self.calibration(self.straight, "solt", defined).error_terms({n: n for n in self.straight})

        def t(receiver: int, source: int) -> np.ndarray:
            kind = "reflection" if receiver == source else "transmission"
            return terms[f"{kind}_tracking", receiver, source]

        return {
            "T23 T31 / t3": t(2, 3) * t(3, 1) / t(3, 3),
            "T23 t1 / T13": t(2, 3) * t(1, 1) / t(1, 3),
            "Their geometric mean, as manyport does": t(2, 1),
        }


def draw(f: np.ndarray, results: dict[str, np.ndarray], folder: Path) -> None:
    figure, grid = panels("a lossy line; thru defined 2 ps too long, cables bent", 2, 3, 5.2, sharex=True)
    for name, s in results.items():
        own = {
            "color": "#d55e00" if "SOLT" in name else "#0072b2",
            "ls": "--" if "refreshed" in name else "-",
        }
        style = STYLES["truth"] if name == REFERENCE else own | {"linewidth": 1}
        reference = results[REFERENCE]
        curves = {
            "S11 (dB)": db(s[:, 0, 0]),
            "S11 (°)": np.angle(s[:, 0, 0], deg=True),
            "|S11 − reference|": np.abs(s - reference)[:, 0, 0],
            "S21 (dB)": db(s[:, 1, 0]),
            "S21 (°)": np.angle(s[:, 1, 0], deg=True),
            "Phase of S21 − reference (°)": np.angle(s[:, 1, 0] / reference[:, 1, 0], deg=True),
        }
        overlay(grid, f, curves.items(), label=name, **style)
    save(figure, folder / "jung-andrews.png")


def main(arguments: list[str] | None = None) -> dict[str, tuple[float, float, float]]:
    """Prints and returns each calibration's differences: S21 in degrees and in dB, and S11."""
    given = options(__doc__, 400, arguments)
    f = np.linspace(0.05e9, 20e9, given.points)
    results = Experiment(f, NOISE).results()
    print("SIMULATED. Differences from the two-port SOLR reference:\n")
    print(header("Calibration", "Phase of S21 at 20 GHz", "Magnitude of S21, largest", "S11, largest"))
    differences, reference = {}, results[REFERENCE]
    for name, s in list(results.items())[1:]:
        ratio = s[:, 1, 0] / reference[:, 1, 0]
        phase, level, s11 = differences[name] = (
            np.angle(ratio[-1], deg=True),
            np.abs(db(ratio)).max(),
            np.abs(s - reference)[:, 0, 0].max(),
        )
        print(row(name, f"{phase:z.1f}°", f"{level:.3f} dB", f"{s11:.4f}"))
    print("\n" + header("T21 from", "Phase that a derived SOLT pair inherits at 20 GHz"))
    right, wrong = (Experiment(f, 0).derived_tracking(defined) for defined in (THRU, THRU + TOO_LONG))
    for rule in right:
        print(row(rule, f"{np.angle(right[rule][-1] / wrong[rule][-1], deg=True):.1f}°"))
    if given.figures:
        draw(f, results, given.figures)
    return differences


if __name__ == "__main__":
    main()
