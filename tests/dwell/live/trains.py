"""Invented trains on a tram line with a headway of 300 s and 20 boarders at each stop."""

import json
from functools import cache

import numpy as np

import dwell
from dwell.live.facts import at_stop, merged
from dwell.live.forecast import Forecaster
from dwell.live.plan import LivePlan
from dwell.live.run import LiveRun
from dwell.live.traffic import Traffic
from dwell.parameters.model import DEFAULTS

T = 1_740_981_600  # Monday, 07:00 in Zurich.
LINK_S = 120
"""From arrival to arrival."""
LINE = {
    "headway_s": 300,
    "vehicle": "tram",
    "stops": [
        {"id": f"S{at}", "boardings": 20 * (at < 5), "alightings": (0, 10, 10, 10, 10, 60)[at]}
        for at in range(6)
    ],
}
_ON_DEFAULTS = Forecaster(DEFAULTS)


@cache
def _plan(document):
    return LivePlan(scenario=dwell.parse_scenario(json.loads(document)))


def run(*stops, name="run", line=LINE, **general):
    """A stop's `stated_s` dates its other values."""
    facts = merged(
        at_stop(index, (own := dict(values)).pop("stated_s", 0), **own)
        for index, values in enumerate(stops)
    )
    return LiveRun(name, _plan(json.dumps(line)), facts | {k: (0, v) for k, v in general.items()})


def forecast(live, *others, at=0, parameters=DEFAULTS):
    traffic = Traffic()
    for one in (live, *others):
        traffic.put(one)
    forecaster = _ON_DEFAULTS if parameters is DEFAULTS else Forecaster(parameters)
    return forecaster.forecast(live, traffic, at)


@cache
def usual_s():
    return [stop.distribution.median() for stop in dwell.predict(dwell.parse_scenario(LINE)).stops]


def stops(start_s, count=6, **dwells_s):
    """Arrivals and departures with the usual dwells, or with others such as `S2=80`."""
    found, arrival_s = [], start_s
    for at in range(count):
        dwell_s = dwells_s.get(f"S{at}", usual_s()[at])
        found.append({"arrival_s": arrival_s, "departure_s": arrival_s + dwell_s})
        arrival_s += dwell_s + LINK_S - usual_s()[at]
    return found


def scheduled(start_s, *reports, dwell_s=30):
    """The same reports on top of a timetable."""
    times_s = (start_s + LINK_S * at for at in range(6))
    plan = [
        {"scheduled_arrival_s": at_s, "scheduled_departure_s": at_s + dwell_s} for at_s in times_s
    ]
    return [own | (reports[at] if at < len(reports) else {}) for at, own in enumerate(plan)]


def times(found, at_s, levels=(0.1, 0.5, 0.9), leave_by_s=None):
    return found.times(found.stops, at_s, np.array(levels), leave_by_s)
