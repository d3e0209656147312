"""The fixed centres of --centers: a file of their own, or the rows that a column marks."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast import tables
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.loading import has_places, reading_file
from cohesive_fast.command.inputs.side_files import (
    id_column,
    names_a_file,
    note_unused,
    read_side_table,
    without_main_advice,
)
from cohesive_fast.command.options.parameters import is_place_alone
from cohesive_fast.maps.far_places import far_places
from cohesive_fast.tables import Features, Notify, Table, TableError, find_columns
from cohesive_fast.tables.columns.identifiers import as_ids, match_ids
from cohesive_fast.tables.table import listed, quoted
from cohesive_fast.text_layout import counted
from cohesive_ref.errors import InputError

_MOST_ROWS_COMPARED, _MOST_CENTERS_COMPARED = 2000, 20


class CenterFile:
    """The file of centres, and which of its columns have been `used`."""

    def __init__(self, rows: Dataset, used: Iterable[str], notify: Notify) -> None:
        self._rows, self._used, self._notify = rows, set(used), notify

    @classmethod
    def of_ids(cls, file: str, table: Table, main: Table, notify: Notify) -> "CenterFile":
        """For a file that gives each centre's name, but no point."""
        rows = Dataset(file, table, _every_row(table), "precomputed")
        return cls(rows, [id_column(table, main)], notify)

    def capacities(self, column: str) -> list[Decimal]:
        rows = self._rows
        with reading_file(rows.file), without_main_advice():
            name = rows.column(column)
            numbers = tables.column_numbers(rows.table, rows.features, name, self._notify)
            if len(wrong := np.flatnonzero(~(numbers >= 0))):
                raise TableError(f"{rows.place(int(wrong[0]), name)} needs a bound of 0 or more")
        self._used.add(name)
        return [Decimal(repr(number)) for number in numbers.tolist()]

    def note_unused(self) -> None:
        """A capacity that no bound names does not limit its centre."""
        note_unused(self._rows.table, self._used, "the centres", self._notify)


@dataclass(frozen=True)
class Centers:
    points: list[Any] | None
    """A value for each feature; for a distance matrix, row numbers. None if they have no place."""
    names: list[str]
    """Empty if the centres go by their numbers."""
    file: CenterFile | None = None
    are_columns: bool = False
    """The features are the costs from each row to each centre."""

    @property
    def count(self) -> int:
        return len(self.points or self.names)

    @property
    def argument(self) -> Any:
        """The estimator's `centers`."""
        if self.points is None:
            return "columns" if self.are_columns else None
        return dict(zip(self.names, self.points, strict=True)) if self.names else self.points

    @property
    def labels(self) -> list[str]:
        """What a column of labels or pins calls each centre."""
        return self.names or list(map(str, range(self.count)))


def read_centers(
    given: str, dataset: Dataset, notify: Notify, *, may_lack_points: bool = False
) -> Centers:
    """Centres that the rows choose between `may_lack_points`, as projects with their seats do."""
    if not names_a_file(given):
        return _marked_rows(given, dataset, notify)
    with reading_file(given), without_main_advice():
        table, ours = read_side_table(given, dataset.table, notify), dataset.features
        if dataset.metric == "precomputed":
            rows, names = _named_rows(table, dataset)
            return Centers(rows, names, CenterFile.of_ids(given, table, dataset.table, notify))
        lacks_points = not ours.names or (may_lack_points and not _has_points(table, ours))
        if lacks_points:
            names = _ids(table, dataset).to_list()
            return Centers(None, names, CenterFile.of_ids(given, table, dataset.table, notify))
        found = Dataset(given, table, _features(table, dataset, notify), dataset.metric)
    column = found.name_column
    names = [] if column is None else found.cells(column, range(found.n_rows))
    if not all(names) or len(set(names)) < len(names):
        notify(
            f"Some centres share a name in {quoted(str(column))}, or have none, so they go by "
            "their order in the file, from 0."
        )
        names = []
    _note_far_centers(found, dataset.features, notify)
    used = {*table.cells.columns} - {*found.features.skipped} | {column or ""}
    return Centers(found.features.frame.rows(), names, CenterFile(found, used, notify))


def with_own_polygons(
    pins: NDArray[np.int64] | None, centers: Centers, dataset: Dataset, notify: Notify
) -> NDArray[np.int64] | None:
    """The pins, and one more for the polygon in which each centre stands.

    That polygon's centroid may well be nearer to another centre.
    """
    features, table = dataset.features, dataset.table
    place = features.coordinates or features.plane
    if dataset.polygons is None or centers.points is None or place is None:
        return pins
    if place != (table.coordinates or table.plane):
        return pins
    import shapely

    axes = [features.names.index(name) for name in (place[::-1] if features.coordinates else place)]
    points = shapely.points([[point[axis] for axis in axes] for point in centers.points])
    inside = shapely.STRtree(dataset.polygons.for_drawing()).query(points, predicate="intersects")
    pins = np.full(dataset.n_rows, -1) if pins is None else pins.copy()
    for center in np.unique(inside[0]).tolist():
        rows = np.sort(inside[1, inside[0] == center])
        if center in pins[rows]:
            continue
        if len(free := rows[pins[rows] < 0]):
            pins[free[0]] = center
        else:
            notify(
                f"{quoted(centers.labels[center])} stands in {dataset.row_words([rows[0]])}, which "
                f"belongs to {quoted(centers.labels[pins[rows[0]]])}; a polygon has one cluster."
            )
    return pins if (pins >= 0).any() else None


def _note_far_centers(centers: Dataset, ours: Features, notify: Notify) -> None:
    """Each is judged alone among the rows, since all of them may have the same fault."""
    if (place := ours.coordinates[::-1] if ours.coordinates else ours.plane) is None:
        return
    axes = [ours.names.index(name) for name in place]
    rows, points = ours.values[:, axes], centers.features.values[:, axes]
    rows = rows[~np.isnan(rows).any(axis=1)]
    outside = ((points < rows.min(axis=0)) | (points > rows.max(axis=0))).any(axis=1)
    rows, degrees = rows[:: -(-len(rows) // _MOST_ROWS_COMPARED)], ours.coordinates is not None
    if far := [
        center
        for center in np.flatnonzero(outside)[:_MOST_CENTERS_COMPARED].tolist()
        if len(rows) in far_places(np.vstack([rows, points[center]]), degrees=degrees)
    ]:
        notify(
            f"Among the centres, the place of {centers.row_words(far)} lies far from all the rows; "
            "check for swapped coordinates or a typing error."
        )


def _every_row(table: Table) -> Features:
    every = np.arange(table.cells.height)
    return Features(names=[], values=np.empty((len(every), 0)), positions=every)


def _has_points(table: Table, ours: Features) -> bool:
    """Whether the file holds any of the clustered columns, or a place under other names."""
    if any(_has_columns(table, [name]) for name in ours.names):
        return True
    return is_place_alone(ours) and has_places(table, "auto")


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
    points = rows if dataset.metric == "precomputed" else dataset.features.frame[rows].rows()
    return Centers(points, names.to_list())


def _named_rows(table: Table, dataset: Dataset) -> tuple[list[int], list[str]]:
    """A matrix holds distances only between its own rows, so the file names some of those."""
    ids = _ids(table, dataset)
    rows = dataset.features.owners[match_ids(ids, dataset.table, None).positions]
    if len(lost := np.flatnonzero(rows < 0)):
        raise TableError(f"the row of {quoted(ids[int(lost[0])])} was left out; remove that centre")
    _refuse_repeats(ids, pl.Series(rows))
    return rows.tolist(), ids.to_list()


def _ids(table: Table, dataset: Dataset) -> pl.Series:
    column = id_column(table, dataset.table)
    ids = as_ids(table.cells[column])
    if len(empty := ids.is_null().arg_true()):
        raise TableError(f"{table.place(empty[0], column)} is empty; give each centre its name")
    _refuse_repeats(ids, ids)
    return ids


def _refuse_repeats(ids: pl.Series, keys: pl.Series) -> None:
    if len(twice := ids.filter(keys.is_duplicated())):
        raise TableError(f"{quoted(twice[0])} is listed twice; remove one")
