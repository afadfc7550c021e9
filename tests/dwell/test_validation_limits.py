"""Invalid input costs no more than valid input of an allowed size."""

from typing import Annotated

import pytest
from pydantic import BeforeValidator, Field

from dwell.errors import InputError
from dwell.validation import InputModel, validate
from dwell.validation_limits import MAX_FAULTS

seen = []
Counted = Annotated[int, BeforeValidator(lambda value: seen.append(value) or value)]


class Inner(InputModel):
    values: Annotated[tuple[Counted, ...], Field(max_length=500)] = ()


class Outer(InputModel):
    listed: Annotated[list[Counted], Field(max_length=3)] = Field(default_factory=list)
    optional: Annotated[tuple[Counted, ...] | None, Field(max_length=3)] = None
    mapped: Annotated[dict[str, Counted], Field(max_length=3)] | None = None
    rows: Annotated[tuple[Annotated[tuple[Counted, ...], Field(max_length=3)], ...], Field()] = ()
    unlimited: tuple[Counted, ...] = ()
    unlimited_map: dict[str, Counted] | None = None
    inner: Annotated[tuple[Inner, ...], Field(max_length=500)] = ()


def problems(data):
    seen.clear()
    with pytest.raises(InputError) as raised:
        validate(Outer, data)
    return raised.value.problems


@pytest.mark.parametrize(
    ("data", "place"),
    [
        ({"listed": ["x"] * 4}, "listed"),
        ({"optional": ["x"] * 4}, "optional"),
        ({"mapped": dict.fromkeys("abcd", "x")}, "mapped"),
        ({"rows": [["x"] * 4]}, "rows[0]"),
    ],
)
def test_the_length_is_checked_before_any_item(data, place):
    assert problems(data) == ((place, "has more than the limit of 3 entries"),)
    assert seen == []


def test_a_list_without_a_limit_ends_at_its_first_fault():
    data = {"unlimited": [1, "x", "y"], "unlimited_map": {"a": "x", "b": "y"}}
    assert [place for place, _ in problems(data)] == ["unlimited[1]", "unlimited_map.a"]


def test_faults_in_nested_lists_do_not_multiply():
    found = problems({"inner": [{"values": ["x"] * 500}] * 500})
    assert (len(found), len(seen)) == (MAX_FAULTS, MAX_FAULTS)
    assert found[-1].place == "inner[1].values[499]"


def test_a_few_faults_are_all_listed():
    found = problems({"listed": ["x", 1, "y"], "inner": [{}, {"values": ["z"]}]})
    assert [place for place, _ in found] == ["listed[0]", "listed[2]", "inner[1].values[0]"]
