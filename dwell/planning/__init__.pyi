from .delays.growth import DelayGrowth, delay_growth
from .delays.study import DelayStudy
from .delays.supplements import Supplements, SupplementStudy, share_supplement
from .measuring import MeasurementPlan, measure_next
from .what_ifs.comparison import Comparison, ComparisonStudy, compare
from .what_ifs.levers import LeverRanking, LeverStudy, rank_levers
from .what_ifs.stop_positions import StopPositions, StopPositionStudy, best_stop_positions

__all__ = [
    "Comparison",
    "ComparisonStudy",
    "DelayGrowth",
    "DelayStudy",
    "LeverRanking",
    "LeverStudy",
    "MeasurementPlan",
    "StopPositionStudy",
    "StopPositions",
    "SupplementStudy",
    "Supplements",
    "best_stop_positions",
    "compare",
    "delay_growth",
    "measure_next",
    "rank_levers",
    "share_supplement",
]
