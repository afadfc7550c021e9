"""A timetable's result as CSV, JSON and xlsx."""

import io
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import Any, Literal

from dwell.formats.files.atomic_write import Target, drafting
from dwell.formats.tables.csv_output import csv_text
from dwell.planning.timetable.prediction import TimetableResult
from dwell.planning.timetable.results.rows import StopRanking, TimetableSummary, TripChange
from dwell.planning.timetable.results.visits import Columns, visit_predictions

Rows = Literal["visits", "stops", "trips"]

SHEET_ROWS = 1_048_575
"""Below the header. Further rows go to further sheets."""


class CsvStream:
    """Writes visits as they come."""

    def __init__(self, write: Callable[[str], object]) -> None:
        self._write, self._started = write, False

    def add(self, columns: Columns) -> None:
        """Write rows, and the header before the first."""
        text = csv_text(columns, zip(*columns.values(), strict=True))
        self._write(text.partition("\n")[2] if self._started else text)
        self._started = True


class JsonStream:
    """Writes a `TimetablePrediction` with its visits first, one to a line, as they come."""

    def __init__(self, write: Callable[[str], object]) -> None:
        self._write, self._before = write, '{\n  "visits": [\n    '

    def add(self, columns: Columns) -> None:
        """Write visits."""
        between = ",\n    "
        lines = (visit.model_dump_json() for visit in visit_predictions(columns))
        self._write(self._before + between.join(lines))
        self._before = between

    def finish(self, summary: TimetableSummary) -> None:
        """Write the rest."""
        self._write("\n  ]," + summary.model_dump_json(indent=2).removeprefix("{") + "\n")


def table_parts(result: TimetableResult, rows: Rows) -> Iterator[Columns]:
    """One of the result's tables, in one part or more."""
    if rows == "visits":
        return result._visits.parts()
    fields = (StopRanking if rows == "stops" else TripChange).model_fields
    models = getattr(result.summary, rows)
    return iter([{field: [getattr(model, field) for model in models] for field in fields}])


def write_timetable_csv(result: TimetableResult, target: Target, *, rows: Rows = "visits") -> None:
    """One table, to a path or an open binary file. Raises `InputError`."""
    with drafting(target) as file:
        stream = CsvStream(lambda text: file.write(text.encode()))
        for part in table_parts(result, rows):
            stream.add(part)


def write_timetable_json(result: TimetableResult, target: Target) -> None:
    """Everything, to a path or an open binary file. Raises `InputError`."""
    with drafting(target) as file:
        stream = JsonStream(lambda text: file.write(text.encode()))
        for part in table_parts(result, "visits"):
            stream.add(part)
        stream.finish(result.summary)


def write_timetable_xlsx(result: TimetableResult, target: Target) -> None:
    """Sheets of visits, stops, trips and notes, to a path or an open binary file."""
    from xlsxwriter import Workbook

    summary = result.summary
    notes = [
        *summary.model_dump(mode="json", exclude={"stops", "trips", "warnings"}).items(),
        *(("warning", warning) for warning in summary.warnings),
    ]
    packed = io.BytesIO()
    with drafting(target) as file:
        with Workbook(packed, {"constant_memory": True, "use_zip64": True}) as book:
            tables: tuple[Rows, ...] = ("visits", "stops", "trips")
            for rows in tables:
                _add_sheets(book, rows.capitalize(), table_parts(result, rows))
            about = {"item": [key for key, _ in notes], "value": [value for _, value in notes]}
            _add_sheets(book, "Notes", iter([about]))
        file.write(packed.getbuffer())


def _add_sheets(book: Any, name: str, parts: Iterator[Columns]) -> None:
    first = next(parts)
    rows = (row for part in chain([first], parts) for row in zip(*part.values(), strict=True))
    heading, number = book.add_format({"bold": True, "bottom": 1}), 1
    while (ahead := list(islice(rows, 1))) or number == 1:
        sheet = book.add_worksheet(name if number == 1 else f"{name} {number}")
        for column, (title, cells) in enumerate(first.items()):
            style = book.add_format({"num_format": _number_format(title, cells)})
            texts = (cell for cell in cells[:500] if isinstance(cell, str))
            width = min(max(map(len, (title, *texts))) + 3, 120 if name == "Notes" else 40)
            sheet.set_column(column, column, width, style)
            sheet.write_string(0, column, title, heading)
        last = _add_rows(sheet, islice(chain(ahead, rows), SHEET_ROWS))
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, last, len(first) - 1)
        number += 1


def _number_format(title: str, cells: list[Any]) -> str:
    if title.endswith("probability"):
        return "0.0%"
    return "0.0" if cells and isinstance(cells[0], float) else "General"


def _add_rows(sheet: Any, rows: Iterable[tuple[Any, ...]]) -> int:
    line = 0
    for line, row in enumerate(rows, start=1):
        for column, cell in enumerate(row):
            if isinstance(cell, str):
                # Never a formula or a link. XlsxWriter would take "<r>...</r>" as its own markup.
                sheet.write_string(line, column, cell + " " * cell.endswith("</r>"))
            elif isinstance(cell, bool):
                sheet.write_boolean(line, column, cell)
            elif cell is not None:
                sheet.write_number(line, column, cell)
    return line
