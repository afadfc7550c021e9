"""Values check the headers. All rows are invented."""

import numpy as np
import pandas as pd
import pytest

from dwell.errors import InputError
from tests.calibration.invented import COUNTS, dwells, line, read

LINE = line()
PLANNED = {name: LINE[name].dt.floor("min") for name in ("arrival", "departure")}


def beside_timetable(arrival, departure):
    return LINE.assign(**{departure: LINE["departure"], arrival: LINE["arrival"]}).assign(**PLANNED)


@pytest.mark.parametrize(
    "headers", [("t_in", "t_out"), ("Ankunft", "Abfahrt"), ("act_arr", "act_dep")]
)
def test_whole_minutes_beside_seconds_are_the_timetable(headers):
    found = read(beside_timetable(*headers))
    assert list(found.events["dwell_s"]) == dwells(LINE)
    assert list(found.events["scheduled_departure"]) == list(PLANNED["departure"])
    assert f"'{headers[0]}' is read as the arrival" in found.warnings[0]


@pytest.mark.parametrize(
    "frame",
    [
        beside_timetable("arr_predicted", "dep_predicted"),
        beside_timetable("t_in", "t_out").assign(t_door=LINE["arrival"]),
        LINE.assign(actual_arrival=PLANNED["arrival"]),
    ],
    ids=["forecast", "three", "conflict"],
)
def test_a_doubt_that_the_values_leave_names_the_option_that_settles_it(frame):
    with pytest.raises(InputError, match="map"):
        read(frame)
    assert len(read(frame, mapping={"arrival": "arrival", "departure": "departure"}).events) == 72


def test_a_planned_departure_beside_a_measured_arrival_gives_no_dwell():
    found = read(LINE.assign(departure=PLANNED["departure"]))
    assert found.events["dwell_s"].isna().all()
    assert "map it to departure" in found.warnings[0]


def test_a_rounded_arrival_that_gives_plausible_dwells_is_kept_with_a_warning():
    found = read(LINE.assign(arrival=PLANNED["arrival"]))
    assert (found.events["dwell_s"].count(), set(found.events["resolution_s"])) == (72, {60})
    assert "map the column to scheduled_arrival" in found.warnings[0]


@pytest.mark.parametrize("prefix", ["", "planned_"])
def test_delays_are_added_to_a_timetable(prefix):
    frame = LINE.drop(columns=list(PLANNED))
    for name, planned in PLANNED.items():
        frame[prefix + name], frame[f"{name}_delay"] = planned, (LINE[name] - planned).dt.seconds
    found = read(frame)
    assert (list(found.events["dwell_s"]), len(found.warnings)) == (dwells(LINE), 1)
    assert list(found.events["arrival"]) == list(LINE["arrival"])
    minutes = frame.assign(arrival_delay=frame["arrival_delay"] // 20)
    assert "state the unit of 'arrival_delay'" in read(minutes).warnings[0]


def test_a_forecast_in_brackets_and_two_spellings_of_a_route_are_named():
    frame = LINE.rename(columns={"departure": "Departure (predicted)"})
    assert "its header suggests otherwise" in read(frame).warnings[0]
    frame = LINE.assign(route=["red", *["Red"] * 71])
    assert "'red' and 'Red' are read as two values of route" in read(frame).warnings[0]


def test_ids_that_a_spreadsheet_wrote_as_exponents_are_restored_or_warned_of():
    found = read(LINE.assign(trip=LINE["trip"].map("{:.2E}".format)))
    assert (found.events["trip"][0], found.warnings) == ("100", ())
    assert "shortened ids" in read(LINE.assign(vehicle_id="1.23457E+11")).warnings[0]


def test_times_in_another_zone_or_of_the_whole_trip_are_not_taken():
    utc = {f"t{at}": LINE[name] + pd.Timedelta(hours=5) for at, name in enumerate(PLANNED)}
    with pytest.raises(InputError, match="option timezone"):
        read(LINE.assign(**utc, **PLANNED))
    ends = {end: LINE.groupby("trip")["arrival"].transform(end) for end in ("first", "last")}
    assert set(read(LINE.assign(**ends, **PLANNED)).events["resolution_s"]) == {60}


def test_door_times_beside_a_timetable_give_the_dwell():
    frame = LINE.assign(door_open=LINE["arrival"], door_close=LINE["departure"])
    early = {name: planned - pd.Timedelta(minutes=2) for name, planned in PLANNED.items()}
    assert list(read(frame.assign(**early)).events["dwell_s"]) == dwells(LINE)


def test_running_totals_are_refused():
    with pytest.raises(InputError, match="running totals"):
        read(LINE.assign(**LINE.groupby("trip")[COUNTS[:2]].cumsum()))


def test_midnight_can_stand_for_a_missing_time():
    clocks = {
        name: LINE[name].dt.strftime("%X").mask(LINE.index == 2, "0:00:00") for name in PLANNED
    }
    counts = read(LINE.assign(**clocks)).cleaning.counts()
    assert counts == {"first or last stop": 24, "no dwell": 1, "midnight for a missing time": 1}


def test_an_empty_column_is_absent():
    frame = LINE.rename(columns={"boardings": "ons"}).assign(boardings=None, door="", dwell="NA")
    found = read(frame)
    assert list(found.events["boardings"]) == list(LINE["boardings"])
    assert (list(found.events["dwell_s"]), found.warnings) == (dwells(LINE), ())
    assert "'actual_arrival' is empty" in read(LINE.assign(actual_arrival=None)).warnings[0]


@pytest.mark.parametrize(
    "headers",
    [
        ("pax_up", "pax_down", "passengers_in"),
        ("passengers_on", "passengers_off", "passengers_in"),
        ("ons", "offs", "onbd"),
        ("Rein", "Raus", "Besetzung"),
    ],
)
def test_a_running_sum_is_the_load(headers):
    frame = LINE.rename(columns=dict(zip(COUNTS, headers, strict=True)))
    frame = frame.assign(free=200 - LINE["load"], odometer=np.arange(len(LINE)))
    found = read(frame.sample(frac=1, random_state=1))
    events = found.events.sort_values(["trip", "stop_sequence"])
    assert events[COUNTS].to_numpy().tolist() == LINE[COUNTS].to_numpy().tolist()
    assert "follows the running sum" in found.warnings[0]


def test_a_load_on_arrival_is_converted_and_swapped_counts_are_named():
    before = LINE["load"] - LINE["boardings"] + LINE["alightings"]
    assert list(read(LINE.assign(load=before)).events["load"]) == list(LINE["load"])
    swapped = LINE.rename(columns={"boardings": "alightings", "alightings": "boardings"})
    assert "if the two are swapped" in read(swapped).warnings[0]


def test_free_places_are_no_load():
    found = read(LINE.assign(free=200 - LINE["load"]).drop(columns="load"))
    assert (found.events["load"].count(), found.warnings) == (0, ())


def test_the_times_settle_the_unit_of_a_dwell():
    frame = LINE.assign(dwell=np.round(np.array(dwells(LINE)) / 60, 2))
    found = read(frame.assign(departure=LINE["departure"].mask(LINE.index == 3)))
    assert found.events["dwell_s"][3] == pytest.approx(dwells(LINE)[3], abs=0.5)


def test_a_count_of_door_openings_is_no_door():
    found = read(LINE.assign(door=np.arange(len(LINE)) % 3))
    assert list(found.events["boardings"]) == list(LINE["boardings"])
    assert "map it to door" in found.warnings[0]
    watched = read(LINE.assign(door=3).drop(columns="load"))
    assert watched.events["boardings"].isna().all()


def test_a_timetable_alone_is_named():
    days = [
        LINE.assign(
            date=f"2025-03-0{4 + day}",
            **{k: v + pd.Timedelta(days=day) for k, v in PLANNED.items()},
        )
        for day in range(2)
    ]
    assert "look like the timetable" in read(pd.concat(days)).warnings[-1]
    constant = LINE.assign(departure=LINE["arrival"] + pd.Timedelta(seconds=20))
    assert "nearly every dwell is 20 s" in read(constant).warnings[-1]
