"""Reading and writing Parquet.

pyarrow does both, as polars refuses or alters some valid types. A column that came from Parquet
goes back from the file's own bytes, whatever the table made of it. Only a file with polars' own
128-bit integers, which pyarrow does not open, is left to polars.
"""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import BinaryIO

import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cohesive_fast.tables.cells.text import as_text
from cohesive_fast.tables.formats.arrow_cells import cells_of
from cohesive_fast.tables.formats.parquet_size import check_size
from cohesive_fast.tables.formats.parquet_vectors import as_lists, described, read_vectors
from cohesive_fast.tables.formats.plain import typed_columns
from cohesive_fast.tables.names import unique_names
from cohesive_fast.tables.table import ReadOptions, Table, TableError, Vectors


@dataclass(frozen=True)
class _Original:
    data: bytes


def read_parquet(data: bytes, options: ReadOptions) -> Table:
    with _faults_explained():
        check_size(data)
        stored, vectors = _unpacked_with_vectors(data)
    if not (stored.num_rows and stored.num_columns):
        raise TableError("the table has no rows")
    names = unique_names(stored.column_names)
    columns, numbers = [], {}
    for name, field, column in zip(names, stored.schema, stored.columns, strict=True):
        columns.append(cells_of(column, field).alias(name))
        if pa.types.is_decimal(field.type) and columns[-1].dtype == pl.String:
            numbers[name] = columns[-1].cast(pl.Float64)
    return Table(
        cells=pl.DataFrame(columns),
        headers=tuple(stored.column_names),
        row_numbers=pl.int_range(1, stored.num_rows + 1, eager=True),
        options=options,
        stored_numbers=numbers,
        vectors={names[index]: each for index, each in vectors.items()},
        source=_Original(data),
    )


def with_vectors_as_text(table: Table) -> Table:
    """The table with its embeddings written out, for a format that has no lists."""
    if not isinstance(table.source, _Original):
        return table
    file = _opened(table.source.data)
    texts = [
        as_lists(file.read([header]).column(header)).alias(name)
        for name, header in zip(table.cells.columns, table.headers, strict=True)
        if name in table.vectors and table.vectors[name].is_embedding
    ]
    return replace(table, cells=table.cells.with_columns(texts), vectors={})


def write_parquet(
    file: BinaryIO, table: Table, added: pl.DataFrame, decimal_mark: str | None
) -> None:
    packed = io.BytesIO()
    if isinstance(table.source, _Original):
        stored = _unpacked(table.source.data)
        if isinstance(stored, pl.DataFrame):
            stored.hstack(added).write_parquet(packed)
        else:
            for cells in added:
                stored = stored.append_column(cells.name, cells.to_arrow())
            pq.write_table(stored, packed, compression="zstd")
    else:
        pl.DataFrame([*typed_columns(table, decimal_mark), *added]).write_parquet(packed)
    file.write(packed.getbuffer())


@contextmanager
def _faults_explained() -> Iterator[None]:
    try:
        yield
    except MemoryError:  # pyarrow's is an ArrowException too, but no sign of damage
        raise
    except (pa.ArrowNotImplementedError, pa.ArrowCapacityError) as error:
        raise TableError(f"this Parquet file cannot be read ({error}); export it as CSV") from None
    except (pa.ArrowException, OSError, UnicodeDecodeError):
        raise TableError(
            "this Parquet file is damaged, encrypted or cut short; export it again, or upgrade "
            "pyarrow if other programs read it"
        ) from None


def _opened(data: bytes) -> pq.ParquetFile:
    return pq.ParquetFile(pa.BufferReader(data), coerce_int96_timestamp_unit="us")


def _unpacked_with_vectors(data: bytes) -> tuple[pa.Table, dict[int, Vectors]]:
    """In the table, a short description stands for each embedding."""
    try:
        file = _opened(data)
    except pa.ArrowNotImplementedError:
        return _without_long_integers(_unpacked(data)), {}
    vectors, names = read_vectors(file), file.schema_arrow.names
    long = {names[index]: each for index, each in vectors.items() if each.is_embedding}
    if not long:
        return _unpacked(data), vectors
    rest = _unpacked(data, [name for name in names if name not in long])
    assert isinstance(rest, pa.Table)
    cells = [described(long[name]).to_arrow() if name in long else rest[name] for name in names]
    fields = [
        pa.field(name, column.type) if name in long else rest.field(name)
        for name, column in zip(names, cells, strict=True)
    ]
    return pa.table(cells, schema=pa.schema(fields)), vectors


def _unpacked(data: bytes, columns: list[str] | None = None) -> pa.Table | pl.DataFrame:
    try:
        file = _opened(data)
    except pa.ArrowNotImplementedError as error:
        if "more than 64 bits" not in str(error):
            raise
        try:
            return pl.read_parquet(io.BytesIO(data))
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
            raise TableError(
                "this Parquet file has 128-bit integers, and polars cannot read it; upgrade "
                "polars, or export the table as CSV"
            ) from None
    stored = file.read(columns)
    stored.validate(full=True)
    old_style = {leaf.path for leaf in file.schema if leaf.physical_type == "INT96"}
    for index, name in enumerate(stored.column_names):
        if name in old_style and _fits_nanoseconds(stored[index]):
            finer = pq.ParquetFile(pa.BufferReader(data)).read([name])
            stored = stored.set_column(index, finer.field(0), finer[0])
    return stored


def _without_long_integers(frame: pl.DataFrame) -> pa.Table:
    """The frame for pyarrow. A 128-bit integer becomes a decimal, which keeps every digit."""

    def converted(cells: pl.Series) -> pa.Array:
        if "Int128" not in str(cells.dtype):
            return cells.to_arrow()
        text = as_text(cells).to_arrow()
        return text if cells.dtype.is_nested() else text.cast(pa.decimal256(39, 0))

    return pa.table(list(map(converted, frame)), names=frame.columns)


def _fits_nanoseconds(microseconds: pa.ChunkedArray) -> bool:
    """Spark's and Impala's timestamps have nanoseconds, in which the year 9999 would overflow."""
    return (pc.max(pc.abs(microseconds.cast(pa.int64()))).as_py() or 0) < 2**63 // 1000 - 1
