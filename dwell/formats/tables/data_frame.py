"""A pandas data frame as a table, so that it is read by the same rules as a file."""

import datetime
import math
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from dwell.formats.files.limits import MAX_TABLE_ROWS
from dwell.formats.tables.grid import Choose, Distinct, Grid, check_shape
from dwell.formats.tables.table import Cell, clock_text

_EXACT_IN_FLOAT = 2**53


def frame_grid(frame: pd.DataFrame, choose: Choose, source: str) -> Grid:
    """Take the columns and the named levels of the index. Raises `InputError`."""
    check_shape(*frame.shape, source, MAX_TABLE_ROWS)
    columns = list(frame.items())
    for level, name in enumerate(frame.index.names):
        if name is not None and name not in frame.columns:
            columns.append((name, pd.Series(frame.index.get_level_values(level))))
    headers = [str(name).strip() for name, _ in columns]
    return Grid(
        source=source,
        format="DataFrame",
        headers=headers,
        lines=np.arange(len(frame), dtype=np.int32),
        columns={at: distinct_cells(columns[at][1]) for at in choose(headers, "header")},
    )


def distinct_cells(column: "pd.Series[Any]") -> Distinct:
    """A column as cells. The last of the values is always the empty cell."""
    if column.dtype == object:
        # Cell by cell, since lists have no hash and one instant can have two offsets.
        column = column.map(plain_cell, na_action="ignore")
    elif column.dtype in ("float32", "Float32"):
        # By its shortest digits: widening would turn 0.7 into 0.699999988.
        column = pd.Series(column.to_numpy("float32", na_value=np.nan).astype(str).astype(float))
    codes, distinct = pd.factorize(column)
    values: list[Cell]
    if isinstance(distinct, pd.DatetimeIndex):
        values = _timestamps(distinct)
    else:
        values = [plain_cell(value) for value in distinct.tolist()]
    return Distinct([*values, ""], np.where(codes < 0, len(values), codes).astype(np.int32))


def _timestamps(index: pd.DatetimeIndex) -> list[Cell]:
    local = index.tz_localize(None)
    texts = np.datetime_as_string(local.to_numpy(), unit="us").astype(object)
    if index.tz is not None:
        codes, offsets_s = pd.factorize((local - index.tz_convert(None)).total_seconds())
        suffixes = [("+" * (offset >= 0) + clock_text(offset))[:6] for offset in offsets_s]
        texts = texts + np.array(suffixes, dtype=object)[codes]
    return list(texts)


def plain_cell(value: object) -> Cell:
    """A typed value as text, or as a float where that loses nothing."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, Decimal) and value.is_finite():
        value = int(value) if value == value.to_integral_value() else float(value)
    if isinstance(value, int | np.integer):
        return float(value) if abs(int(value)) < _EXACT_IN_FLOAT else str(value)
    if isinstance(value, float | np.floating):
        return float(value) if math.isfinite(value) else str(value)
    if isinstance(value, datetime.timedelta):
        return clock_text(value.total_seconds())
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
