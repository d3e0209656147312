"""Reading and writing Parquet.

pyarrow does both, as polars refuses or alters some valid types. A column that came from Parquet
goes back from the file's own bytes, whatever the table made of it.
"""

import io
from dataclasses import dataclass
from typing import BinaryIO

import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cohesive_fast.tables.formats import limits
from cohesive_fast.tables.formats.arrow_cells import cells_of
from cohesive_fast.tables.formats.plain import typed_columns
from cohesive_fast.tables.names import unique_names
from cohesive_fast.tables.table import ReadOptions, Table, TableError


@dataclass(frozen=True)
class _Original:
    data: bytes


def read_parquet(data: bytes, options: ReadOptions) -> Table:
    stored = _unpacked(data)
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
        source=_Original(data),
    )


def write_parquet(
    file: BinaryIO, table: Table, added: pl.DataFrame, decimal_mark: str | None
) -> None:
    packed = io.BytesIO()
    if isinstance(table.source, _Original):
        stored = _unpacked(table.source.data)
        for cells in added:
            stored = stored.append_column(cells.name, cells.to_arrow())
        pq.write_table(stored, packed, compression="zstd")
    else:
        pl.DataFrame([*typed_columns(table, decimal_mark), *added]).write_parquet(packed)
    file.write(packed.getbuffer())


def _unpacked(data: bytes) -> pa.Table:
    try:
        file = pq.ParquetFile(pa.BufferReader(data), coerce_int96_timestamp_unit="us")
        # The footer gives the shape, so an oversized table is refused before it is unpacked.
        limits.check_shape(file.metadata.num_rows, len(file.schema_arrow))
        stored = file.read()
        stored.validate(full=True)
        old_style = {leaf.path for leaf in file.schema if leaf.physical_type == "INT96"}
        for index, name in enumerate(stored.column_names):
            if name in old_style and _fits_nanoseconds(stored[index]):
                finer = pq.ParquetFile(pa.BufferReader(data)).read([name])
                stored = stored.set_column(index, finer.field(0), finer[0])
    except pa.ArrowNotImplementedError as error:
        raise TableError(f"this Parquet file cannot be read ({error}); export it as CSV") from None
    except (pa.ArrowException, OSError, UnicodeDecodeError):
        raise TableError(
            "this Parquet file is damaged, encrypted or cut short; export it again, or upgrade "
            "pyarrow if other programs read it"
        ) from None
    return stored


def _fits_nanoseconds(microseconds: pa.ChunkedArray) -> bool:
    """Spark's and Impala's timestamps have nanoseconds, in which the year 9999 would overflow."""
    return (pc.max(pc.abs(microseconds.cast(pa.int64()))).as_py() or 0) < 2**63 // 1000 - 1
