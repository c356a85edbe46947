"""Multiline thru, reflect, line: the reference is set by lines of which only the lengths are known."""

from dataclasses import replace

import numpy as np

from ...processing.calibration import Calibration
from ...processing.common.errors import InputError
from ...processing.self_calibration.trl import TrlSettings, solve_trl
from .base import Readings
from .facing_pair import FacingPairMethod, carry, shared_reflects, without_switch_terms

REFLECTIVE = 0.5


class Trl(FacingPairMethod):
    name = "trl"
    pair_standards = ("lines",)
    fewest_reflects = 1

    def solve(self, readings: Readings) -> Calibration:
        lines, stated = readings.pair_standards["lines"], readings.kit.trl
        thru = min(lines, key=lambda line: line.standard.length)
        if any(set(line.nodes) != set(thru.nodes) for line in lines):
            raise InputError("all lines must be measured between the same two paths")
        measured = []
        for line in lines:
            raw = without_switch_terms(readings, line)
            measured.append((line.standard.length, raw if line.nodes == thru.nodes else raw[:, ::-1, ::-1]))
        reflects = [
            each for each in shared_reflects(readings, thru.nodes) if np.abs(each[1]).min() > REFLECTIVE
        ]
        half = thru.standard.length / 2
        shift = {"middle": 0.0, "tips": -half}[stated.plane] + stated.shift
        settings = TrlSettings(
            stated.permittivity, shift, stated.capacitance, stated.z0, readings.kit.impedance
        )
        solution = solve_trl(readings.frequency, measured, reflects, settings)
        # The kit states its thrus from tip to tip, and their signs are picked between the new planes.
        _, beta = np.array(solution.facts["gamma"])
        shortened = np.where(np.eye(2), 1, np.exp(2j * beta * (half + shift))[:, None, None])
        thrus = [replace(each, definition=each.definition * shortened) for each in readings.thrus]
        if not any(set(each.nodes) == set(thru.nodes) for each in thrus):
            thrus.append(replace(thru, definition=solution.thru))
        return carry(replace(readings, thrus=thrus), thru.nodes, solution)
