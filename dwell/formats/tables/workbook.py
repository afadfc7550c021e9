"""The rows of an xlsx workbook's sheets."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from dwell.errors import InputError, LimitError
from dwell.formats.files.limits import MAX_SHEET_CELLS, unpacked_limit
from dwell.formats.files.reading import warn_about
from dwell.formats.tables.table import clock_text

_BLOCK_BYTES = 1 << 20
# Not self-closing: cells that only carry a style take no room.
_CELL = re.compile(rb""" r=["']([A-Za-z]{1,9})([0-9]{1,18})["'][^<>/]*>""")
_ERROR = re.compile(rb' r="([A-Z]+[0-9]+)"[^<>]* t="e"')


def sheets(
    data: bytes, source: str
) -> Iterator[tuple[str, Iterator[tuple[int, list[str | float]]]]]:
    """The name and numbered rows of each visible sheet. Numbers stay numbers, all else is text."""
    with _readable(source):
        _check_archive(data, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible:
            with _readable(source):
                sheet = book.get_sheet_by_name(about.name)
            if sheet.start is not None:
                yield about.name, _rows(sheet, source)


def _rows(sheet: CalamineSheet, source: str) -> Iterator[tuple[int, list[str | float]]]:
    with _readable(source):
        for line, row in enumerate(sheet.iter_rows(), start=1):
            yield line, [_cell(value) for value in row]


def _cell(value: object) -> str | float:
    if isinstance(value, str | float):
        return value
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        return clock_text(value.total_seconds())
    return str(value).lower()


@contextmanager
def _readable(source: str) -> Iterator[None]:
    try:
        yield
    except (InputError, Warning, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # A panic in calamine is no `Exception`.
        raise InputError(f"is not a readable xlsx workbook: {error}", source=source) from None


def _check_archive(data: bytes, source: str) -> None:
    """Look before calamine does, which would take whatever memory the file asks for."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in map(str.lower, archive.namelist()):
            raise InputError(
                "is an archive but no xlsx workbook; save as xlsx or CSV", source=source
            )
        limit = unpacked_limit(len(data))
        if sum(member.file_size for member in archive.infolist()) > limit:
            cause = f"unpacks to more than {limit / 1e6:.0f} MB, the limit for a file of its size"
            raise LimitError(cause, source=source)
        for member in archive.infolist():
            # Reading to the end also exposes a member that understates its size.
            with archive.open(member) as part:
                blocks = iter(lambda: part.read(_BLOCK_BYTES), b"")
                _check_cells(blocks, source)


def _check_cells(blocks: Iterator[bytes], source: str) -> None:
    width = height = 0
    tail, failed = b"", None
    for block in blocks:
        text, tail = tail + block, block[-200:]
        if cells := _CELL.findall(text):
            letters, rows = map(set, zip(*cells, strict=True))
            width = max(width, *map(_column_number, letters))
            height = max(height, *map(int, rows))
        if not failed and b' t="e"' in text:
            failed = _ERROR.search(text)
    if width * height > MAX_SHEET_CELLS:
        cause = f"a sheet spans {height} rows and {width} columns"
        raise LimitError(f"{cause}, more than the limit of {MAX_SHEET_CELLS} cells", source=source)
    if failed:
        where = failed[1].decode()
        warn_about(source, f"formulas that failed, as in cell {where}, count as empty cells")


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**power for power, code in enumerate(reversed(letters.upper())))
