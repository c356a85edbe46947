"""Whether the sweep covers the band of each limit."""

import numpy as np

from ...processing.common.errors import InputError
from ...processing.common.new_checks import refuse_new_run
from ...processing.common.quantities import format_frequency
from ...processing.networks.grids import Real
from ..limit_quantities.sweep_gaps import gaps
from ..models.limits import Limit
from ..models.plan import Plan

_ROUNDING = 1 + 1e-9


def require_swept_limits(plan: Plan) -> None:
    """Refuse a limit that could pass without having been checked over its whole band."""
    axis = plan.settings.axis()
    for number, limit in enumerate(plan.limits):
        if not limit.covers(axis).any():
            raise InputError(f"limits.{number}: the sweep has no point between its start and stop")
        largest = max(float(np.abs(ends).max()) for ends in limit.ends if ends is not None)
        if problem := limit.definition.sweep_problem(axis, limit.covers(axis), largest):
            raise InputError(f"limits.{number}: {problem}")
        if part := unswept(limit, axis):
            low, high = map(format_frequency, part)
            refuse_new_run(
                f"limits.{number}: its band is not swept from {low} to {high}, so "
                f"{', '.join(limit.parameters)} would pass there unchecked; "
                "widen the sweep or narrow the limit"
            )


def unswept(limit: Limit, axis: Real) -> tuple[float, float] | None:
    """The first part of a limit's stated band that the ascending `axis` (F,) leaves out, in hertz."""
    edges = [edge for edge in (limit.start, limit.stop) if edge is not None]
    if not edges:
        return None
    between = [(axis[k], axis[k + 1]) for k in gaps(axis)]
    for low, high in [(-np.inf, axis[0]), *between, (axis[-1], np.inf)]:
        if edges[0] * _ROUNDING < high and edges[-1] > low * _ROUNDING:
            start = axis[0] if limit.start is None else limit.start
            stop = axis[-1] if limit.stop is None else limit.stop
            return float(max(low, start)), float(min(high, stop))
    return None
