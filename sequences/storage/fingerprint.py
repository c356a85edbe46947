"""The hash by which a run of format 1 knows its plan and bench. It must never change.

Such a run holds nothing else about its inputs. The keys and their order are therefore listed here, and not
taken from the models, which gain keys from release to release.
"""

import hashlib
import json
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

from pydantic import BaseModel

from ..models.bench import Bench
from ..models.plan import Plan

Keys = dict[str, "Keys"]
"""Each key of a section, in order, with the keys below it."""


def _keys(*entries: str | Keys) -> Keys:
    keys: Keys = {}
    for entry in entries:
        keys |= {name: {} for name in entry.split()} if isinstance(entry, str) else entry
    return keys


_STRUCTURE = _keys("name at pads file length")
_STANDARD = "delay loss z0 file interpolate"
_LOAD = _keys(_STANDARD, "r l")
_REFLECTS = _keys(
    "given_for",
    {"open": _keys(_STANDARD, "c c1 c2 c3"), "short": _keys(_STANDARD, "l l1 l2 l3")},
    {"load": _LOAD, "check": _LOAD},
)
_PLAN = _keys(
    "name",
    {
        "sweep": _keys(
            "start stop points spacing",
            {"segments": _keys("start stop points")},
            "power if_bandwidth averages",
        ),
        "device": _keys("ports pads reach channels model loss"),
        "calibration": _keys("method use verify upload"),
        "deembedding": _keys(
            {"two_line": _keys({"short": _STRUCTURE, "long": _STRUCTURE}, "open_end access")},
            {"contactor": {"direct": _STRUCTURE, "indirect": _STRUCTURE}},
            "fixtures access interpolate",
        ),
        "synthesis": _keys(
            "method subarrays",
            {"terminations": _keys("resistance capacitance file")},
            "refine noise termination_uncertainty contact_repeatability",
        ),
        "sites": _keys(
            {"dies": _keys("name column row at length")},
            "csv prober_map pitch",
            {"subsites": _keys("name at")},
            "temperatures soak temperature_tolerance temperature_timeout",
        ),
        "limits": _keys("parameter start stop min max bin"),
        "bins": _keys("passed fail outlier doubtful contact drift"),
        "contact": _keys("check tolerance attempts"),
        "drift": _keys("remeasure"),
        "loss": _keys("pairs table probe variables"),
    },
)
_BENCH_KEYS = _keys(
    "name vna prober switch probes kit simulation timeout visa address driver ports move_timeout chuck",
    "positioners min_distance cleaning_site limits x y invert_x invert_y home number settle can_open banks",
    "max_cycles cycles_before routes port channel close quadrant fixed added max_frequency max_touchdowns",
    "touchdowns_before tips at kind site reflects thrus ends given_for open short load check",
    _STANDARD,
    "c c1 c2 c3 l l1 l2 l3 r",
)
"""At any depth."""


def fingerprint(plan: Plan, bench: Bench) -> str:
    """A hash of the plan, the wiring and the kit's reflects, as far as format 1 knows their keys."""
    written = {key: value for key, value in _plain(plan, _PLAN).items() if value != {}}
    wiring = [[*path, *relays] for path, relays in sorted(bench.paths.items())]
    standards = bench.kit and {"reflects": _plain(bench.kit.reflects, _REFLECTS)}
    return hashlib.sha256(json.dumps([written, wiring, standards]).encode()).hexdigest()


def keys_after_format_1(plan: Plan, bench: Bench) -> Iterator[tuple[str, tuple[str, ...]]]:
    """The file and key of each setting that the fingerprint's release did not hash, or did not know."""
    yield from (("plan", key) for key in _unlisted(plan, _PLAN, nested=True))
    yield from (("bench", key) for key in _unlisted(bench, _BENCH_KEYS, nested=False))


def _unlisted(value: Any, keys: Keys, *, nested: bool) -> Iterator[tuple[str, ...]]:
    if isinstance(value, BaseModel):
        for name, field in type(value).model_fields.items():
            part = getattr(value, name)
            if name in keys:
                below = _unlisted(part, keys[name] if nested else keys, nested=nested)
                yield from ((name, *key) for key in below)
            elif name in value.model_fields_set and part != field.get_default(call_default_factory=True):
                yield (name,)
    elif isinstance(value, dict | list | tuple):
        for name, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from ((str(name), *key) for key in _unlisted(part, keys, nested=nested))


def _plain(value: Any, keys: Keys) -> Any:
    """The value as JSON data. Of a model it keeps the listed keys that the file sets."""
    if isinstance(value, BaseModel):
        written = value.model_fields_set
        return {key: _plain(getattr(value, key), below) for key, below in keys.items() if key in written}
    if isinstance(value, dict):
        return {key: _plain(each, keys) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each, keys) for each in value]
    return value.name if isinstance(value, PurePath) else value
