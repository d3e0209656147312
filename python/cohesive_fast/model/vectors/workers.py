"""Rows on Dask's workers. Only centres, prices, candidates and a sample of the rows travel.

Every task is a pure function of a block of X and a message, so Dask can run it again if its worker
is lost.
"""

import warnings
from functools import partial
from typing import Any

import numpy as np

from cohesive_fast import quantized
from cohesive_fast.quantized import Blocks
from cohesive_ref.errors import InputError

from ..arrays import Ints, Numbers
from ..inputs import column_names, has_lazy_vectors, require_numeric_columns
from ..space.vector_columns import unpacked
from .sources import RowWork, Transform, as_table

# Smaller chunks are joined, since each block returns a sum for every cluster in every pass.
LEAST_BLOCK_CELLS = 1 << 24
# The blocks are asked in about this many waves, so that few answers are in transit at a time.
WAVES = 4


def as_dask_array(X: Any) -> Any:
    """With known chunks, which for a frame takes a reading of it."""
    if has_lazy_vectors(X):
        return _stacked(X)
    if hasattr(X, "map_partitions"):
        if X.ndim == 2:
            require_numeric_columns(X._meta)
        X = X.to_dask_array(lengths=True)
        X = X.astype(np.float64) if X.dtype.kind == "O" else X
    return X.copy().compute_chunk_sizes() if np.isnan(X.size) else X


def _stacked(column: Any) -> Any:
    import dask
    import dask.array as da

    parts = column.to_delayed()
    forms = _compute([dask.delayed(_form_of)(part) for part in parts])
    if any(shape[0] and dtype.kind not in "biuf" for shape, dtype in forms):
        raise InputError.of(
            "{X} holds text where vectors were expected; Dask turns objects into text unless its "
            "setting dataframe.convert-string is False"
        )
    if len({shape[1:] for shape, _ in forms if shape[0]}) != 1:
        raise InputError.of("{X} must hold vectors, all of one length")
    stack = dask.delayed(_vectors_of)
    blocks = zip(parts, forms, strict=True)
    return da.concatenate([da.from_delayed(stack(p), *form) for p, form in blocks if form[0][0]])


def _vectors_of(part: Any) -> Numbers:
    return np.asarray(unpacked(part) if len(part) else part)


def _form_of(part: Any) -> tuple[tuple[int, ...], np.dtype[Any]]:
    vectors = _vectors_of(part)
    return vectors.shape, vectors.dtype


class DaskRows:
    def __init__(self, X: Any) -> None:
        self.names = None if has_lazy_vectors(X) else column_names(X)
        array = as_dask_array(X)
        if array.ndim != 2 or not array.size or array.dtype.kind not in "biuf":
            raise InputError.of(
                "{X} must be a table of real numbers, with rows and columns; got {0} values of "
                "shape {1}",
                *(array.dtype, array.shape),
            )
        self.shape, self.dtype = (int(array.shape[0]), int(array.shape[1])), array.dtype
        self._threads = _threads_of_workers()
        least = min(LEAST_BLOCK_CELLS // self.shape[1], len(self) // self._threads)
        self._lengths = _joined(array.chunks[0], max(least, 1))
        self._array = array.rechunk((tuple(self._lengths), -1))
        self._blocks = list(self._array.to_delayed().ravel())

    def __len__(self) -> int:
        return self.shape[0]

    def take(self, rows: Ints) -> Numbers:
        import dask

        starts = np.cumsum([0, *self._lengths])
        parts = zip(
            self._blocks, starts, np.split(rows, rows.searchsorted(starts[1:-1])), strict=False
        )
        take = dask.delayed(np.take)
        tasks = [take(block, some - start, 0) for block, start, some in parts if len(some)]
        return np.concatenate(_compute(tasks))

    def whole(self) -> Numbers:
        return np.asarray(self._array.compute())

    def for_each_row(self, work: RowWork, threads: int) -> Ints:
        import dask

        task = dask.delayed(work)
        return np.concatenate(_compute([task(block, 1) for block in self._blocks]))

    def readable(self, transform: Transform | None, threads: int) -> Blocks:
        import dask

        tables = [dask.delayed(partial(_as_table, transform))(block) for block in self._blocks]
        wave = self._threads * max(1, round(len(tables) / WAVES / self._threads))
        return Blocks(self._lengths, self.shape[1], wave, partial(_ask, tables, []))


def _as_table(transform: Transform | None, block: Numbers) -> quantized.Table:
    if np.ma.isMaskedArray(block):
        block = np.ma.filled(block.astype(np.float64), np.nan)
    return as_table(block, transform)


def _ask(tables: list[Any], records: list[Any], messages: list[bytes]) -> list[bytes]:
    """The first message that reads `records` has them made, and kept on the workers."""
    import dask

    if not (asked := [(number, message) for number, message in enumerate(messages) if message]):
        return []
    first = asked[0][1]
    if quantized.reads_records(first) and not records:
        records += dask.persist(*(dask.delayed(quantized.rounded)(first, t) for t in tables))
    held = records if quantized.reads_records(first) else tables
    answer = dask.delayed(quantized.answer)
    return _compute([answer(message, held[number]) for number, message in asked])


def _compute(tasks: list[Any]) -> list[Any]:
    import dask

    with warnings.catch_warnings():
        # The centres travel inside each task on purpose: what is scattered is lost with its worker.
        warnings.filterwarnings("ignore", "Sending large graph")
        return list(dask.compute(*tasks))


def _joined(lengths: tuple[int, ...], least: int) -> list[int]:
    """Consecutive chunks, joined until each has `least` rows; the last may have fewer."""
    joined = [0]
    for length in filter(None, lengths):
        if joined[-1] >= least:
            joined.append(0)
        joined[-1] += int(length)
    return joined


def _threads_of_workers() -> int:
    from dask.base import get_scheduler
    from dask.system import CPU_COUNT

    client: Any = getattr(get_scheduler(), "__self__", None)
    return max(1, sum(client.nthreads().values()) if hasattr(client, "nthreads") else CPU_COUNT)
