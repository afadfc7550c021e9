import io
import json

import numpy as np
import openpyxl
import pytest

import dwell
from dwell import InputError, InputWarning
from dwell.demand import forecast_demand
from dwell.formats.timetable.demand import read_demand
from dwell.formats.timetable.equipment import read_platforms, read_vehicles
from dwell.planning.timetable import DayPlan
from dwell.planning.timetable.schedule import headways
from tests.dwell.planning.timetable.feeds import EXAMPLES, counts, day_of, shared, timetable, zipped

# Two lines every 20 minutes share B and C, where they alternate.
TRUNK = timetable(
    *(("r", "ABCD", start) for start in (600, 620, 640)),
    *(("g", "BCE", start) for start in (612, 632, 652)),
)
STATIONS = "stop_id,stop_name,parent_station\nS,Main,\nA,,\nB,Track 1,S\nE,Track 2,S\nC,,\nD,,"


def planned(table, feed=TRUNK, **options):
    return DayPlan(day_of(**feed), demand=read_demand(table.encode()), **options)


def run_of(day, trip):
    return next(run for run in day.runs if run.trip.id == trip)


def relation_headways_s(day, run):
    """[stop, destination] headways of one run's journeys. NaN for those that it does not make."""
    visits = np.arange(run.rows.start, run.rows.stop)
    matrix = np.full((len(visits), len(visits)), np.nan)
    for index, origin in enumerate(headways.Headways(day).origins(visits[None])):
        matrix[index, index + 1 :] = origin.headway_s[0]
    return np.where(day.visits.pickup[visits, None] & day.visits.drop_off[visits], matrix, np.nan)


def test_headways_are_shorter_for_the_journeys_that_lines_share():
    day = day_of(**TRUNK)
    nan = np.nan
    np.testing.assert_array_equal(
        relation_headways_s(day, run_of(day, "r620")),
        [[nan, 1200, 1200, 1200], [nan, nan, 600, 1200], [nan, nan, nan, 1200], [nan] * 4],
    )


def test_expresses_and_trains_the_other_way_count_only_where_they_go():
    locals_ = [("r", "ABC", start) for start in (600, 630, 660)]
    day = day_of(**timetable(*locals_, ("g", "AC", 615), ("g", "AC", 645), ("g", "CBA", 626)))
    assert relation_headways_s(day, run_of(day, "r630"))[0, 1:].tolist() == [1800, 900]
    assert relation_headways_s(day, run_of(day, "g626"))[0, 1:].tolist() == [3600, 3600]


def test_headways_do_not_depend_on_how_the_stations_are_divided(monkeypatch):
    whole = DayPlan(day_of(**TRUNK)).headway_s
    monkeypatch.setattr(headways, "_JOURNEYS_AT_ONCE", 2)
    assert DayPlan(day_of(**TRUNK)).headway_s.tolist() == whole.tolist()


def test_platforms_of_a_station_are_one_place():
    day = day_of(stops=STATIONS, **timetable(("r", "BC", 600), ("g", "EC", 605), ("r", "BC", 610)))
    assert relation_headways_s(day, run_of(day, "g605"))[0, 1] == 300


def test_a_scenario_has_the_arrival_rate_of_its_relations():
    plan = planned("stop,boardings,alightings\nA,10,0\nB,30,0\nC,0,30\nD,0,10\nE,0,0")
    scenario = plan.scenario([run.trip.id for run in plan.day.runs].index("r620"))
    demand = forecast_demand(scenario)
    assert demand.planned[1, 2:4] == pytest.approx([22.5, 7.5])
    assert demand.arrivals_per_s[1] == pytest.approx(22.5 / 600 + 7.5 / 1200)
    assert demand.warnings == ()


def test_the_default_is_stated_and_higher_in_the_peak():
    plan = DayPlan(day_of(**timetable(("r", "ABC", 450), ("r", "ABC", 660))))
    assert counts(plan, "r450") == [9, 9, 0]
    assert counts(plan, "r660", "alightings") == pytest.approx([0, 0.9, 8.1])
    assert "no demand is given, so a default is assumed: 2% of" in plan.warnings[1]
    assert "generic 'tram'" in plan.warnings[0]
    assert counts(DayPlan(day_of("2025-03-08", **timetable(("r", "AB", 450)))), "r450") == [4.5, 0]


def test_the_closest_row_wins():
    feed = timetable(("r", "BCD", 420), ("r", "BCD", 600), ("g", "ECD", 600), ("g", "BA", 900))
    plan = planned(
        "stop_id,route_id,direction_id,hour,boardings\nS,,,,1\nB,,,,2\nB,Red,,,3\nB,r,0,6-8,4\nC,,,,0",
        feed | {"stops": STATIONS},
    )
    assert [counts(plan, trip)[0] for trip in ("g600", "g900", "r600", "r420")] == [1, 2, 3, 4]


def test_hourly_passengers_are_shared_by_the_gaps_and_none_is_lost():
    feed = timetable(*(("r", "AB", start) for start in (590, 600, 610, 650)))
    plan = planned("stop,hour,Boardings per hour\nA,9,5\nA,10,120\nA,11,7", feed)
    assert [counts(plan, f"r{t}")[0] for t in (590, 600, 610, 650)] == pytest.approx(
        [5, 20, 20, 80]
    )
    assert any("no train takes the hourly passengers of 1 row" in w for w in plan.warnings)


def test_counts_are_balanced_with_one_warning():
    plan = planned("stop,ons,offs\nA,20,9\nB,20,5\nC,0,5\nD,9,10\nE,0,15\nZ,1,1")
    assert counts(plan, "r600") == [20, 20, 0, 0]
    assert counts(plan, "r600", "alightings") == [0, 10, 10, 20]
    assert "demand: the feed has no stop 'Z'" in plan.warnings[1]
    assert "do not balance on 3 trips" in plan.warnings[2]


def test_stops_without_a_row_get_the_default_and_say_so():
    plan = planned("stop,boardings,alightings\nB,50,2")
    assert counts(plan, "r600") == [4.5, 50, 4.5, 0]
    assert counts(plan, "r600", "alightings") == pytest.approx([0, 2, 10.5, 46.5])
    assert "no demand is given for 9 stop visits, at 'A', 'C'" in plan.warnings[1]


def test_nobody_boards_or_alights_where_the_feed_forbids_it():
    rows = ("A,1,0,0", "B,2,1,1", "C,3,0,1", "D,4,0,0", "E,5,1,1")
    header = "trip_id,arrival_time,stop_id,stop_sequence,pickup_type,drop_off_type\n"
    plan = DayPlan(day_of(stop_times=header + "".join(f"t,10:0{r[2]}:00,{r}\n" for r in rows)))
    assert counts(plan, "t") == [4.5, 0, 4.5, 0, 0]
    assert counts(plan, "t", "alightings") == [0, 0, 0, 9, 0]


RIDE = (
    "trip_id,stop_id,stop_sequence,record_use,boardings,alightings,current_load,load_count,load_type\n"
    "r600,A,1,0,10,2,90,38,1\nr600,A,1,0,20,2,90,48,1\nr600,A,1,1,0,0,,,\nr600,A,1,0,65500,#VALUE!,,,\n"
    "r600,B,2,0,6,NA,90,,\nr600,B,2,0,,4,90,,\nr600,C,3,0,0,10,,,\nr600,D,4,0,0,35,,,\n"
)


@pytest.mark.parametrize("data", [RIDE.encode(), zipped(board_alight=RIDE)], ids=["file", "feed"])
def test_gtfs_ride_is_averaged_over_days_and_lent_to_other_trips(data):
    with pytest.warns(InputWarning, match="line 5: a count is unreadable, negative or too large"):
        plan = DayPlan(day_of(**TRUNK), demand=read_demand(data))
    assert counts(plan, "r600") == counts(plan, "r640") == [15, 6, 0, 0]
    assert counts(plan, "r600", "alightings") == [2, 4, 10, 35]
    assert plan.scenario([run.trip.id for run in plan.day.runs].index("r600")).initial_load == 30


def test_the_examples_of_gtfs_ride():
    rows = read_demand(shared("gtfs-ride/board_alight_all.txt")).rows
    expected = [(5, 3, None), (3, 0, None), (2, None, None), (0, 6, None)]
    assert [(row.boardings, row.alightings, row.arriving_load) for row in rows[:4]] == expected
    rows = read_demand(shared("gtfs-ride/board_alight_simple.txt")).rows
    assert [(row.boardings, row.alightings) for row in rows[:2]] == [(5, None), (3, None)]


def test_a_german_workbook_with_names_and_totals():
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in (
        ["Zählung"],
        ["Haltestelle", "Stunde", "Einsteiger"],
        ["stop a", 10, 7.5],
        ["Summe", 0, 7],
    ):
        book.active.append(row)
    book.save(data)
    with pytest.warns(InputWarning, match="row 4 holds totals"):
        assert counts(DayPlan(day_of(), demand=read_demand(data.getvalue())), "t")[0] == 7.5


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("stop,boardings\nA,-1", "line 2, column 'boardings': should be greater"),
        ("stop,boardings\nA,1\nA,2", "line 3: an earlier row gives other counts"),
        ("stop,boardings\n,1", "line 2, column '.*': is required"),
        ("stop,hour,boardings\nA,7:30,1", "line 2, column 'hour': should be an hour"),
        ("stop,boardings,alightngs\nA,1,1", "did you mean 'alightings'"),
        ("stop,riders\nA,1", "'boardings' is missing; found 'stop', 'riders'"),
        ("stop,boardings\nZ,1", "no row fits a stop visit of 2025-03-04.*no stop 'Z'"),
        ("stop,boardings_per_hour\nA,900000", "gives one train 300000 passengers at stop 'A'"),
    ],
)
def test_bad_demand_is_named(table, message):
    with pytest.raises(InputError, match=f"^demand: .*{message}"):
        planned(table)


def test_vehicles_by_trip_route_and_default():
    def names(vehicles):
        return [s.vehicle.name for _, s in DayPlan(day_of(**TRUNK), vehicles=vehicles).scenarios()]

    expected = ["bus"] * 3 + ["metro", "suburban", "metro"]
    table = b"Linie;Fahrt;Fahrzeug\nRed;;Metro\n;r620;suburban\n;;bus"
    document = b"# Old Mac\rdefault: bus\rroutes: {r: metro}\rtrips: {r620: suburban}"
    assert names(read_vehicles(table)) == names(read_vehicles(document)) == expected
    assert set(names(read_vehicles(dwell.VEHICLES["metro"].model_dump_json().encode()))) == {
        "metro"
    }
    assert read_vehicles(EXAMPLES / "vehicles.yaml").routes["S2"].name == "short unit"
    with pytest.raises(InputError, match=r"line 2, column 'vehicle': .*did you mean 'metro'"):
        read_vehicles(b"route_id,vehicle\nr,metor")


def test_platforms_by_station():
    day = day_of(stops=STATIONS, **TRUNK)
    table = b"stop_id,platform_length_m,accesses_m,step_height_m\nS,60,5 50,\nE,,,0.3"
    stops = [
        {"stop_id": "S", "platform": {"length_m": 60, "accesses_m": [5, 50]}},
        {"stop_id": "E", "step_height_m": 0.3},
    ]
    assert read_platforms(table) == read_platforms(json.dumps(stops).encode())
    plan = DayPlan(day, platforms=read_platforms(table))
    assert [p and p.accesses_m for p in counts(plan, "g612", "platform")] == [(5, 50), None, None]
    assert counts(plan, "g612", "step_height_m") == [None, None, 0.3]
    with pytest.raises(InputError, match=r"line 2, column 'accesses_m': 70 m is beyond"):
        read_platforms(b"stop_id,platform_length_m,accesses_m\nS,60,70")


def test_files_of_vehicles_and_platforms_may_state_their_version(tmp_path):
    tram = dwell.VEHICLES["tram"]
    (path := tmp_path / "tram.json").write_text(json.dumps(tram.model_dump() | {"version": 1}))
    assert dwell.load_vehicle(path) == read_vehicles(path).default == tram
    assert read_vehicles(b"version: 1\ndefault: tram").default == tram
    assert read_platforms(b"version: 1\nstops: [{stop_id: A}]").stops[0].stop_id == "A"
    for read in (read_vehicles, read_platforms):
        with pytest.raises(InputError, match="version: version 2 needs a newer release"):
            read(b"version: 2\nnew_key: 1")
