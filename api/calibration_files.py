"""Calibrating from, and correcting, Touchstone files that were already measured."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from skrf import Network

from ..processing.calibration import Calibration, Node, OnePort, calibrate, load_calibration, thru_problem
from ..processing.common.errors import InputError
from ..processing.common.files import FileName, refuse_existing
from ..processing.common.quantities import format_frequency
from ..processing.networks.grids import Real, describe_grid, make_network, same_grid, shared_points
from ..processing.networks.impedance import Complex
from ..processing.networks.simulated_mark import is_simulated
from ..processing.touchstone import read_network, write_network
from ..sequences.calibration.kit_definitions import reflect_definition, thru_definition
from ..sequences.models.base import Source
from ..sequences.models.kit import Load, Thru
from ..sequences.models.loading import load_model
from ..sequences.models.measured_standards import MeasuredReflect, MeasuredStandards, MeasuredThru, Trace


def calibrate_files(
    spec_path: FileName, out: FileName | None = None, *, overwrite: bool = False
) -> Calibration:
    """Solve the calibration that a YAML file of measured standards describes, and save it to `out`.

    A thru that did not land, or a verification standard past its limit, is refused and nothing is
    saved. The errors of those that pass are in `.conditions["verification"]`.
    """
    if out is not None:
        refuse_existing(Path(out), overwrite=overwrite)
    source = Source(Path(spec_path).parent)
    spec = load_model(spec_path, MeasuredStandards, source)
    files = _Files({path: read_network(path) for path in source.files.values()}, spec)
    try:
        calibration = _solve(spec, files)
    except InputError as error:
        raise InputError(f"{spec_path}: {error}") from None
    for thru in spec.thrus:
        _check_thru(calibration, thru, files)
    warnings = calibration.warnings
    if spec.method == "solr" and spec.thrus and not calibration.switch_terms.any():
        warnings += (
            "no switch terms are given, so SOLR is right only if the files are already free of them",
        )
    calibration = replace(
        calibration,
        simulated=any(map(is_simulated, files.networks.values())),
        warnings=warnings,
        conditions={
            "standards": Path(spec_path).name,
            "verification": list(_verify(calibration, spec, files)),
        },
    )
    if out is not None:
        calibration.save(out, overwrite=overwrite)
    return calibration


def correct_file(
    calibration: Calibration | FileName,
    raw: FileName,
    ports: Sequence[Node],
    out: FileName | None = None,
    *,
    overwrite: bool = False,
) -> Network:
    """Correct a file of raw ratios, measured through the calibration's `ports` in that order."""
    solved = calibration if isinstance(calibration, Calibration) else load_calibration(calibration)
    network = read_network(raw)
    network.name = str(raw)
    corrected = solved.apply(network, ports)
    corrected.name = Path(raw).stem
    if out is not None:
        if Path(out).exists() and Path(out).samefile(raw):
            raise InputError(f"{out}: raw data is never overwritten; write the corrected file elsewhere")
        paths = ", ".join(map(str, ports))
        comment = f"Corrected by manyport: {solved.method.upper()}, paths {paths}, from {Path(raw).name}"
        write_network(corrected, out, comments=[comment], overwrite=overwrite)
    return corrected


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

    def thru_definition(self, thru: MeasuredThru) -> Complex:
        return thru_definition(thru.line or Thru.model_construct(file=thru.definition), self.frequency)


def _definition(reflect: MeasuredReflect, frequency: Real, given_for: int) -> Complex:
    standard = reflect.open or reflect.short or reflect.load or Load.model_construct(file=reflect.definition)
    return reflect_definition(standard, frequency, given_for=given_for)


def _solve(spec: MeasuredStandards, files: _Files) -> Calibration:
    frequency, ports = files.frequency, spec.ports.items()
    reflects = {
        number: [
            (make_network(frequency, files.trace(reflect)), _definition(reflect, frequency, port.given_for))
            for reflect in port.reflects
        ]
        for number, port in ports
    }
    return calibrate(
        reflects,
        {thru.ports: make_network(frequency, files.thru(thru)) for thru in spec.thrus},
        method=spec.method,
        thru={thru.ports: files.thru_definition(thru) for thru in spec.thrus},
        switch_terms={number: files.trace(port.switch_term) for number, port in ports if port.switch_term},
        analyzer_ports={number: port.analyzer_port for number, port in ports if port.analyzer_port},
    )


def _check_thru(calibration: Calibration, thru: MeasuredThru, files: _Files) -> None:
    columns = [calibration.nodes.index(port) for port in thru.ports]
    terms = (calibration.directivity, calibration.source_match, calibration.tracking)
    first, second = (OnePort(*(term[:, column] for term in terms)) for column in columns)
    problem = thru_problem(
        files.thru(thru),
        first,
        second,
        files.thru_definition(thru),
        method=calibration.method,
        switch_terms=calibration.switch_terms[:, columns],
    )
    if problem:
        raise InputError(f"{thru.raw}: between ports {thru.ports[0]} and {thru.ports[1]}, {problem}")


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
