"""Numbers as people write them."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dwell.formats.tables.numbers import AmbiguousError, parse_number


@pytest.mark.parametrize(
    ("text", "marks", "value"),
    [
        ("1,5", "", 1.5),
        ("1.234,5", "", 1234.5),
        ("1,234.5", "", 1234.5),
        ("1'234", "", 1234),
        ("1\u00a0234", "", 1234),
        ("\u22122", "", -2),
        ("\uff11\uff12", "", 12),
        ("1E3", "", 1000),
        ("0,125", "", 0.125),
        ("1.234", ",", 1234),
        ("1.234", ".", 1.234),
    ],
)
def test_spellings(text, marks, value):
    assert parse_number(text, set(marks)) == value


def test_three_digits_after_an_unproven_mark_are_ambiguous():
    with pytest.raises(AmbiguousError, match="set the option decimal"):
        parse_number("1,234", set())


@pytest.mark.parametrize("text", ["inf", "1e999", "1_000", "1,23,4", "0x10", "3²", "about 3"])
def test_other_text_is_no_number(text):
    with pytest.raises(ValueError, match="should be a number"):
        parse_number(text, set())


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(".,"))
def test_every_float_comes_back(value, mark):
    assert parse_number(repr(value).replace(".", mark), {mark}) == value
