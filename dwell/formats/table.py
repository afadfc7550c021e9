"""A table as it was typed. Columns are converted when they are asked for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from dwell.errors import InputError
from dwell.formats.headers import PLAIN, Column
from dwell.formats.numerals import DecimalMark, decimal_mark, parse_number
from dwell.validation import shown

Cell = str | float
"""A float only where a workbook stores a number, which needs no guess at a decimal mark."""
Value = TypeVar("Value")

_MISSING = frozenset(("", "na", "n/a", "#n/a", "#nv", "nan", "null", "none", "\\n", "-", "\u2013"))
_INVISIBLE = "\u200b\ufeff"


class Cells(NamedTuple):
    """One column. Each distinct value is stored, and later converted, once."""

    column: Column
    header: str
    factor: float
    values: list[Cell]
    codes: NDArray[np.int32]
    """For each row, an index into `values`."""


def cell_text(cell: Cell) -> str:
    """A cell without padding, and a workbook's 47.0 as "47"."""
    if isinstance(cell, str):
        return cell.strip().strip(_INVISIBLE)
    return f"{cell:.0f}" if cell.is_integer() else f"{cell:.15g}"


@dataclass(frozen=True, eq=False)
class Table:
    """The rows below the header. A column that the file lacks is missing in every row."""

    source: str
    sheet: str | None
    header_line: int
    lines: NDArray[np.int32]
    """Each row's line in the file, counted from 1."""
    cells: Mapping[str, Cells]
    unused: Mapping[str, str | None]
    """Each column that was not understood, with the absent one that it resembles."""
    decimal: DecimalMark | None
    point_is_usual: bool

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return name in self.cells

    def text(self, name: str) -> NDArray[np.object_]:
        """A column as strings, with None where missing."""
        return self.convert(name, cell_text)

    def numbers(self, name: str) -> NDArray[np.float64]:
        """A column in the unit of its name, with NaN where missing."""
        if name not in self:
            return np.full(len(self), np.nan)
        values = self._distinct(name, lambda cell: self.number(name, cell))
        return np.array(values, dtype=np.float64)[self.cells[name].codes]

    def convert(self, name: str, parse: Callable[[Cell], object]) -> NDArray[np.object_]:
        """A column through `parse`, whose `ValueError` is given its place. None where missing."""
        if name not in self:
            return np.full(len(self), None)
        return np.fromiter(self._distinct(name, parse), dtype=object)[self.cells[name].codes]

    def number(self, name: str, cell: Cell) -> float:
        """One number, written as in the column `name`. Raises `ValueError`."""
        cells = self.cells[name]
        factor = cells.factor
        if isinstance(cell, str):
            if cell.endswith("%") and cells.column.units is PLAIN:
                cell, factor = cell[:-1].rstrip(), 0.01
            cell = parse_number(cell, self.decimal_marks, point_is_usual=self.point_is_usual)
        return cell if factor == 1 else round(cell * factor, 12)

    @cached_property
    def decimal_marks(self) -> frozenset[str]:
        """The mark that was stated, or else those that the numeric columns prove."""
        if self.decimal:
            return frozenset(self.decimal)
        # "10,50" in a list proves nothing: it can be one number or two.
        numeric = (c for c in self.cells.values() if c.column.units and not c.column.lists)
        texts = (cell for cells in numeric for cell in cells.values if isinstance(cell, str))
        return frozenset(filter(None, (decimal_mark(cell_text(text)) for text in texts)))

    def place(self, row: int | None = None, name: str | None = None) -> str:
        """Name a row (by default the header) and a column as the user sees them."""
        place = line_place(self.sheet, self.header_line if row is None else int(self.lines[row]))
        if name is None:
            return place
        return f"{place}, column {shown(self.cells[name].header if name in self else name)}"

    def _distinct(self, name: str, parse: Callable[[Cell], Value]) -> list[Value | None]:
        cells = self.cells[name]
        missing = ("",) if cells.column.verbatim else _MISSING
        values: list[Value | None] = []
        try:
            for cell in cells.values:
                if isinstance(cell, str) and (cell := cell_text(cell)).lower() in missing:
                    values.append(None)
                else:
                    values.append(parse(cell))
        except ValueError as error:
            row = int(np.argmax(cells.codes == len(values)))
            raise InputError(str(error), place=self.place(row, name), source=self.source) from None
        return values


def line_place(sheet: str | None, line: int) -> str:
    """Name a line of a text file or a row of a sheet."""
    return f"line {line}" if sheet is None else f"sheet {shown(sheet)}, row {line}"
