"""How a command hands over its result."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from dwell.errors import InputError
from service.cli import streams
from service.cli.options import Format
from service.output.text_page import Page

if TYPE_CHECKING:
    from service.output.sheets import Sheets


def deliver(
    format_: Format,
    out: Path | None,
    *,
    table: Callable[[Page], str],
    json: Callable[[], str],
    sheets: Callable[[], "Sheets"],
    rows: str | None = None,
) -> None:
    """Write a result in the chosen format. CSV holds the sheet named `rows`, or else the first."""
    if format_ is Format.TABLE:
        page = streams.page_for(out)
        streams.write_result(table(page), out, encoding=page.encoding)
        return
    if format_ is Format.JSON:
        streams.write_result(json(), out)
        return
    from dwell.formats.files.atomic_write import drafting
    from dwell.validation import shown
    from service.output.sheets import sheet_csv, sheets_xlsx

    tables = sheets()
    if format_ is Format.XLSX and out:
        with drafting(out) as file:
            file.write(sheets_xlsx(tables))
    elif (name := rows or next(iter(tables))) in tables:
        streams.write_result(sheet_csv(tables[name]), out)
    else:
        cause = f"this result has no table {shown(name)}; it has: {', '.join(tables)}"
        raise InputError(cause, place="--rows")
