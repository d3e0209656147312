"""Refusing a list of edges, whose ids or weights would otherwise pass for measurements."""

import re

import numpy as np
import polars as pl

from cohesive_fast.tables.cells.edges import EDGE_LIST, are_edges
from cohesive_fast.tables.columns.identifiers import as_ids
from cohesive_fast.tables.columns.pair_lists import is_counter, strength_column
from cohesive_fast.tables.columns.vocabulary import MEASURES, words_of
from cohesive_fast.tables.names import folded
from cohesive_fast.tables.table import Table, TableError, quoted

_ENDS = {
    *[("source", "target"), ("from", "to"), ("src", "dst"), ("src", "nbr"), ("focal", "neighbor")],
    *[("node1", "node2"), ("nodea", "nodeb"), ("id1", "id2"), ("source", "destination")],
}
_OF_EDGES = ("kind", "type", "value", "key")
_NO_PART_OF_THE_NAME = re.compile(r"[^a-z0-9]|id$|^id_|node(?!_?[12ab]$)")
_SAMPLE_LINES = 200_000


def refuse_edge_list(table: Table) -> None:
    if table.cells.width > 6 or table.header_row == 0:
        return
    weight = strength_column(table, ())
    ends = [
        name
        for name in table.cells.columns
        if name != weight and folded(name) not in _OF_EDGES and not is_counter(table, name)
    ]
    if len(ends) != 2:
        return
    ids = [as_ids(table.cells[end].head(_SAMPLE_LINES)) for end in ends]
    is_named = tuple(_NO_PART_OF_THE_NAME.sub("", folded(end)) for end in ends) in _ENDS
    if _share_ids(*ids) if is_named else _number_nodes(ends, ids):
        raise TableError(
            f"this is a list of edges from {quoted(ends[0])} to {quoted(ends[1])}. {EDGE_LIST}; to "
            "cluster the lines themselves, name --columns"
        )


def _share_ids(firsts: pl.Series, seconds: pl.Series) -> bool:
    """From and to may also bound intervals, of numbers with decimals or of times."""
    firsts, seconds = firsts.drop_nulls().unique(), seconds.drop_nulls().unique()
    if firsts.str.contains(r"^-?[0-9]*[.,][0-9]*[1-9]|^[-0-9 T]+:[0-9]").any():
        return False
    return 4 * int(firsts.is_in(seconds.to_list()).sum()) > len(firsts)


def _number_nodes(ends: list[str], ids: list[pl.Series]) -> bool:
    words = {word for end in ends for word in words_of(end)}
    if words & {"x", "y", "start", "end", "low", "high"} or words & MEASURES:
        return False
    numbers = [each.cast(pl.Int32, strict=False) for each in ids]
    if any(each.null_count() for each in numbers):
        return False
    pairs = np.column_stack(numbers).astype(np.int64)
    return are_edges(pairs, is_whole=len(pairs) < _SAMPLE_LINES)
