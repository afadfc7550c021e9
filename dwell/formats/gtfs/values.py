"""The types of GTFS fields. Each parser raises `ValueError`."""

import datetime
import re
from collections.abc import Callable

import numpy as np

from dwell.arrays import Floats
from dwell.formats.tables.numbers import FULL_WIDTH
from dwell.formats.tables.table import MISSING, Cell, Table, cell_text
from dwell.validation import shown

_TIME = re.compile(r"(\d{1,3}):([0-5]?\d)(?::([0-5]?\d|60)(?:[.,]\d+)?)?", re.ASCII)
_DATE = re.compile(r"(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)(?:[T ]00:00(?::00)?|\.0+)?", re.ASCII)
_WHOLE = re.compile(r"\+?\d{1,15}(?:[.,]\d{0,20})?(?:[eE][+-]?\d\d?)?", re.ASCII)

UNREADABLE = -1.0


def time_s(cell: Cell) -> int:
    """H:MM:SS, with any number of hours."""
    if not (found := _TIME.fullmatch(cell_text(cell).translate(FULL_WIDTH))):
        raise ValueError(f"should be a time such as 07:05:00, got {shown(cell)}")
    return 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0)


def date(cell: Cell) -> datetime.date:
    """YYYYMMDD."""
    try:
        if found := _DATE.fullmatch(cell_text(cell).translate(FULL_WIDTH)):
            return datetime.date(int(found[1]), int(found[2]), int(found[3]))
    except ValueError:
        pass
    raise ValueError(f"should be a date such as 20250331, got {shown(cell)}")


def whole(cell: Cell) -> int:
    """A whole number that is not negative, even if pandas has written 1.0, or R 1e+05."""
    text = cell_text(cell).translate(FULL_WIDTH)
    value = float(text.replace(",", ".")) if _WHOLE.fullmatch(text) else 0.5
    if not (value.is_integer() and value < 1e15):
        raise ValueError(f"should be a whole number, got {shown(cell)}")
    return int(value)


def number(cell: Cell) -> float:
    """A distance or a coordinate, or NaN. Nothing depends on them enough to refuse one."""
    try:
        return float(cell_text(cell).replace(",", "."))
    except ValueError:
        return np.nan


def direction(cell: Cell) -> str:
    """0 or 1, and whatever else a feed writes."""
    try:
        return str(whole(cell))
    except ValueError:
        return cell_text(cell)


def tolerant_numbers(table: Table, name: str, parse: Callable[[Cell], float]) -> Floats:
    """A column with NaN where it is empty, and `UNREADABLE` where `parse` fails."""
    if name not in table:
        return np.full(len(table), np.nan)
    cells = table.cells[name]
    distinct, faults = table.attempt(name, parse)
    values = np.array(distinct, dtype=float)
    values[[at for at in faults if cell_text(cells.values[at]).lower() not in MISSING]] = UNREADABLE
    return values[cells.codes]
