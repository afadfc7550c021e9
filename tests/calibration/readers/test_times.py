"""Midnight, clock changes and rounding. All rows are invented."""

import numpy as np
import pandas as pd
import pytest

from calibration.readers.columns.clock import resolution_s
from dwell.errors import InputError

NIGHT = """
    date,trip,stop_sequence,stop,arrival,departure
    2024-03-15,1,1,A,23:55:01,23:55:22
    2024-03-15,1,2,B,23:59:50,{h}:00:13
    {date},1,3,C,{h}:03:02,{h}:03:19
    {date},1,4,D,{h}:05:04,{h}:05:33
"""


@pytest.mark.parametrize(
    ("date", "hour"), [("2024-03-15", "00"), ("2024-03-15", "24"), ("2024-03-16", "00")]
)
def test_a_trip_across_midnight_is_one_run_of_one_service_day(read, date, hour):
    events = read(NIGHT.format(date=date, h=hour)).events
    assert list(events["dwell_s"]) == [21, 23, 17, 29]
    assert events["arrival"][2] == pd.Timestamp("2024-03-16 00:03:02")
    assert set(events["date"]) == {pd.Timestamp("2024-03-15")}
    assert (set(events["weekday"]), set(events["run"])) == ({4}, {0})
    assert list(events["terminal"]) == [True, False, False, True]


def test_the_same_night_trip_on_two_calendar_dates(read):
    first = NIGHT.format(date="2024-03-16", h="00")
    second = NIGHT.replace("03-15", "03-16").format(date="2024-03-17", h="00")
    events = read(first + second.split("departure")[1]).events
    assert list(events["run"]) == [0] * 4 + [1] * 4
    assert list(events["date"].dt.day) == [15] * 4 + [16] * 4


def test_a_name_that_serves_all_day_keeps_its_morning(read):
    clocks = ("05:10:01", "12:00:02", "23:50:03", "00:20:04")
    text = "date,trip,stop,arrival\n" + "".join(f"2024-03-15,5,A,{clock}\n" for clock in clocks)
    assert list(read(text).events["arrival"].dt.day) == [15, 15, 15, 16]


def test_without_any_date_dwell_and_hour_are_still_known(read):
    events = read(
        "trip,stop,an,ab\n1,A,23:58:01,23:58:20\n1,B,23:59:50,0:00:13\n1,C,0:30:00,"
    ).events
    assert list(events["terminal"]) == [True, False, True]
    assert (events["dwell_s"][1], events["hour"][2]) == (23, 0.5)
    assert events[["date", "arrival", "weekday"]].isna().all(axis=None)


@pytest.mark.parametrize(
    "times",
    ["07:00:31,07:00:11", "00:00:10,23:59:51", "2024-03-15 23:59:50,2024-03-15 00:00:13"],
)
def test_a_departure_before_the_arrival_is_not_repaired(read, times):
    rows = read(f"stop,arrival,departure\nA,{times}").cleaning.rows()
    assert rows[["line", "reason"]].to_numpy().tolist() == [[2, "departure before arrival"]]


def test_an_ambiguous_date_names_the_option(read):
    text = "date,stop,dwell\n03/04/2024,A,21"
    with pytest.raises(InputError, match=r"'03/04/2024' is ambiguous.*date_order"):
        read(text)
    assert read(text, date_order="mdy").events["date"][0] == pd.Timestamp("2024-03-04")


def test_offsets_carry_a_dwell_through_a_clock_change(read):
    events = read("""
        stop,arrival,departure
        A,2024-03-31T01:59:50+01:00,2024-03-31T03:00:11+02:00
        A,2024-10-27T02:59:50+02:00,2024-10-27T02:00:12+01:00
    """).events
    assert list(events["dwell_s"]) == [21, 22]
    assert list(events["arrival"].dt.hour) == [1, 2]


def test_a_zone_does_the_same_for_local_times(read):
    text = """
        stop,arrival,departure
        A,2024-03-31 01:59:50,2024-03-31 03:00:11
        A,2024-10-27 02:59:50,2024-10-27 02:00:12
        B,2024-10-27 02:59:50,2024-10-27 03:00:13
        A,2024-10-27 02:30:00,2024-10-27 02:30:24
        A,2024-10-27 01:59:50,2024-10-27 02:00:15
    """
    assert list(read(text, timezone="Europe/Zurich").events["dwell_s"]) == [21, 22, 23, 24, 25]
    assert list(read(text).events["left_out"][:2]) == ["dwell too long", "departure before arrival"]


def test_utc_is_moved_to_the_zone_or_warned_of(read):
    text = "stop,arrival,departure\nA,2024-07-01T22:30:00Z,2024-07-01T22:30:21Z"
    assert "set the option timezone" in read(text).warnings[0]
    row = read(text, timezone="Europe/Zurich").events.iloc[0]
    assert (row["hour"], row["weekday"], row["dwell_s"]) == (0.5, 1, 21)


def test_whole_minutes_are_intervals_and_zero_is_a_valid_dwell(read):
    found = read("stop,arrival,departure\nA,07:01:00,07:01:00\nA,07:13:00,07:14:00")
    assert list(found.events["resolution_s"]) == [60, 60]
    assert found.events["left_out"].isna().all()
    assert found.warnings == ("a.csv: times are rounded to 60 s, so each counts as an interval",)


def test_a_fine_dwell_beats_rounded_times(read):
    found = read("stop,arrival,departure,dwell\nA,07:01,07:01,21\nA,07:13,07:14,34")
    assert found.events[["dwell_s", "resolution_s"]].to_numpy().tolist() == [[21, 1], [34, 1]]


@pytest.mark.parametrize("step_s", [60, 30, 10, 6, 1, 0.1, 0.0625, 0.04])
def test_the_step_of_rounded_times_is_found(step_s):
    times_s = np.random.default_rng(1).uniform(0, 86_400, 50)
    assert resolution_s(1.7e9 // 86_400 * 86_400 + np.round(times_s / step_s) * step_s) == step_s


def test_a_few_round_values_prove_nothing():
    assert resolution_s(np.array([20.0, 30, 40])) == 1


def test_weekday_and_hour_can_stand_in_for_times(read):
    events = read("stop,Wochentag,Stunde\nA,Di,7.5\nA,Sunday,25").events
    assert events[["weekday", "hour"]].to_numpy().tolist() == [[1, 7.5], [6, 1]]
