import csv
import io
import os
import subprocess
import sys
from contextlib import suppress

import openpyxl
import pytest

from dwell.formats.gtfs.reader import read_feed
from dwell.formats.tables import workbook_output
from dwell.formats.timetable import output as timetable_output
from dwell.planning.timetable import DayPlan, TimetablePrediction, predict_timetable, service_day
from dwell.planning.timetable.parallel import batch
from service.cli import main
from tests.dwell.planning.timetable.feeds import EXAMPLES, ROOT, TUESDAY, zipped

COMMAND = [sys.executable, "-c", "from service.cli import main; main()", "timetable"]
NAMES = "=1+1", "<script>x</script>", "<r>a & b</r>"


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    stops = "stop_id,stop_name\n007,End\nA,{}\nB,{}\nC,{}".format(*NAMES)
    (tmp_path / "feed.zip").write_bytes(zipped(stops=stops))

    def run(*arguments, feed="feed.zip"):
        given = [str(feed), "--date", TUESDAY, *map(str, arguments)]
        monkeypatch.setattr(sys, "argv", ["dwell", "timetable", *given])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code or 0, *capsys.readouterr()

    return run


def test_csv_has_a_row_for_each_visit(cli):
    code, out, err = cli("--format", "csv")
    rows = list(csv.DictReader(io.StringIO(out)))
    assert code == 0
    assert [(r["trip_id"], r["stop_id"], r["stop_sequence"]) for r in rows] == [
        *(("t", "A", "1"), ("t", "B", "2"), ("t", "C", "3"), ("t", "007", "4"))
    ]
    assert all(10 < float(row["q0.5"]) < float(row["q0.9"]) < 45 for row in rows)
    assert rows[0]["stop_name"] == "'=1+1"
    assert rows[1]["departs_at"] == "2025-03-04T10:02:20+01:00"
    assert "warning: no demand is given" in err
    assert cli("--format", "csv", "--rows", "stops")[1].splitlines()[1].startswith("1,B,")
    assert (
        cli("--format", "csv", "--rows", "trips")[1]
        .splitlines()[1]
        .startswith("t,r,0,10:00:00,1,360,")
    )


def test_streamed_files_are_those_of_the_library(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(batch, "BATCH_VISITS", 100)
    result = predict_timetable(DayPlan(service_day(read_feed(EXAMPLES / "gtfs"), TUESDAY)))
    for name, write in (
        ("a.csv", timetable_output.write_timetable_csv),
        ("a.json", timetable_output.write_timetable_json),
    ):
        assert cli("--out", name, feed=EXAMPLES / "gtfs")[:2] == (0, "")
        write(result, data := io.BytesIO())
        assert (tmp_path / name).read_bytes() == data.getvalue()
    assert TimetablePrediction.model_validate_json(data.getvalue()) == result.prediction()


def test_text_stays_text_in_workbook_and_report(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(workbook_output, "SHEET_ROWS", 3)
    code, _, err = cli(
        "--out", "a.xlsx", "--report", "a.html", "--gtfs-out", "a.zip", "--step-s", 60
    )
    assert code == 0
    assert "The recommended dwells make 1 trip 40 s longer" in err
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames[:5] == ["Visits", "Visits 2", "Stops", "Stops 2", "Trips"]
    cells = [row[3] for row in book["Visits"].iter_rows(min_row=2)]
    assert [(cell.value.strip(), cell.data_type) for cell in cells] == [(n, "s") for n in NAMES]
    assert [cell.value for cell in book["Visits 2"][2][:3]] == ["t", "007", 4]
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "This advice rests on assumptions" in page.partition("<main>")[0]
    assert "<script" not in page
    assert "&lt;script&gt;x" in page
    assert "<b>+40 s</b>" in page


def test_tables(cli):
    lines = cli("--step-s", 60, "--vehicles", "metro")[1].splitlines()
    assert lines[0] == "Test, Tuesday 2025-03-04: 1 trip, 4 stop visits"
    assert lines[2] == "THIS ADVICE RESTS ON ASSUMPTIONS:"
    rows = [lines[at + 1].split()[0] for at, line in enumerate(lines) if line.startswith("----")]
    assert rows == ["B", "C", "007"]
    assert " 360         400     +40" in cli("--step-s", 60, "--rows", "trips")[1]
    assert "10:06:00" in cli("--rows", "visits")[1]
    assert "cause no conflict" in cli("--rows", "conflicts")[1]
    hours = cli("--rows", "hours", "--format", "csv", "--min-dwell-s", 42)[1].splitlines()
    row = next(csv.DictReader(hours))
    assert (row["stop_id"], row["hour"], row["recommended_dwell_s"]) == ("B", "10", "42")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--date 4.3.25", "--date: should be a date"),
        ("--date 2020-01-01", "feed.zip: no trip runs on 2020-01-01"),
        ("--reliability 90", "--reliability: should be less"),
        ("--step-s 0", "--step-s: should be greater"),
        ("--assumed-dwell-s -1", "--assumed-dwell-s: should be whole seconds"),
        ("--vehicles trem", "--vehicles: unknown vehicle 'trem'; did you mean 'tram'?"),
        ("--demand none.csv", "none.csv: cannot be read"),
        ("--format xlsx", "--format: xlsx needs a file"),
        ("--gtfs-out feed.zip", "feed.zip: --gtfs-out: would overwrite an input"),
        ("--out a.csv --report no/a.html", "no/a.html: cannot be written"),
        ("--min-dwell-s -1", "--min-dwell-s: should be greater"),
        ("--railml-out a.xml", "--railml-out: the timetable is GTFS, so its copy is written by"),
        ("--gtfs-out a.csv", "a.csv: --gtfs-out: cannot write a .csv file"),
        ("--workers 2 --scheduler x", "--workers: give either"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(cli, tmp_path, arguments, message):
    code, out, err = cli(*arguments.split())
    assert (code, out) == (2, "")
    assert err.splitlines()[-1].startswith(f"error: {message}")
    assert os.listdir(tmp_path) == ["feed.zip"]  # noqa: PTH208


def test_a_terminal_gets_a_progress_bar_and_a_closed_pipe_loses_no_file(tmp_path):
    pty = pytest.importorskip("pty")
    (screen, terminal), (closed, pipe) = pty.openpty(), os.pipe()
    os.close(closed)
    arguments = [EXAMPLES / "gtfs", "--date", TUESDAY, "--format", "csv"]
    with subprocess.Popen(
        [*COMMAND, *arguments, "--gtfs-out", tmp_path / "a.zip"],
        cwd=ROOT,
        stdout=pipe,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "100"},
    ) as process:
        os.close(terminal)
        os.close(pipe)
        shown = b""
        with suppress(OSError), os.fdopen(screen, "rb", buffering=0) as file:
            while more := file.read(4096):
                shown += more
    assert b"192/192" in shown
    assert process.returncode == 141
    assert len(read_feed(tmp_path / "a.zip").trips) == 32
