"""Which sets of ports to measure, so that every pair of ports is in one of them."""

from .plans import plan_subarrays

__all__ = ["plan_subarrays"]
