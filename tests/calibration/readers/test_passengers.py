"""Passages and platform arrivals: a row for each person. All rows are invented."""

import pytest

from dwell.errors import InputError

PASSAGES = "episode,boarding,time_s\na,0,0.5\na,1,2\na,1,2\nb,1,-1.25\n"
ARRIVALS = """
    stop,arrival,scheduled_departure
    A,2024-03-15 07:05:31,2024-03-15 07:10:00
    A,2024-03-15 07:05:31,2024-03-15 07:10:00
    A,2024-03-15 07:19:02,2024-03-15 07:20:00
    A,2024-03-15 07:20:02,2024-03-15 07:20:00
    A,2024-03-15 07:38:00,2024-03-15 07:40:00
    A,2024-03-15 07:25:00,2024-03-15 07:40:00
"""


def test_two_people_can_cross_together_but_a_file_counts_once(read):
    found = read(PASSAGES, PASSAGES)
    rows = found.passages[["episode", "boarding", "time_s"]].to_numpy().tolist()
    assert rows == [[0, 0, 0.5], [0, 1, 2], [0, 1, 2], [1, 1, -1.25]]
    assert found.cleaning.counts() == {"duplicate": 4}


def test_passages_by_clock_are_split_into_trains_and_cross_midnight(read):
    passages = read("""
        Halt;Tür;Uhrzeit;Richtung
        A;1;23:59:58,5;aus
        A;1;00:00:01,0;ein
        A;2;23:59:59,0;ein
        A;1;00:15:00,0;ein
    """).passages
    assert list(passages["episode"]) == [0, 0, 1, 2]
    assert list(passages["boarding"]) == [0, 1, 1, 1]
    assert passages["time_s"][1] - passages["time_s"][0] == 2.5


def test_passages_can_be_mapped_by_the_names_of_their_frame(read):
    mapping = {"episode": "k", "time_s": "x", "boarding": "b"}
    passages = read("k,x,b\n1,0.5,true\n1,1.5,false", mapping=mapping).passages
    assert passages[["time_s", "boarding"]].to_numpy().tolist() == [[0.5, 1], [1.5, 0]]


def test_passages_in_milliseconds(read):
    assert list(read("run,time (ms)\na,500\na,1750").passages["time_s"]) == [0.5, 1.75]


def test_frames_are_not_taken_for_seconds(read):
    with pytest.raises(InputError, match=r"the unit of column 'time \(frames\)' is unclear"):
        read("run,time (frames)\na,8\na,25")


def test_a_total_does_not_hide_the_kind(read):
    assert len(read(PASSAGES + "Total,3,3.25").passages) == 4


def test_lead_and_headway_come_from_the_schedule(read):
    found = read(ARRIVALS)
    assert list(found.platform_arrivals["lead_s"]) == [269, 269, 58, 120]
    assert set(found.platform_arrivals["headway_s"]) == {600}
    assert found.cleaning.counts() == {
        "came after the scheduled departure": 1,
        "came more than a headway early": 1,
    }
    assert "has no headway_s" in found.warnings[0]
    assert len(read(ARRIVALS, ARRIVALS).platform_arrivals) == 4


def test_stated_lead_times(read):
    rows = read("lead time (min),Takt (min),period\n1.5,10,Morning peak\n1.5,10,").platform_arrivals
    assert rows[["lead_s", "headway_s", "period"]].to_numpy().tolist() == [
        [90, 600, "morning_peak"],
        [90, 600, None],
    ]


def test_a_headway_without_a_unit_is_not_guessed(read):
    with pytest.raises(InputError, match="if 'Takt' is meant"):
        read("lead_s,Takt\n90,10")
