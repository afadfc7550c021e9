"""Text or a file that a planner gives to the editor: what it is, and what it holds."""

import re
from collections.abc import Callable
from itertools import islice
from typing import Any, Literal

from pydantic import BaseModel

from dwell.errors import InputError, LimitError
from dwell.formats.documents.reading import parse_json
from dwell.formats.documents.yaml_text import load_yaml
from dwell.formats.files.limits import MAX_TABLE_COLUMNS, MAX_TITLE_ROWS
from dwell.formats.files.reading import collected_warnings, decode, warn_about
from dwell.formats.inputs.scenario import names_table
from dwell.formats.inputs.stop_columns import PLATFORM_COLUMNS, STOP_COLUMNS
from dwell.formats.inputs.stop_table import TableReference, read_stop_table
from dwell.formats.inputs.vehicle import without_version
from dwell.formats.tables.delimited import DelimitedText
from dwell.formats.tables.headers import Vocabulary
from dwell.formats.tables.table import cell_text
from dwell.scenario import MAX_STOPS
from dwell.validation import validate
from dwell.vehicle import Vehicle
from service.web.editor.typed import with_numbers

CellsWanted = Literal["never", "without_header", "always"]

MAX_YAML_BYTES = 500_000
"""YAML takes some fifty times as long to read as JSON."""

_OFFICE = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DOCUMENT = re.compile(r"\A\s*[{\[]|(?:\A|[\r\n])[\"']?(?:stops|headway_s|vehicle|doors)[\"']? *:")
# As text comes from a chat or a wiki. Its lines stay, so that faults are placed rightly.
_FENCE = re.compile(rb"\A\s*```\w*(?=[\r\n])|(?<=[\r\n])```\s*\Z")
_STAND_IN_STOP = {"id": "A", "boardings": 0, "alightings": 0}


class Pasted(BaseModel):
    """One of a scenario, a vehicle, stops or bare cells, as plain data."""

    scenario: dict[str, Any] | None = None
    vehicle: dict[str, Any] | None = None
    stops: list[dict[str, Any]] | None = None
    columns: list[tuple[str, ...]] | None = None
    """With `stops`: the keys that the table fills, as paths within a stop."""
    replaces: list[tuple[str, ...]] | None = None
    """Those keys, and the counts per train that its counts per hour stand for, or the reverse."""
    cells: list[list[str]] | None = None
    warnings: list[str] = []


def read_pasted(
    content: bytes, table: TableReference, cells: CellsWanted, check: Callable[[object], object]
) -> Pasted:
    """Tell what the content is, and read it with the readers of the command line.

    Parameters
    ----------
    content
        Pasted text, or a file as it is.
    table
        The file's name, and how to read it if it is a stop table.
    cells
        When text is split at its tabs and left at that, as for a paste into the middle of a grid.
    check
        Raises `InputError` for plain data that is no scenario.
    """
    with collected_warnings() as warnings:
        found = _read(content, table, cells, check)
    return found.model_copy(update={"warnings": warnings})


def parse_document(content: bytes, *, warn: bool = False) -> object:
    """JSON or YAML as plain data, told apart by the first character. Raises `InputError`."""
    text = decode(content, source="", warn=warn)
    if re.match(r"\s*[{\[]", text):
        return parse_json(content)
    if len(content) > MAX_YAML_BYTES:
        raise LimitError(f"YAML is limited to {MAX_YAML_BYTES} bytes; send a larger line as JSON")
    return load_yaml(text, "")


def _read(
    content: bytes, table: TableReference, cells: CellsWanted, check: Callable[[object], object]
) -> Pasted:
    if not content.startswith(_OFFICE):
        content = _FENCE.sub(b"", content)
        named = table.file.lower().endswith((".json", ".yaml", ".yml"))
        if cells != "always" and (named or _DOCUMENT.search(decode(content, warn=False))):
            return _from_document(parse_document(content, warn=True), check)
        if cells == "always" or (cells == "without_header" and not _has_header(content)):
            return Pasted(cells=_cells(content))
    stops = read_stop_table(table, content, needs_counts=cells == "never", keep_unread=True).stops
    columns = list(dict.fromkeys(path for stop in stops for path in _paths(stop)))
    keys = {key.removesuffix("_per_hour") for key, *_ in columns} & {"boardings", "alightings"}
    counts = [(key + unit,) for key in sorted(keys) for unit in ("", "_per_hour")]
    return Pasted(stops=stops, columns=columns, replaces=list(dict.fromkeys(columns + counts)))


def _from_document(data: Any, check: Callable[[object], object]) -> Pasted:
    if isinstance(data, dict) and "doors" in data:
        vehicle = validate(Vehicle, without_version(data, ""))
        return Pasted(vehicle=vehicle.model_dump(mode="json", exclude_unset=True))
    if isinstance(data, dict) and names_table(data.get("stops")):
        # What refers to stops can only be checked once they are there.
        later = data.keys() & {"od_matrix", "shared_sections"}
        own = {key: value for key, value in data.items() if key not in later}
        check(own | {"stops": [_STAND_IN_STOP]})
        warn_about("", "the scenario keeps its stops in a table; open that file next")
        return Pasted(
            scenario=with_numbers(own) | {key: data[key] for key in later} | {"stops": []}
        )
    check(data)
    return Pasted(scenario=with_numbers(data))


def _has_header(content: bytes) -> bool:
    """Two known names in one row. A single one may be a stop that is called "Station"."""
    vocabulary = Vocabulary(STOP_COLUMNS + PLATFORM_COLUMNS, {}, "")
    lines = decode(content, warn=False).splitlines()[: MAX_TITLE_ROWS + 1]
    rows = (re.split("[\t;,|]", line)[:MAX_TABLE_COLUMNS] for line in lines)
    return any(sum(bool(vocabulary.meanings(cell)) for cell in row) > 1 for row in rows)


def _cells(content: bytes) -> list[list[str]]:
    rows = [row for _, row in islice(DelimitedText(content, "").rows("\t"), MAX_STOPS + 1)]
    if len(rows) > MAX_STOPS:
        raise LimitError(f"has more than the limit of {MAX_STOPS} rows")
    # An empty line is an empty cell, or the rows below it would move up.
    cells = [[cell_text(cell) for cell in row] or [""] for row in rows]
    while cells and not any(cells[-1]):
        cells.pop()
    if not cells:
        raise InputError("is empty")
    return cells


def _paths(group: dict[str, Any]) -> list[tuple[str, ...]]:
    return [
        (key, *below)
        for key, value in group.items()
        for below in (_paths(value) if isinstance(value, dict) else [()])
    ]
