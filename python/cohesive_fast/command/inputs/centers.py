"""The fixed centres of --centers: a file of their own, or the rows that a column marks."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from cohesive_fast import tables
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.loading import reading_file, shared_options
from cohesive_fast.command.options.groups import Constraints, Sizes
from cohesive_fast.command.options.parameters import is_place_alone
from cohesive_fast.tables import Features, Notify, Table, TableError, find_columns
from cohesive_fast.tables.columns.identifiers import as_ids, match_ids
from cohesive_fast.tables.table import listed, quoted
from cohesive_fast.text_layout import counted
from cohesive_ref.errors import InputError

# A bound that begins with a letter, alone or after the name of a demand, names a column.
_COLUMN_AS_BOUND = re.compile(r"(?:^|(?<==))[^\W\d][^=,]*(?=$|,[^,=]+=)")


@dataclass(frozen=True)
class Centers:
    """`points` hold a value for each feature; for a distance matrix, they are row numbers."""

    points: list[Any]
    names: list[str]
    """Empty if the centres go by their numbers."""
    bounds_in: Callable[[str], str] | None = None
    """A column of the centres' file, written as one bound per cluster. None without a file."""

    def with_own_bounds(self, sizes: Sizes, constraints: Constraints) -> tuple[Sizes, Constraints]:
        """The options, with the centres' values where a bound names a column of their file."""
        if (read := self.bounds_in) is None:
            return sizes, constraints
        filled = partial(_COLUMN_AS_BOUND.sub, lambda found: read(found[0]))
        least, most = (text and filled(text) for text in (sizes.size_min, sizes.size_max))
        lower, upper = (
            texts and list(map(filled, texts))
            for texts in (constraints.demand_min, constraints.demand_max)
        )
        return (
            replace(sizes, size_min=least, size_max=most),
            replace(constraints, demand_min=lower, demand_max=upper),
        )

    @property
    def argument(self) -> Any:
        """The estimator's `centers`."""
        return dict(zip(self.names, self.points, strict=True)) if self.names else self.points

    @property
    def labels(self) -> list[str]:
        """What a column of labels or pins calls each centre."""
        return self.names or list(map(str, range(len(self.points))))


def names_a_file(given: str) -> bool:
    return given == "-" or (os.path.exists(given) and not os.path.isdir(given))


def read_centers(given: str, dataset: Dataset, notify: Notify) -> Centers:
    if not names_a_file(given):
        return _marked_rows(given, dataset, notify)
    with reading_file(given):
        table = tables.read_table(given, shared_options(dataset.table.options), notify)
        if dataset.metric == "precomputed":
            every = np.arange(table.cells.height)
            rows = Features(names=[], values=np.empty((len(every), 0)), positions=every)
            bounds_in = partial(_bounds_in, Dataset(given, table, rows, dataset.metric), notify)
            return replace(_named_rows(table, dataset), bounds_in=bounds_in)
        found = Dataset(given, table, _features(table, dataset, notify), dataset.metric)
    column = found.name_column
    names = [] if column is None else found.cells(column, range(found.n_rows))
    if not all(names) or len(set(names)) < len(names):
        notify(
            f"Some centres share a name in {quoted(str(column))}, or have none, so they go by "
            "their order in the file, from 0."
        )
        names = []
    return Centers(found.frame.rows(), names, partial(_bounds_in, found, notify))


def _bounds_in(centers: Dataset, notify: Notify, column: str) -> str:
    with reading_file(centers.file):
        name = centers.column(column)
        numbers = tables.column_numbers(centers.table, centers.features, name, notify)
        if len(wrong := np.flatnonzero(~(numbers >= 0))):
            raise TableError(f"{centers.place(int(wrong[0]), name)} needs a bound of 0 or more")
    return ",".join(np.format_float_positional(number, trim="-") for number in numbers)


def _features(table: Table, dataset: Dataset, notify: Notify) -> Features:
    """The columns that are clustered. A place alone may go by other names than among the rows."""
    ours, columns = dataset.features, []
    if is_place_alone(ours) and not _has_columns(table, ours.names):
        theirs = _place_columns(table, degrees=ours.coordinates is not None)
        columns = [theirs[(ours.coordinates or ours.plane or ()).index(n)] for n in ours.names]
    elif not is_place_alone(ours):
        measured = [name for name in ours.names if name not in (ours.coordinates or ())]
        if lacking := [name for name in measured if not _has_columns(table, [name])]:
            raise TableError(
                f"a centre needs a value in every column that is clustered, but this file lacks "
                f"{listed(lacking)}; add what is missing, or choose fewer with --columns"
            )
    # The reader's advice on empty cells is --missing, which applies to the table of rows alone.
    notes: list[str] = []
    found = tables.recall_features(
        table,
        notes.append,
        ours.names,
        ours.reading,
        columns=columns,
        missing="drop",
        categories=list(ours.categories),
    )
    if len(unusable := np.flatnonzero(found.owners < 0)):
        raise TableError(
            f"row {table.row_numbers[int(unusable[0])]} is no centre, which needs a value in "
            f"{listed(found.names)}; fill it in, or remove it"
        )
    for note in notes:
        notify(f"For the centres: {note}")
    return found


def _has_columns(table: Table, names: list[str]) -> bool:
    try:
        find_columns(names, table.cells.columns)
    except TableError:
        return False
    return True


def _place_columns(table: Table, *, degrees: bool) -> tuple[str, str]:
    found = tables.select_features(table, lambda _: None, missing="median")
    if (pair := found.coordinates if degrees else found.plane) is None:
        raise TableError(
            f"found no place for the centres among {listed(table.cells.columns)}; give those "
            "columns the names that they have in the file of rows"
        )
    return pair


def _marked_rows(given: str, dataset: Dataset, notify: Notify) -> Centers:
    if not _has_columns(dataset.table, [given]):
        raise InputError(
            f"--centers takes a file of centres, or a column that names the rows that are centres, "
            f"but {quoted(given)} is neither; the columns are {listed(dataset.table.cells.columns)}"
        )
    column = dataset.column(given)
    cells = dataset.text(column)
    rows, names = cells.is_not_null().arg_true().to_list(), cells.drop_nulls()
    if not rows or names.n_unique() < len(names):
        fault = (
            f"has {quoted(names.filter(names.is_duplicated())[0])} twice" if rows else "is empty"
        )
        raise TableError(
            f"for --centers, column {quoted(column)} {fault}; give each row that is a centre a "
            "name of its own there, and leave the other cells empty"
        )
    notify(
        f"The centres are the {counted(len(rows), 'row')} with a name in {quoted(column)}, which "
        "are clustered like the others."
    )
    points = rows if dataset.metric == "precomputed" else dataset.frame[rows].rows()
    return Centers(points, names.to_list())


def _named_rows(table: Table, dataset: Dataset) -> Centers:
    """A matrix holds distances only between its own rows, so the file's first column names some."""
    ids = as_ids(table.cells.to_series(0)).drop_nulls()
    if ids.is_empty():
        raise TableError("the first column must hold the id of each row that is a centre")
    rows = dataset.features.owners[match_ids(ids, dataset.table, None).positions]
    if len(lost := np.flatnonzero(rows < 0)):
        raise TableError(f"the row of {quoted(ids[int(lost[0])])} was left out; remove that centre")
    if len(twice := ids.filter(pl.Series(rows).is_duplicated())):
        raise TableError(f"{quoted(twice[0])} is listed twice; remove one")
    return Centers(rows.tolist(), ids.to_list())
