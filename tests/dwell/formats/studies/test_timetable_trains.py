"""A study's trains from a timetable."""

import json

import pytest

from dwell import InputError, load_study
from dwell.capacity import HeadwayStudy, NetworkStudy, analyse_network
from tests.dwell.capacity.railways import place, track
from tests.dwell.formats.studies.test_trains import DEFAULTS, NETWORK

TRIPS = {
    "east1": ("RE", [("Ashby", "06:55", 0), ("Elmford", "07:05", 1), ("Dunmore", "07:15", 0)]),
    "east2": ("RE", [("Ashby", "07:55", 0), ("Elmford", "08:05", 1), ("Dunmore", "08:15", 0)]),
    "west": ("RB", [("Holt", "07:20", 0), ("Mill Lane", "07:25", 0), ("Elmford", "07:30", 0)]),
    "back": ("RB", [("Elmford", "07:40", 0), ("Ashby", "07:50", 0), ("Far", "08:10", 0)]),
    "fast": ("IC", [("Far", "07:00", 0), ("Dunmore", "07:10", 0), ("Ashby", "07:20", 0)]),
    "other": ("IC", [("Far", "07:00", 0), ("Further", "07:10", 0)]),
}
OUTSIDE = {"Ashby": ["Ashby in", "Ashby out"], "Dunmore": ["Dunmore in", "Dunmore out"]}


@pytest.fixture
def study(tmp_path):
    names = dict.fromkeys(name for _, calls in TRIPS.values() for name, *_ in calls)
    rows = [
        f"{trip},{time}:00,{time[:-1]}{int(time[-1]) + minutes}:00,#{name},{number}"
        for trip, (_, calls) in TRIPS.items()
        for number, (name, time, minutes) in enumerate(calls)
    ]
    files = {
        "agency": ["agency_name,agency_url,agency_timezone", "A,https://example.org,Europe/Berlin"],
        "calendar_dates": ["service_id,date,exception_type", "s,20250304,1"],
        "routes": ["route_id,route_short_name,route_type", "RE,RE,2", "RB,RB,2", "IC,IC,2"],
        "stops": ["stop_id,stop_name", *(f"#{name},{name}" for name in names)],
        "trips": ["route_id,service_id,trip_id", *(f"{r},s,{t}" for t, (r, _) in TRIPS.items())],
        "stop_times": ["trip_id,arrival_time,departure_time,stop_id,stop_sequence", *rows],
    }
    (tmp_path / "gtfs").mkdir()
    for name, lines in files.items():
        (tmp_path / "gtfs" / f"{name}.txt").write_text("\n".join(lines))

    def read(tracks=NETWORK["tracks"], **keys):
        trains = {"timetable": "gtfs", "date": "2025-03-04", "stations": OUTSIDE}
        data = {"tracks": tracks, "trains": trains | {"defaults": DEFAULTS} | keys}
        (tmp_path / "study.json").write_text(json.dumps(data))
        return load_study(
            NetworkStudy if len(tracks) > 1 else HeadwayStudy, tmp_path / "study.json"
        )

    return read


def test_trips_become_trains_on_their_tracks(study):
    found = study(by_route={"IC": {"length_m": 250, "rank": 4}})
    east, west, back, fast = sorted(
        found.trains, key=lambda t: (t.id[:2] != "RE", t.rank == 4, bool(t.origin))
    )
    assert (east.route[0], east.route[-1], east.run_count) == ("from Ashby", "to Dunmore", 2)
    assert east.stops[0].scheduled_dwell_s == 60
    # 7080 m from 120 km/h to a stand at 0.8 m/s2, which takes 20.8 s more than running through.
    assert east.departures_s[0] == round(7 * 3600 + 300 - 7080 * 0.03 - 20.83)
    assert (west.route[0], west.destination, west.stops[0].dwell_s.fixed_s) == (
        "Holt branch",
        "Elmford",
        30,
    )
    assert (back.origin, back.route[-1], back.departures) == ("Elmford", "to Ashby", ("07:40",))
    assert (fast.length_m, fast.stops, fast.departures) == (250, (), ("07:10",))
    said = " ".join(analyse_network(found).assumptions)
    assert "5 of the timetable's 6 runs" in said and "no stated dwell" in said


def test_a_layout_for_one_direction_leaves_the_other_out(study):
    places = [place(name, 1000 * at) for at, name in enumerate(("Ashby", "Dunmore"), start=1)]
    found = study(
        [track("east", "W", "E", 3000, stopping_places=places)], stations={}, routes=["RE", "IC"]
    )
    assert [(train.origin, train.run_count) for train in found.trains] == [("Ashby", 2)]
    assert found.assumptions[-1].endswith("no track for their way: 1.")


def test_a_window_sets_the_period(study):
    found = study(start="07:00", end="08:00", routes="RE")
    assert (found.period_s, [train.run_count for train in found.trains]) == (3600, [1])


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"stations": {}}, r"trains.stations: trip .* Map its stops outside"),
        ({"stations": {"Ashbi": "Ashby in"}}, "no train of the timetable stops at 'Ashbi'"),
        ({"stations": {"Ashby": "Ashby"}}, "the layout has no 'Ashby'"),
        ({"defaults": {}}, "trains.defaults.speed_kmh: is required"),
        ({"date": None}, "trains.date: is required"),
        ({"start": "12:00", "end": "13:00"}, "no train calls .* between start and end"),
    ],
)
def test_a_fault_says_what_to_give(study, keys, said):
    with pytest.raises(InputError, match=said):
        study(**keys)
