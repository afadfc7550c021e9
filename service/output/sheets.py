"""Any result as flat tables, and those as CSV or as a workbook."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import BaseModel

from dwell.formats.tables.csv_output import csv_text
from dwell.formats.tables.workbook_output import NAME_LENGTH, write_workbook

Row = dict[str, Any]
Sheets = dict[str, list[Row]]
"""Tables by name."""

XLSX_MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

# The keys that tell a row from its neighbours. Rows of a nested list repeat them.
_LABELS = ("id", "name", "train", "start", "end", "layout", "switch_form")
# Columns of quantiles are headed q0.9, not quantiles_s.0.9.
_BY_LEVEL = {"quantile_changes_s": "change_q", "quantile_ranges_s": "range_q", "quantiles_s": "q"}


def sheets_of(result: BaseModel) -> Sheets:
    """A table for each list of records, named by its path, and `summary` for all the rest."""
    sheets: Sheets = {}
    rest = _take_lists(result.model_dump(), "", {}, sheets)
    notes = [(key, text) for key in ("assumptions", "warnings") for text in rest.pop(key, ())]
    items = [*flat(rest).items(), *((key.removesuffix("s"), text) for key, text in notes)]
    return sheets | {"summary": [{"item": item, "value": value} for item, value in items]}


def _take_lists(record: Row, path: str, labels: Row, sheets: Sheets) -> Row:
    """Move the lists of records into `sheets`, and return what is left of `record`."""
    rest = {}
    for key, value in record.items():
        if isinstance(value, dict):
            rest[key] = _take_lists(value, f"{path}{key}.", labels, sheets)
        elif isinstance(value, list | tuple) and value and isinstance(value[0], dict):
            rows = sheets.setdefault(_sheet_name(path + key), [])
            for number, item in enumerate(value, start=1):
                own = {name: item[name] for name in _LABELS if name in item} or {"number": number}
                inner = labels | {f"{key}.{name}": label for name, label in own.items()}
                rows.append(labels | flat(_take_lists(item, f"{path}{key}.", inner, sheets)))
        else:
            rest[key] = value
    return rest


def _sheet_name(path: str) -> str:
    """The path without as many of its first parts as a sheet's name has no room for."""
    while len(path) > NAME_LENGTH and "." in path:
        path = path.partition(".")[2]
    return path


def flat(row: Mapping[str, Any], prefix: str = "") -> Row:
    """One value in each cell: a nested mapping becomes columns, and a list becomes text."""
    cells: Row = {}
    for key, value in row.items():
        if not isinstance(value, Mapping):
            cells[f"{prefix}{key}"] = _cell(value)
        elif ending := next((ending for ending in _BY_LEVEL if key.endswith(ending)), None):
            for level, number in value.items():
                name = f"{prefix}{key.removesuffix(ending)}{_BY_LEVEL[ending]}{level}"
                is_range = isinstance(number, list | tuple)
                ends = zip(("_low", "_high"), number, strict=True) if is_range else [("", number)]
                cells |= {name + end: _cell(bound) for end, bound in ends}
        else:
            cells |= flat(value, f"{prefix}{key}.")
    return cells


def _cell(value: object) -> object:
    if isinstance(value, list | tuple):
        between = " | " if value and isinstance(value[0], list | tuple) else "; "
        return between.join(str(_cell(item)) for item in value) or None
    # Rounded, so that numerical noise does not show as 1e-17 in a spreadsheet.
    return round(value, 4) + 0.0 if isinstance(value, float) else value


def sheet_csv(rows: Sequence[Row]) -> str:
    """One table as CSV."""
    columns = _columns(rows)
    return csv_text(columns, zip(*columns.values(), strict=True))


def sheets_xlsx(sheets: Sheets) -> bytes:
    """All tables as a workbook."""
    packed = io.BytesIO()
    write_workbook(packed, {name: iter([_columns(rows)]) for name, rows in sheets.items()})
    return packed.getvalue()


def _columns(rows: Sequence[Row]) -> dict[str, list[Any]]:
    header = dict.fromkeys(key for row in rows for key in row)
    return {key: [row.get(key) for row in rows] for key in header}
