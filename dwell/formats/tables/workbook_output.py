"""Tables as an xlsx workbook, in which users' text stays text."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import IO, Any

Columns = Mapping[str, list[Any]]

SHEET_ROWS = 1_048_575
"""Below the header. Further rows go to further sheets."""
NAME_LENGTH = 28  # Excel allows 31, and a further sheet needs room for its number.


def write_workbook(file: IO[bytes], sheets: Mapping[str, Iterator[Columns]]) -> None:
    """Write one sheet for each table.

    Parameters
    ----------
    file
        An open binary file that can seek.
    sheets
        Tables by name. Each comes in one part or more, with the same columns in each.
    """
    from xlsxwriter import Workbook  # Slow to import.

    with Workbook(file, {"constant_memory": True, "use_zip64": True}) as book:
        for name, parts in sheets.items():
            _add_sheets(book, name[-NAME_LENGTH:], parts)


def _add_sheets(book: Any, name: str, parts: Iterator[Columns]) -> None:
    first = next(parts)
    rows = (row for part in chain([first], parts) for row in zip(*part.values(), strict=True))
    heading, number = book.add_format({"bold": True, "bottom": 1}), 1
    while (ahead := list(islice(rows, 1))) or number == 1:
        sheet = book.add_worksheet(name if number == 1 else f"{name} {number}")
        for column, (title, cells) in enumerate(first.items()):
            style = book.add_format({"num_format": _number_format(title, cells)})
            texts = (cell for cell in cells[:500] if isinstance(cell, str))
            width = min(max(map(len, (title, *texts))) + 3, 120 if title == "value" else 40)
            sheet.set_column(column, column, width, style)
            _write_text(sheet, 0, column, title, heading)
        last = _add_rows(sheet, islice(chain(ahead, rows), SHEET_ROWS))
        if first:
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, last, len(first) - 1)
        number += 1


def _number_format(title: str, cells: list[Any]) -> str:
    if title.endswith("probability"):
        return "0.0%"
    is_measure = title.endswith(("_s", "_m", "ings", "load")) or title.startswith("q0")
    return "0.0" if is_measure and cells and isinstance(cells[0], float) else "General"


def _add_rows(sheet: Any, rows: Iterable[tuple[Any, ...]]) -> int:
    line = 0
    for line, row in enumerate(rows, start=1):
        for column, cell in enumerate(row):
            if isinstance(cell, bool):
                sheet.write_boolean(line, column, cell)
            elif isinstance(cell, int | float) and math.isfinite(cell):
                sheet.write_number(line, column, cell)
            elif cell is not None:
                _write_text(sheet, line, column, str(cell))
    return line


def _write_text(sheet: Any, line: int, column: int, text: str, style: Any = None) -> None:
    # Never a formula or a link. XlsxWriter would take "<r>...</r>" as its own markup.
    sheet.write_string(line, column, text + " " * text.endswith("</r>"), style)
