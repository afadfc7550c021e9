"""Files that release 0.1 misread. All rows are invented."""

from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from dwell import load_scenario
from tests.calibration.invented import read, used

CASES = Path(__file__).with_name("cases")


@pytest.mark.parametrize(
    ("path", "options", "dwells_s"),
    [
        ("arr-dep-rows/in.csv", {}, [23, 30, 31]),
        ("arrival-beats-actual-arrival/in.csv", {}, [23, 30]),
        ("ist-daten-timetable-as-actual/in.csv", {}, [23, 30, 31]),
        ("ist-daten-status-ignored/in.csv", {}, [31]),
        ("ist-daten-status-ignored/in.csv", {"mapping": {"arrival": "AN_PROGNOSE"}}, [31]),
        ("tides-dwell-ignored/stop_visits.csv", {}, [13, 20]),
        ("tides-dwell-ignored/stop_visits.csv", {"ignore": ["dwell"]}, [23, 30]),
        ("tides-dwell-ignored/one_stamp.csv", {}, [23, 30]),
        ("tides-refusals/small_dwell.csv", {}, [2, 20]),
        ("tides-refusals/us_date.csv", {}, [23, 30]),
        ("tides-refusals/pkg", {}, [23, 30]),
        ("tides-log-counted-twice/feed", {}, [23, 30]),
        ("tides-buses-fitted-as-trams", {"route_types": ["tram"]}, [23, 30]),
        ("tides-buses-fitted-as-trams", {"route_types": [0]}, [23, 30]),
        ("tides-buses-fitted-as-trams", {"routes": ["B7"]}, [25, 25]),
        ("trimet-door-count/in.csv", {}, [23, 30, 31]),
        ("trimet-door-count/in.csv", {"mapping": {"stop_id": "LOCATION_ID"}}, [23, 30, 31]),
    ],
)
def test_the_measured_dwells_are_used(path, options, dwells_s):
    events = used(read(CASES / path, **options))
    assert list(events["dwell_s"]) == dwells_s
    assert set(events["date"]) == {pd.Timestamp("2025-03-04")}


def test_ist_daten_has_its_line_timetable_and_status():
    events = read(CASES / "ist-daten-status-ignored/in.csv").events
    assert list(events["left_out"][1:4]) == ["not served", "forecast or estimate", None]
    assert set(events["route"]) == {"S9"}
    assert events["scheduled_departure"][3] == pd.Timestamp("2025-03-04 07:07")


@pytest.mark.parametrize(
    ("path", "warning"),
    [
        ("arrival-beats-actual-arrival/in.csv", "'actual_arrival' is read as the arrival"),
        ("tides-buses-fitted-as-trams", "mixes tram (4 rows), bus (4 rows)"),
        ("tides-dwell-ignored/stop_visits.csv", "disagree in 4 rows, typically by +10 s"),
        ("mixed-rounding/in.csv", "rounded to 60 s in"),
        ("one-wild-count/in.csv", "1 row flagged (count contradicts the load), first at line 3"),
        ("zero-filled-trips/in.csv", "counter dead"),
    ],
)
def test_what_was_decided_is_said(path, warning):
    assert warning in " ".join(read(CASES / path).warnings)


def test_gtfs_ride_takes_terminals_from_stop_times_and_leaves_out_estimates():
    path = CASES / "gtfs-ride-sequence-and-source"
    for source in (path, path / "board_alight.txt"):
        events = read(source).events
        assert list(events["terminal"]) == [True, False, False, True]
        assert set(events["left_out"][1:3]) == {"forecast or estimate"}
        assert events["boardings"].isna().all()


def test_rounding_is_found_for_each_run():
    raw = pd.read_csv(CASES / "mixed-rounding/in.csv")
    whole = raw["arrival"].str.endswith(":00").groupby(raw["trip"]).transform("all")
    events = read(CASES / "mixed-rounding/in.csv").events
    assert list(events["resolution_s"]) == list(whole.map({True: 60, False: 1}))
    assert set(events["left_out"].dropna()) == {"first or last stop"}


def test_a_wild_count_and_runs_of_zeros_are_missing():
    assert read(CASES / "one-wild-count/in.csv").events["boardings"].max() < 20
    raw = pd.read_csv(CASES / "zero-filled-trips/in.csv")
    counted = raw.groupby("trip")["boardings"].transform("sum") > 0
    found = read(CASES / "zero-filled-trips/in.csv")
    assert list(found.events["boardings"].notna()) == list(counted)
    assert len(used(found)) == 36


def test_a_stop_table_has_the_ids_of_the_measurements():
    stops = load_scenario(CASES / "stop-table-id-with-point/line.yaml").stops
    assert [stop.id for stop in stops] == ["101", "102", "103"]


def test_device_numbers_are_ranked():
    assert set(read(CASES / "tides-device-number-as-door").door_counts["door"]) == {1, 2}


def test_door_controllers_are_paired_with_their_counters():
    text = (CASES / "tides-door-controller-device/passenger_events.csv").read_bytes()
    apart = read(("a", text))
    same = read(("a", text.replace(b"DCU-", b"D").replace(b"APC-", b"D")))
    assert same.door_records["boardings"].sum() > 0
    for kind in ("events", "door_records", "door_counts"):
        assert_frame_equal(getattr(apart, kind), getattr(same, kind))


def test_one_controller_for_all_doors_and_a_silent_door_give_no_zeros():
    text = (CASES / "tides-door-controller-device/passenger_events.csv").read_bytes()
    one = read(("a", text.replace(b"DCU-2", b"DCU-1")))
    assert one.door_records.empty
    assert set(one.door_counts["door"]) == {1, 2}
    rows = [row for row in text.splitlines() if b"APC-2" not in row]
    silent = read(("a", b"\n".join(rows).replace(b"DCU-", b"D").replace(b"APC-", b"D")))
    assert list(silent.door_records.groupby("door")["boardings"].count() > 0) == [True, False]
    assert silent.events["boardings"].isna().all()


def test_a_log_without_trips_describes_the_same_visits():
    assert len(read(CASES / "tides-log-counted-twice/feed").events) == 4


def test_trimet_keeps_its_counts():
    events = read(CASES / "trimet-door-count/in.csv").events
    assert (list(events["boardings"]), events["load"][2]) == ([8, 7, 10, 10, 0], 16)
