"""Speed and memory against scikit-rf in one run: `python -m benchmarks [--quick] [SECTION ...]`.

A section is a function that takes `quick` and yields lines of Markdown. Add one to `SECTIONS`.
"""

import argparse
import os
import platform
from importlib.metadata import version

from . import budget_speed, runs, speed

SECTIONS = {
    "synthesis": speed.synthesis,
    "memory": speed.memory,
    "checks": speed.checks,
    "budget": budget_speed.budget,
    "check": budget_speed.check,
    "plans": speed.plans,
    "touchstone": speed.touchstone,
    "start-up": speed.start_up,
    "overhead": runs.overhead,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description="manyport's speed and memory.")
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of: {', '.join(SECTIONS)}")
    parser.add_argument("--quick", action="store_true", help="tiny sizes: shows only that it all runs")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.sections if name not in SECTIONS]:
        parser.error(f"unknown section {unknown[0]!r}")
    packages = ", ".join(f"{name} {version(name)}" for name in ("manyport", "scikit-rf", "numpy"))
    print(f"Simulated data; {os.cpu_count()} cores, Python {platform.python_version()}, {packages}")
    for name in arguments.sections or SECTIONS:
        print(f"\n## {name}\n")
        for line in SECTIONS[name](arguments.quick):
            print(line, flush=True)


if __name__ == "__main__":
    main()
