"""Analyzers that drive only port 1. The device is measured twice, and turned round in between.

Both sweeps pass through the same hardware, so the six reverse terms of the twelve-term model equal the
forward ones. As a `Calibration`, that is two paths with the same terms, whose thru has an excess.
"""

from dataclasses import replace

import numpy as np
from skrf import Network

from ..common.errors import InputError
from ..networks.grids import describe_grid, make_network, same_grid
from ..networks.impedance import Complex
from ..networks.simulated_mark import is_simulated, mark_simulated
from .checks import one_path_thru_problem
from .graph import Node
from .model import Calibration
from .one_port import OnePort, idle_termination
from .raw_ratios import require_measured, unmeasured_ratios

ONE_PATH = "one_path"
"""The key in `Calibration.conditions` that is true for such a calibration."""


def add_receiver(source: Calibration, receiver: Node, raw: Complex, definition: Complex) -> Calibration:
    """Extend the calibration of the driving port by the port that only receives.

    Args:
        source: The calibration of the one path that drives.
        receiver: The node to name the other port by.
        raw: The raw ratios of a thru, shape (F, 2, 2). Only S11 and S21 are used.
        definition: The thru's exact S-parameters, shape (F, 2, 2), with port 1 at the source.

    Returns:
        A calibration that corrects a forward and a reversed sweep, once `join_reversed` has joined them.

    Raises:
        InputError: The thru did not land.
    """
    path = OnePort(source.directivity[:, 0], source.source_match[:, 0], source.tracking[:, 0])
    if not (definition[:, 1, 0] * definition[:, 0, 1]).all():
        raise InputError("the definition of the thru has no transmission in one direction or both")
    seen = path.correct(raw[:, 0, 0])
    load_match = idle_termination(definition, seen)
    arriving = definition[:, 1, 0] / ((1 - path.source_match * seen) * (1 - definition[:, 1, 1] * load_match))
    transmission_tracking = raw[:, 1, 0] / arriving
    if problem := one_path_thru_problem(load_match, transmission_tracking / path.tracking):
        raise InputError(problem)
    beyond_match = load_match - path.source_match
    switch_term = beyond_match / (path.tracking + path.directivity * beyond_match)
    excess = transmission_tracking * (1 - path.directivity * switch_term) / path.tracking
    edge = (source.nodes[0], receiver)

    def both(term: Complex) -> Complex:
        return np.stack([term, term], axis=1)

    return replace(
        source,
        nodes=edge,
        directivity=both(path.directivity),
        source_match=both(path.source_match),
        tracking=both(path.tracking),
        scale=both(np.ones_like(excess)),
        switch_terms=both(switch_term),
        thrus={edge: definition},
        excess={edge: np.log(excess)},
        conditions={**source.conditions, ONE_PATH: True},
    )


def join_reversed(forward: Network, turned: Network) -> Network:
    """One raw two-port from S11 and S21 of a device, and S11 and S21 of the device turned round.

    Raises:
        InputError: A network is not a two-port or lacks S11 or S21, or the frequencies differ.
    """
    for sweep in (forward, turned):
        if sweep.nports != 2:
            raise InputError(f"{sweep.name}: it has {sweep.nports} port(s), and must have 2")
        require_measured(sweep.name, unmeasured_ratios(sweep) & np.array([True, False]))
    if not same_grid(forward.f, turned.f):
        raise InputError(
            f"{turned.name}: its frequencies ({describe_grid(turned.f)}) differ from those of "
            f"{forward.name} ({describe_grid(forward.f)})"
        )
    s = np.stack([forward.s[:, :, 0], turned.s[:, ::-1, 0]], axis=2)
    joined = make_network(forward.f, s, name=forward.name or "")
    return mark_simulated(joined, is_simulated(forward) or is_simulated(turned))
