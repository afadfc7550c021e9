"""What a planner does with dwell distributions: what-ifs, and the growth of delay."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dwell.planning.comparison import Comparison, ComparisonStudy, compare
    from dwell.planning.delay_study import DelayStudy
    from dwell.planning.delays import DelayGrowth, delay_growth
    from dwell.planning.levers import LeverRanking, LeverStudy, rank_levers
    from dwell.planning.stop_positions import StopPositions, StopPositionStudy, best_stop_positions
    from dwell.planning.supplements import Supplements, SupplementStudy, share_supplement

__all__ = [
    "Comparison",
    "ComparisonStudy",
    "DelayGrowth",
    "DelayStudy",
    "LeverRanking",
    "LeverStudy",
    "StopPositionStudy",
    "StopPositions",
    "SupplementStudy",
    "Supplements",
    "best_stop_positions",
    "compare",
    "delay_growth",
    "rank_levers",
    "share_supplement",
]

# Names load on first use, so that a comparison does not wait for SciPy's solvers.
_MODULES = ("comparison", "stop_positions", "levers", "delay_study", "delays", "supplements")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in __all__:
            for module in (import_module(f"{__name__}.{module}") for module in _MODULES):
                if hasattr(module, name):
                    globals()[name] = getattr(module, name)
                    return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
