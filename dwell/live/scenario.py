"""The scenario that describes a run as it actually goes."""

import datetime
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from dwell.demand import forecast_demand
from dwell.demand.periods import period_of
from dwell.demand.relations import planned_relations
from dwell.live.gaps import Gaps
from dwell.live.loads import busyness, mean_counts
from dwell.live.run import LiveRun
from dwell.parameters.effect_lookup import scenario_places
from dwell.parameters.effect_tables import summed
from dwell.parameters.fitted import RUNNING
from dwell.parameters.model import Parameters
from dwell.scenario import Scenario, Stop
from dwell.vehicle import MAX_PASSENGERS

# As in the fit of the effect of lateness.
_LARGEST_DEVIATION_S = 150
_ON_PLAN = {"delay_s": 0.0, "previous_delay_s": 0.0, "previous_left_behind": 0.0}


class LiveScenario(NamedTuple):
    """Equal ones give equal predictions with one parameter set."""

    scenario: Scenario
    day_cv: float
    """What is left of the day-to-day variation, given the counts."""
    warnings: tuple[str, ...]

    def parameters(self, general: Parameters) -> Parameters:
        """The set with this run's variation."""
        demand = general.demand.model_copy(update={"day_cv": self.day_cv})
        return general.model_copy(update={"demand": demand})


def live_scenario(run: LiveRun, gaps: Gaps, parameters: Parameters) -> LiveScenario:
    """The whole line, so that those aboard are where they boarded. Only the rest is a forecast."""
    line = _with_delays(_at_time_of_day(run), run, gaps, parameters)
    day_cv = parameters.demand.day_cv
    if not run.next_stop and not any(visit.counted or visit.skipped for visit in run.visits):
        return LiveScenario(line, day_cv, ())

    relations = planned_relations(line)
    expected = forecast_demand(line, parameters).expected.sum(axis=1)
    busy = busyness(run.visits, expected, day_cv)
    initial, counts = mean_counts(run, relations, expected, busy.mean)
    stops = []
    for index, (stop, visit, (on, off)) in enumerate(
        zip(line.stops, run.visits, counts, strict=True)
    ):
        # Counts behind the train go in as means: known ones take four times as long to time.
        done = index < run.next_stop or visit.skipped
        own = {
            "boardings": min(on, MAX_PASSENGERS),
            "alightings": min(off, MAX_PASSENGERS),
            "known_boardings": None if done else visit.boardings,
            "known_alightings": None if done else visit.alightings,
        }
        stops.append(stop.model_copy(update=own | (_ON_PLAN if done else {})))
    balanced = {"initial_load": initial, "ends_loaded": True, "od_matrix": None}
    scenario = line.model_copy(update={"stops": tuple(stops), **balanced})
    return LiveScenario(scenario, busy.cv, (*relations.warnings, *_overfull(run)))


def _overfull(run: LiveRun) -> Iterator[str]:
    vehicle, loads = run.plan.scenario.vehicle, [visit.load or 0 for visit in run.visits]
    if max(loads) > (places := vehicle.seats + vehicle.standing_places):
        yield f"a load of {max(loads)} is reported, but the model carries only {places:g} places"


def _at_time_of_day(run: LiveRun) -> Scenario:
    times_s = [visit.time_s for visit in run.visits if visit.time_s is not None]
    if not (times_s and (zone := run.value("timezone"))):
        return run.plan.scenario
    local = datetime.datetime.fromtimestamp(times_s[-1], ZoneInfo(zone))
    hour, weekday = local.hour + local.minute // 30 / 2, local.weekday()
    day_type = {5: "saturday", 6: "sunday"}.get(weekday, "weekday")
    update = {"hour": hour, "day_type": day_type, "period": period_of(hour, weekday)}
    return run.plan.scenario.model_copy(update=update)


def _with_delays(line: Scenario, run: LiveRun, gaps: Gaps, parameters: Parameters) -> Scenario:
    delays_s, ahead_s = line.at_stops("delay_s"), line.at_stops("previous_delay_s")
    if run.delays:
        delays_s = run.delays.arriving_s
    else:
        # Time lost against the usual running times says nothing about the gap, so both shift.
        lost_s = _lost_s(line, run, parameters)
        delays_s, ahead_s = (
            [planned + lost for planned, lost in zip(column, lost_s, strict=True)]
            for column in (delays_s, ahead_s)
        )
    stops: list[Stop] = []
    for stop, gap, delay_s, previous_s in zip(line.stops, gaps, delays_s, ahead_s, strict=True):
        previous_s = delay_s - gap.excess_s if gap else previous_s
        update: dict[str, Any] = {"delay_s": delay_s, "previous_delay_s": previous_s}
        stops.append(stop.model_copy(update=update))
    return line.model_copy(update={"stops": tuple(stops)})


def _lost_s(line: Scenario, run: LiveRun, parameters: Parameters) -> list[float]:
    """At each stop, the time lost since the second one. The first holds a layover."""
    lost_s = [0.0] * len(line.stops)
    if parameters.stop_effects and (running := parameters.stop_effects.running):
        usual_s, share = summed(running, scenario_places(line, parameters), RUNNING)["one"].tolist()
        for index, (start, end) in enumerate(pairwise(run.visits)):
            if index and usual_s[index] > 0 and start.arrival_s and end.arrival_s:
                over_s = end.arrival_s - start.arrival_s - usual_s[index] * (1 + share[index])
                lost_s[index + 1] = min(max(over_s, -_LARGEST_DEVIATION_S), _LARGEST_DEVIATION_S)
    return list(accumulate(lost_s))
