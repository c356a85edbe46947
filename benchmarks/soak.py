"""The endurance test: kills, faults, bad contacts, long wafers, station states and bias, simulated.

    python -m benchmarks.soak [--short] [--seed N] [--keep DIR] [PART ...]

The parts are kills, faults, contacts, growth, station and bias.

It exits with 1 if a figure misses its target.
"""

import argparse
import sys
import tempfile
from contextlib import nullcontext
from pathlib import Path

from .soak_bias import bias
from .soak_faults import contacts, faults
from .soak_growth import growth
from .soak_kills import kills
from .soak_runs import Wafers
from .soak_station import station


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", help="default: all")
    parser.add_argument("--short", action="store_true", help="a small version, as the tests run it")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="a new folder in which to keep the runs")
    options = parser.parse_args()
    short = options.short
    wafers = Wafers(options.seed, ports=6 if short else 16)
    parts = {
        "kills": lambda folder: kills(folder, 6 if short else 200, wafers),
        "faults": lambda folder: faults(folder, 20 if short else 1000, wafers, 4 if short else 40),
        "contacts": lambda folder: contacts(folder, 3 if short else 500, wafers, 10 if short else 200),
        "growth": lambda folder: growth(folder, 40 if short else 1000, wafers, timed=not short),
        "station": lambda folder: station(
            folder, 2 if short else 8, wafers._replace(ports=6), 1 if short else 4
        ),
        "bias": lambda folder: bias(folder, 1 if short else 16, 3 if short else 80, options.seed),
    }
    if unknown := set(options.parts) - parts.keys():
        parser.error(f"there is no part {min(unknown)}")
    missed = 0
    print("SIMULATED: all figures come from the virtual bench")
    with nullcontext(options.keep) if options.keep else tempfile.TemporaryDirectory() as scratch:
        for name in options.parts or parts:
            print(name, flush=True)
            for figure in parts[name](Path(scratch) / name):
                missed += figure.ok is not None and not figure.ok
                mark = "" if figure.ok is None else "ok" if figure.ok else "MISSED"
                print(f"  {mark:7}{figure.what}: {figure.value}", flush=True)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
