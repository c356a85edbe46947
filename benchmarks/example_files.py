"""An example's plan and bench with some keys changed, and a virtual bench that outlives the runs on it."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from manyport import api
from manyport.sequences.models.bench import TipRow
from manyport.sequences.models.plan import Plan
from manyport.sequences.models.switch_section import RoutePattern
from manyport.simulator import VirtualBench

MANYPORT = [sys.executable, "-m", "manyport.cli"]
EXACT_BENCH = {"simulation.draw": None, "simulation.noise_follows_sweep": None}
"""Changes that make an example's virtual bench just what its file says."""


def changed(path: Path, changes: Mapping[str, Any]) -> Path:
    """Rewrite a YAML file. Keys are dotted, as in "sweep.points"; the value None removes one.

    A key that reaches into a switch's `routes` or a probe's `tips` finds their patterns written out.
    """
    content = yaml.safe_load(path.read_text(encoding="utf-8"))
    for dotted, value in changes.items():
        *parents, last = (int(key) if key.isdecimal() else key for key in dotted.split("."))
        section = content
        for key in parents:
            _write_out(section, key)
            section = section[key] if isinstance(section, list) else section.setdefault(key, {})
        _write_out(section, last)
        if value is None:
            section.pop(last, None)
        else:
            section[last] = value
    path.write_text(yaml.safe_dump(content, sort_keys=False), encoding="utf-8")
    return path


def _write_out(section: Any, key: str | int) -> None:
    """Replace the patterns that stand for the list `key` by that list's entries."""
    if key == "routes" and "matrix" in section:
        routes = [route for each in section.pop("matrix") for route in RoutePattern(**each).routes()]
        section[key] = [_with_units(route.model_dump(exclude_none=True)) for route in routes] + section.get(
            key, []
        )
    elif key == "tips" and "rows" in section:
        tips = [tip for each in section.pop("rows") for tip in TipRow(**each).tips()]
        section[key] = [_with_units(tip.model_dump(exclude_none=True)) for tip in tips] + section.get(key, [])


def _with_units(entry: dict[str, Any]) -> dict[str, Any]:
    if "at" in entry:
        entry["at"] = [f"{metres} m" for metres in entry["at"]]
    if "delay" in entry:
        entry["delay"] = f"{entry['delay']} s"
    return entry


def example(
    name: str, folder: Path, plan: Mapping[str, Any] | None = None, bench: Mapping[str, Any] | None = None
) -> tuple[Path, Path]:
    api.init(name, folder)
    return changed(folder / "plan.yaml", plan or {}), changed(folder / "bench.yaml", bench or {})


@contextmanager
def served(bench: Path) -> Iterator[VirtualBench]:
    """Serve the bench on free ports, and put their addresses into its file."""
    with VirtualBench(api.load_bench(bench)) as virtual:
        changed(bench, {f"{role}.address": address for role, address in virtual.addresses.items()})
        yield virtual


def errors(folder: Path) -> dict[str, np.ndarray]:
    """|S − true S| of each written site of a simulated run."""
    with api.open_run(folder) as run:
        virtual = VirtualBench(run.bench)
        return {
            record.site.name: np.abs(
                run.network(record).s
                - virtual.truth(
                    run.frequency, die=record.site.spot.die, bias=_bias(run.plan, record.site.state)
                ).s
            )
            for record in run.sites()
            if record.figures
        }


def _bias(plan: Plan, state: str | None) -> dict[int, float]:
    own = next((each.bias for each in plan.states if each.name == state), {})
    return {channel.output: own.get(channel.name, channel.voltage) for channel in plan.bias}
