"""What a planner typed into the forms, read by the rules of a stop table's cells."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from dwell.errors import InputError, Path
from dwell.formats.inputs.stop_table import row_fields
from dwell.formats.tables.headers import METRES, PLAIN, SECONDS, Column
from dwell.formats.tables.table import Cells, Table
from service.web.editor.fields import FormField, Kind, scenario_fields

Faults = dict[Path, str]

_FLAGS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
_FLAG, _NUMBER = TypeAdapter(bool), TypeAdapter(float)
_NO_SUCH_OPTION = ", or set the option decimal"


def read_typed(draft: dict[str, Any], faults: Faults) -> Any:
    """The draft with text such as "1,5 min" or "10; 40" as numbers, and without empty values.

    Text that cannot be read stays as it is, and its cause goes into `faults`.
    """

    def read(value: Any, field: FormField, path: Path) -> Any:
        try:
            return _typed(value, field) if isinstance(value, str) else value
        except InputError as error:
            faults[path] = error.problems[0].cause.partition(_NO_SUCH_OPTION)[0]
            return value

    return _converted(draft, scenario_fields(), read, ())


def with_numbers(scenario: dict[str, Any]) -> Any:
    """A checked scenario with its numbers and flags as such.

    YAML leaves them as text. As typed text, 1.125 would be ambiguous.
    """

    def read(value: Any, field: FormField, path: Path) -> Any:
        if isinstance(value, list):
            return [read(item, field, path) for item in value]
        if not isinstance(value, str) or field.kind == "choice":
            return value
        return (_FLAG if field.kind == "flag" else _NUMBER).validate_python(value)

    return _converted(scenario, scenario_fields(), read, ())


def _converted(
    data: Any, fields: Sequence[FormField], read: Callable[[Any, FormField, Path], Any], path: Path
) -> Any:
    """`data` with `read` applied to every value that is neither a group nor plain text."""
    if isinstance(data, list):
        return [_converted(row, fields, read, (*path, at)) for at, row in enumerate(data)]
    if not isinstance(data, dict):
        return data
    values = dict(data)
    for field in fields:
        if field.key not in data or field.kind == "text":
            continue
        given, own = data[field.key], (*path, field.key)
        values[field.key] = (
            _converted(given, field.fields, read, own) if field.fields else read(given, field, own)
        )
    return {key: value for key, value in values.items() if value is not None}


def _typed(text: str, field: FormField) -> Any:
    if field.kind == "matrix":
        return [_matrix_row(line) for line in text.splitlines() if line.strip()] or None
    value = _cell(text, _column(field.kind, field.unit))
    return _FLAGS.get(value, value) if field.kind == "flag" else value


def _matrix_row(line: str) -> list[float]:
    if "\t" in line:  # A spreadsheet leaves the lower triangle empty.
        return [_cell(cell, _column("number", None)) or 0 for cell in line.split("\t")]
    return _cell(line, _column("numbers", None)) or []


@cache
def _column(kind: Kind, unit: str | None) -> Column:
    if kind in ("choice", "flag"):
        return Column(kind)
    units = {"s": SECONDS, "m": METRES}.get(unit or "", PLAIN)
    return Column("shelters_m" if kind == "pairs" else kind, (), units, lists=kind != "number")


def _cell(text: str, column: Column) -> Any:
    one_row = np.zeros(1, dtype=np.int32)
    table = Table(
        source="",
        sheet=None,
        header_line=None,
        headers=[column.name],
        lines=one_row,
        cells={column.name: Cells(column, column.name, 1, [text], one_row)},
        unused={},
        decimal=None,
        point_is_usual=False,
    )
    return row_fields(table, (column,))[0].get(column.name)
