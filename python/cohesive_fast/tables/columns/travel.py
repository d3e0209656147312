"""A matrix of travel times or distances, from a table of origins, destinations and costs."""

from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.tables.cells.amounts import Values
from cohesive_fast.tables.columns.assembly import no_features
from cohesive_fast.tables.columns.distances import distance_matrix, is_distance_matrix
from cohesive_fast.tables.columns.features import Features
from cohesive_fast.tables.columns.identifiers import match_ids, row_ids
from cohesive_fast.tables.columns.pair_lists import cost_column, end_columns, end_ids
from cohesive_fast.tables.columns.source import Source
from cohesive_fast.tables.columns.trips import Trips, listed_trips, matrix_trips
from cohesive_fast.tables.table import Notify, Table, TableError, listed, quoted
from cohesive_fast.text_layout import counted

Numbers = NDArray[np.int64]

_MOST_NAMED = 5


def travel_matrix(
    places: Table, trips: Table, notify: Notify, *, by: str | None = None, cost: str | None = None
) -> Features:
    """The symmetric matrix of costs between the rows of `places`, under their ids.

    `trips` has a line for each pair, or is a square matrix with labels. `by` is as for `match_ids`.
    """
    if cost is None and is_distance_matrix(trips):
        square = distance_matrix(trips, notify)
        found = matrix_trips(square.values, pl.Series(square.names), pl.Series(square.names))
    else:
        ends = end_columns(trips)
        cost = cost_column(Source(trips, may_be_jobs=False), ends, cost)
        found = listed_trips(trips, ends, cost, notify)
    return matrix_of_trips(places, found, notify, by)


def matrix_of_trips(places: Table, trips: Trips, notify: Notify, by: str | None) -> Features:
    """`travel_matrix`, for trips that were read already."""
    rows = no_features(Source(places, may_be_jobs=False))
    starts, ends = trips.origins, trips.destinations
    if trips.by_position and not len(starts.ids) == len(ends.ids) == places.cells.height:
        raise TableError(
            f"its matrix is {len(starts.ids):,} × {len(ends.ids):,} and has no ids, but the table "
            f"has {counted(places.cells.height, 'row')}; make it from those rows, in their order"
        )
    by = "from-0" if trips.by_position else by
    match = match_ids(pl.concat([starts.ids, ends.ids]), places, by, may_count=trips.may_count)
    notify(f"Took {trips.name} as the distances. {how_matched(trips, match.wording)}")
    names = row_ids(places, match.by).gather(rows.positions).fill_null("").to_list()
    owners = rows.owners[match.positions]
    origins, destinations = owners[starts.codes], owners[len(starts.ids) + ends.codes]
    usable = (origins >= 0) & (destinations >= 0) & (origins != destinations)
    usable &= ~np.isnan(trips.costs)
    matrix = _directed(names, origins[usable], destinations[usable], trips.costs[usable])
    return replace(rows, names=names, values=_symmetric(matrix, names, notify))


def how_matched(trips: Trips, wording: str) -> str:
    if trips.by_position:
        return "They have no ids, so they follow the order of the table's rows."
    return f"Their ids {wording}; --id changes that."


def places_in(trips: Table) -> Table:
    """A table of the ids that `trips` names, for a user who has no file of places."""
    ids = end_ids(trips, end_columns(trips)).unique(maintain_order=True)
    numbers = pl.int_range(1, len(ids) + 1, eager=True)
    return Table(cells=ids.to_frame(), headers=(ids.name,), row_numbers=numbers, separator=",")


def _directed(names: list[str], origins: Numbers, destinations: Numbers, costs: Values) -> Values:
    """The matrix, with NaN for a direction that is not given. One of the two must be."""
    n = len(names)
    _refuse_missing(names, origins, destinations)
    matrix = np.full((n, n), np.nan)
    matrix[origins, destinations] = costs
    if len(other := np.flatnonzero(matrix[origins, destinations] != costs)):
        start, end = origins[other[0]], destinations[other[0]]
        raise TableError(
            f"the trip from {quoted(names[start])} to {quoted(names[end])} costs both "
            f"{costs[other[0]]:g} and {matrix[start, end]:g}; keep one line for each direction"
        )
    np.fill_diagonal(matrix, 0)
    return matrix


def _refuse_missing(names: list[str], origins: Numbers, destinations: Numbers) -> None:
    """This works without the matrix, which would be huge for many places with few trips."""
    n = len(names)
    codes = np.unique(np.minimum(origins, destinations) * n + np.maximum(origins, destinations))
    if not (n_missing := n * (n - 1) // 2 - len(codes)):
        return
    lower, higher = np.divmod(codes, n)
    known = np.bincount(lower, minlength=n) + np.bincount(higher, minlength=n)
    if absent := [names[row] for row in np.flatnonzero(known == 0)]:
        raise TableError(
            f"it has no cost at all for {counted(len(absent), 'place')}: {listed(absent)}; "
            "add their trips, or leave their rows out with --skip-rows"
        )
    examples: list[str] = []
    for row in np.flatnonzero(np.bincount(lower, minlength=n) < np.arange(n)[::-1])[:_MOST_NAMED]:
        others = np.setdiff1d(np.arange(row + 1, n), higher[lower == row])[:_MOST_NAMED]
        examples += [f"{quoted(names[row])} and {quoted(names[other])}" for other in others]
    more = f"; and {n_missing - _MOST_NAMED:,} more" if n_missing > _MOST_NAMED else ""
    raise TableError(
        f"it has no cost in either direction for {counted(n_missing, 'pair')} "
        f"({'; '.join(examples[:_MOST_NAMED])}{more}). Every pair needs one; give a trip without "
        "a route a high cost"
    )


def _symmetric(matrix: Values, names: list[str], notify: Notify) -> Values:
    if one_way := int(np.isnan(matrix).sum()):
        start, end = np.unravel_index(np.isnan(matrix).argmax(), matrix.shape)
        notify(
            f"Only one direction is given for {counted(one_way, 'pair')}, and serves for both; the "
            f"first trip that is missing is from {quoted(names[start])} to {quoted(names[end])}."
        )
        matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    mean: Values = matrix / 2 + matrix.T / 2
    excess = np.maximum(matrix - matrix.T, 0)
    if n_unequal := int(np.count_nonzero(excess)):
        start, end = np.unravel_index(excess.argmax(), excess.shape)
        share = float(np.mean(excess[excess > 0] / mean[excess > 0]))
        notify(
            f"Averaged the two directions of {counted(n_unequal, 'pair')}, which differed by "
            f"{share:.1%} on average. The largest difference is {matrix[start, end]:g} from "
            f"{quoted(names[start])} to {quoted(names[end])}, against {matrix[end, start]:g} back."
        )
    return mean
