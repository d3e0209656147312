"""Tables with a pair of ids on each line: which columns hold the ids, and which the cost."""

import numpy as np
import polars as pl

from cohesive_fast.tables.columns.identifiers import as_ids
from cohesive_fast.tables.columns.source import Source
from cohesive_fast.tables.columns.vocabulary import words_of
from cohesive_fast.tables.names import find_columns
from cohesive_fast.tables.table import Table, TableError, listed

_ORIGINS = {"from", "origin", "orig", "source", "src", "input", "in", "start", "focal", "first"}
_DESTINATIONS = {"to", "destination", "dest", "dst", "target", "near", "end", "second", "nbr"}
_DESTINATIONS |= {"neighbor", "neighbour"}
_NO_IDS = {"lat", "latitude", "lon", "lng", "longitude", "x", "y", "rank", "time"}
_COUNTERS = {(), ("unnamed",), ("index",), ("fid",), ("oid",), ("objectid",), ("object", "id")}
_FEWEST_PLACES = 5


def end_columns(table: Table) -> tuple[str, str]:
    """The columns of origins and destinations: by their names, or else the first two."""
    words = dict(zip(table.cells.columns, map(words_of, table.headers), strict=True))
    names = [name for name in words if _NO_IDS.isdisjoint(words[name])]
    origin = next((name for name in names if _ORIGINS.intersection(words[name])), None)
    destination = next((name for name in names if _DESTINATIONS.intersection(words[name])), None)
    if origin and destination and origin != destination:
        return origin, destination
    names = list(words)
    if len(names) < 2:
        raise TableError("each line needs two ids, in columns of their own")
    first = int(len(names) > 2 and _is_counter(table, names[0]))
    return names[first], names[first + 1]


def end_ids(table: Table, ends: tuple[str, str]) -> pl.Series:
    """All the origins, and then all the destinations."""
    for end in ends:
        if len(empty := as_ids(table.cells[end]).is_null().arg_true()):
            raise TableError(f"{table.place(empty[0], end)} is empty; each line needs two ids")
    return pl.concat([as_ids(table.cells[end]).alias("id") for end in ends])


def cost_column(source: Source, ends: tuple[str, str], named: str | None) -> str:
    if named is not None:
        return find_columns([named], source.table.cells.columns)[0]
    costs = _cost_columns(source, ends)
    if not costs:
        raise TableError("it needs three columns: origin, destination, and a number for the cost")
    if len(costs) > 1:
        raise TableError(f"the cost could be {listed(costs)}; choose one with --cost")
    return costs[0]


def count_places(table: Table) -> int:
    """How many places the table gives the distances between, pair by pair; 0 if it is no such one.

    It must list nearly every pair, none twice, and put each place at 0 from itself if at all.
    """
    height, width = table.cells.shape
    if not 3 <= width <= 8 or height < 10 or table.coordinates:
        return 0
    ends = end_columns(table)
    if table.cells[ends[0]].head(50_000).n_unique() ** 2 > 3 * height:
        return 0
    origins, destinations = (as_ids(table.cells[end]).alias(end) for end in ends)
    n = pl.concat([origins, destinations.alias(ends[0])]).n_unique()
    if n < _FEWEST_PLACES or not 0.45 * n * (n - 1) <= height <= n * n:
        return 0
    if min(origins.n_unique(), destinations.n_unique()) < n - 1:
        return 0
    if pl.DataFrame([origins, destinations]).is_duplicated().any():
        return 0
    source = Source(table, may_be_jobs=False)
    itself = (origins == destinations).fill_null(False).to_numpy()[source.positions]
    costs = (source.numbers(name).values for name in _cost_columns(source, ends))
    return n * any(
        not np.nansum(cost[itself]) and np.mean(cost[~itself] > 0) > 0.9 for cost in costs
    )


def _cost_columns(source: Source, ends: tuple[str, str]) -> list[str]:
    def is_cost(name: str) -> bool:
        words = source.words[name]
        about_ends = (_NO_IDS - {"time"} | {"id", "index"}).intersection(words)
        return not about_ends and not _is_counter(source.table, name)

    others = [name for name, each in source.reader.columns.items() if each.is_numeric]
    others = [name for name in others if name not in ends]
    return list(filter(is_cost, others)) or others


def _is_counter(table: Table, name: str) -> bool:
    header = table.headers[table.cells.columns.index(name)]
    words = tuple(word for word in words_of(header) if word != "0")
    is_named = any(table.headers) and words in _COUNTERS
    return is_named and table.cells[name].n_unique() == table.cells.height
