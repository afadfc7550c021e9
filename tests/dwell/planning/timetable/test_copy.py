import csv
import io
import zipfile

import pytest

from dwell import InputError
from dwell.formats.gtfs.reader import read_feed
from dwell.formats.gtfs.writer import write_feed
from dwell.planning.timetable import DayPlan, predict_timetable, service_day
from tests.dwell.planning.timetable.feeds import FILES, TIMES, TUESDAY, WEEK, zipped


def copied(data, *, assumed_dwell_s=0, step_s=60, clean=True, **options):
    """A step of a minute makes every recommended dwell 60 s."""
    plan = DayPlan(service_day(read_feed(data), TUESDAY), assumed_dwell_s=assumed_dwell_s)
    result, copy = predict_timetable(plan, step_s=step_s, **options), io.BytesIO()
    write_feed(result, data, copy)
    with zipfile.ZipFile(copy) as archive:
        files = {name: archive.read(name).decode() for name in archive.namelist()}
    assert len(read_feed(copy.getvalue()).warnings) == (not clean)
    return result.summary, {name: list(csv.reader(io.StringIO(t))) for name, t in files.items()}


def times(files):
    return [f"{row[1][3:]}-{row[2][3:]}" for row in files["stop_times.txt"][1:]]


def test_dwells_are_set_and_running_times_kept():
    summary, files = copied(zipped(shapes="shape_id,x\n1,2\n"))
    assert times(files) == ["00:00-00:00", "02:00-03:00", "04:40-04:40", "06:40-06:40"]
    (trip,) = summary.trips
    assert (trip.length_s, trip.new_length_s, trip.change_s) == (360, 400, 40)
    assert files["shapes.txt"] == [["shape_id", "x"], ["1", "2"]]


def test_a_hidden_dwell_is_shown_where_it_fits_and_never_added_twice():
    data = zipped(
        stop_times=f"{TIMES}\nt,10:00,10:00,A,1\nt,10:02,10:02,B,2\nt,10:03,10:03,C,3\nt,10:09,10:09,D,4"
    )
    summary, files = copied(data)
    assert times(files) == ["00:00-00:00", "01:00-02:00", "03:00-03:00", "09:00-09:00"]
    assert summary.trips[0].change_s == 0
    assert "hidden in the running times" in summary.warnings[-1]
    assert "except on 1 that" in summary.warnings[-1]


def test_an_assumed_dwell_comes_out_of_the_running_time():
    summary, files = copied(zipped(), assumed_dwell_s=25)
    assert times(files) == ["00:00-00:00", "02:00-03:00", "04:15-05:15", "07:15-07:15"]
    assert summary.trips[0].change_s == 75


def test_long_dwells_are_cut_only_on_request_and_layovers_never():
    rows = (
        "9:55,10:00,A,1",
        "10:02,10:04,B,2",
        "10:06,10:11,C,3",
        "10:13,10:15,D,4",
        "10:16,10:20,E,5",
    )
    data = zipped(stop_times="\nt,".join((TIMES, *rows)))
    assert times(copied(data)[1])[1:] == [
        "02:00-04:00",
        "06:00-11:00",
        "13:00-15:00",
        "16:00-20:00",
    ]
    summary, files = copied(data, shorten=True)
    assert times(files)[1:] == ["02:00-03:00", "05:00-11:00", "13:00-14:00", "15:00-20:00"]
    assert summary.trips[0].change_s == -60


def test_untimed_stops_stay_empty_and_passing_points_get_no_dwell():
    rows = "10:00,10:00,A,1,,", ",,B,2,,", "10:04,10:04,C,3,1,1", "10:06,10:06,D,4,,"
    text = f"{TIMES},pickup_type,drop_off_type\n" + "".join(f"t,{row}\n" for row in rows)
    assert times(copied(zipped(stop_times=text))[1]) == [
        *("00:00-00:00", "-", "04:00-04:00", "06:00-06:00")
    ]


def test_runs_of_a_frequency_share_the_longest_dwell():
    frequencies = "trip_id,start_time,end_time,headway_secs\nt,5:00:00,8:00:00,3600"
    data = zipped(frequencies=frequencies)
    summary, files = copied(data, step_s=1, shorten=True)
    stop = next(stop for stop in summary.stops if stop.stop_id == "B")
    assert times(files)[1] == f"02:00-02:{stop.longest_recommended_dwell_s}"
    assert summary.trips[0].runs == 3
    assert files["frequencies.txt"][1] == ["t", "5:00:00", "8:00:00", "3600"]


def test_a_block_never_overlaps_and_other_days_keep_their_times():
    starts = {"tight": 7, "easy": 30, "sunday": 7}
    rows = "".join(
        f"{t},10:{m:02}:00,10:{m:02}:00,A,1\n{t},10:{m + 2:02}:00,10:{m + 2:02}:00,B,2\n"
        for t, m in starts.items()
    )
    data = zipped(
        calendar=WEEK + "all,1,1,1,1,1,0,0,20250101,20251231\nsu,0,0,0,0,0,0,1,20250101,20251231",
        trips="route_id,service_id,trip_id,block_id\nr,all,t,b\nr,all,tight,b\nr,all,easy,b\n"
        "r,su,sunday,b",
        stop_times=FILES["stop_times"] + rows,
    )
    summary, files = copied(data, assumed_dwell_s=1)
    assert [row[3] for row in files["trips.txt"][1:]] == ["b", "", "b", "b"]
    assert "a GTFS copy gives 1 trip no block_id" in summary.warnings[-1]
    assert [(c.kind, c.trip_id, c.other_trip_id, c.missing_s) for c in summary.conflicts] == [
        ("block", "t", "tight", 39)
    ]
    assert times(files)[-2:] == ["07:00-07:00", "09:00-09:00"]


def test_a_messy_feed_gives_the_copy_of_the_clean_one():
    messy = {name: text.replace(",", " ; ").encode("utf-16") for name, text in FILES.items()}
    header, *rows = FILES["stop_times"].splitlines()
    messy["stop_times"] = "\n".join(("Export", header.upper(), *rows, "", rows[0], "x,,,A,1"))
    assert copied(zipped("folder/", **messy))[1] == copied(zipped())[1]


def test_another_feed_is_refused_and_nothing_is_left(tmp_path):
    result = predict_timetable(DayPlan(service_day(read_feed(zipped()), TUESDAY)))
    (tmp_path / "new.zip").write_text("old")
    with pytest.raises(InputError, match=r"stop_times.txt has changed since it was read"):
        write_feed(result, zipped(stop_times=FILES["stop_times"] + "\n"), tmp_path / "new.zip")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
