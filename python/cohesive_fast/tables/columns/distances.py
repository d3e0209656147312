"""Reading a table as a square matrix of distances between its rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from cohesive_fast.tables.cells.amounts import Expectation, Values
from cohesive_fast.tables.cells.notation import is_blank
from cohesive_fast.tables.cells.numbers import NumberReader, tell_choices
from cohesive_fast.tables.cells.text import as_text
from cohesive_fast.tables.columns.features import Features
from cohesive_fast.tables.columns.gaps import Gaps
from cohesive_fast.tables.columns.source import Source
from cohesive_fast.tables.faults import Fault, refuse
from cohesive_fast.tables.names import find_columns, folded, tidy
from cohesive_fast.tables.table import Notify, Table, TableError, quoted
from cohesive_fast.text_layout import counted

_ZERO = re.compile(r"[ 0.,:-]*+(?:[eE][-+]?0++ *+)?")


def is_distance_matrix(table: Table) -> bool:
    """Whether the first column names the other columns, and each is at 0 from itself."""
    names = table.cells.columns
    if table.cells.height < 3 or len(names) <= table.cells.height:
        return False
    columns = {folded(name): name for name in names[1:]}
    labels = [folded(label) for label in _labels(table)]
    if len(set(labels)) < len(labels) or not columns.keys() >= set(labels):
        return False
    diagonal = (table.cells[row, columns[label]] for row, label in enumerate(labels))
    empty = {word.strip() for word in table.options.na}
    return all(is_zero_or_blank(cell) or str(cell).strip() in empty for cell in diagonal)


def is_zero_or_blank(cell: object) -> bool:
    return is_blank(text := str(cell or "")) or bool(_ZERO.fullmatch(text))


def distance_matrix(table: Table, notify: Notify, *, ignore: Sequence[str] = ()) -> Features:
    """The matrix with its columns in the order of its rows. One triangle is enough."""
    table = with_array_as_cells(table)
    source = Source(table, may_be_jobs=False)
    data, reader = source.table, source.reader
    ignored = set(find_columns(ignore, table.cells.columns))
    names = _columns_in_row_order(reader, [n for n in table.cells.columns if n not in ignored])
    values = in_one_unit(source, names, notify)

    diagonal = np.diagonal(values)
    np.fill_diagonal(values, np.where(np.isnan(diagonal), 0, diagonal))
    if np.isnan(values).any():
        values = np.where(np.isnan(values), values.T, values)
        notify("Took the empty cells of the matrix from across its diagonal.")
    if (empty := np.argwhere(np.isnan(values))).size:
        place = data.place(int(empty[0, 0]), names[empty[0, 1]])
        raise TableError(f"{place} is empty; a distance matrix needs every pair")
    return Features(
        names=names,
        values=values,
        positions=source.positions,
        owners=source.owners(source.records),
        decimal_mark=reader.decimal_mark,
    )


def with_array_as_cells(table: Table) -> Table:
    """For a .npy file, a table of its array's columns. Any other table stays as it is."""
    if table.vectors.keys() <= set(table.cells.columns):
        return table
    [vectors] = table.vectors.values()
    names = [f"x{column}" for column in range(vectors.values.shape[1])]
    cells = pl.DataFrame(np.asarray(vectors.values, np.float64), schema=names, orient="row")
    return replace(table, cells=cells, headers=tuple(names), vectors={})


def in_one_unit(source: Source, names: list[str], notify: Notify) -> Values:
    """The columns in one unit: that of the first which has one, if they differ."""
    columns = {name: source.numbers(name) for name in names}
    units = dict.fromkeys(numbers.unit for numbers in columns.values() if numbers.unit)
    if len(units) > 1:
        expected = Expectation(unit=next(iter(units)))
        columns = {name: source.reader.read(name, expected) for name in names}
    tell_choices(columns, notify)
    strays = np.column_stack([numbers.strays for numbers in columns.values()])
    faults = [numbers.fault for numbers in columns.values() if numbers.fault]
    faults += Gaps(source, names, strays & False, strays, ()).faults("drop")
    # No row or column of a matrix can be left out on its own.
    refuse([f if f.flags and f.flags[0][0] == "--decimal" else Fault(f.text) for f in faults])
    return np.column_stack([numbers.values for numbers in columns.values()])


def _labels(table: Table) -> list[str]:
    return [tidy(label or "") for label in as_text(table.cells.to_series(0))]


def _columns_in_row_order(reader: NumberReader, names: list[str]) -> list[str]:
    table = reader.table
    height = table.cells.height
    if len(names) == height and reader.columns[names[0]].is_numeric:
        return names
    if len(names) <= height:
        raise TableError(
            f"a distance matrix is square, but this has {counted(height, 'row')} and "
            f"{counted(len(names), 'column')}; for rows of measurements choose another --metric"
        )
    if len(names) == height + 1 and names[1:] == [f"column_{n + 2}" for n in range(height)]:
        return names[1:]
    labels = _labels(table)
    label, count = Counter(labels).most_common(1)[0]
    if count > 1:
        raise TableError(f"{count} rows of the matrix are labelled {quoted(label)}; rename them")
    try:
        return find_columns(labels, names[1:])
    except TableError as error:
        raise TableError(f"each row of a distance matrix needs its column, but {error}") from None
