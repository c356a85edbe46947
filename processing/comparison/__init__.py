"""Comparing two Networks, by their differences and by feature selective validation (FSV)."""

from .compare import Comparison, FsvScores, compare_networks, write_comparison_csv

__all__ = ["Comparison", "FsvScores", "compare_networks", "write_comparison_csv"]
