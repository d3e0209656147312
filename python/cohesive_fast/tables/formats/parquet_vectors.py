"""Parquet's columns of lists of numbers, read in batches into arrays of their own type."""

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cohesive_fast.tables.table import Vectors

_BATCH_VALUES = 2**20
_FEWEST_FLOATS, _FEWEST_INTEGERS = 8, 32
"""The shortest embeddings. Shorter lists are likelier a point, a box, or some tags."""


def read_vectors(file: pq.ParquetFile) -> dict[int, Vectors]:
    """By the columns' positions."""
    schema = file.schema_arrow
    if len(set(schema.names)) < len(schema) or not file.metadata.num_rows:
        return {}
    return {
        index: _vectors(file, field.name, item)
        for index, field in enumerate(schema)
        if (item := _item_type(field.type)) is not None
    }


def described(vectors: Vectors) -> pl.Series:
    """Short cells that stand for embeddings, whose text would take many times their memory."""
    lengths = pl.Series(vectors.lengths).replace(-1, None)
    return "a list of " + lengths.cast(pl.String) + " numbers"


def as_lists(column: pa.ChunkedArray) -> pl.Series:
    """The text of a column of lists of numbers."""
    item = _item_type(column.type)
    item = pa.float32() if item == pa.float16() else item
    parts = [_storage(part).cast(pa.large_list(item)) for part in column.chunks]
    lists = pl.Series(pa.chunked_array(parts)).cast(pl.List(pl.String))
    return "[" + lists.list.eval(pl.element().fill_null("None")).list.join(", ") + "]"


def _item_type(kind: pa.DataType) -> pa.DataType | None:
    kind = kind.storage_type if isinstance(kind, pa.BaseExtensionType) else kind
    lists = (pa.types.is_list, pa.types.is_large_list, pa.types.is_fixed_size_list)
    if not any(is_list(kind) for is_list in lists):
        return None
    item = kind.value_type
    return item if pa.types.is_floating(item) or pa.types.is_integer(item) else None


def _storage(array: pa.Array) -> pa.Array:
    return array.storage if isinstance(array.type, pa.BaseExtensionType) else array


def _vectors(file: pq.ParquetFile, name: str, item: pa.DataType) -> Vectors:
    n_rows, n_values = file.metadata.num_rows, _count_values(file, name)
    lengths = np.full(n_rows, -1)
    values = np.zeros((n_rows, 0), item.to_pandas_dtype())
    start = 0
    for batch in file.iter_batches(max(1, _BATCH_VALUES * n_rows // n_values), columns=[name]):
        lists = _storage(batch.column(name))
        rows = slice(start, start := start + len(lists))
        sizes = pc.list_value_length(lists).fill_null(-1).to_numpy().astype(np.int64)
        lengths[rows] = sizes
        if not values.size and (sizes > 0).any():
            width = int(np.bincount(sizes[sizes > 0]).argmax())
            # A few long lists among empty ones are no reason to make room for a matrix.
            if width * n_rows <= 4 * n_values:
                values = np.zeros((n_rows, width), values.dtype)
        if not values.size or not (fits := sizes == values.shape[1]).any():
            continue
        items = (lists if fits.all() else lists.filter(pa.array(fits))).flatten()
        block = items.to_numpy(zero_copy_only=False).reshape(-1, values.shape[1])
        if items.null_count and values.dtype.kind != "f":
            lengths[rows.start + np.flatnonzero(fits)[np.isnan(block).any(axis=1)]] = -1
            block = np.nan_to_num(block)
        values[rows][fits] = block
    fewest = _FEWEST_FLOATS if values.dtype.kind == "f" else _FEWEST_INTEGERS
    return Vectors(values, lengths, is_embedding=values.shape[1] >= fewest)


def _count_values(file: pq.ParquetFile, name: str) -> int:
    leaves = [n for n, leaf in enumerate(file.schema) if leaf.path.startswith(f"{name}.")]
    groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
    counts = (group.column(leaf).num_values for group in groups for leaf in leaves)
    return max(sum(counts), int(file.metadata.num_rows))
