"""Stop tables, and through them the table reader. All rows are invented."""

import io
import json
import re
import zipfile

import openpyxl
import pytest

from dwell.errors import InputError, InputWarning, LimitError
from dwell.formats import load_scenario

CLEAN = "id,name,boardings,alightings\n007,Zürich Süd,12.5,0\nNA,Markt,0,12.5\n"
STOPS = [("007", "Zürich Süd", 12.5, 0), ("NA", "Markt", 0, 12.5)]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def load(tmp_path):
    def load(content, **reference):
        (tmp_path / "t").write_bytes(content.encode() if isinstance(content, str) else content)
        data = {"headway_s": 300, "vehicle": "tram", "stops": {"file": "t", **reference}}
        (tmp_path / "a.json").write_text(json.dumps(data))
        return load_scenario(tmp_path / "a.json").stops

    return load


def plain(stops):
    return [(stop.id, stop.name, stop.boardings, stop.alightings) for stop in stops]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


SHEET = [["id", "name", "boardings", "alightings"], *STOPS]
VARIANTS = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows-1252": CLEAN.encode("cp1252"),
    "decimal commas": GERMAN,
    "declared delimiter": "sep=;\n" + GERMAN,
    "title and empty rows": "Counts, line 3\n\n" + CLEAN.replace("\n", "\r\n,,,\r\n"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "capitals": CLEAN.replace("boardings", " BOARDINGS ").replace("id", "Stop-ID"),
    "German": CLEAN.replace(CLEAN.split()[0], "Haltestellen-Nr,Station,Einsteiger,Aussteiger"),
    "repeated header": CLEAN.replace("NA,", "id,name,boardings,alightings\nNA,"),
    "padded with NUL": CLEAN.replace("Markt", "Markt\0"),
    "xlsx": workbook(Cover=[["Line 3"]], Stops=[["Counts"], [], *SHEET]),
}


@pytest.mark.filterwarnings("ignore::dwell.errors.InputWarning")
@pytest.mark.parametrize("name", VARIANTS)
def test_every_way_of_saving_gives_the_same_stops(load, name):
    assert plain(load(VARIANTS[name])) == STOPS


def test_any_header_can_be_mapped(load):
    text = CLEAN.replace("boardings", "+").replace("alightings", "-")
    assert plain(load(text, columns={"boardings": "+", "alightings": "-"})) == STOPS


@pytest.mark.parametrize(
    "rest",
    [
        "Takt (min),step height [cm],luggage share (%)\nA,0,0,7.5,25,10",
        "headway_s,step_height_m,luggage_share\nA,0,0,7.5 min,25cm,10 %",
        "headway_s,step_height_m,luggage_share\n,-,-,s,m,-\nA,0,0,450,0.25,0.1",
        "headway,step height,luggage share\n,-,-,min,[cm],%\nA,0,0,7.5,25,10",
    ],
)
def test_units_count_in_headers_cells_and_a_row_of_their_own(load, rest):
    (stop,) = load("id,on,off," + rest)
    assert (stop.headway_s, stop.step_height_m, stop.luggage_share) == (450, 0.25, 0.1)


def test_platforms_and_choices(load):
    (stop,) = load(
        "id;on;off;platform_length_m;accesses_m;shelters_m;opening;reverses\n"
        'A;0;0;60,5;5 40,5;"10-20; 30-45";On request;ja'
    )
    assert stop.platform.accesses_m == (5, 40.5)
    assert stop.platform.shelters_m == ((10, 20), (30, 45))
    assert (stop.platform.length_m, stop.opening, stop.reverses) == (60.5, "on_request", True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,on,x\nA,1,2", "line 1: the column 'alightings' is missing; found 'id', 'on', 'x'"),
        ("id,on,off\nA,1,0\nB,x,1", "line 3, column 'on': should be a number, got 'x'"),
        ("id,on,off\nA,-1,0", "line 2, column 'on': should be greater than or equal to 0"),
        ("id,on,off\nA,NA,0", "line 2, column 'on': is required"),
        ("id,on,off\nA,1,5,0", "line 2: has 4 cells, but the header has 3"),
        ('id,on,off\n"A,1,0\nB,0,1', "line 2: a quote is not closed"),
        ("id,on,off,Einsteiger\nA,1,0,2", "both mean boardings"),
        ("id,on,off,delay\nA,1,0,2", "the unit of column 'delay' is unclear"),
        ("id,on,off,headway_s\n,,,min\nA,1,0,20", "the unit of column 'headway_s (min)'"),
        ("id,on,off,lugage_share\nA,1,0,1", "did you mean 'luggage_share'"),
        ("id;on;off\nA;1.200;0", "'1.200' is ambiguous"),
        ("id,on,off\n", "has no stops below the header"),
        (b"\xd0\xcf\x11\xe0", "is an xls file"),
        (workbook(a=SHEET)[:900], "is not a readable xlsx workbook"),
        (workbook(a=[*SHEET, ["C", "", "x", 0]]), "sheet 'a', row 4, column 'boardings'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_a_fault_names_its_place(load, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(text)


def test_the_decimal_option_settles_three_digits(load):
    assert load("id;on;off\nA;1.200;0", decimal=",")[0].boardings == 1200
    assert load("id;on;off\nA;1.200;0", decimal=".")[0].boardings == 1.2


def test_totals_and_unknown_columns_are_left_out_with_a_warning(load):
    with pytest.warns(InputWarning, match="line 4 holds totals"):
        assert plain(load(CLEAN + "Summe,,12.5,12.5")) == STOPS
    with pytest.warns(InputWarning, match="unknown columns ignored: 'remark'"):
        load("id,on,off,remark\nA,0,0,x")


def test_a_second_sheet_is_named_and_can_be_chosen(load):
    data = workbook(am=SHEET, pm=[SHEET[0], ["X", "Y", 0, 0]])
    with pytest.warns(InputWarning, match="sheet 'pm' is ignored"):
        assert plain(load(data)) == STOPS
    assert load(data, sheet="pm")[0].id == "X"
    with pytest.raises(InputError, match=r"has no sheet 'night'.*found 'am', 'pm'"):
        load(data, sheet="night")


def test_rows_and_columns_are_limited(load):
    assert len(load("id,on,off\n" + "A,0,0\n" * 500)) == 500
    with pytest.raises(LimitError, match="rows"):
        load("id,on,off\n" + "A,0,0\n" * 502)
    with pytest.raises(LimitError, match="1000 columns"):
        load("id,on,off" + ",x" * 1000)


def test_a_workbook_is_measured_before_it_is_loaded(load):
    book = openpyxl.Workbook()
    book.active["XFD1000000"] = 1
    book.save(sparse := io.BytesIO())
    with pytest.raises(LimitError, match="spans 1000000 rows and 16384 columns"):
        load(sparse.getvalue())
    with zipfile.ZipFile(packed := io.BytesIO(workbook(a=SHEET)), "a", zipfile.ZIP_DEFLATED) as z:
        z.writestr("padding", bytes(12_000_000))
    with pytest.raises(LimitError, match="unpacks to more than"):
        load(packed.getvalue())
