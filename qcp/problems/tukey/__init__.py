"""Tukey's halfspace depth and its median, with every count made in exact arithmetic."""

from qcp.problems.tukey.depth import tukey_depth
from qcp.problems.tukey.median import TukeyMedian, tukey_median

__all__ = ["TukeyMedian", "tukey_depth", "tukey_median"]
