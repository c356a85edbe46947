"""The whole uncertainty of a result: every source carried to each entry, with the correlations."""

from .budget import Budget
from .one_sweep import sweep_budget

__all__ = ["Budget", "sweep_budget"]
