"""Tables with a pair of ids on each line: which columns hold the ids, and which the cost."""

import re
from collections.abc import Collection

import numpy as np
import polars as pl

from cohesive_fast.tables.columns.identifiers import as_ids
from cohesive_fast.tables.columns.source import Source
from cohesive_fast.tables.columns.vocabulary import words_of
from cohesive_fast.tables.names import find_columns, folded
from cohesive_fast.tables.table import Table, TableError, listed

_ORIGINS = {"from", "origin", "orig", "source", "src", "input", "in", "start", "focal", "first"}
_ORIGINS |= {"left"}
_DESTINATIONS = {"to", "destination", "dest", "dst", "target", "near", "end", "second", "nbr"}
_DESTINATIONS |= {"neighbor", "neighbour", "right", "destinatio"}  # the last as a .dbf cuts it
_NO_IDS = {"lat", "latitude", "lon", "lng", "longitude", "x", "y", "rank", "time"}
_COUNTERS = {(), ("unnamed",), ("index",), ("fid",), ("oid",), ("objectid",), ("object", "id")}
_COUNTERS |= {("level",), ("index", "level"), ("ogc", "fid")}
_COUNTERS |= {(thing, *id) for thing in ("edge", "pair") for id in ((), ("id",))}
_USUAL_ENDS = (("u", "v"), ("i", "j"))
_STRENGTH = re.compile(r"weights?|w|strength|length|shared_perim|priority|importance")
_NEIGHBOR = re.compile(r"(neighbou?r|nbr)s?_?(id|name|1)?$")
_FEWEST_PLACES = 5


def named_ends(table: Table) -> list[tuple[str, str]]:
    """Each pair of columns whose names say that they hold origins and destinations."""
    words = dict(zip(table.cells.columns, map(words_of, table.headers), strict=True))
    names = [name for name in words if _NO_IDS.isdisjoint(words[name])]
    origins, destinations = (
        {tuple(w for w in words[n] if w not in end): n for n in names[::-1] if end & {*words[n]}}
        for end in (_ORIGINS, _DESTINATIONS)
    )
    pairs = [(name, destinations[rest]) for rest, name in origins.items() if rest in destinations]
    if origins and destinations and not pairs:
        pairs = [
            (min(origins.values(), key=names.index), min(destinations.values(), key=names.index))
        ]
    return sorted((p for p in pairs if p[0] != p[1]), key=lambda pair: names.index(pair[0]))


def end_columns(table: Table, others: Collection[str] = ()) -> tuple[str, str]:
    """The columns of origins and destinations: by name, or else the first two but `others`."""
    if pairs := named_ends(table):
        return pairs[0]
    names = [name for name in table.cells.columns if name not in others]
    if len(names) < 2:
        raise TableError("each line needs two ids, in columns of their own")
    if usual := [pair for pair in _USUAL_ENDS if {*pair} <= {*names}]:
        return usual[0]
    spare = [name for name in names if is_counter(table, name) or _STRENGTH.fullmatch(folded(name))]
    first, *rest = (name for name in names if name not in spare[: len(names) - 2])
    return first, next((name for name in rest if _NEIGHBOR.match(folded(name))), rest[0])


def strength_column(table: Table, ends: Collection[str]) -> str | None:
    """The column whose name says that it holds each pair's weight or length."""
    names = (name for name in table.cells.columns if name not in ends)
    return next((name for name in names if _STRENGTH.fullmatch(folded(name))), None)


def end_ids(table: Table, ends: tuple[str, str]) -> pl.Series:
    """All the origins, and then all the destinations."""
    for end in ends:
        if len(empty := as_ids(table.cells[end]).is_null().arg_true()):
            raise TableError(f"{table.place(empty[0], end)} is empty; each line needs two ids")
    return pl.concat([as_ids(table.cells[end]).alias("id") for end in ends])


def cost_column(source: Source, ends: tuple[str, str], named: str | None) -> str:
    if named is not None:
        return find_columns([named], source.table.cells.columns)[0]
    costs = cost_columns(source, ends)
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
    costs = (source.numbers(name).values for name in cost_columns(source, ends))
    return n * any(
        not np.nansum(cost[itself]) and np.mean(cost[~itself] > 0) > 0.9 for cost in costs
    )


def cost_columns(source: Source, ends: tuple[str, str]) -> list[str]:
    def is_cost(name: str) -> bool:
        words = source.words[name]
        about_ends = (_NO_IDS - {"time"} | {"id", "oid", "index", "shape"}).intersection(words)
        about_ends |= {"destinat"}.intersection(words)  # DestinationRank, in a .dbf
        return not about_ends and not is_counter(source.table, name)

    others = [name for name, each in source.reader.columns.items() if each.is_numeric]
    others = [name for name in others if name not in ends]
    return list(filter(is_cost, others)) or others


def is_counter(table: Table, name: str) -> bool:
    """Whether the column is the index that pandas, R or a GIS writes before the others."""
    header = table.headers[table.cells.columns.index(name)]
    words = tuple(word for word in words_of(header) if word != "0")
    is_named = any(table.headers) and words in _COUNTERS
    return is_named and table.cells[name].n_unique() == table.cells.height
