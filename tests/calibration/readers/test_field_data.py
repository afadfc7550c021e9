"""The real files, with no options."""

import json

import pandas as pd
import pytest

from calibration import calibrate, read_measurements


def test_zurich_follows_the_scoring_convention(shared_data):
    path = shared_data / "zurich" / "tram_events.csv"
    raw = pd.read_csv(path, parse_dates=["arrival", "departure"])
    trip = ["date", "route", "direction", "trip"]
    sequence = raw.groupby(trip)["stop_sequence"]
    scored = (
        raw["stop_sequence"].between(
            sequence.transform("min"), sequence.transform("max"), "neither"
        )
        & ~raw.duplicated([*trip, "stop_id"], keep=False)
        & (raw["departure"] - raw["arrival"]).dt.total_seconds().between(1, 180)
    )
    found = read_measurements(path)
    assert found.events["left_out"].isna().equals(scored)
    assert found.events["run"].nunique() == sequence.ngroups
    assert found.warnings == ()
    last_day = raw[raw["date"] == "2012-10-04"].sample(frac=1, random_state=1)
    used = read_measurements(last_day).events["left_out"].isna()
    assert list(used) == list(scored[last_day.index])
    assert used.sum() == 5447


def test_juelich(shared_data):
    path = shared_data / "doors" / "juelich_passages.csv"
    passages, raw = read_measurements(path).passages, pd.read_csv(path)
    assert list(passages["time_s"]) == list(raw["time_s"])
    assert list(passages["episode"]) == list(pd.factorize(raw["run"])[0])
    assert set(passages["resolution_s"]) == {1 / 16}


def test_geneva(shared_data):
    found = read_measurements(shared_data / "doors" / "geneva_door_counts.csv")
    assert list(found.door_counts["boardings"][:4]) == [5, 2, 1, 2]
    totals = found.door_counts.groupby("visit")["boardings"].sum()
    assert list(totals) == list(found.events["boardings"])
    assert len(totals) == 48


def test_muni(shared_data):
    events = read_measurements(shared_data / "doors" / "muni_door_times.csv").events
    (row,) = events[events["left_out"].isna()].to_dict("records")
    assert (row["stop_id"], row["dwell_s"], row["alightings"]) == ("4025", 81, 56)
    assert row["arrival"] == pd.Timestamp("2012-10-04 08:22:45")


def test_the_gtfs_ride_examples(shared_data):
    found = read_measurements(shared_data / "gtfs-ride" / "board_alight_all.txt")
    assert found.events["load"].isna().all()
    assert set(found.events["dwell_s"].dropna()) == {60}
    # The example's line 6 lacks a cell, which shifts its date.
    assert found.events["left_out"][4] == "unreadable date"
    simple = read_measurements(shared_data / "gtfs-ride" / "board_alight_simple.txt")
    assert list(simple.events["boardings"][:4]) == [5, 3, 2, 0]


def test_boston_has_the_publishers_dwells(shared_data):
    path = shared_data / "boston" / "lamp_2024-02-07.parquet"
    raw, events = pd.read_parquet(path), read_measurements(path).events
    sequence = raw.groupby("trip_id")["stop_sequence"]
    inner = raw["stop_sequence"].between(
        sequence.transform("min"), sequence.transform("max"), "neither"
    )
    scored = (
        inner & raw["dwell_time_seconds"].between(1, 180) & ~raw["trip_id"].str.startswith("NONREV")
    )
    assert events["left_out"].isna().equals(scored)
    assert events["dwell_s"].equals(raw["dwell_time_seconds"])
    local = pd.to_datetime(raw["stop_timestamp"] - 5 * 3600, unit="s")
    assert list(events["arrival"][scored]) == list(local[scored])
    timetabled = scored & ~raw["trip_id"].str.startswith("ADDED")
    planned = pd.Timestamp("2024-02-07") + pd.to_timedelta(raw["scheduled_departure_time"], "s")
    assert list(events["scheduled_departure"][timetabled]) == list(planned[timetabled])
    steps = events.groupby("route")["resolution_s"].max()
    assert steps.to_dict() == {"Blue": 1, "Mattapan": 6, "Red": 1}


@pytest.mark.parametrize("name", ["ist_daten_bern.csv", "ist_daten_s23.json"])
def test_ist_daten_has_the_publishers_dwells(shared_data, name):
    path = shared_data / "swiss" / name
    if in_csv := path.suffix == ".csv":
        raw = pd.read_csv(path, sep=";", dtype=str).rename(columns=str.lower)
    else:
        raw = pd.DataFrame(json.loads(path.read_bytes())["results"])
    arrival, departure = (
        pd.to_datetime(raw[f"{end}_prognose"], dayfirst=in_csv) for end in ("an", "ab")
    )
    real = raw[["an_prognose_status", "ab_prognose_status"]].eq("REAL").all(axis=1)
    dwell_s = (
        (departure - arrival).dt.total_seconds().where(real & raw["faellt_aus_tf"].eq("false"))
    )
    found = read_measurements(path)
    assert found.events["dwell_s"].equals(dwell_s)
    assert found.events["left_out"].isna().equals(dwell_s.between(1, 180))
    first_note = calibrate(found).calibration.notes[1]
    assert ("trains wait for their departure time" if in_csv else "too small to fit") in first_note
