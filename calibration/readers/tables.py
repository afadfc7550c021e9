"""Every source as a table with a name of its own."""

import hashlib
from collections.abc import Iterable

import pandas as pd

from calibration.readers.columns.fields import Fields
from calibration.readers.columns.names import MEASUREMENT_COLUMNS, numbered_column
from calibration.readers.options import ReadOptions
from calibration.readers.sources import Content, SourceLike, contents
from dwell.errors import InputError
from dwell.formats.tables.data_frame import frame_table
from dwell.formats.tables.headers import Vocabulary
from dwell.formats.tables.reader import read_table
from dwell.formats.tables.table import Table, missing_column

# Our frames' names for columns that share a header with another.
_SYNONYMS = {"time_s": "time", "boarding": "movement"}


def open_tables(sources: Iterable[SourceLike], options: ReadOptions) -> list[Fields]:
    """Read the cells of every table. A mapped header has to be in at least one."""
    mapping = {_SYNONYMS.get(name, name): header for name, header in options.mapping.items()}
    vocabulary = Vocabulary(
        MEASUREMENT_COLUMNS,
        mapping,
        "option mapping",
        tolerant=True,
        ignore=options.ignore,
        numbered=numbered_column,
    )
    tables: dict[str, Fields] = {}
    for content in (content for source in sources for content in contents(source)):
        table, digest = _table(content, vocabulary, options)
        name, turn = content.name, 1
        while name in tables:
            name = f"{content.name} ({(turn := turn + 1)})"
        tables[name] = Fields(table, options, name=name, sha256=digest)
    if not tables:
        raise InputError("no measurements are given")
    headers = [header for fields in tables.values() for header in fields.table.headers]
    if absent := vocabulary.absent(headers):
        first = next(iter(tables.values())).table
        cause = missing_column(absent, list(dict.fromkeys(headers)), {})
        raise InputError(cause, place=first.place(), source=first.source)
    return list(tables.values())


def _table(content: Content, vocabulary: Vocabulary, options: ReadOptions) -> tuple[Table, str]:
    source, data = content
    # Any known column will do here. Without one, the message asks for the first.
    any_column = ("stop_id", *vocabulary.columns)
    if isinstance(data, pd.DataFrame):
        table = frame_table(
            data, vocabulary, required=any_column, decimal=options.decimal, source=source
        )
        digest = hashlib.sha256()
        for name, cells in sorted(table.cells.items()):
            digest.update(repr((name, cells.values)).encode() + cells.codes.tobytes())
        return table, digest.hexdigest()
    table = read_table(
        data,
        vocabulary,
        required=[any_column],
        sheet=options.sheet,
        decimal=options.decimal,
        source=source,
    )
    return table, hashlib.sha256(data).hexdigest()
