"""From paths, folders, archives, uploads and data frames to named contents."""

import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import pandas as pd

from dwell.errors import InputError
from dwell.formats.files.limits import MAX_PACKING_RATIO, MAX_TABLE_BYTES, MAX_UNPACKED_BYTES
from dwell.formats.files.reading import check_size, read_bytes

SourceLike = str | os.PathLike[str] | tuple[str, bytes] | pd.DataFrame

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".csv.gz", ".txt.gz")
# Each standard's measurements, with the tables that say more about them.
_COMPANIONS = {
    "stop_visits": ("trips_performed",),
    "passenger_events": ("trips_performed",),
    "board_alight": ("trips", "agency"),
}
_SMALL_BYTES = 10_000_000


class Content(NamedTuple):
    """One table, not yet read. `source` names it in messages."""

    source: str
    data: bytes | pd.DataFrame

    @property
    def name(self) -> str:
        """Without its folder."""
        return re.split(r"[/\\]", self.source)[-1]


def contents(source: SourceLike) -> Iterator[Content]:
    """The tables of one source. Only a path leads to files being opened."""
    if isinstance(source, pd.DataFrame):
        yield Content("DataFrame", source)
    elif isinstance(source, tuple) and list(map(type, source)) == [str, bytes]:
        yield from _unpacked(*source)
    elif not isinstance(source, str | os.PathLike):
        kind = type(source).__name__
        raise InputError(f"a source should be a path, (name, bytes) or a DataFrame, not {kind}")
    elif os.path.isdir(source):  # noqa: PTH112 - `Path.is_dir` raises for a name that is too long.
        for name in _chosen(_listing(Path(source)), os.fspath(source)):
            yield from _file(Path(source, name))
    else:
        path = Path(source)
        yield from _file(path)
        if companions := _COMPANIONS.get(_stem(path.name)):
            for name in _listing(path.parent):
                if _stem(name) in companions and _is_table(name):
                    yield from _file(path.with_name(name))


def _listing(folder: Path) -> list[str]:
    try:
        return sorted(file.name for file in folder.iterdir() if file.is_file())
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", source=str(folder)) from None


def _file(path: Path) -> Iterator[Content]:
    return _unpacked(str(path), read_bytes(path, limit=MAX_TABLE_BYTES))


def _stem(name: str) -> str:
    return PurePosixPath(name).name.lower().partition(".")[0]


def _is_table(name: str) -> bool:
    base = PurePosixPath(name).name.lower()
    return base.endswith(_SUFFIXES) and not base.startswith((".", "~$", "readme", "licen"))


def _chosen(names: Iterable[str], source: str) -> list[str]:
    """The tables of a standard if there are any, else every table."""
    tables = sorted(filter(_is_table, names))
    if not tables:
        raise InputError("holds no CSV, TSV, TXT or xlsx file", source=source)
    found = tuple(key for key in _COMPANIONS if any(_stem(n).startswith(key) for n in tables))
    companions = {companion for key in found for companion in _COMPANIONS[key]}
    wanted = (*found, *companions & {"trips_performed"})
    return [n for n in tables if not found or _stem(n).startswith(wanted) or _stem(n) in companions]


def _unpacked(source: str, data: bytes) -> Iterator[Content]:
    limit = min(MAX_UNPACKED_BYTES, max(MAX_PACKING_RATIO * len(data), _SMALL_BYTES))
    if data.startswith(b"\x1f\x8b"):
        data = _extract(lambda: gzip.GzipFile(fileobj=io.BytesIO(data)).read(limit + 1), source)
        check_size(len(data), limit, f"{source}, unpacked")
    if not (archive := _archive(data)):
        yield Content(source, data)
        return
    with archive:
        names = _chosen(archive.namelist(), source)
        # zipfile reads no more than a member declares.
        size = sum(archive.getinfo(name).file_size for name in names)
        check_size(size, limit, f"{source}, unpacked")
        for name in names:
            yield Content(f"{source}/{name}", _extract(partial(archive.read, name), source))


def _archive(data: bytes) -> zipfile.ZipFile | None:
    """Workbooks and damaged archives are left to the table reader."""
    if not data.startswith(b"PK"):
        return None
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return None
    is_office = {"[Content_Types].xml", "xl/workbook.xml", "mimetype"} & set(archive.namelist())
    return None if is_office else archive


def _extract(read: Callable[[], bytes], source: str) -> bytes:
    try:
        return read()
    except (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"cannot be unpacked: {error}", source=source) from None
