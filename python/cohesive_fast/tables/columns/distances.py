"""Reading a table as a square matrix of distances between its rows."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from cohesive_fast.tables.cells.numbers import NumberReader
from cohesive_fast.tables.cells.text import as_text
from cohesive_fast.tables.columns.features import Features
from cohesive_fast.tables.columns.rows import without_skipped_rows
from cohesive_fast.tables.names import find_columns, folded, tidy
from cohesive_fast.tables.table import Notify, Table, TableError, counted, quoted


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
    return all(not str(cell or "").strip(" 0.,-") for cell in diagonal)


def distance_matrix(table: Table, notify: Notify, *, ignore: Sequence[str] = ()) -> Features:
    """The matrix with its columns in the order of its rows. One triangle is enough."""
    data, positions = without_skipped_rows(table)
    reader = NumberReader(data, notify)
    ignored = set(find_columns(ignore, table.cells.columns))
    names = _columns_in_row_order(reader, [n for n in table.cells.columns if n not in ignored])
    values = np.column_stack([reader.values(name) for name in names])

    diagonal = np.diagonal(values)
    np.fill_diagonal(values, np.where(np.isnan(diagonal), 0, diagonal))
    if np.isnan(values).any():
        values = np.where(np.isnan(values), values.T, values)
        notify("Took the empty cells of the matrix from across its diagonal.")
    if (empty := np.argwhere(np.isnan(values))).size:
        place = data.place(int(empty[0, 0]), names[empty[0, 1]])
        raise TableError(f"{place} is empty; a distance matrix needs every pair")
    return Features(
        names=names, values=values, positions=positions, decimal_mark=reader.decimal_mark
    )


def _labels(table: Table) -> list[str]:
    return [tidy(label or "") for label in as_text(table.cells.to_series(0))]


def _columns_in_row_order(reader: NumberReader, names: list[str]) -> list[str]:
    table = reader.table
    height = table.cells.height
    if len(names) == height and reader.column(names[0]).is_numeric:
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
