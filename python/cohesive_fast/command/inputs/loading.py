"""From a FILE argument and the shared options to a table and its feature matrix."""

import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

import cohesive_fast
from cohesive_fast import tables
from cohesive_fast.command.options import values
from cohesive_fast.command.options.groups import Reading, Selection
from cohesive_fast.command.terminal import progress_bar
from cohesive_fast.tables import Features, Table, TableError
from cohesive_fast.tables.names import find_columns
from cohesive_fast.tables.table import Notify
from cohesive_ref.errors import InputError

_DECIMAL_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Dataset:
    """A table, and the numbers in it that are clustered."""

    file: str
    table: Table
    features: Features
    metric: str

    @property
    def frame(self) -> pl.DataFrame:
        """The features under their names, as the estimator takes them."""
        return pl.DataFrame(self.features.values, schema=self.features.names, orient="row")

    @property
    def row_numbers(self) -> pl.Series:
        """For each row of the features, its number in the file."""
        return self.table.row_numbers[self.features.positions]

    def row_names(self, rows: Sequence[int]) -> list[str]:
        """What the first column calls these rows of the features, unless it is a feature."""
        cells = self.table.cells.to_series(0)
        if cells.name in self.features.names:
            return [""] * len(rows)
        found = cells.gather(self.features.positions[list(rows)]).to_list()
        return ["" if cell is None else str(cell).strip()[:60] for cell in found]

    def per_table_row(self, results: pl.DataFrame) -> pl.DataFrame:
        """Results for the rows of the features, with empty ones for the rows left out."""
        source = np.full(self.table.cells.height, -1)
        source[self.features.positions] = np.arange(results.height)
        return results.select(pl.all().gather(pl.Series(source).replace(-1, None)))


def load_dataset(
    file: str,
    reading: Reading,
    selection: Selection,
    metric: str | None,
    notify: Notify,
    labels: str | None = None,
) -> Dataset:
    """Read a file and choose its features. The column `labels` is never among them."""
    with reading_file(file):
        table = tables.read_table(file, read_options(reading), notify)
        names = table.cells.columns
        columns = values.column_names(selection.columns, names)
        ignore = values.column_names(selection.ignore, names)
        ignore += find_columns([] if labels is None else [labels], names)
        if metric is None and not columns and tables.is_distance_matrix(table):
            notify("Rows and columns have the same labels, so this is read as a distance matrix.")
            metric = "precomputed"
        if metric != "precomputed":
            features = tables.select_features(
                table, notify, columns=columns, ignore=ignore, missing=selection.missing
            )
        elif columns or selection.missing != "error":
            raise TableError("a distance matrix is used whole; leave out --columns and --missing")
        else:
            features = tables.distance_matrix(table, notify, ignore=ignore)
    return Dataset(file, table, features, metric or "euclidean")


def load_model(file: str) -> "cohesive_fast.CohesiveClustering":
    if file != "-":
        return cohesive_fast.CohesiveClustering.load(file)
    with TemporaryDirectory() as folder:
        path = Path(folder, "standard input")
        with path.open("wb") as copy:
            shutil.copyfileobj(sys.stdin.buffer, copy)
        return cohesive_fast.CohesiveClustering.load(path)


def read_options(reading: Reading) -> tables.ReadOptions:
    if reading.header_row is not None and (reading.header_row < 1 or reading.no_header):
        raise InputError("give either --no-header, or --header-row with a row number from 1 up")
    skip_rows = []
    if reading.skip_rows is not None:
        skip_rows = values.whole_numbers("--skip-rows", reading.skip_rows, "2,90..95")
    return tables.ReadOptions(
        encoding=reading.encoding,
        separator=values.separator(reading.separator),
        decimal=_DECIMAL_MARKS.get(reading.decimal or "", reading.decimal),
        sheet=reading.sheet,
        header_row=0 if reading.no_header else reading.header_row,
        skip_rows=tuple(skip_rows),
        keep_totals=reading.keep_totals,
        na=tuple(reading.na or ()),
    )


@contextmanager
def reading_file(file: str) -> Iterator[None]:
    """Show that a file is being read, and put its name before what is wrong with it."""
    try:
        with progress_bar("Reading"):
            yield
    except TableError as error:
        raise TableError(f"{'standard input' if file == '-' else file}: {error}") from None
