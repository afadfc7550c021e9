"""A table's cells before its headers have a meaning."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dwell.errors import LimitError
from dwell.formats.files import limits
from dwell.formats.tables.headers import Match
from dwell.formats.tables.numbers import DecimalMark
from dwell.formats.tables.table import Cell, Cells, Table

Recognise = Callable[[Sequence[str]], set[str]]
"""The columns that a row names, if it is taken as the header."""
Choose = Callable[[Sequence[str], str], Collection[int]]
"""From the headers and their place in the file, the positions of the columns to collect."""


class Distinct(NamedTuple):
    """A dictionary-encoded column."""

    values: list[Cell]
    codes: NDArray[np.int32]
    """For each row, an index into `values`."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Grid:
    """Headers and cells. `Table` describes the fields that the two share."""

    source: str
    format: str
    headers: Sequence[str]
    lines: NDArray[np.int32]
    columns: Mapping[int, Distinct]
    """By position. Only those that were chosen."""
    sheet: str | None = None
    header_line: int | None = None
    point_is_usual: bool = True
    broken: Mapping[int, str] = field(default_factory=dict)
    short: Sequence[int] = ()

    def rows(self, chosen: NDArray[np.intp]) -> "Grid":
        """The rows at these positions, with only the values that they use."""
        columns = {}
        for at, (values, codes) in self.columns.items():
            used, own = np.unique(codes[chosen], return_inverse=True)
            columns[at] = Distinct([values[index] for index in used], own.astype(np.int32))
        return replace(self, lines=self.lines[chosen], columns=columns)

    def table(
        self,
        matches: Mapping[int, Match],
        unused: Mapping[str, str | None],
        decimal: DecimalMark | None,
    ) -> Table:
        """The table in which the columns at these positions have these meanings."""
        return Table(
            source=self.source,
            sheet=self.sheet,
            header_line=self.header_line,
            headers=self.headers,
            lines=self.lines,
            cells={
                column.name: Cells(column, self.headers[at], factor or 1, *self.columns[at])
                for at, (column, factor, _) in matches.items()
            },
            unused=unused,
            decimal=decimal,
            point_is_usual=self.point_is_usual,
            broken=self.broken,
            short=self.short,
        )


def check_shape(rows: int, columns: int, source: str, max_rows: int, place: str = "") -> None:
    """Raise `LimitError` for too many rows or columns."""
    for size, most, what in (
        (rows, max_rows, "rows"),
        (columns, limits.MAX_TABLE_COLUMNS, "columns"),
    ):
        if size > most:
            cause = f"has more than the limit of {most} {what}"
            raise LimitError(cause, place=place, source=source)


def check_cells(cells: int, file_bytes: int, source: str) -> None:
    """Raise `LimitError` if a format that can repeat values for free stands for too many."""
    if cells > (most := min(limits.MAX_TABLE_CELLS, limits.unpacked_limit(file_bytes))):
        cause = f"expands to more than {most} cells, the limit for a file of its size"
        raise LimitError(cause, source=source)
