import io

import polars as pl
import pytest

from cohesive_fast.tables import write_table


@pytest.fixture
def write(tmp_path, notes):
    """Write a table, with each row's position as its cluster, to a file of that name."""

    def write(table, name, **options):
        added = pl.DataFrame({"cluster": range(table.cells.height)})
        write_table(tmp_path / name, table, added, notes.append, **options)
        return tmp_path / name

    return write


@pytest.fixture
def parquet():
    """The bytes of a Parquet file that holds a polars frame."""

    def parquet(frame):
        packed = io.BytesIO()
        frame.write_parquet(packed)
        return packed.getvalue()

    return parquet
