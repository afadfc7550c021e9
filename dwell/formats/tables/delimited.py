"""The rows of a CSV, TSV or text file."""

import csv
import io
import re
from collections.abc import Iterator

from dwell.errors import InputError
from dwell.formats.files.reading import decode

_DELIMITERS = (",", ";", "\t", "|")
_DECLARED = re.compile(rb'"?sep=([^\r\n"])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)


class DelimitedText:
    """Decoded once, to be split by each delimiter that it might use."""

    def __init__(self, data: bytes, source: str) -> None:
        self._source = source
        text = decode(data, source=source)
        # Kept as UTF-8, because StringIO takes four bytes a character.
        self._data = data if len(text) == len(data) and data.isascii() else text.encode()
        self.delimiters: tuple[str, ...] = _DELIMITERS
        if declared := _DECLARED.match(self._data):
            self.delimiters = (declared[1].decode(),)
            self._data = self._data[declared.end() :]

    def rows(self, delimiter: str) -> Iterator[tuple[int, list[str]]]:
        """Each row with the line on which it starts."""
        lines = io.TextIOWrapper(io.BytesIO(self._data), encoding="utf-8", newline="")
        # Strict, so that a quote left open cannot swallow the rows after it.
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
        line = 1
        try:
            for row in reader:
                yield line, row
                line = reader.line_num + 1
        except csv.Error as error:
            cause = f"a quote is not closed where its cell ends, or a cell is too long ({error})"
            raise InputError(cause, place=f"line {line}", source=self._source) from None
