"""Door records and door counts. All rows are invented."""

import pytest

from dwell.errors import InputError

RECORDS = """
    stop_id,visit,door,alightings,boardings,width_m,alighting_s,boarding_s
    A,1,1,4,6,1.3,5.2,8.4
    A,1,2,0,3,1.3,0,4.5
    A,2,1,7,1,1.3,9.1,1.5
    A,2,2,2,2,1.3,2.7,3.1
"""
COUNTED = """
    date,trip,stop,arrival,departure,door,on,off
    2024-03-15,1,A,07:30:00,07:30:21,1,4,1
    2024-03-15,1,A,07:30:00,07:30:21,2,6,0
    2024-03-15,2,A,07:40:02,07:40:19,1,1,2
    2024-03-15,2,A,07:40:02,07:40:19,2,0,3
"""


def values(frame, *columns):
    return frame[list(columns)].to_numpy().tolist()


def test_records_are_also_counts_and_times_are_not_taken_for_counts(read):
    found = read(RECORDS)
    assert values(found.door_records, "boardings", "boarding_s")[:2] == [[6, 8.4], [3, 4.5]]
    assert set(found.door_records["resolution_s"]) == {0.1}
    for frame in (found.door_records, found.door_counts):
        assert values(frame, "visit", "door") == [[0, 1], [0, 2], [1, 1], [1, 2]]
    assert found.events.empty
    assert found.sources[0].kind == "door_records"


def test_german_records_of_one_observed_door(read):
    found = read("""
        Halt;Tür;Aussteiger;Einsteiger;Türbreite (cm);Fahrgastwechselzeit;Gepäckanteil (%)
        A;2;4;6;130;12,5;10
        A;2;4;6;130;12,5;10
    """)
    columns = ("visit", "width_m", "exchange_s", "luggage_share")
    assert values(found.door_records, *columns) == [[0, 1.3, 12.5, 0.1], [1, 1.3, 12.5, 0.1]]
    assert found.door_counts.empty


def test_a_repeated_unit_is_read_and_a_contradicting_one_is_warned_of(read):
    assert (
        read(RECORDS.replace("boarding_s", "boarding_s (s)")).door_records["boarding_s"][0] == 8.4
    )
    found = read("stop,door,on,exchange_s (min)\nA,1,3,2\nA,2,1,1")
    assert "column 'exchange_s (min)' is not used" in found.warnings[0]


def test_a_width_in_the_wrong_unit_is_refused(read):
    with pytest.raises(
        InputError, match=r"column 'width_m': should be between 0\.2 and 6, got 130"
    ):
        read(RECORDS.replace("1.3", "130"))


def test_open_and_close_times_become_a_duration(read):
    found = read("""
        stop,door,on,off,door opened,door closed
        A,1,3,1,23:59:51,00:00:08
        A,2,1,1,23:59:52,23:59:50
    """)
    assert list(found.door_records["door_open_s"]) == [17]
    assert found.cleaning.counts(kind="door_records") == {"doors closed before they opened": 1}


def test_counts_with_times_are_also_stop_events(read):
    found = read(COUNTED)
    assert values(found.events, "dwell_s", "boardings", "alightings") == [[21, 10, 1], [17, 1, 5]]
    assert values(found.door_counts, "hour", "weekday")[0] == [7.5, 4]
    assert read(COUNTED, kind="events").door_counts.empty
    assert read(COUNTED, kind="door_counts").events.empty


def test_one_bad_door_spoils_its_visit_only(read):
    found = read(COUNTED.replace("2,6,0", "2,six,0"))
    assert list(found.door_counts["line"]) == [4, 5]
    assert list(found.events["left_out"]) == ["unreadable boardings", None]
    assert found.cleaning.counts(kind="door_counts") == {
        "another door of the visit is left out": 1,
        "unreadable boardings": 1,
    }


def test_some_doors_do_not_make_a_vehicles_total(read):
    lines = COUNTED.rstrip().splitlines()
    events = read("\n".join(lines[:-1])).events
    assert list(events["boardings"].isna()) == [False, True]
    assert list(events["dwell_s"]) == [21, 17]


@pytest.mark.parametrize("text", [RECORDS, COUNTED])
def test_a_file_given_twice_counts_once(read, text):
    found = read(text, text)
    assert len(found.door_counts) == 4
    assert found.cleaning.counts(kind="door_counts") == {"duplicate": 4}


def test_visit_numbers_hold_within_their_file(read):
    assert read(RECORDS, RECORDS.replace("8.4", "8.5")).door_records["visit"].nunique() == 4


@pytest.mark.parametrize(
    "header",
    [
        "door1_on,door1_off,door2_on,door2_off,door3_on,door3_off",
        "Einsteiger Tür 1,Aussteiger Tür 1,Ein T2,Aus T2,Tür 3 ein,Tür 3 aus",
        "boarding_1,alighting_1,boarding_2,alighting_2,boarding_3,alighting_3",
    ],
)
def test_columns_for_each_door(read, header):
    found = read(f"stop,dwell,{header}\nA,21,1,2,3,4,5,6\nA,22,1,0,2,0,,")
    assert values(found.door_counts, "visit", "door", "boardings") == [
        *([0, 1, 1], [0, 2, 3], [0, 3, 5], [1, 1, 1], [1, 2, 2])
    ]
    assert values(found.events, "boardings", "alightings") == [[9, 12], [3, 0]]


def test_a_counters_error_code_spoils_the_sum(read):
    assert read("stop,door1_on,door2_on\nA,3,-1").events["boardings"].isna().all()


@pytest.mark.parametrize(
    ("labels", "options", "doors"),
    [
        (["0", "1", "2"], {}, [1, 2, 3]),
        (["T3", "T1", "T5"], {}, [3, 1, 5]),
        (["rear", "front", "middle"], {}, [3, 1, 2]),
        (["apc10", "apc9", "apc11"], {}, [2, 1, 3]),
        (["A", "B", "C"], {"door_order": ["C", "B", "A"]}, [3, 2, 1]),
    ],
)
def test_door_labels(read, labels, options, doors):
    text = "stop,door,on\n" + "".join(f"A,{label},2\n" for label in labels)
    counts = read(text, **options).door_counts
    assert (list(counts["door"]), set(counts["visit"])) == (doors, {0})


def test_doors_are_numbered_through_the_cars(read):
    counts = read("stop,car,door,on\nA,2,1,1\nA,1,2,1\nA,1,1,1").door_counts
    assert list(counts["door"]) == [3, 2, 1]


def test_platform_sections(read):
    counts = read("""
        stop,time,from (m),to (m),waiting
        A,07:30:00,0,20,4
        A,07:30:00,20,50,9
        A,07:45:00,0,20,1
        A,07:45:00,20,50,2
    """).door_counts
    assert values(counts, "visit", "to_m", "boardings", "hour")[1:3] == [
        [0, 50, 9, 7.5],
        [1, 20, 1, 7.75],
    ]
    assert counts["door"].isna().all()


def test_a_vehicles_door_time_is_no_door_record(read):
    found = read("stop,on,off,door dwell\nA,3,1,17")
    assert found.door_records.empty
    assert found.events["dwell_s"][0] == 17
    assert "open doors is taken as the dwell" in found.warnings[0]


@pytest.mark.parametrize(
    ("kind", "column"),
    [
        *(("door_records", "exchange_s"), ("door_counts", "door")),
        *(("passages", "time"), ("platform_arrivals", "lead_s")),
    ],
)
def test_a_forced_kind_names_what_it_lacks(read, kind, column):
    with pytest.raises(InputError, match=f"the column '{column}' is missing; found 'stop', 'on'"):
        read("stop,on\nA,1", kind=kind)
