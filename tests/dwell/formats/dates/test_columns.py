"""Dates and times in every spelling."""

import datetime as dt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dwell.errors import InputError
from dwell.formats.dates.columns import read_moments
from dwell.formats.tables.headers import Column, Vocabulary
from dwell.formats.tables.reader import read_table

COLUMNS = (Column("when"), Column("id"))
EPOCH = dt.date(1970, 1, 1)
EVE = (dt.date(2016, 12, 24) - EPOCH).days


def read(*cells, role="clock", header="when", **options):
    text = f"id\t{header}\n" + "".join(f"x\t{cell}\n" for cell in cells)
    table = read_table(text.encode(), Vocabulary(COLUMNS, {}, ""))
    return read_moments(table, {"when": role}, **options)["when"]


@pytest.mark.parametrize(
    "text",
    [
        *("2016-12-24 07:05:31", "2016-12-24T07:05:31.000", "2016/12/24 7:05:31"),
        *("24.12.2016 07:05:31", "24.12.16 7:05:31", "24/12/2016, 07:05:31"),
        *("12/24/2016 7:05:31 AM", "24 Dec 2016 07:05:31", "24-Dez-16 07:05:31"),
        *("Sat, December 24, 2016 7:05:31\u202fam", "24DEC2016:07:05:31", "20161224T070531"),
        *("20161224070531", "42728.2954976852", "42728,29550", "1482563131", "1482563131000"),
    ],
)
def test_spellings_of_one_moment(text):
    moments = read(text)
    assert (moments.day[0], moments.clock_s[0]) == (EVE, 7 * 3600 + 331)


@pytest.mark.parametrize("text", ["20161224", "42728", "24.12.2016", "2016-12-24 00:00:00"])
def test_spellings_of_one_date(text):
    assert read(text, role="date").day[0] == EVE


def test_clocks_offsets_and_fractions():
    moments = read("49:10:00", "12:00:01,5 AM", "1:00 PM", "07:00+05:30", "07:00Z", "7:00 -0400")
    assert list(moments.clock_s[:4]) == [177_000, 1.5, 46_800, 25_200]
    assert list(moments.offset_s[3:]) == [19_800, 0, -14_400]
    assert np.isnan(moments.day).all()


def test_a_spreadsheet_dates_a_bare_time_to_1899_and_drops_midnight():
    moments = read("1899-12-30 07:00:00", "2016-12-24")
    assert np.isnan(moments.day[0])
    assert (moments.day[1], moments.clock_s[1]) == (EVE, 0)


@pytest.mark.parametrize("text", ["07:61:00", "2023-02-29 07:00", "13:00 PM", "soon", "3", "7:5"])
def test_an_impossible_cell_is_a_fault_of_its_own(text):
    moments = read("07:00:01", text, "NA", "07:00:02")
    assert list(moments.faults) == [1]
    assert list(np.isnan(moments.clock_s)) == [False, True, True, False]


@pytest.mark.parametrize("cells", [["03/04/2024"], ["13/04/2024", "04/13/2024"], ["24-12-16"]])
def test_an_open_date_order_names_the_option(cells):
    with pytest.raises(InputError, match=r"line 2, column 'when'.*ambiguous.*date_order"):
        read(*cells, role="date")


@pytest.mark.parametrize(
    ("cells", "order", "date"),
    [
        (["03/04/2024"], "dmy", (2024, 4, 3)),
        (["03/04/2024"], "mdy", (2024, 3, 4)),
        (["24-12-16"], "ymd", (2024, 12, 16)),
        (["03/04/2024", "03/14/2024"], None, (2024, 3, 4)),
        (["03.04.2024"], None, (2024, 4, 3)),
    ],
)
def test_the_option_or_another_row_settles_the_order(cells, order, date):
    assert read(*cells, role="date", date_order=order).day[0] == (dt.date(*date) - EPOCH).days


def test_plain_numbers_as_times():
    assert read("25571", "25599").clock_s[0] == 25_571
    assert read("0.2954976852").clock_s[0] == 25_531
    assert read(*range(70_531, 70_555)).clock_s[0] == 25_531
    assert read("70531", header="when (s)").clock_s[0] == 70_531
    assert read("705", time_numbers="hhmm").clock_s[0] == 25_500
    assert read("0.5", role="stopwatch").clock_s[0] == 0.5
    for text in ("70531", "7.05"):
        with pytest.raises(InputError, match="time_numbers"):
            read(text)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.datetimes(dt.datetime(1971, 1, 1), dt.datetime(2099, 1, 1)))
def test_agrees_with_the_standard_library(moment):
    moments = read(moment.isoformat(), f"{moment:%d.%m.%Y %I:%M:%S.%f %p}")
    expected_s = (moment - dt.datetime(1970, 1, 1)).total_seconds()
    assert moments.day * 86_400 + moments.clock_s == pytest.approx([expected_s] * 2, abs=1e-5)
