"""What a planner does with dwell distributions: what-ifs, and the growth of delay."""

from dwell.planning.comparison import Comparison, ComparisonStudy, compare

__all__ = ["Comparison", "ComparisonStudy", "compare"]
