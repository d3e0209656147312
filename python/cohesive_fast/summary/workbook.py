"""The clusters' members and the summary as the sheets of a workbook."""

import re
from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from . import text
from .partition import Partition
from .summary import Summary
from .tables import Table

Row = Sequence[str | float | None]
"""A tuple is a row of headings."""

# Up to this many clusters stand side by side. Of more, each has lines of at most so many members.
_MOST_ACROSS = 100
_WIDTH = 200
_NUMBER = re.compile(r"-?(0|[1-9][0-9,]*)(\.[0-9]+)?")


def members(partition: Partition) -> list[Row]:
    """The names of each cluster's rows, in the order of the file."""
    titles = np.array(partition.row_titles(np.arange(len(partition.labels))), dtype=object)
    headings = [
        partition.cluster_name(s) if partition.names.clusters else f"cluster {s}"
        for s in range(partition.n_clusters)
    ]
    lists = [titles[rows].tolist() for rows in partition.members]
    if (left_out := partition.labels < 0).any():
        headings, lists = [*headings, "left out"], [*lists, titles[left_out].tolist()]
    if len(lists) <= _MOST_ACROSS:
        return [tuple(headings), *map(list, zip_longest(*lists))]
    lines = [
        [heading, *names[start : start + _MOST_ACROSS]]
        for heading, names in zip(headings, lists, strict=True)
        for start in range(0, len(names) or 1, _MOST_ACROSS)
    ]
    return [("cluster", "members"), *lines]


def summary_rows(summary: Summary) -> list[Row]:
    """A line for each paragraph, and every table in full, with its numbers as numbers."""
    rows: list[Row] = []
    notes = [("note: ", note) for note in summary.notes]
    headline, *rest = text.blocks(summary, _WIDTH, whole=True)
    for block in (headline, *notes, *rest):
        if isinstance(block, Table):
            rows += [[], tuple(block.headings)]
            rows += [
                [cell if n == 0 or n in block.text else _typed(cell) for n, cell in enumerate(row)]
                for row in block.rows
            ]
        else:
            rows.append(["".join(block).strip() or None])
    return rows


def _typed(cell: str) -> str | float:
    return float(cell.replace(",", "")) if _NUMBER.fullmatch(cell) else cell
