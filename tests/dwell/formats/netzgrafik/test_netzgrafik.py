import io
import json

import pytest

from dwell import InputError
from dwell.formats import read_feed, write_feed
from dwell.planning.timetable import DayPlan, predict_timetable, service_day
from dwell.planning.timetable.schedule.feed import gtfs_time
from tests.dwell.planning.timetable.feeds import EXAMPLES, shared

FORWARD, BACKWARD = ("sourceDeparture", "targetArrival"), ("targetDeparture", "sourceArrival")


@pytest.fixture
def plain():
    return json.loads((EXAMPLES / "netzgrafik.json").read_text())


def trains(plain, trip_id, date=None):
    day = service_day(read_feed(json.dumps(plain).encode()), date)
    return [
        " ".join(
            f"{c.stop_id}:{gtfs_time(c.arrival_s)}+{c.departure_s - c.arrival_s}" for c in t.calls
        )
        for t in day.trains()
        if t.trip_id == trip_id
    ]


def copied(plain, **options):
    """A step of a minute makes every recommended dwell 60 s."""
    data, copy = json.dumps(plain).encode(), io.BytesIO()
    result = predict_timetable(DayPlan(service_day(read_feed(data))), **{"step_s": 60} | options)
    write_feed(result, data, copy)
    return result.summary, json.loads(copy.getvalue())


def minutes(plain, keys=FORWARD):
    return [section[key]["time"] for section in plain["trainrunSections"][:3] for key in keys]


def assert_valid(plain):
    """The editor's own checks: each arrival can be reached, and the times are symmetric."""

    def whole_hours(time):
        return abs((time + 30) % 60 - 30) < 1 / 60

    for section in plain["trainrunSections"]:
        out, there, back, home = (section[key]["time"] for key in (*FORWARD, *BACKWARD))
        travel = section["travelTime"]["time"]
        assert all(map(whole_hours, (out + travel - there, back + travel - home)))
        assert all(map(whole_hours, (out + home, there + back)))
        assert all(0 <= time < 60 for time in (out, there, back, home))


def test_a_trainrun_repeats_in_both_directions_within_its_hours(plain):
    out = trains(plain, "S 1/1")
    assert out[0] == "WES:07:02:00+0 MIL:07:05:00+30 CEN:07:09:00+30 HAR:07:14:00+0"
    assert [train[4:9] for train in out] == ["07:02", "07:32", "08:02", "08:32"]
    assert (
        trains(plain, "S 1/2")[0] == "HAR:07:16:00+0 CEN:07:20:30+30 MIL:07:24:30+30 WES:07:28:00+0"
    )
    with pytest.raises(InputError, match="no trip runs on 2025-03-08"):
        trains(plain, "S 1/1", "2025-03-08")


def test_sections_in_any_order_and_direction_and_without_ports(plain):
    expected = trains(plain, "S 1/1")
    middle = plain["trainrunSections"][1]
    for key in ("NodeId", "PortId", "Departure", "Arrival"):
        middle[f"source{key}"], middle[f"target{key}"] = (
            middle[f"target{key}"],
            middle[f"source{key}"],
        )
    plain["trainrunSections"].reverse()
    assert trains(plain, "S 1/1") == expected
    for node in plain["nodes"]:
        del node["ports"], node["transitions"]
    assert trains(plain, "S 1/1") == expected


def test_passing_one_way_every_second_hour_and_a_long_section(plain):
    plain["nodes"][1]["transitions"][0]["isNonStopTransit"] = True
    plain["trainruns"][0]["direction"] = "one_way"
    plain["metadata"]["trainrunFrequencies"][0] |= {"frequency": 120, "offset": 60}
    del plain["trainrunSections"][0]["sourceDeparture"]["consecutiveTime"]
    plain["trainrunSections"][2]["travelTime"]["time"] += 60
    assert trains(plain, "S 1/1") == ["WES:07:02:00+0 CEN:07:09:00+30 HAR:08:14:00+0"]
    assert trains(plain, "S 1/2") == []


def test_the_copy_stays_symmetric_and_names_the_broken_connection(plain):
    summary, copy = copied(plain)
    assert_valid(copy)
    assert minutes(copy) == [2, 5, 6, 9.5, 10.5, 15]
    assert copy["nodes"][1]["trainrunCategoryHaltezeiten"]["HaltezeitD"]["haltezeit"] == 1
    assert trains(copy, "S 1/2")[0].startswith("HAR:07:15:00+0 CEN:07:19:30+60")
    assert {(c.kind, c.trip_id, c.other_trip_id, c.missing_s) for c in summary.conflicts} == {
        ("connection", "S 1/1", "S 2/1", 30),
        ("connection", "S 2/2", "S 1/2", 30),
    }
    for section, old in zip(copy["trainrunSections"], plain["trainrunSections"], strict=True):
        section |= {key: old[key] for key in (*FORWARD, *BACKWARD)}
    for node, old in zip(copy["nodes"], plain["nodes"], strict=True):
        node["trainrunCategoryHaltezeiten"]["HaltezeitD"] = old["trainrunCategoryHaltezeiten"][
            "HaltezeitD"
        ]
    assert copy == plain


def test_a_locked_time_stays_and_a_second_one_is_named(plain):
    plain["trainrunSections"][1]["targetArrival"]["lock"] = True
    summary, copy = copied(plain)
    assert minutes(copy) == [1.5, 4.5, 5.5, 9, 10, 14.5]
    assert {c.kind for c in summary.conflicts} == {"block"}  # The turn at WES is now 3 minutes.
    plain["trainrunSections"][2]["targetDeparture"]["lock"] = True
    assert "locked_time" in {c.kind for c in copied(plain)[0].conflicts}


def test_a_stop_of_no_minutes_takes_its_dwell_from_the_travel_time(plain):
    first = plain["trainrunSections"][0]
    first["targetArrival"]["time"], first["targetDeparture"]["time"] = 5.5, 54.5
    first["travelTime"]["time"] = 3.5
    copy = copied(plain)[1]
    assert_valid(copy)
    assert minutes(copy) == [2, 4.5, 5.5, 9, 10, 14.5]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda p: p.clear(), "is JSON, but no export of the Netzgrafik-Editor"),
        (lambda p: p.pop("metadata"), "metadata: is required"),
        (lambda p: p["nodes"].pop(), r"trainrunSections\[3\].targetNodeId: nothing has the id 4"),
        (lambda p: p["trainruns"][1].update(frequencyId=9), r"trainruns\[1\].frequencyId: nothing"),
        (lambda p: p["trainrunSections"].clear(), "has no usable train"),
        (
            lambda p: p["trainrunSections"][0]["travelTime"].update(time="x"),
            r"trainrunSections\[0\].travelTime.time: should be",
        ),
    ],
)
def test_what_cannot_be_read_is_named(plain, change, message):
    change(plain)
    with pytest.raises(InputError, match=f"^feed: {message}"):
        read_feed(json.dumps(plain).encode())


def test_the_editors_demo():
    plain = json.loads(shared("timetables/netzgrafik_demo.json").read_text("utf-8"))
    assert (
        trains(plain, "IR 15/1")[7] == "BN:07:00:00+0 ZF:07:28:00+60 SS:07:42:00+60 LZ:08:01:00+0"
    )
    plain["metadata"]["trainrunTimeCategories"][0]["dayTimeInterval"] = [{"from": 420, "to": 479}]
    summary, copy = copied(plain, step_s=6, shorten=True)
    assert_valid(copy)
    assert min(trip.change_s for trip in summary.trips) < 0
    assert {trip.change_s for trip in summary.trips if trip.route_id == "GEX X"} == {0}
