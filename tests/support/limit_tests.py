"""Tests of a plan, from limits as a plan file writes them."""

from manyport.sequences.models.plan import Plan
from manyport.sequences.planning.limit_tests import limit_tests


def plan_with(*limits, ports=2, pairs=None, sweep=None):
    return Plan.model_validate(
        {
            "sweep": sweep or {"start": "1 GHz", "stop": "10 GHz", "points": 10},
            "device": {"ports": ports, "pairs": pairs or {}},
            "limits": list(limits),
        }
    )


def planned(*limits, **keys):
    return limit_tests(plan_with(*limits, **keys))
