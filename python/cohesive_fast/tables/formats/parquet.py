"""Reading Parquet."""

import io

import polars as pl

from cohesive_fast.tables.formats import limits
from cohesive_fast.tables.names import unique_names
from cohesive_fast.tables.table import ReadOptions, Table, TableError


def read_parquet(data: bytes, options: ReadOptions) -> Table:
    try:
        scan = pl.scan_parquet(io.BytesIO(data))
        # The footer gives the shape, so an oversized table is refused before it is unpacked.
        limits.check_shape(scan.select(pl.len()).collect().item(), len(scan.collect_schema()))
        cells = scan.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise TableError("this Parquet file is damaged or cut short; export it again") from None
    if cells.is_empty():
        raise TableError("the table has no rows")
    headers = tuple(cells.columns)
    cells.columns = unique_names(headers)
    row_numbers = pl.int_range(1, cells.height + 1, eager=True)
    return Table(cells=cells, headers=headers, row_numbers=row_numbers, options=options)
