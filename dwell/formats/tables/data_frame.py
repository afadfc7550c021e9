"""A pandas data frame as a table, so that it is read by the same rules as a file."""

import datetime
import math
from typing import Any

import numpy as np
import pandas as pd

from dwell.errors import LimitError
from dwell.formats.files.limits import MAX_TABLE_ROWS
from dwell.formats.tables.headers import Vocabulary
from dwell.formats.tables.numbers import DecimalMark
from dwell.formats.tables.reader import match_headers
from dwell.formats.tables.table import Cell, Cells, Table, clock_text

_EXACT_IN_FLOAT = 2**53


def frame_table(
    frame: pd.DataFrame,
    vocabulary: Vocabulary,
    *,
    required: tuple[str, ...],
    decimal: DecimalMark | None,
    source: str,
) -> Table:
    """Take the columns and the named levels of the index. One of `required` must be there.

    Raises `InputError`.
    """
    if len(frame) > MAX_TABLE_ROWS:
        raise LimitError(f"has more than the limit of {MAX_TABLE_ROWS} rows", source=source)
    columns = list(frame.items())
    for level, name in enumerate(frame.index.names):
        if name is not None and name not in frame.columns:
            columns.append((name, pd.Series(frame.index.get_level_values(level))))
    headers = [str(name).strip() for name, _ in columns]
    matches, unused = match_headers(headers, vocabulary, [required], "header", source)
    cells = {}
    for at, (column, factor, _) in matches.items():
        codes, values = _distinct(columns[at][1])
        cells[column.name] = Cells(column, headers[at], factor or 1, values, codes)
    return Table(
        source=source,
        sheet=None,
        header_line=None,
        headers=headers,
        lines=np.arange(len(frame), dtype=np.int32),
        cells=cells,
        unused=unused,
        decimal=decimal,
        point_is_usual=True,
    )


def _distinct(column: "pd.Series[Any]") -> tuple[Any, list[Cell]]:
    if column.dtype == object:
        # Cell by cell, since lists have no hash and one instant can have two offsets.
        column = column.map(_cell, na_action="ignore")
    elif column.dtype in ("float32", "Float32"):
        # By its shortest digits: widening would turn 0.7 into 0.699999988.
        column = pd.Series(column.to_numpy("float32", na_value=np.nan).astype(str).astype(float))
    codes, distinct = pd.factorize(column)
    values: list[Cell]
    if isinstance(distinct, pd.DatetimeIndex):
        values = _timestamps(distinct)
    else:
        values = [_cell(value) for value in distinct.tolist()]
    return np.where(codes < 0, len(values), codes).astype(np.int32), [*values, ""]


def _timestamps(index: pd.DatetimeIndex) -> list[Cell]:
    local = index.tz_localize(None)
    texts = np.datetime_as_string(local.to_numpy(), unit="us").astype(object)
    if index.tz is not None:
        codes, offsets_s = pd.factorize((local - index.tz_convert(None)).total_seconds())
        suffixes = [("+" * (offset >= 0) + clock_text(offset))[:6] for offset in offsets_s]
        texts = texts + np.array(suffixes, dtype=object)[codes]
    return list(texts)


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, int | np.integer):
        return float(value) if abs(int(value)) < _EXACT_IN_FLOAT else str(value)
    if isinstance(value, float | np.floating):
        return float(value) if math.isfinite(value) else str(value)
    if isinstance(value, datetime.timedelta):
        return clock_text(value.total_seconds())
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
