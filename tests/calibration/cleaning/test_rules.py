"""Terminals, repeats, duplicates and the report. All rows are invented."""

import numpy as np
import pandas as pd
import pytest

from calibration import ReadOptions, read_measurements
from calibration.cleaning.report import CleaningReport

TERMINAL, REPEATED = "first or last stop", "stop repeated within its trip"


def trips(*patterns):
    """A trip an hour, each calling at the letters of its pattern."""
    rows = []
    for trip, stops in enumerate(patterns):
        for at, stop in enumerate(stops):
            arrival = pd.Timestamp("2024-03-15 07:00:01") + pd.Timedelta(
                hours=trip, seconds=97 * at
            )
            departure = arrival + pd.Timedelta(seconds=20 + at)
            rows.append((trip, at + 1, stop, arrival, departure, at + 1))
    columns = ["trip", "stop_sequence", "stop_id", "arrival", "departure", "boardings"]
    return pd.DataFrame(rows, columns=columns)


def read(*frames, **options):
    return read_measurements(*frames, options=ReadOptions(**options))


def used(*frames, **options):
    events = read(*frames, **options).events
    return "".join(events["stop_id"][events["left_out"].isna()])


def test_terminals_are_left_out_by_default_but_teach_demand():
    frame = trips("ABCD", "ABC")
    assert used(frame) == "BCB"
    assert used(frame, keep_terminals=True) == "ABCDABC"
    assert read(frame).events["counts_usable"].all()


@pytest.mark.parametrize("without", [[], ["stop_sequence"], ["trip"]])
def test_the_order_of_rows_does_not_matter(without):
    frame = trips("ABCD", "ABCD", "ABCD").drop(columns=without).sample(frac=1, random_state=3)
    events = read(frame).events
    assert list(events["stop_id"]) == list(frame["stop_id"])
    assert list(events["terminal"]) == list(frame["stop_id"].isin(["A", "D"]))


@pytest.mark.parametrize("change", ["no trip", "one name", "vehicle", "no times"])
def test_runs_are_found_where_the_sequence_starts_again(change):
    frame = trips("ABCDE", "ABCD")
    frame = {
        "no trip": frame.drop(columns="trip"),
        "one name": frame.assign(trip="Kurs 5"),
        "vehicle": frame.drop(columns="trip").assign(vehicle_id=9).sample(frac=1, random_state=1),
        "no times": frame[["stop_sequence", "stop_id"]].assign(trip=1, dwell_s=21),
    }[change]
    assert sorted(read(frame).events["run"].value_counts()) == [4, 5]
    assert sorted(used(frame)) == list("BBCCD")


def test_without_trip_and_sequence_nothing_is_a_terminal():
    found = read(trips("ABCD").drop(columns=["trip", "stop_sequence"]))
    assert found.events["left_out"].isna().all()
    assert "first and last stops are not found" in found.warnings[0]


@pytest.mark.parametrize("without", [[], ["stop_sequence"], ["trip"]])
@pytest.mark.parametrize("stops", ["C", "CD", "A"])
def test_an_extract_of_one_or_two_stops_is_kept(stops, without):
    frame = trips("ABCDEF", "ABCDEF").drop(columns=without)
    assert used(frame[frame["stop_id"].isin(list(stops))]) == stops * 2


def test_the_middle_of_each_trip_is_kept():
    middle = trips("ABCDEF", "ABCDEF").query("2 <= stop_sequence <= 5")
    assert used(middle) == "BCDE" * 2
    assert used(middle.drop(columns="stop_sequence").assign(alightings=0, load=30)) == "BCDE" * 2
    assert used(middle.assign(load=np.where(middle["stop_id"] == "E", 0, 9))) == "BCD" * 2


def test_sequences_in_tens_start_at_the_origin():
    assert used(trips("ABCD").eval("stop_sequence = stop_sequence * 10")) == "BC"


def test_a_stop_recorded_twice_is_left_out_and_counted_once():
    events = read(trips("ABBCD", "ABBCD")).events[:5]
    assert list(events["left_out"]) == [TERMINAL, REPEATED, REPEATED, None, TERMINAL]
    assert list(events["counts_usable"]) == [True, True, False, True, True]


def test_a_loop_is_no_repeat():
    frame = trips("ABCDBA", "ABCDBA")
    assert used(frame) == "BCDB" * 2
    assert read(frame).events["counts_usable"].all()


def test_a_return_that_other_runs_lack_or_that_copies_counts_is_a_repeat():
    assert used(trips("ABCBD", "ABCD", "ABCD")) == "CBCBC"
    assert used(trips("ABCBD").assign(boardings=[1, 7, 2, 7, 0])) == "C"


def test_the_same_file_twice_counts_once(tmp_path):
    trips("ABCD").to_csv(tmp_path / "a.csv", index=False)
    found = read(tmp_path / "a.csv", tmp_path / "a.csv")
    again = found.events[4:]
    assert set(again["left_out"]) == {"duplicate"}
    assert not again["counts_usable"].any()
    assert list(again["terminal"]) == [True, False, False, True]
    assert found.warnings == ("a.csv (2): 4 rows left out (duplicate), first at line 2",)


def test_overlapping_files_join_into_whole_runs():
    frame = trips("ABCDE", "ABCDE", "ABCDE")
    assert used(frame[:8], frame[6:]) == "BCD" * 3
    assert used(frame[:7], frame[7:]) == "BCD" * 3


def test_of_two_records_the_one_with_counts_is_used():
    frame = trips("ABC")
    events = read(frame.drop(columns="boardings"), frame).events
    assert list(events["boardings"][events["left_out"].isna()]) == [2]


def test_equal_rows_that_nothing_identifies_are_no_duplicates():
    frame = pd.DataFrame({"stop": "A", "dwell_s": [21, 21], "date": "2024-03-15"})
    assert used(frame) == "AA"
    assert used(frame, frame) == "AA"
    assert used(frame.assign(arrival="07:01", departure="07:02").drop(columns="dwell_s")) == "AA"


def test_odd_dwells_are_left_out_and_many_long_ones_are_warned_of():
    frame = pd.DataFrame({"stop": "A", "dwell_s": [0, 1, 180, 181, *[21] * 7]})
    found = read(frame)
    assert list(found.events["left_out"][:4]) == ["dwell under 1 s", None, None, "dwell too long"]
    assert found.warnings == ()
    assert "22% of the dwells exceed 100 s" in read(frame[:-1], max_dwell_s=100).warnings[0]


def test_the_report_accounts_for_every_row_and_survives_json():
    frame = trips("ABBCD").assign(load=[1, 2, 3, -4, 0])
    report = read(("a.csv", frame.to_csv(index=False).encode())).cleaning
    assert (report.rows_read, report.rows_used) == ({"events": 5}, {"events": 1})
    assert report.counts(action="left_out") == {TERMINAL: 2, REPEATED: 2}
    assert report.rows().iloc[3].tolist() == ["a.csv", 5, "events", "flagged", "negative load"]
    assert CleaningReport.model_validate_json(report.model_dump_json()) == report
