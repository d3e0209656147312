"""Working on many columns of text at once.

Each call to polars has a fixed cost, above all for compiling a pattern, which thousands of short
columns would pay thousands of times.
"""

from collections.abc import Callable, Iterator, Sequence

import polars as pl

from cohesive_fast.tables.cells.threads import in_threads

_STACK_CELLS = 1_000_000


def stacks(columns: Sequence[pl.Series]) -> Iterator[pl.Series]:
    """The columns, all of one length, end to end: as many in each stack as fill it."""
    count = max(_STACK_CELLS // max(len(columns[0]), 1), 1) if columns else 1
    for start in range(0, len(columns), count):
        yield (
            columns[start]
            if count == 1
            else pl.concat(columns[start : start + count], rechunk=True)
        )


def cell_by_cell(
    function: Callable[[pl.Series], pl.Series], columns: Sequence[pl.Series]
) -> list[pl.Series]:
    """`function` of each column, for a function that looks at each cell on its own."""
    height = len(columns[0]) if columns else 0
    results = (
        stack.slice(start, height)
        for stack in in_threads(function, list(stacks(columns)))
        for start in range(0, len(stack), height)
    )
    return [result.rename(column.name) for result, column in zip(results, columns, strict=True)]
