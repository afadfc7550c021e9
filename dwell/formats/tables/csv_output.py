"""CSV that is safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable
from itertools import chain

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")


def csv_text(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    """Write a table. Text that would run as a formula gets a leading `'`; None is empty."""
    lines = []
    for row in chain([header], rows):
        line = io.StringIO()
        # The default line ending makes the writer quote both CR and LF within a cell.
        csv.writer(line).writerow(map(_inert, row))
        lines.append(line.getvalue().removesuffix("\r\n") + "\n")
    return "".join(lines)


def _inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
