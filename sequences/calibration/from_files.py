"""Solving and verifying a calibration from standards that were already measured into Touchstone files."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...processing.calibration import Calibration, OnePort, thru_problem
from ...processing.calibration.one_path import add_receiver
from ...processing.calibration.raw_ratios import SECOND_TIER
from ...processing.common.errors import InputError
from ...processing.common.files import FileName
from ...processing.common.quantities import format_frequency
from ...processing.networks.grids import Real, shared_points
from ...processing.networks.impedance import Complex
from ...processing.networks.simulated_mark import is_simulated
from ...processing.self_calibration import determined, seen_by
from ..calibration_methods import METHODS, CalibrationMethod, Readings, ReflectReading, TwoPortReading
from ..models.base import Source
from ..models.loading import load_model
from ..models.measured_standards import MeasuredReflect, MeasuredStandards, MeasuredThru
from .kit_definitions import reflect_definition, thru_definition
from .kit_errors import KitEntry
from .raw_files import RawFiles
from .setup import Setup
from .system_impedance import IMPEDANCE, settle_impedance
from .uncertainty import with_errors
from .verification import Check, verified


def solve_files(spec_path: FileName) -> Calibration:
    """The calibration that a YAML file of measured standards describes, with its thrus checked."""
    source = Source(Path(spec_path).parent)
    spec = load_model(spec_path, MeasuredStandards, source)
    files = RawFiles(source.files.values(), spec)
    try:
        spec, doubts = settle_impedance(spec, files)
        calibration = (_solve_one_path if _is_one_path(spec, files) else _solve_two_path)(spec, files)
    except InputError as error:
        raise InputError(f"{spec_path}: {error}") from None
    checks = list(_verify(calibration, spec, files))
    calibration = verified(calibration, _setup(spec), [check for check, _ in checks])
    return replace(
        calibration,
        simulated=any(map(is_simulated, files.networks.values())),
        warnings=(*calibration.warnings, *doubts, *files.doubts()),
        conditions={
            **calibration.conditions,
            IMPEDANCE: spec.impedance,
            **({SECOND_TIER: True} if files.corrected else {}),
            "standards": Path(spec_path).name,
            "verification": [facts for _, facts in checks],
        },
    )


def _solve_two_path(spec: MeasuredStandards, files: RawFiles) -> Calibration:
    method = METHODS[spec.method]
    readings = _readings(spec, files, method)
    calibration = method.solve(readings)
    for two_ports in (readings.thrus, *readings.pair_standards.values()):
        for reading in two_ports:
            _check_two_port(calibration, reading, method)
    calibration = with_errors(calibration, readings, _setup(spec))
    return replace(calibration, warnings=(*calibration.warnings, *method.file_warnings(readings)))


def _entry(reflect: MeasuredReflect, given_for: int) -> KitEntry:
    name = next((name for name in ("open", "short", "load") if getattr(reflect, name)), "definition")
    return KitEntry(name, reflect.stated, given_for)


def _setup(spec: MeasuredStandards) -> Setup:
    ports, tolerances = spec.ports.items(), spec.uncertainty
    sharing = Counter(port.analyzer_port for _, port in ports)
    return Setup(
        tolerances,
        tolerances.of("analyzer")["noise"],
        {number: [_entry(each, port.given_for) for each in port.reflects] for number, port in ports},
        {number: number for number, _ in ports},
        {number for number, port in ports if port.analyzer_port and sharing[port.analyzer_port] > 1},
    )


def _is_one_path(spec: MeasuredStandards, files: RawFiles) -> bool:
    """Whether it is stated, or shown by a thru without a reverse sweep between ports with equal readings."""
    if spec.one_path:
        return True
    return (
        len(spec.thrus) == 1
        and len(spec.ports) == 2
        and not any(port.switch_term for port in spec.ports.values())
        and _ports_read_alike(spec, files)
        and files.lacks_reverse(spec.thrus[0])
    )


def _ports_read_alike(spec: MeasuredStandards, files: RawFiles) -> bool:
    readings = {
        frozenset(files.trace(reflect).tobytes() for reflect in port.reflects) for port in spec.ports.values()
    }
    return len(readings) == 1


def _solve_one_path(spec: MeasuredStandards, files: RawFiles) -> Calibration:
    (thru,) = spec.thrus
    source, receiver = thru.ports
    if spec.method != "solt" and ("method" in spec.model_fields_set or not spec.one_path):
        raise InputError("a one-path analyzer needs `method: solt`, and a thru that is known exactly")
    if not set(spec.ports) <= {source, receiver} or not _ports_read_alike(spec, files):
        raise InputError(f"with a one-path analyzer only port {source} drives; list no other port")
    if any(port.switch_term for port in spec.ports.values()):
        raise InputError("a one-path analyzer has no switch terms; leave them out")
    method = METHODS["solt"]
    alone = spec.model_copy(update={"ports": {source: spec.ports[source]}, "thrus": []})
    readings = _readings(alone, files, method)
    calibration = method.solve(readings)
    raw, definition = files.thru(thru, forward_only=True), _two_port_definition(thru, files.frequency)
    try:
        calibration = add_receiver(calibration, receiver, raw, definition)
    except InputError as error:
        raise InputError(f"{thru.raw}: {error}") from None
    # Both directions go through the driving port, so both paths have its standards and its connector.
    setup, ends = _setup(alone), (source, receiver)
    setup = replace(
        setup, reflects=dict.fromkeys(ends, setup.reflects[source]), channels=dict.fromkeys(ends, source)
    )
    reflects, thrus = (
        dict.fromkeys(ends, readings.reflects[source]),
        [TwoPortReading(ends, raw, definition, thru)],
    )
    return with_errors(calibration, replace(readings, reflects=reflects, thrus=thrus), setup)


def _two_port_definition(standard: MeasuredThru, frequency: Real) -> Complex:
    return thru_definition(standard.stated, frequency)


def _definition(reflect: MeasuredReflect, frequency: Real, given_for: int) -> Complex:
    return reflect_definition(reflect.stated, frequency, given_for=given_for)


def _readings(spec: MeasuredStandards, files: RawFiles, method: CalibrationMethod) -> Readings:
    frequency, ports = files.frequency, spec.ports.items()

    def reflect(standard: MeasuredReflect, given_for: int) -> ReflectReading:
        name = next((name for name in ("open", "short", "load") if getattr(standard, name)), None)
        return ReflectReading(name, files.trace(standard), _definition(standard, frequency, given_for))

    def two_port(standard: MeasuredThru) -> TwoPortReading:
        definition = _two_port_definition(standard, frequency)
        return TwoPortReading(standard.ports, files.thru(standard), definition, standard)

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
        kit=spec,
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


def _verify(
    calibration: Calibration, spec: MeasuredStandards, files: RawFiles
) -> Iterator[tuple[Check, dict[str, Any]]]:
    for number, port in spec.ports.items():
        for standard in port.verify:
            # Certificates have a grid of their own; interpolating one would add to the error shown.
            points = np.ones(len(files.frequency), dtype=bool)
            if standard.definition:
                points = shared_points(files.networks[standard.definition].f, files.frequency)[1]
            if not points.any():
                raise InputError(f"{standard.definition}: it has none of the measured frequencies")
            stated = np.zeros(len(points), dtype=complex)
            stated[points] = _definition(standard, files.frequency[points], port.given_for)
            judged = np.arange(len(points))[determined(calibration)]
            if not len(judged := judged[points[judged]]):
                raise InputError(f"{standard.definition}: the lines determine none of its frequencies")
            frequency = files.frequency[judged]
            corrected = calibration.correct(files.trace(standard), [number])
            error = np.abs(corrected - seen_by(calibration, stated))[judged]
            if not error.max() <= standard.limit:
                raise InputError(
                    f"{standard.raw}: verification of port {number} failed: "
                    f"the error is {error.max():.3g} at "
                    f"{format_frequency(frequency[error.argmax()])}, and the threshold is {standard.limit:g}"
                )
            entry, expected = _entry(standard, port.given_for), seen_by(calibration, stated)
            yield (
                Check(number, entry, corrected, expected, judged),
                {
                    "node": number,
                    "standard": standard.raw.name,
                    "error": float(error.max()),
                    "points": len(error),
                },
            )
