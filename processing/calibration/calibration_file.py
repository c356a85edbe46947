"""A calibration as one .npz file."""

import json
import math
import os
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..common.errors import InputError
from ..common.npz_file import read_archive, write_archive
from ..networks.impedance import Complex
from ..uncertainty import SOURCES, PathErrors
from .model import Calibration

FORMAT_VERSION = 2
_KIND = "calibration"
_TERMS = ("directivity", "source_match", "tracking", "scale", "switch_terms")
_KEYED = ("thrus", "excess", "terminations", "checks", "reflects", "refreshed")
_OPTIONAL = ("reflects", "refreshed")


def save_calibration(calibration: Calibration, path: str | os.PathLike[str], *, overwrite: bool) -> None:
    arrays: dict[str, ArrayLike] = {name: getattr(calibration, name) for name in ("frequency", *_TERMS)}
    description = {
        "method": calibration.method,
        "nodes": calibration.nodes,
        "consistency": calibration.consistency,
        "simulated": calibration.simulated,
        "warnings": calibration.warnings,
        "conditions": dict(calibration.conditions),
        "assumed": calibration.assumed,
        "errors": [
            [
                group.source,
                group.nodes,
                group.terms.shape[2:],
                group.coherent,
                list(group.terminations),
                group.name,
            ]
            for group in calibration.errors
        ],
    }
    modes = [each for group in calibration.errors for each in (group.terms, *group.terminations.values())]
    arrays["errors"] = np.concatenate([[], *(each.ravel() for each in modes)], dtype=np.complex64)
    for name in _KEYED:
        entries = getattr(calibration, name)
        description[name] = list(entries)
        arrays[name] = _stacked(entries.values(), _entry_shape(name, len(calibration.frequency)))
    arrays["description"] = json.dumps(description, default=lambda value: value.tolist())
    write_archive(path, _KIND, FORMAT_VERSION, arrays, overwrite=overwrite)


def load_calibration(path: str | os.PathLike[str]) -> Calibration:
    """Read a saved calibration.

    Args:
        path: An .npz file from `Calibration.save` or `manyport calibrate`.

    Returns:
        The calibration, with its warnings, conditions, terminations, check readings and errors. A file of
        format 1 has no errors.

    Raises:
        InputError: The file cannot be read, is not a calibration, is damaged, or has a newer format.
    """
    arrays = read_archive(path, _KIND, FORMAT_VERSION)
    try:
        return _from_arrays(arrays)
    except (KeyError, ValueError, TypeError, RecursionError):
        raise InputError(f"{path}: the calibration file is damaged") from None


def _entry_shape(name: str, points: int) -> tuple[int, ...]:
    return (points, 2, 2) if name == "thrus" else (points,)


def _stacked(entries: Iterable[ArrayLike], shape: tuple[int, ...]) -> Complex:
    return np.array([np.reshape(entry, shape) for entry in entries], dtype=np.complex128).reshape(-1, *shape)


def _shaped(array: NDArray[Any], shape: tuple[int, ...]) -> Complex:
    if array.shape != shape:
        raise ValueError
    return array.astype(np.complex128)


def _errors(described: Iterable[Any], values: NDArray[Any], points: int) -> Iterator[PathErrors]:
    """The groups, whose arrays lie one after the other in `values`."""
    start = 0

    def take(*shape: int) -> Complex:
        nonlocal start
        start += (size := points * math.prod(shape))
        return values[start - size : start].reshape(points, *shape)

    if values.dtype != np.complex64 or not np.isfinite(values).all():
        raise ValueError
    for source, nodes, (terms, count), coherent, channels, name in described:
        if source not in SOURCES or terms not in (4, 5) or count < 1:
            raise ValueError
        modes = take(len(nodes), terms, count)
        idle = {int(channel): take(count) for channel in channels}
        yield PathErrors(source, tuple(nodes), modes, bool(coherent), idle, str(name))


def _from_arrays(arrays: dict[str, NDArray[Any]]) -> Calibration:
    description = json.loads(arrays["description"].item())
    frequency, nodes = arrays["frequency"].astype(float), tuple(description["nodes"])
    fields: dict[str, Any] = {name: _shaped(arrays[name], (len(frequency), len(nodes))) for name in _TERMS}
    if frequency.ndim != 1 or not all(np.isfinite(values).all() for values in (frequency, *fields.values())):
        raise ValueError
    for name in _KEYED:
        if name in _OPTIONAL and name not in description:
            continue
        keys = [tuple(key) if isinstance(key, list) else key for key in description[name]]
        values = _shaped(arrays[name], (len(keys), *_entry_shape(name, len(frequency))))
        fields[name] = dict(zip(keys, values, strict=True))
    if "errors" in description:
        fields["errors"] = tuple(_errors(description["errors"], arrays["errors"], len(frequency)))
        fields["assumed"] = tuple(map(str, description["assumed"]))
    consistency = description["consistency"]
    return Calibration(
        frequency,
        nodes,
        str(description["method"]),
        consistency=None if consistency is None else float(consistency),
        simulated=bool(description["simulated"]),
        warnings=tuple(description["warnings"]),
        conditions=dict(description["conditions"]),
        **fields,
    )
