"""The columns of an Apache Parquet file. Needs the extra `parquet`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from dwell.errors import InputError
from dwell.formats.files.limits import unpacked_limit
from dwell.formats.files.reading import check_size
from dwell.formats.files.unpacking import pyarrow_for
from dwell.formats.tables.data_frame import distinct_cells
from dwell.formats.tables.grid import Choose, Distinct, Grid, check_cells, check_shape

_BATCH_ROWS = 16_384


def parquet_grid(data: bytes, choose: Choose, source: str, max_rows: int) -> Grid:
    """Read the chosen columns, after checking the sizes that the file's footer declares.

    The fields of a struct are columns named `struct.field`. Lists and maps are not read.
    Raises `InputError`.
    """
    pa = pyarrow_for("Parquet", source)
    from pyarrow.parquet import ParquetFile

    try:
        footer = ParquetFile(pa.BufferReader(data)).metadata
        groups = [footer.row_group(at) for at in range(footer.num_row_groups)]
        rows = sum(group.num_rows for group in groups)
        check_shape(rows, footer.num_columns, source, max_rows)
        leaves = [footer.schema.column(at) for at in range(footer.num_columns)]
        flat = [at for at, leaf in enumerate(leaves) if not leaf.max_repetition_level]
        headers = [leaves[at].path.strip() for at in flat]
        chosen = choose(headers, "header")
        check_cells(rows * len(chosen), len(data), source)
        chunks = {at: [group.column(flat[at]) for group in groups] for at in chosen}
        room = unpacked_limit(len(data))
        declared = sum(part.total_uncompressed_size for own in chunks.values() for part in own)
        check_size(declared, room, f"{source}, unpacked")
        columns = {}
        for at, own in chunks.items():
            # Text stays encoded, or one long value would be copied for every row.
            encoded = all(part.has_dictionary_page for part in own)
            file = ParquetFile(
                pa.BufferReader(data), metadata=footer, read_dictionary=[flat[at]] * encoded
            )
            columns[at] = _encoded(pa, _parts(pa, file, flat[at], room, source))
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        cause = f"is not a readable Parquet file: {str(error).splitlines()[0][:200]}"
        raise InputError(cause, source=source) from None
    if any(len(column.codes) != rows for column in columns.values()):
        raise InputError("is not a readable Parquet file: rows are missing", source=source)
    lines = np.arange(1, rows + 1, dtype=np.int32)
    return Grid(source=source, format="Parquet", headers=headers, lines=lines, columns=columns)


def _parts(pa: Any, file: Any, leaf: int, room: int, source: str) -> Iterator[Any]:
    """One column in batches. A footer can understate, so what comes out is measured too."""
    size = 0
    groups = range(file.num_row_groups)
    for batch in file.reader.iter_batches(_BATCH_ROWS, groups, [leaf], use_threads=False):
        part = batch.column(0)
        while pa.types.is_struct(part.type):
            part = part.flatten()[0]
        # Batches of one row group share their dictionary.
        size += part.indices.nbytes if pa.types.is_dictionary(part.type) else part.nbytes
        check_size(size, room, f"{source}, unpacked")
        yield part


def _encoded(pa: Any, parts: Iterator[Any]) -> Distinct:
    arrays = list(parts)
    if not arrays or pa.types.is_null(arrays[0].type):
        return Distinct([""], np.zeros(sum(map(len, arrays)), np.int32))
    column = pa.chunked_array(arrays).dictionary_encode().unify_dictionaries()
    values, codes = distinct_cells(column.chunk(0).dictionary.to_pandas())
    indices = pa.chunked_array([part.indices.cast("int32") for part in column.chunks])
    # The last of `values` is the empty cell.
    codes = np.append(codes, len(values) - 1).astype(np.int32)
    return Distinct(values, codes[indices.fill_null(-1).to_numpy()])
