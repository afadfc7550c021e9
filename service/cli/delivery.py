"""How a command hands over its result, warnings and report."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from service.cli import streams
from service.cli.options import Format
from service.output.text_page import Page

if TYPE_CHECKING:
    from pydantic import BaseModel

ResultT = TypeVar("ResultT", bound="BaseModel")


def deliver(
    result: ResultT,
    *,
    source: Path | str,
    table: Callable[[ResultT, Page], str],
    csv: Callable[[ResultT], str] | None = None,
    page: Callable[[], str],
    format_: Format,
    report: Path | None,
    out: Path | None,
) -> None:
    """Write everything. `page` is called only for a `report`, so let it import late."""
    from service.output.json_csv import result_json

    # The report comes first, so that a failed run prints no result and `| head` cannot lose it.
    if report:
        streams.write_result(page(), report)
    for warning in getattr(result, "warnings", ()):
        streams.warn(f"{source}: {warning}")
    if format_ is Format.JSON:
        streams.write_result(result_json(result), out)
    elif format_ is Format.CSV and csv:
        streams.write_result(csv(result), out)
    else:
        paper = streams.page_for(out)
        streams.write_result(table(result, paper), out, encoding=paper.encoding)
    if report:
        streams.tell(f"Report written to {report}")
