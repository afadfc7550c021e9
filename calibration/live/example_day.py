"""An invented morning on a tram line, with something of everything that a board shows.

Dwells are drawn from the model and grow with the gap, so trams bunch. From 06:50 one stop is slow,
and now and then a tram is held.
"""

import datetime

import numpy as np

from calibration.live.day import Day, Message
from dwell.engine import predict
from dwell.parameters.model import Parameters
from dwell.scenario import parse_scenario

LINE_ID = "example"
SLOW_STOP = "Market"

# Boardings, alightings, and the running time to the next stop in seconds.
_STOPS = {
    "Depot": (20, 0, 80),
    "Orchard": (14, 1, 70),
    "Mill Lane": (18, 3, 95),
    "School": (12, 8, 65),
    "Bridge": (22, 7, 85),
    "Market": (26, 20, 70),
    "Central": (30, 42, 90),
    "Museum": (10, 14, 75),
    "University": (8, 30, 100),
    "Hospital": (6, 18, 80),
    "Park": (3, 11, 85),
    "Harbour": (0, 15, 0),
}
_START_S = datetime.datetime(2025, 3, 3, 6, 30, tzinfo=datetime.UTC).timestamp()
_TRAMS, _HEADWAY_S = 60, 240
_SLOW_FROM_S, _SLOW_S = _START_S + 1_200, 25
_HELD_EVERY, _HELD_S = 4, 130
_GAP_SHARE = 0.6
"""Of a usual dwell, the part that grows with the gap."""
_FOLLOWING_S = 15


def example_day(parameters: Parameters) -> Day:
    """Four hours of trams that leave every four minutes. It is the same each time."""
    stops = [{"id": id, "boardings": on, "alightings": off} for id, (on, off, _) in _STOPS.items()]
    general = {"name": "Invented tram line", "headway_s": _HEADWAY_S, "vehicle": "tram"}
    line = parse_scenario(general | {"stops": stops})
    dwells = [stop.distribution for stop in predict(line, parameters).stops]
    random, messages = np.random.default_rng(3), []
    ahead_left_s: list[float | None] = [None] * len(stops)
    for number in range(_TRAMS):
        due_s = _START_S + number * _HEADWAY_S
        run_id = f"tram-{datetime.datetime.fromtimestamp(due_s, datetime.UTC):%H%M}"
        due_s -= dwells[0].median()
        time_s = due_s + random.exponential(15)
        for index, (stop_id, (_, _, running_s)) in enumerate(_STOPS.items()):
            dwell_s, planned_s = float(dwells[index].ppf(random.uniform())), dwells[index].median()
            if (left_s := ahead_left_s[index]) is not None:
                time_s = max(time_s, left_s + _FOLLOWING_S)
                dwell_s *= 1 + _GAP_SHARE * ((time_s - left_s + planned_s) / _HEADWAY_S - 1)
            dwell_s += _SLOW_S * (stop_id == SLOW_STOP and time_s > _SLOW_FROM_S)
            dwell_s += _HELD_S * (number % _HELD_EVERY == 2 and index == 2 + number % 5)
            came = {"arrival": round(time_s), "scheduled_arrival": round(due_s)}
            for event in (came, {"departure": round(time_s + dwell_s)}):
                sent_s = next(iter(event.values()))
                messages.append(Message(sent_s, LINE_ID, run_id, [{"stop_index": index, **event}]))
            ahead_left_s[index] = time_s + dwell_s
            time_s += dwell_s + running_s * random.lognormal(0, 0.06)
            due_s += planned_s + running_s
    return Day({LINE_ID: line}, sorted(messages, key=lambda message: message.time_s))
