"""A calibration as one .npz file."""

import json
import os
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..common.errors import InputError
from ..common.npz_file import read_archive, write_archive
from ..networks.impedance import Complex
from .model import Calibration

FORMAT_VERSION = 1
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
    }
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
        The calibration, with its warnings, conditions, terminations and check readings.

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
