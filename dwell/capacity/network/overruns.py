"""By how much the headway that two runs need exceeds the planned one, because dwells vary."""

from typing import NamedTuple

from dwell.capacity.blocking.headway_draws import HeadwayDraws, varies
from dwell.capacity.blocking.minimum_headway import MinimumHeadways
from dwell.capacity.blocking.overtaking import OvertakingSection
from dwell.capacity.blocking.stairway import Occupation
from dwell.capacity.railway.trains import Train

# Large networks draw less for each pair, but every node averages over more pairs.
_MOST_DRAWS, _FEWEST_DRAWS, _ALL_DRAWS = 10_000, 200, 20_000_000
_DWELL_DRAWS = 5_000_000


class Overrun(NamedTuple):
    """Moments of `S`, the needed headway less the planned one. S may be negative."""

    mean_s: float = 0.0
    variance_s2: float = 0.0
    late_square_s2: float = 0.0
    """`E max(S, 0)²`."""


class Overruns:
    """Samples the overruns. `partners` counts, for each train, the trains that it meets."""

    def __init__(self, model: MinimumHeadways, partners: list[int]) -> None:
        trains = model.railway.trains
        self._gates = {train.id: _overrunning_gates(model, train) for train in trains}
        stops = [len(train.stops) * bool(self._gates[train.id]) for train in trains]
        compared = sum(own * met for own, met in zip(stops, partners, strict=True))
        draws = min(_MOST_DRAWS, _ALL_DRAWS // (1 + compared), _DWELL_DRAWS // (1 + sum(stops)))
        self._draws = HeadwayDraws(model, (), draws=max(draws, _FEWEST_DRAWS), seed=0)

    def of(self, leader: Train, follower: Train, section: OvertakingSection) -> Overrun:
        """A pair's overrun. It is zero unless a dwell in the section can exceed the planned one."""
        if not (self._stops(leader, section.leader) or self._stops(follower, section.follower)):
            return Overrun()
        over_s = self._draws.draw(leader, follower, section).headways_s - section.headway_s
        count, late_s = len(over_s), over_s[over_s.searchsorted(0) :]
        mean_s = float(over_s.sum()) / count
        variance_s2 = max(float(over_s @ over_s) / count - mean_s**2, 0)
        return Overrun(mean_s, variance_s2, float(late_s @ late_s) / count)

    def _stops(self, train: Train, held: list[Occupation]) -> bool:
        if not (gates := self._gates[train.id]):
            return False
        first, last = min(each.start_gate for each in held), max(each.end_gate for each in held)
        return any(first < gate <= last for gate in gates)


def _overrunning_gates(model: MinimumHeadways, train: Train) -> list[int]:
    planned_s = model.planned_dwells_s(train)
    return [
        model.stairway(train).stops[call.station]
        for call, need in zip(train.stops, model.dwells(train), strict=True)
        if varies(need) or need.mean() > planned_s[call.station]
    ]
