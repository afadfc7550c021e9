"""Text stays text in a spreadsheet."""

import csv
import io

import pytest

from dwell.formats.tables.csv_output import csv_text


@pytest.mark.parametrize("text", ["=1+1", "+41", "-A", "@SUM(A1)", " =1", "\t1", "\r1"])
def test_text_that_would_run_as_a_formula_is_marked(text):
    rows = list(csv.reader(io.StringIO(csv_text([text], [[text]]), newline="")))
    assert rows == [[f"'{text}"]] * 2


def test_numbers_and_ordinary_text_are_unchanged():
    text = csv_text(["id", "delay_s"], [["007", -1.5], ['A, "B"\nC', None]])
    assert text == 'id,delay_s\n007,-1.5\n"A, ""B""\nC",\n'
