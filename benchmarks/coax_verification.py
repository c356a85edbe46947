"""Measured verification standards against the uncertainty that typical coaxial tolerances predict.

Run `python -m benchmarks.coax_verification FOLDER`, with the folder of the public data `coax-solr`.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import yaml

from manyport import api
from manyport.processing import read_uncertainty
from manyport.processing.networks.grids import shared_points

from .tables import header, row

STANDARDS = ("mismatch", "offsetshort")


def _trace(folder: Path, name: str, port: int) -> dict[str, str]:
    return {"raw": str(folder / "raw" / f"{name}_p{port}_S_param_001.s2p"), "entry": f"S{port}{port}"}


def ratios(folder: Path, scratch: Path) -> dict[tuple[str, int], tuple[np.ndarray, np.ndarray]]:
    """For each standard and port: |error| over the combined uncertainty, and over ours alone."""
    ports = {
        port: {
            "reflects": [
                _trace(folder, name, port) | {"definition": str(folder / "definitions" / f"{name}.s1p")}
                for name in ("open", "short", "match")
            ],
            "switch_term": {"raw": str(folder / "raw" / "thru_switch_001.s2p"), "entry": entry},
        }
        for port, entry in ((1, "S12"), (2, "S21"))
    }
    thru = {"ports": [1, 2], "raw": str(folder / "raw" / "thru_S_param_001.s2p"), "line": {}}
    (scratch / "spec.yaml").write_text(yaml.safe_dump({"ports": ports, "thrus": [thru]}), encoding="utf-8")
    calibration, found = api.calibrate_files(scratch / "spec.yaml"), {}
    for name in STANDARDS:
        table = np.loadtxt(folder / "reference" / f"{name}_female.csv", delimiter=",", skiprows=1)
        rows, shared = shared_points(table[:, 0], calibration.frequency)
        _, real, imaginary, of_real, _, _, of_imaginary = table[rows[shared]].T
        for port in ports:
            trace, out = _trace(folder, name, port), scratch / f"{name}{port}.s1p"
            corrected = api.correct_file(calibration, trace["raw"], [port], out, entry=trace["entry"])
            error = np.abs(corrected.s[shared, 0, 0] - real - 1j * imaginary)
            ours, theirs = read_uncertainty(out).uncertainty[shared, 0, 0], np.sqrt(of_real + of_imaginary)
            found[name, port] = error / np.hypot(ours, theirs), error / ours
    return found


def table(folder: Path) -> Iterator[str]:
    yield header("Standard", "Port", "Points", "Within 2 u", "rms of error / u", "Within 2 u of ours alone")
    with tempfile.TemporaryDirectory() as scratch:
        for (name, port), (both, ours) in ratios(folder.resolve(), Path(scratch)).items():
            figures = (
                f"{np.mean(both <= 2):.0%}",
                f"{np.sqrt(np.mean(both**2)):.2f}",
                f"{np.mean(ours <= 2):.0%}",
            )
            yield row(name, str(port), str(len(both)), *figures)


if __name__ == "__main__":
    print("\n".join(table(Path(sys.argv[1]))))
