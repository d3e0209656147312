"""The file of --distances, beside the file of places."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast import tables
from cohesive_fast.command.inputs import side_lists
from cohesive_fast.command.inputs.amounts import AmountColumns
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.loading import (
    reading_file,
    wanted_coordinates,
    with_amounts,
)
from cohesive_fast.command.inputs.side_files import (
    SideFile,
    id_column,
    may_hold_ids,
    names_a_file,
    note_unused,
    read_side_table,
    side_file,
)
from cohesive_fast.command.options.groups import Scoring, Selection
from cohesive_fast.maps.sphere import EARTH_RADIUS_KM, to_vectors
from cohesive_fast.tables import Notify, Table, TableError
from cohesive_fast.tables.columns import trips as trip_tables
from cohesive_fast.tables.columns.assembly import no_features
from cohesive_fast.tables.columns.center_trips import costs_to_centers
from cohesive_fast.tables.columns.distances import is_zero_or_blank
from cohesive_fast.tables.columns.identifiers import as_ids, key_named
from cohesive_fast.tables.columns.pair_lists import cost_column, named_ends
from cohesive_fast.tables.columns.source import Source
from cohesive_fast.tables.columns.travel import matrix_of_trips
from cohesive_fast.tables.columns.trips import Trips
from cohesive_fast.tables.formats.osrm import read_routing_matrix
from cohesive_fast.tables.names import folded
from cohesive_fast.tables.table import quoted
from cohesive_ref.errors import InputError

_SNAPPED_KM = 0.5
"""A routing server moves a point to the nearest road, which is seldom further off than this."""
_MOST_COMPARED = 200


@dataclass(frozen=True)
class CenterCosts:
    """The centres whose costs are a dataset's features."""

    names: list[str]
    table: Table | None
    """Their file, unless a column of the main table marks them."""
    missing: NDArray[np.bool_] | None = None
    """Rows by centres: the trips that the file lacks, and that have the highest cost instead."""


def load_travel(
    file: str,
    table: Table,
    selection: Selection,
    scoring: Scoring,
    amounts: AmountColumns,
    notify: Notify,
    *,
    centers: str | None = None,
) -> tuple[Dataset, CenterCosts | None]:
    """The rows of `table`, with costs of travel as their features.

    Those are the costs between the rows, or the costs to the `centers` if the file has no others.
    """
    assert scoring.distances is not None
    if selection.columns or selection.categories or scoring.metric not in (None, "precomputed"):
        raise InputError(
            "--distances gives the scores; leave out --columns, --categories and --metric"
        )
    if file == scoring.distances == "-":
        raise InputError("the distances and the table cannot both be standard input; name one file")
    with reading_file(file):
        by = selection.id and key_named(selection.id, table)
    center_notes: list[str] = []
    found, keys = _centers(centers, table, center_notes.append)
    with reading_file(scoring.distances), side_file(scoring.distances, table) as side:
        trips = _read_trips(side, side_lists.NamedRows(table, by, keys), scoring, notify)
        features = None
        if found is not None:
            features = costs_to_centers(table, trips, found.names, keys, notify, by)
        if features is None:
            features, found = matrix_of_trips(table, trips, notify, by), None
    if found is not None:
        for note in center_notes:
            notify(note)
        if (missing := np.isnan(features.values)).any():
            features.values[missing] = np.nanmax(features.values)
            found = replace(found, missing=missing)
    with reading_file(file):
        amounts = amounts.among(table.cells.columns)
        features = with_amounts(table, features, amounts, notify)
        coordinates = wanted_coordinates(selection, None, table.cells.columns)
    dataset = Dataset(
        file, table, features, "precomputed", coordinates, is_travel=True, amounts=amounts
    )
    return dataset, found


def _centers(
    given: str | None, table: Table, notify: Notify
) -> tuple[CenterCosts | None, list[pl.Series]]:
    """The centres, and each set of ids by which trips may call them."""
    if given is None:
        return None, []
    if names_a_file(given):
        with reading_file(given):
            own = read_side_table(given, table, notify)
        column, source = id_column(own, table), own
    else:
        column = next((name for name in table.cells.columns if folded(name) == folded(given)), "")
        if not column:
            return None, []  # read_centers says what --centers takes
        source, own = table.filtered(as_ids(table.cells[column]).is_not_null()), None
    # A column of capacities would know some of the rows' numbers by chance.
    others = [name for name in source.cells.columns if may_hold_ids(source, name)]
    ids = {name: as_ids(source.cells[name]) for name in (column, *others)}
    keys = [each for each in ids.values() if each.is_unique().all() and not each.null_count()]
    if own is not None and ids[column].str.contains(r"^-?[0-9]+[.,][0-9]*[1-9]$").any():
        # Centres without names go by their order.
        keys = [pl.int_range(source.cells.height, eager=True).cast(pl.String).alias(column)]
    if not keys or keys[0].name != column or keys[0].is_empty():
        raise InputError(
            f"--centers {given}: give each centre a name of its own in {quoted(column)}"
        )
    return CenterCosts(keys[0].to_list(), own), keys


def _read_trips(
    side: SideFile, rows: side_lists.NamedRows, scoring: Scoring, notify: Notify
) -> Trips:
    if routed := read_routing_matrix(side.data, scoring.cost):
        if routed.sources is not None:
            _check_order(routed.sources, rows.table)
        return trip_tables.matrix_trips(routed.values, name=quoted(routed.name))
    ends, notes = scoring.ends, side.notes_to(notify)
    n_rows = rows.table.cells.height
    table = side_lists.read_list(side, rows, ends, notify, lambda lines: _has_header(lines, n_rows))
    if ends is None and scoring.cost is None:
        if trip_tables.is_bare_matrix(table, n_rows) and not named_ends(table):
            return _square_trips(table, None, rows, notes)
        if matrix := side_lists.matrix_columns(table, rows):
            note_unused(table, [matrix[0], *matrix[1]], "the distances", notify)
            return trip_tables.labelled_trips(table, *matrix, notes)
        square = table.without(first := table.cells.columns[0])
        if trip_tables.is_bare_matrix(square, n_rows) and not named_ends(table):
            return _square_trips(square, as_ids(table.cells[first]), rows, notes)
    origin, destination, *more = side_lists.choose_ends(table, rows, ends)
    if more:
        raise TableError("for distances, --ends takes two columns")
    table = side_lists.without_totals(table, (origin, destination), rows, notes)
    cost = cost_column(Source(table, may_be_jobs=False), (origin, destination), scoring.cost)
    note_unused(table, (origin, destination, cost), "the distances", notify)
    return trip_tables.listed_trips(table, (origin, destination), cost, notes)


def _square_trips(
    table: Table, labels: pl.Series | None, rows: side_lists.NamedRows, notify: Notify
) -> Trips:
    """Ids on one side serve for both. Names such as V1, V2 leave the rows in order."""
    cells = trip_tables.matrix_cells(table, table.cells.columns, notify)
    headers = pl.Series([header.strip() for header in table.headers])
    # R puts an X before a name that starts with a digit.
    sides = [headers, headers.str.replace(r"^X([0-9])", "$1")] if table.header_row != 0 else []
    for ids in sides if labels is None else [labels.fill_null(""), *sides]:
        # A few unknown ids are a mistake to point out.
        if not trip_tables.counts_rows(ids) and rows.know(ids, rows.key(ids)).mean() > 0.5:
            return trip_tables.matrix_trips(cells, ids, ids)
    if labels is None and headers[0] == "1" and trip_tables.counts_rows(headers):
        labels = headers
    return trip_tables.matrix_trips(cells, labels, labels)


def _has_header(table: Table, n_rows: int) -> bool | None:
    """A square matrix shows it by its height, and a list by its trip from 0 to 1."""
    if trip_tables.is_bare_matrix(table, n_rows):
        return True
    if table.cells.shape == (n_rows - 1, n_rows) and is_zero_or_blank(table.headers[0] or "x"):
        return False
    if [header.strip() for header in table.headers] != ["0", "1", "2"]:
        return None
    origins, destinations = (as_ids(table.cells.to_series(n)) for n in (0, 1))
    from_first = origins == "0"
    return not from_first.any() or bool((from_first & (destinations == "1")).any())


def _check_order(sources: NDArray[np.float64], table: Table) -> None:
    """A matrix without ids would fit a table that was sorted since, but its places would not."""
    rows = no_features(Source(table, may_be_jobs=False))
    where = tables.find_whereabouts(table, rows, "auto")
    if where is None or not where.degrees or len(sources) != table.cells.height:
        return
    ours, theirs = to_vectors(where.points[:, ::-1]), to_vectors(sources[rows.positions])
    off = EARTH_RADIUS_KM * np.linalg.norm(ours - theirs, axis=1)
    for row in np.argsort(-off)[:_MOST_COMPARED].tolist():
        nearest = EARTH_RADIUS_KM * np.linalg.norm(ours - theirs[row], axis=1).min()
        # A point far from any road is moved far, but not to where another row is.
        if off[row] > _SNAPPED_KM + 10 * nearest:
            position = int(rows.positions[row])
            raise TableError(
                f"its source {position + 1} lies {off[row]:,.1f} km from row "
                f"{table.row_numbers[position]} of the table, and at another row's place; a matrix "
                "without ids needs the rows in the order in which they were sent to the server"
            )
