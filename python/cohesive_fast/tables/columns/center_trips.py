"""The costs of travel from each row to each fixed centre."""

from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.tables.columns.assembly import no_features
from cohesive_fast.tables.columns.features import Features
from cohesive_fast.tables.columns.identifiers import (
    key_named,
    likely_keys,
    look_up,
    match_ids,
    positions_of,
    row_ids,
)
from cohesive_fast.tables.columns.source import Source
from cohesive_fast.tables.columns.travel import how_matched
from cohesive_fast.tables.columns.trips import End, Trips
from cohesive_fast.tables.table import Notify, Table, TableError, listed, quoted
from cohesive_fast.text_layout import counted

Numbers = NDArray[np.int64]


def costs_to_centers(
    places: Table,
    trips: Trips,
    names: list[str],
    keys: list[pl.Series],
    notify: Notify,
    by: str | None,
) -> Features | None:
    """A column of costs for each centre, with NaN where there is no trip.

    None if the trips run between all rows, some of which are the centres. Each of `keys` gives
    every centre an id by which the trips may call it, the likeliest first.
    """
    by = "from-0" if trips.by_position else by and key_named(by, places)
    if trips.by_position:
        if (oriented := _by_order(trips, places.cells.height, len(names))) is None:
            return None
    elif _is_among_one_set(trips):
        if (oriented := _both_ways(trips, places, keys, by)) is None:
            return None
    else:
        oriented = _one_way(trips, keys, names, notify)
    starts, centers, costs = oriented

    rows = no_features(Source(places, may_be_jobs=False))
    used = np.unique(starts.codes[centers >= 0])
    match = match_ids(starts.ids.gather(used), places, by)
    notify(f"Took {trips.name} as the costs to the centres. {how_matched(trips, match.wording)}")
    owners = np.full(len(starts.ids), -1)
    owners[used] = rows.owners[match.positions]
    origins = owners[starts.codes]
    usable = (origins >= 0) & (centers >= 0) & ~np.isnan(costs)
    origins, centers, costs = origins[usable], centers[usable], costs[usable]

    matrix = np.full((len(rows.positions), len(names)), np.nan)
    matrix[origins, centers] = costs
    ids = row_ids(places, match.by).gather(rows.positions).fill_null("")
    if len(other := np.flatnonzero(matrix[origins, centers] != costs)):
        row, center = int(origins[other[0]]), int(centers[other[0]])
        raise TableError(
            f"the trip from {quoted(ids[row])} to {quoted(names[center])} costs both "
            f"{costs[other[0]]:g} and {matrix[row, center]:g}; keep one line for it"
        )
    _fill_own_rows(matrix, ids, keys)
    _check_missing(np.isnan(matrix), ids, names, notify)
    return replace(rows, names=names, values=matrix)


_Oriented = tuple[End, Numbers, NDArray[np.float64]]
"""The trips' ends at the rows; for each trip, its centre or -1; and its cost."""


def _by_order(trips: Trips, n_rows: int, n_centers: int) -> _Oriented | None:
    for starts, ends in ((trips.origins, trips.destinations), (trips.destinations, trips.origins)):
        if (len(starts.ids), len(ends.ids)) == (n_rows, n_centers):
            return starts, ends.codes, trips.costs
    return None


def _is_among_one_set(trips: Trips) -> bool:
    """One triangle of a matrix lacks one id at each end."""
    sizes = [len(trips.origins.ids), len(trips.destinations.ids)]
    in_all = pl.concat([trips.origins.ids, trips.destinations.ids]).n_unique()
    return sizes[0] == sizes[1] >= in_all - 1 or min(sizes) > max(0.9 * in_all, 2)


def _centers_of(ids: pl.Series, keys: list[pl.Series]) -> Numbers:
    """Each id's centre, or -1, under the first of the keys that finds the most."""
    return max((look_up(ids, key) for key in keys), key=lambda found: (found >= 0).sum())


def _one_way(trips: Trips, keys: list[pl.Series], names: list[str], notify: Notify) -> _Oriented:
    def fit(end: End) -> tuple[int, int]:
        return int((_centers_of(end.ids, keys) >= 0).sum()), -len(end.ids)

    starts, ends = sorted((trips.origins, trips.destinations), key=fit)
    centers = _centers_of(ends.ids, keys)
    if not fit(ends)[0]:
        starts, ends = sorted((starts, ends), key=lambda end: -len(end.ids))
        centers = _numbered(ends.ids, names, notify)
    if (centers < 0).any():
        others = ends.ids.filter(pl.Series(centers < 0)).to_list()
        notify(f"Ignored the trips to {listed(others, 6)}: not among the centres.")
    return starts, centers[ends.codes], trips.costs


def _numbered(ids: pl.Series, names: list[str], notify: Notify) -> Numbers:
    """ArcGIS numbers the destinations in the order in which they were loaded."""
    for first in (0, 1):
        found = look_up(ids, pl.int_range(first, first + len(names), eager=True).cast(pl.String))
        if len(ids) == len(names) and (found >= 0).all():
            notify(f"The trips number the centres from {first}, in the order of their file.")
            return found
    raise TableError(
        f"its trips lead to {listed(ids.to_list(), 6)}, but the centres are {listed(names, 6)}; "
        "use the same ids in both files"
    )


def _both_ways(
    trips: Trips, places: Table, keys: list[pl.Series], by: str | None
) -> _Oriented | None:
    """A trip back from a centre stands in for a missing trip to it."""
    both = End.of(pl.concat([trips.origins.ids, trips.destinations.ids]))
    origins = both.codes[trips.origins.codes]
    destinations = both.codes[len(trips.origins.ids) + trips.destinations.codes]
    centers = _centers_of(both.ids, keys)
    out, back = centers[destinations] >= 0, centers[origins] >= 0
    is_row = positions_of(both.ids, places, by or likely_keys(both.ids, places)[0]) >= 0
    if (is_row[centers >= 0].all() and not (out | back).all()) or not out.any():
        return None
    out &= (is_row | (centers < 0))[origins] & ~np.isnan(trips.costs)
    back &= (is_row | (centers < 0))[destinations]
    given = origins[out] * len(centers) + destinations[out]
    back &= ~np.isin(destinations * len(centers) + origins, given)
    return (
        End(both.ids, np.concatenate([origins[out], destinations[back]])),
        centers[np.concatenate([destinations[out], origins[back]])],
        np.concatenate([trips.costs[out], trips.costs[back]]),
    )


def _fill_own_rows(matrix: NDArray[np.float64], ids: pl.Series, keys: list[pl.Series]) -> None:
    """Routing tools leave out the trip from a place to itself, for every centre that is a row."""
    centers = np.arange(matrix.shape[1])
    for key in keys:
        own = look_up(key, ids)
        if (own >= 0).all() and np.isnan(matrix[own, centers]).all():
            matrix[own, centers] = 0


def _check_missing(
    missing: NDArray[np.bool_], ids: pl.Series, names: list[str], notify: Notify
) -> None:
    if absent := [names[center] for center in np.flatnonzero(missing.all(axis=0))]:
        raise TableError(
            f"it has no trip to {counted(len(absent), 'centre')}: {listed(absent)}; add the "
            "trips, or remove the centre"
        )
    if absent := ids.gather(np.flatnonzero(missing.all(axis=1))).to_list():
        raise TableError(
            f"it has no trip to any centre for {counted(len(absent), 'place')}: {listed(absent)}; "
            "add their trips, or remove their rows"
        )
    if missing.any():
        row, center = np.argwhere(missing)[0].tolist()
        notify(
            f"The cost of {counted(int(missing.sum()), 'trip')} is not given, first from "
            f"{quoted(ids[row])} to {quoted(names[center])}; a row never joins such a centre."
        )
