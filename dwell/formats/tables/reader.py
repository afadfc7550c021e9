"""The one table reader: find the header in a CSV file or workbook and collect the rows below."""

import os
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, count, dropwhile, islice
from typing import NamedTuple

import numpy as np

from dwell.errors import InputError, LimitError
from dwell.formats.files import limits
from dwell.formats.files.reading import FilePath, check_size, read_bytes, warn_about
from dwell.formats.tables.delimited import DelimitedText
from dwell.formats.tables.headers import Match, Vocabulary, with_units
from dwell.formats.tables.numbers import DecimalMark
from dwell.formats.tables.table import Cell, Cells, Table, cell_text, line_place, missing_column
from dwell.validation import shown

Rows = Iterator[tuple[int, Sequence[Cell]]]

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_BATCH_ROWS = 256  # Small enough to stay in the processor's cache.


class _Start(NamedTuple):
    """The row that is most like a header in one sheet, or under one delimiter."""

    known: set[str]
    headers: list[str]
    line: int
    rows: Rows
    sheet: str | None = None
    delimiter: str | None = None

    def rank(self) -> tuple[int, int]:
        return len(self.known), sum(map(bool, self.headers))


def read_table(
    file: FilePath | bytes,
    vocabulary: Vocabulary,
    *,
    required: Sequence[str | tuple[str, ...]] = (),
    sheet: str | None = None,
    decimal: DecimalMark | None = None,
    source: str = "",
    max_bytes: int = limits.MAX_TABLE_BYTES,
    max_rows: int = limits.MAX_TABLE_ROWS,
) -> Table:
    """Read CSV or xlsx, told apart by content. Raises `InputError`.

    A tuple in `required` needs any one of its columns. `decimal` settles numbers such as 1.234,
    and `source` names bytes in messages. With a tolerant vocabulary, a mapped header may be
    absent, and a row with too many cells is noted in `broken` unless most rows are like it.
    """
    if not isinstance(file, bytes):
        source, file = source or os.fspath(file), read_bytes(file, limit=max_bytes)
    check_size(len(file), max_bytes, source)
    if file.startswith(_OLD_OFFICE):
        cause = "is an xls file or needs a password; save it as plain xlsx or CSV"
        raise InputError(cause, source=source)
    needs = [(need,) if isinstance(need, str) else need for need in required]
    if file.startswith(_ZIP):
        start = _workbook_start(file, vocabulary, needs, sheet, source)
    else:
        start = _text_start(file, vocabulary, source)
    del file
    start = _below_header(start)

    place = line_place(start.sheet, start.line)
    matches, unused = match_headers(start.headers, vocabulary, needs, place, source)
    unnamed = [at for at, text in enumerate(start.headers) if not text]
    broken: dict[int, str] = {}
    short: list[int] = []
    rows = _body(start, broken, short)
    lines, values, codes = _collect(rows, [*matches, *unnamed], max_rows, source)
    if broken and (not vocabulary.tolerant or 2 * len(broken) > len(lines)):
        line, cause = min(broken.items())
        raise InputError(cause, place=f"line {line}", source=source)
    unused |= {f"no. {at + 1}": None for at in unnamed if not _blank(values[at])}
    cells = {
        column.name: Cells(
            column, start.headers[at], factor or 1, values[at], np.asarray(codes[at])
        )
        for at, (column, factor, _) in matches.items()
    }
    return Table(
        source=source,
        sheet=start.sheet,
        header_line=start.line,
        headers=start.headers,
        lines=np.asarray(lines),
        cells=cells,
        unused=unused,
        decimal=decimal,
        point_is_usual=start.delimiter == ",",
        broken=broken,
        short=short,
    )


def match_headers(
    headers: Sequence[str],
    vocabulary: Vocabulary,
    needs: Sequence[tuple[str, ...]],
    place: str,
    source: str,
) -> tuple[dict[int, Match], dict[str, str | None]]:
    """The understood headers by position, and the others with the column that each resembles."""
    if len(headers) > limits.MAX_TABLE_COLUMNS:
        cause = f"has more than the limit of {limits.MAX_TABLE_COLUMNS} columns"
        raise LimitError(cause, place=place, source=source)
    matches = vocabulary.assign(headers, place, source)
    present = {match.column.name for match in matches.values()}
    unknown = {at: text for at, text in enumerate(headers) if text and at not in matches}
    meant = {at: vocabulary.near_miss(text) for at, text in unknown.items()}
    unused = {unknown[at]: None if name in present else name for at, name in meant.items()}
    absent = [] if vocabulary.tolerant else vocabulary.absent(headers)
    wanted: list[tuple[str, ...]] = [(header,) for header in absent]
    wanted += [need for need in needs or [tuple(vocabulary.columns)] if present.isdisjoint(need)]
    if wanted:
        raise InputError(missing_column(wanted[0], headers, unused), place=place, source=source)
    return matches, unused


def _text_start(data: bytes, vocabulary: Vocabulary, source: str) -> _Start:
    text = DelimitedText(data, source)
    starts: list[_Start] = []
    fault = InputError("is empty", source=source)
    for delimiter in text.delimiters:
        head: list[tuple[int, Sequence[Cell]]] = []
        try:
            head += _head(text.rows(delimiter))
        except InputError as error:
            # Quotes rarely fit the wrong delimiter. Under the right one, the fault comes up again.
            fault = error
        if starts and all(len(row) == 1 for _, row in head):
            continue  # Not in the text, so no better than the first delimiter.
        if start := _best_row(head, text.rows(delimiter), vocabulary):
            starts.append(start._replace(delimiter=delimiter))
    if not starts:
        raise fault
    return max(starts, key=_Start.rank)


def _workbook_start(
    data: bytes,
    vocabulary: Vocabulary,
    needs: Sequence[tuple[str, ...]],
    sheet: str | None,
    source: str,
) -> _Start:
    from dwell.formats.tables.workbook import sheets  # Only workbooks need calamine.

    chosen = closest = None
    names = []
    for name, rows in sheets(data, source):
        names.append(shown(name))
        if sheet not in (None, name):
            continue
        head = list(_head(rows))
        if not (start := _best_row(head, chain(head, rows), vocabulary)):
            continue
        start = start._replace(sheet=name)
        # One known word alone is more likely a cover sheet's label.
        if len(start.known) < 2 or any(start.known.isdisjoint(need) for need in needs):
            closest = max(closest or start, start, key=_Start.rank)
        elif chosen:
            warn_about(source, f"sheet {shown(name)} is ignored; {shown(chosen.sheet)} is read")
        else:
            chosen = start
    if best := chosen or closest:
        return best
    if sheet is not None and names:
        cause = f"has no sheet {shown(sheet)} with a table; found {', '.join(names)}"
        raise InputError(cause, source=source)
    raise InputError("is empty", source=source)


def _below_header(start: _Start) -> _Start:
    """Skip to the first row of values. A row of units on the way becomes part of the header."""
    rows = dropwhile(lambda item: item[0] <= start.line or _blank(item[1]), start.rows)
    first = list(islice(rows, 1))
    if first and (headers := with_units(start.headers, [cell_text(c) for c in first[0][1]])):
        return start._replace(rows=rows, headers=headers)
    return start._replace(rows=chain(first, rows))


def _head(rows: Rows) -> Rows:
    return islice((row for row in rows if not _blank(row[1])), limits.MAX_TITLE_ROWS + 1)


def _best_row(
    head: Sequence[tuple[int, Sequence[Cell]]], rows: Rows, vocabulary: Vocabulary
) -> _Start | None:
    starts = []
    for line, row in head:
        headers = [cell_text(cell) for cell in row[: limits.MAX_TABLE_COLUMNS + 1]]
        starts.append(_Start(vocabulary.recognised(headers), headers, line, rows))
    return max(starts, key=_Start.rank, default=None)


def _blank(cells: Sequence[Cell]) -> bool:
    return not any(map(cell_text, cells))


def _collect(
    rows: Rows, wanted: Sequence[int], max_rows: int, source: str
) -> tuple["array[int]", dict[int, list[Cell]], dict[int, "array[int]"]]:
    """The rows' lines, and for each wanted position its distinct values and their codes."""
    lines = array("i")
    codes = {at: array("i") for at in wanted}
    seen: dict[int, dict[Cell, int]] = {at: defaultdict(count().__next__) for at in wanted}
    while batch := list(islice(rows, _BATCH_ROWS)):
        numbers, cells = zip(*batch, strict=True)
        lines.extend(numbers)
        if len(lines) > max_rows:
            raise LimitError(f"has more than the limit of {max_rows} rows", source=source)
        for at, column in enumerate(zip(*cells, strict=True)):
            if at in codes:
                codes[at].fromlist(list(map(seen[at].__getitem__, column)))
    return lines, {at: list(values) for at, values in seen.items()}, codes


def _body(start: _Start, broken: dict[int, str], short: list[int]) -> Rows:
    """The rows below the header, all of its width, without empty ones and repeated headers."""
    headers, width = start.headers, len(start.headers)
    suspect = ("", headers[0])
    last_named = max((at for at, header in enumerate(headers) if header), default=0)
    for line, row in start.rows:
        if len(row) != width:
            if not _blank(row[width:]):
                cause = f"has {len(row)} cells, but the header has {width}"
                hint = f"put quotes around a cell that contains {shown(start.delimiter)}"
                broken[line] = f"{cause}; {hint}"
                yield line, [""] * width
                continue
            if not _blank(row) and len(row) <= last_named:
                short.append(line)
            row = [*row[:width], *[""] * (width - len(row))]
        if cell_text(row[0]) in suspect and (_blank(row) or list(map(cell_text, row)) == headers):
            continue
        yield line, row
