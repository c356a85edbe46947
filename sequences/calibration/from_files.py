"""Solving and verifying a calibration from standards that were already measured into Touchstone files."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from skrf import Network

from ...processing.calibration import Calibration, OnePort, thru_problem
from ...processing.common.errors import InputError
from ...processing.common.files import FileName
from ...processing.common.quantities import format_frequency
from ...processing.networks.grids import Real, describe_grid, same_grid, shared_points
from ...processing.networks.impedance import Complex
from ...processing.networks.simulated_mark import is_simulated
from ...processing.touchstone import read_network
from ..calibration_methods import METHODS, CalibrationMethod, Readings, ReflectReading, TwoPortReading
from ..models.base import Source
from ..models.kit import Load, Thru
from ..models.loading import load_model
from ..models.measured_standards import MeasuredReflect, MeasuredStandards, MeasuredThru, Trace
from .kit_definitions import reflect_definition, thru_definition


def solve_files(spec_path: FileName) -> Calibration:
    """The calibration that a YAML file of measured standards describes, with its thrus checked."""
    source = Source(Path(spec_path).parent)
    spec = load_model(spec_path, MeasuredStandards, source)
    files = _Files({path: read_network(path) for path in source.files.values()}, spec)
    method = METHODS[spec.method]
    try:
        readings = _readings(spec, files, method)
        calibration = method.solve(readings)
    except InputError as error:
        raise InputError(f"{spec_path}: {error}") from None
    for two_ports in (readings.thrus, *readings.pair_standards.values()):
        for reading in two_ports:
            _check_two_port(calibration, reading, method)
    return replace(
        calibration,
        simulated=any(map(is_simulated, files.networks.values())),
        warnings=(*calibration.warnings, *method.file_warnings(readings)),
        conditions={
            **calibration.conditions,
            "standards": Path(spec_path).name,
            "verification": list(_verify(calibration, spec, files)),
        },
    )


class _Files:
    """The files that a specification names; the raw ones must share the first one's frequencies."""

    def __init__(self, networks: dict[Path, Network], spec: MeasuredStandards) -> None:
        self.networks = networks
        self.first = next(iter(spec.ports.values())).reflects[0].raw
        self.frequency = networks[self.first].f

    def raw(self, path: Path) -> Complex:
        network = self.networks[path]
        if not same_grid(self.frequency, network.f):
            raise InputError(
                f"{path}: its frequencies ({describe_grid(network.f)}) differ from those of {self.first} "
                f"({describe_grid(self.frequency)}); measure all standards on the same points"
            )
        return network.s

    def trace(self, trace: Trace) -> Complex:
        s = self.raw(trace.raw)
        count = s.shape[-1]
        if trace.entry is None and count > 1:
            raise InputError(
                f"{trace.raw}: it holds a {count}-port; say which entry to use, as in `entry: S11`"
            )
        digits = (trace.entry or "S11")[1:]
        row, column = map(int, digits if digits.isdigit() else re.split("[,_]", digits))
        if max(row, column) > count:
            raise InputError(f"{trace.raw}: it holds a {count}-port, which has no {trace.entry}")
        return s[:, row - 1, column - 1]

    def thru(self, thru: MeasuredThru) -> Complex:
        s = self.raw(thru.raw)
        count = s.shape[-1]
        i, j = thru.raw_ports or (1, 2)
        if (thru.raw_ports is None and count != 2) or i == j or max(i, j) > count:
            raise InputError(
                f"{thru.raw}: it holds a {count}-port; a thru needs two of its ports, as in `raw_ports: "
                "[1, 2]`"
            )
        return s[:, [i - 1, j - 1]][:, :, [i - 1, j - 1]]


def _definition(reflect: MeasuredReflect, frequency: Real, given_for: int) -> Complex:
    standard = reflect.open or reflect.short or reflect.load or Load.model_construct(file=reflect.definition)
    return reflect_definition(standard, frequency, given_for=given_for)


def _readings(spec: MeasuredStandards, files: _Files, method: CalibrationMethod) -> Readings:
    frequency, ports = files.frequency, spec.ports.items()

    def reflect(standard: MeasuredReflect, given_for: int) -> ReflectReading:
        name = next((name for name in ("open", "short", "load") if getattr(standard, name)), None)
        return ReflectReading(name, files.trace(standard), _definition(standard, frequency, given_for))

    def two_port(standard: MeasuredThru) -> TwoPortReading:
        raw, stated = files.thru(standard), standard.line or Thru.model_construct(file=standard.definition)
        return TwoPortReading(standard.ports, raw, thru_definition(stated, frequency), standard)

    for key in method.pair_standards:
        if not getattr(spec, key, None):
            raise InputError(f"the method {method.name} needs the key {key!r}")
    return Readings(
        frequency,
        reflects={
            number: [reflect(each, port.given_for) for each in port.reflects] for number, port in ports
        },
        thrus=[two_port(thru) for thru in spec.thrus],
        pair_standards={
            key: [two_port(each) for each in getattr(spec, key)] for key in method.pair_standards
        },
        switch_terms={number: files.trace(port.switch_term) for number, port in ports if port.switch_term},
        analyzer_ports={number: port.analyzer_port for number, port in ports if port.analyzer_port},
    )


def _check_two_port(calibration: Calibration, reading: TwoPortReading, method: CalibrationMethod) -> None:
    columns = [calibration.nodes.index(port) for port in reading.nodes]
    terms = (calibration.directivity, calibration.source_match, calibration.tracking)
    first, second = (OnePort(*(term[:, column] for term in terms)) for column in columns)
    problem = thru_problem(
        reading.raw,
        first,
        second,
        reading.definition,
        method=method.thru_check,
        switch_terms=calibration.switch_terms[:, columns],
    )
    if problem:
        i, j = reading.nodes
        raise InputError(f"{reading.standard.raw}: between ports {i} and {j}, {problem}")


def _verify(calibration: Calibration, spec: MeasuredStandards, files: _Files) -> Iterator[dict[str, Any]]:
    for number, port in spec.ports.items():
        for standard in port.verify:
            # Certificates have a grid of their own; interpolating one would add to the error shown.
            points = np.ones(len(files.frequency), dtype=bool)
            if standard.definition:
                points = shared_points(files.networks[standard.definition].f, files.frequency)[1]
            if not points.any():
                raise InputError(f"{standard.definition}: it has none of the measured frequencies")
            frequency = files.frequency[points]
            corrected = calibration.correct(files.trace(standard), [number])[points]
            error = np.abs(corrected - _definition(standard, frequency, port.given_for))
            if not error.max() <= standard.limit:
                raise InputError(
                    f"{standard.raw}: verification of port {number} failed: "
                    f"the error is {error.max():.3g} at "
                    f"{format_frequency(frequency[error.argmax()])}, and the limit {standard.limit:g}"
                )
            yield {
                "node": number,
                "standard": standard.raw.name,
                "error": float(error.max()),
                "points": len(error),
            }
