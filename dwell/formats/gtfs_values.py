"""The types of GTFS fields. Each parser raises `ValueError`."""

import datetime
import re
from collections.abc import Callable

import numpy as np

from dwell.arrays import Floats
from dwell.formats.table import MISSING, Cell, Table, cell_text
from dwell.validation import shown

_TIME = re.compile(r"(\d{1,3}):([0-5]?\d)(?::([0-5]?\d|60)(?:[.,]\d+)?)?", re.ASCII)
_DATE = re.compile(r"(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)(?:[T ]00:00(?::00)?)?", re.ASCII)
_WHOLE = re.compile(r"\+?(\d{1,15})(?:[.,]0*)?", re.ASCII)

UNREADABLE = -1.0


def time_s(cell: Cell) -> int:
    """H:MM:SS, with any number of hours."""
    if not (found := _TIME.fullmatch(cell_text(cell))):
        raise ValueError(f"should be a time such as 07:05:00, got {shown(cell)}")
    return 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0)


def date(cell: Cell) -> datetime.date:
    """YYYYMMDD."""
    try:
        if found := _DATE.fullmatch(cell_text(cell)):
            return datetime.date(int(found[1]), int(found[2]), int(found[3]))
    except ValueError:
        pass
    raise ValueError(f"should be a date such as 20250331, got {shown(cell)}")


def whole(cell: Cell) -> int:
    """A whole number that is not negative, even if pandas has written it as 1.0."""
    if not (found := _WHOLE.fullmatch(cell_text(cell))):
        raise ValueError(f"should be a whole number, got {shown(cell)}")
    return int(found[1])


def direction(cell: Cell) -> str:
    """0 or 1, and whatever else a feed writes."""
    text = cell_text(cell)
    return str(whole(text)) if _WHOLE.fullmatch(text) else text


def tolerant_numbers(table: Table, name: str, parse: Callable[[Cell], float]) -> Floats:
    """A column with NaN where it is empty, and `UNREADABLE` where `parse` fails."""
    if name not in table:
        return np.full(len(table), np.nan)
    cells = table.cells[name]
    distinct, faults = table.attempt(name, parse)
    values = np.array(distinct, dtype=float)
    values[[at for at in faults if cell_text(cells.values[at]).lower() not in MISSING]] = UNREADABLE
    return values[cells.codes]
