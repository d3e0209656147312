"""Features that are a file's vectors: taken as they are stored, and never copied to float64."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from cohesive_fast.tables.cells.scanning import Mask
from cohesive_fast.tables.columns.assembly import Plan, assemble
from cohesive_fast.tables.columns.features import Features
from cohesive_fast.tables.columns.source import Source
from cohesive_fast.tables.faults import Fault, as_typed, refuse
from cohesive_fast.tables.table import Notify, Table, TableError, Vectors, listed, quoted
from cohesive_fast.text_layout import counted

_BLOCK_VALUES, _SAMPLE_ROWS = 2**20, 20
_PRINTED = r"^\[\s*(-?[0-9]+\.[0-9]*(e[-+]?[0-9]+)?,?\s*){3}(\.\.\.|([-0-9.e+]+[,\s]+){12})"
"""The start of a long list of floats, which NumPy may have shortened."""
_OF_SPARK = r"^\{'type': [01], 'size': \w+, 'indices'"


def named_vectors(table: Table, columns: Sequence[str]) -> str | None:
    """The column of vectors among `columns`, beside which there can be no other."""
    name = next((name for name in columns if name in table.vectors), None)
    if name is not None and len(columns) > 1:
        raise TableError(
            f"column {quoted(name)} holds vectors, which are clustered alone; name no other column"
        )
    return name


def likely_vectors(table: Table, skipped: Collection[str], *, any_length: bool) -> str | None:
    """The one column of embeddings, or with `any_length` of lists of any numbers."""
    names = [
        name
        for name, each in table.vectors.items()
        if name not in skipped and (each.is_embedding or any_length)
    ]
    if len(names) > 1:
        refuse([Fault(f"the vectors could be {listed(names)}; choose one with --columns")])
    return next(iter(names), None)


def refuse_unread_vectors(table: Table, names: Sequence[str]) -> None:
    """Else a table of embeddings would be clustered by what stands beside them."""
    head = table.cells.head(_SAMPLE_ROWS)
    texts = [head[name] for name in names if head[name].dtype == pl.String]
    pattern = f"{_PRINTED}|{_OF_SPARK}"
    if not texts or not pl.concat([c.alias("") for c in texts]).str.contains(pattern).any():
        return
    for cells in texts:
        if 2 * cells.str.contains(pattern).sum() > cells.count():
            form, how = "text", "save them as .npy, or as lists in Parquet"
            if cells.str.contains(_OF_SPARK).any():
                form, how = "Spark's structs", "convert them with its vector_to_array"
            raise TableError(
                f"column {quoted(cells.name)} holds vectors as {form}, which are not read; {how}. "
                f"To do without them, pass --ignore {as_typed([cells.name])}"
            )


def vector_features(source: Source, name: str, plan: Plan, notify: Notify) -> Features:
    """`plan` has no features, but may have amounts."""
    vectors = source.whole.vectors[name]
    unusable = _unusable(vectors)[source.positions] & source.records
    if unusable.any():
        first = int(source.positions[unusable.argmax()])
        count, number = int(unusable.sum()), source.whole.row_numbers[first]
        if plan.missing != "drop" or count == source.records.sum():
            where = f"row {number}"
            where = source.whole.place(first, name) if name in source.words else where
            others = f" ({count:,} such rows in all)" if count > 1 else ""
            text = f"{where} {_fault(vectors, first)}{others}; correct that"
            if count == source.records.sum():
                raise TableError(text)
            refuse([Fault(f"{text}, or pass --missing drop", (("--missing", "drop"),))])
        notify(f"Left out {counted(count, 'row')} without a whole vector, first row {number}.")
        source.set_aside |= unusable
    rows = assemble(source, plan, notify)
    is_whole = len(rows.positions) == len(vectors.values)
    return replace(
        rows,
        names=[f"x{number}" for number in range(vectors.values.shape[1])],
        values=vectors.values if is_whole else vectors.values[rows.positions],
        vectors=name,
        filled=None,
        skipped={other: "not part of the vectors" for other in source.words if other != name},
    )


def _unusable(vectors: Vectors) -> Mask:
    values = vectors.values
    unusable = np.zeros(len(values), dtype=bool)
    if values.dtype.kind == "f" and values.size:
        step = max(1, _BLOCK_VALUES // values.shape[1])
        for start in range(0, len(values), step):
            unusable[start : start + step] = ~np.isfinite(values[start : start + step]).all(axis=1)
    if vectors.lengths is not None:
        unusable |= (vectors.lengths != values.shape[1]) | (vectors.lengths == 0)
    return unusable


def _fault(vectors: Vectors, row: int) -> str:
    width = vectors.values.shape[1]
    length = width if vectors.lengths is None else int(vectors.lengths[row])
    if length <= 0:
        return "has no vector, or one with an empty entry"
    if length != width:
        usual = f"most rows have {width:,}" if width else "most rows have far fewer"
        return f"has a vector of {counted(length, 'number')}, where {usual}"
    entry = int(np.isfinite(vectors.values[row]).argmin())
    return f"has {vectors.values[row, entry]} in its vector, at index {entry}"
