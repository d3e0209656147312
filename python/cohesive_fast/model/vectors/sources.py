"""Rows in this process, in memory or in a mapped file, as the quantised search reads them."""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

import numpy as np

from cohesive_fast import quantized
from cohesive_fast.quantized import Blocks, Records, Table
from cohesive_ref.statement.memory import memory_limit

from ..arrays import Floats, Ints, Numbers, chunks
from ..inputs import as_matrix, column_names, is_frame, read_table, require_numeric_columns

BLOCK_CELLS = 1 << 22
# Rounded rows are kept if they take at most this share of the memory, and are otherwise rounded
# again in every pass.
KEPT_SHARE = 0.5

Transform = Callable[[Numbers], Floats]
# Given rows and the threads that it may use, it returns a number for each row.
RowWork = Callable[[Numbers, int], Ints]


class Source(Protocol):
    """X, with its column `names` if it has them. Its values are not yet known to be finite."""

    shape: tuple[int, int]
    dtype: np.dtype[Any]
    names: tuple[str, ...] | None

    def __len__(self) -> int: ...

    def take(self, rows: Ints) -> Numbers:
        """These rows, which are ascending."""

    def whole(self) -> Numbers: ...

    def for_each_row(self, work: RowWork, threads: int) -> Ints:
        """The result of `work` on every block, joined."""

    def readable(self, transform: Transform | None, threads: int) -> Table | Blocks:
        """For the compiled code. A `transform` is applied to a block at a time."""


def as_table(block: Numbers, transform: Transform | None = None) -> Table:
    """In the narrowest type of floats that holds the values, and with no copy if they are in it."""
    block = block if transform is None else transform(block)
    dtype = np.float32 if is_single(block.dtype) else np.float64
    table: Table = np.require(block, dtype, ["C", "A"])
    return table


def is_single(dtype: np.dtype[Any]) -> bool:
    return bool(np.can_cast(dtype, np.float32))


class LocalRows:
    def __init__(self, X: Any) -> None:
        self.names = column_names(X)
        if is_frame(X):
            require_numeric_columns(X)
            X = np.asarray(X)
        is_plain = isinstance(X, np.ndarray) and not np.ma.isMaskedArray(X)
        if not (is_plain and X.dtype.kind in "biuf" and X.ndim == 2 and X.size):
            X = read_table(X, lambda X, convert: as_matrix(X, least_rows=1)).rows
        self._rows: Numbers = np.asarray(X)
        self.shape, self.dtype = (len(X), int(X.shape[1])), X.dtype

    def __len__(self) -> int:
        return self.shape[0]

    def take(self, rows: Ints) -> Numbers:
        return self._rows[rows]

    def whole(self) -> Numbers:
        return self._rows

    def for_each_row(self, work: RowWork, threads: int) -> Ints:
        return work(self._rows, threads)

    def readable(self, transform: Transform | None, threads: int) -> Table | Blocks:
        rows = self._rows
        is_kept = rows.size <= KEPT_SHARE * memory_limit()
        is_table = rows.dtype in (np.float32, np.float64) and rows.flags.c_contiguous
        if transform is None and is_table and rows.flags.aligned and is_kept:
            return rows
        blocks = [rows[part] for part in chunks(*self.shape, cells=BLOCK_CELLS)]
        ask = partial(_ask, blocks, transform, {} if is_kept else None, threads)
        return Blocks(list(map(len, blocks)), rows.shape[1], 1, ask)


def _ask(
    blocks: list[Numbers],
    transform: Transform | None,
    kept: dict[int, Records] | None,
    threads: int,
    messages: list[bytes],
) -> list[bytes]:
    def held(number: int, message: bytes) -> Table | Records:
        if not quantized.reads_records(message):
            return as_table(blocks[number], transform)
        records = {} if kept is None else kept
        if number not in records:
            table = as_table(blocks[number], transform)
            records[number] = quantized.rounded(message, table, threads)
        return records[number]

    asked = [(number, message) for number, message in enumerate(messages) if message]
    return [quantized.answer(message, held(number, message), threads) for number, message in asked]
