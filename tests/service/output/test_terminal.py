import re

import pytest
from rich.cells import cell_len

from service.output.terminal import Column, split_table, text_table
from service.output.text_page import Page
from service.output.wording import decimal, percent

NAMES = Column("Name", ["Zürich, Krematorium Sihlfeld und noch viel weiter", "東京駅"], wraps=True)
NUMBERS = [Column(f"c{i}", [f"{1000 + i}.5", f"{i}.25"]) for i in range(19)]


@pytest.mark.parametrize("width", [30, 60, 80, 200])
def test_a_table_fits_the_page_and_keeps_every_number(width):
    text = split_table([NAMES], [NUMBERS[:15], NUMBERS[15:]], Page(width))
    assert max(map(cell_len, text.splitlines())) <= width
    assert sorted(re.findall(r"\d+\.\d+", text)) == sorted(c for n in NUMBERS for c in n.cells)


def test_numbers_survive_a_page_that_is_too_narrow():
    assert "1000.5" in split_table([NAMES], [NUMBERS[:1]], Page(5))


def test_a_pipe_gets_one_line_per_row():
    lines = split_table([NAMES], [NUMBERS], Page()).splitlines()
    assert len(lines) == 4
    assert len(set(map(cell_len, lines))) == 1


def test_text_is_neither_markup_nor_control_codes():
    names = Column("Name", ["[red]a[/x] :smile:", "\x1b[2J\x9b\u202e\n"], wraps=True)
    assert text_table([names], Page()).splitlines()[2:] == [
        "[red]a[/x] :smile:",
        r"\u001b[2J\u009b\u202e\u000a",
    ]


def test_columns_stay_in_line_in_a_poor_encoding():
    lines = text_table([NAMES, NUMBERS[0]], Page(encoding="ascii")).splitlines()
    assert lines[3].split() == ["???", "0.25"]
    assert len(set(map(len, lines))) == 1


def test_rounding_does_not_mislead():
    assert list(map(percent, [0.004, 0.126, 0.996, None])) == ["<1%", "13%", ">99%", "-"]
    assert decimal(-1e-12) == "0.0"
