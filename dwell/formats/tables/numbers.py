"""Numbers as people write them: decimal commas, grouped thousands, percentages."""

import math
import re
from collections.abc import Set
from typing import Literal

from dwell.validation import shown

DecimalMark = Literal[".", ","]

FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1B)}
"""East Asian digits and their punctuation, for `str.translate`."""

_TIDY = FULL_WIDTH | str.maketrans("\u2212\u2019\u00a0\u202f\u2009", "-'   ")
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_PLAIN = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([ '.,])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")
_WITH_UNIT = re.compile(r"(.*\d)\s*(%|[^\W\d_]+\.?)")
_LONGEST = 64


class AmbiguousError(ValueError):
    """A cell with two readings. The cells like it share the fault, so an option must settle it."""


def split_unit(text: str) -> tuple[str, str]:
    """The number and the unit in "1.3 m". The unit is empty where there is none."""
    found = _WITH_UNIT.fullmatch(text) if len(text) <= _LONGEST else None
    return (found[1], found[2]) if found else (text, "")


def decimal_mark(text: str) -> str | None:
    """The decimal mark that this cell proves, if any."""
    if text.isdigit() or _AMBIGUOUS.fullmatch(text := text.translate(_TIDY)):
        return None
    number = _ungrouped(split_unit(text)[0])
    return next((mark for mark in ".," if mark in (number or "")), None)


def parse_number(text: str, marks: Set[str], *, point_is_usual: bool = False) -> float:
    """Convert a cell, given the decimal marks seen around it. Raises `ValueError`."""
    tidy = text.translate(_TIDY)
    if found := _AMBIGUOUS.fullmatch(tidy):
        mark = found[1]
        if marks == {mark} or (point_is_usual and mark == "." and not marks):
            return float(tidy.replace(mark, "."))
        if len(marks) == 1:
            return float(tidy.replace(mark, ""))
        raise AmbiguousError(
            f"{shown(text)} is ambiguous: '{mark}' can mark decimals or thousands; write"
            f" {tidy}0 or {tidy.replace(mark, '')}, or set the option decimal to '.' or ','"
        )
    number = _ungrouped(tidy)
    if number is None or not math.isfinite(value := float(number.replace(",", "."))):
        raise ValueError(f"should be a number, got {shown(text)}")
    return value


def _ungrouped(text: str) -> str | None:
    if len(text) > _LONGEST:
        return None
    if _PLAIN.fullmatch(text):
        return text
    found = _GROUPED.fullmatch(text)
    return text.replace(found[1], "") if found else None
