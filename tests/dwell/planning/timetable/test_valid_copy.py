"""Seeded random feeds, checked by the rules of the GTFS reference that new times could break."""

import csv
import io
import random
import zipfile
from itertools import combinations, pairwise

import pytest

from dwell.formats import read_feed, write_feed
from dwell.planning.timetable import DayPlan, predict_timetable, service_day
from dwell.planning.timetable.schedule.feed import gtfs_time
from tests.dwell.planning.timetable.feeds import TIMES, TUESDAY, WEEK, zipped

DAYS = {"all": "1,1,1,1,1,1,1", "week": "1,1,1,1,1,0,0", "end": "0,0,0,0,0,1,1"}


def random_feed(seed):
    """Blocks with tight turns, layovers, stops without times and stands of two rows."""
    draw = random.Random(seed)
    trips, rows = ["route_id,service_id,trip_id,block_id"], [TIMES]
    for block in range(3):
        clock_s = draw.choice([36_000, 85_500])
        for number in range(4):
            trips.append(f"{draw.choice('rg')},{draw.choice(list(DAYS))},{block}-{number},{block}")
            stops = draw.sample("ABCDE", 5)
            stops.insert(at := draw.randrange(5), stops[at] if draw.random() < 0.3 else "007")
            for index, stop in enumerate(stops):
                clock_s += draw.choice([0, 30, 200] if index else [0, 0, 20, 600])
                end_s = clock_s + draw.choice([0, 0, 0, 10, 90, 400])
                both = (gtfs_time(clock_s), gtfs_time(clock_s := end_s))
                untimed = 0 < index < 5 and draw.random() < 0.15
                rows.append(
                    ",".join(
                        (f"{block}-{number}", *(("", "") if untimed else both), stop, str(index))
                    )
                )
    return {
        "calendar": WEEK + "\n".join(f"{s},{days},20250101,20251231" for s, days in DAYS.items()),
        "trips": "\n".join(trips),
        "stop_times": "\n".join(rows),
    }


def copy_of(data, seed):
    draw = random.Random(seed)
    day = service_day(read_feed(data), TUESDAY)
    plan = DayPlan(day, assumed_dwell_s=draw.choice([0, 10, 45]))
    result = predict_timetable(plan, shorten=bool(seed % 2), min_dwell_s=draw.choice([0, 50]))
    write_feed(result, data, copy := io.BytesIO())
    return result, copy.getvalue()


@pytest.mark.parametrize("seed", range(8))
def test_times_never_run_backwards_and_blocks_never_overlap(seed):
    result, copy = copy_of(zipped(**random_feed(seed)), seed)
    with zipfile.ZipFile(io.BytesIO(copy)) as archive:
        trips, rows = (
            list(csv.DictReader(io.StringIO(archive.read(f"{name}.txt").decode())))
            for name in ("trips", "stop_times")
        )
    spans = {}
    for trip in (trip["trip_id"] for trip in trips):
        own = [row for row in rows if row["trip_id"] == trip]
        times = [row[key] for row in own for key in ("arrival_time", "departure_time") if row[key]]
        assert all(one <= other for one, other in pairwise(times))
        assert (len(own), times[0], times[-1]) == (
            6,
            own[0]["arrival_time"],
            own[-1]["departure_time"],
        )
        spans[trip] = times[0], times[-1]
    for one, other in combinations(trips, 2):
        meet = {one["service_id"], other["service_id"]} != {"week", "end"}
        if meet and one["block_id"] and one["block_id"] == other["block_id"]:
            assert spans[one["trip_id"]][1] <= spans[other["trip_id"]][0]
    named = {c.other_trip_id for c in result.summary.conflicts if c.kind == "block"}
    assert {trip["trip_id"] for trip in trips if not trip["block_id"]} == named
