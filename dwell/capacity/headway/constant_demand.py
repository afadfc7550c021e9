"""The most trains an hour when the passengers an hour stay the same.

At a longer headway each train finds more passengers, stands longer, and needs a longer headway.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache

from scipy.optimize import brentq

from dwell.capacity.headway.result import ConstantDemand, SectionHeadways, busiest
from dwell.capacity.headway.study import HeadwayStudy
from dwell.capacity.headway.traffic_level import TrafficLevel
from dwell.parameters.model import Parameters
from dwell.units import HOUR_S

_TOLERANCE_S = 0.02
_LONG_STEP = 1.25


def constant_demand(
    level: TrafficLevel,
    parameters: Parameters,
    sections_of: Callable[[HeadwayStudy], Sequence[SectionHeadways]],
) -> ConstantDemand:
    """The fixed point of headway and dwell: the shortest gap that suffices for its own dwells.

    Full trains stand no longer however many wait, so such a gap always exists. It counts only if
    the trains still carry the passengers.
    """
    study = level.study
    longest_s, crowded_stop = level.longest_gap_s(parameters, study.headway.left_behind_limit)

    @cache
    def fullest(gap_s: float) -> tuple[int, SectionHeadways]:
        sections = sections_of(level.study_at(gap_s))
        return (index := busiest(sections)), sections[index]

    def lacking_s(gap_s: float) -> float:
        _, section = fullest(gap_s)
        return section.reliable_headway_s * section.runs / level.runs - gap_s

    gap_s = _first_root(lacking_s, level.shortest_gap_s, longest_s)
    index, section = fullest(gap_s or longest_s)
    fewest = HOUR_S / longest_s * section.runs / level.runs
    return ConstantDemand(
        feasible=gap_s is not None,
        reliable_headway_s=section.reliable_headway_s if gap_s else None,
        reliable_trains_per_hour=section.reliable_trains_per_hour if gap_s else None,
        governing_stop=section.governing_stop,
        busiest_section_index=index,
        fewest_trains_per_hour=fewest if crowded_stop else None,
        crowded_stop=crowded_stop,
        full_trains_per_hour=None if gap_s else section.reliable_trains_per_hour,
    )


def _first_root(lacking_s: Callable[[float], float], low_s: float, high_s: float) -> float | None:
    """The shortest gap that lacks nothing, coming from below so as not to miss a narrow range."""
    before_s = None
    for gap_s in _trials(lacking_s, low_s, high_s):
        if before_s and lacking_s(gap_s) < -_TOLERANCE_S:
            return float(brentq(lacking_s, before_s, gap_s, xtol=_TOLERANCE_S))
        if lacking_s(gap_s) <= _TOLERANCE_S:
            return gap_s
        before_s = gap_s
    return None


def _trials(lacking_s: Callable[[float], float], low_s: float, high_s: float) -> Iterator[float]:
    """Secant steps, which cannot pass the first root while the dwells grow ever faster."""
    yield low_s
    before_s, gap_s = low_s, low_s + lacking_s(low_s)
    while gap_s < high_s:
        yield gap_s
        gain = (lacking_s(before_s) - lacking_s(gap_s)) / (gap_s - before_s)
        step_s = lacking_s(gap_s) / gain if gain > 0 else (_LONG_STEP - 1) * gap_s
        before_s, gap_s = gap_s, gap_s + max(step_s, lacking_s(gap_s))
    yield high_s
