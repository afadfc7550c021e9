"""A program written against a release keeps working in every later one."""

import ast
import json
import re
from pathlib import Path

import pytest

from tests.interface.surface import PACKAGES, PROMISED, REQUIRED, breaks, surface

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def present():
    return surface()


def test_nothing_that_was_promised_is_broken(present):
    assert breaks(json.loads(PROMISED.read_text()), present) == []


def test_everything_public_is_recorded(present):
    promised = json.loads(PROMISED.read_text())
    new = [
        f"{owner}: {member}"
        for owner, members in present.items()
        for member in members.difference(promised.get(owner, ()))
        if not member.startswith(REQUIRED)
    ]
    assert new == [], "record them with `python -m tests.interface.surface`"


def test_a_removal_and_a_new_demand_are_breaks_but_an_addition_is_not():
    promised = {"def f": ["a", "b", "required a"]}
    assert breaks(promised, {"def f": {"a", "b", "c"}, "def g": {"required x"}}) == []
    assert breaks(promised, {"def f": {"a", "c", "required c"}}) == [
        "def f: b is gone",
        "def f: required c is new",
    ]


def test_the_manual_imports_only_public_names(present):
    pages = "".join(page.read_text() for page in (ROOT / "docs").rglob("*.md"))
    lines = re.findall(r"^from (?:dwell|calibration|service)\b.*", pages, re.MULTILINE)
    assert lines
    for line in lines:
        (statement,) = ast.parse(line).body
        assert statement.module in PACKAGES, line
        assert {alias.name for alias in statement.names} <= present[f"package {statement.module}"]
