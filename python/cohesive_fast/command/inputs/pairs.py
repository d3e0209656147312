"""The file of --pairs: two rows a line, and whether they must or cannot share a cluster."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from cohesive_fast import tables
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.loading import reading_file
from cohesive_fast.tables import Notify, Table, TableError, as_text
from cohesive_fast.tables.columns.identifiers import NUMBERINGS, how_named, positions_of, row_ids
from cohesive_fast.tables.table import quoted
from cohesive_fast.text_layout import counted

_MUST = ["must", "mustlink", "ml", "together"]
_CANNOT = ["cannot", "cannotlink", "cl", "apart"]


@dataclass(frozen=True)
class Pairs:
    """Pairs of rows of the features."""

    must: list[list[int]]
    cannot: list[list[int]]


def read_pairs(file: str, by: str | None, dataset: Dataset, notify: Notify) -> Pairs:
    """`by` is one of `NUMBERINGS` or a column of the dataset; None finds it out, and says so."""
    if by is not None and by not in NUMBERINGS:
        by = dataset.column(by)
    with reading_file(file):
        table = _read(file, notify)
        kind, ends = _columns(table)
        entries = pl.concat([as_text(table.cells[end]).str.strip_chars() for end in ends])
        chosen = by or _naming_column(entries, dataset) or "from-0"
        positions = positions_of(entries, dataset.table, chosen)
        if len(lost := np.flatnonzero(positions < 0)):
            end, line = divmod(int(lost[0]), table.cells.height)
            raise _no_such_row(table.place(line, ends[end]), entries[int(lost[0])], chosen, dataset)
        positions = positions.reshape(2, -1).T
        must = _kinds(table.cells[kind]).is_in(_MUST).to_numpy()
        if len(twice := np.flatnonzero((positions[:, 0] == positions[:, 1]) & ~must)):
            line = table.row_numbers[int(twice[0])]
            raise TableError(f"row {line} keeps a row apart from itself; correct it")
    if by is None:
        first, second = dataset.table.row_numbers[positions[0]]
        notify(
            f"The pairs {how_named(chosen)}, so the first joins rows {first} and {second} of the "
            "table. --pairs-by changes that."
        )
    rows = dataset.features.owners[positions]
    kept = (rows >= 0).all(axis=1)
    if not kept.all():
        notify(f"Ignored {counted(int((~kept).sum()), 'pair')} with a row that was left out.")
    return Pairs(
        rows[kept & must & (rows[:, 0] != rows[:, 1])].tolist(), rows[kept & ~must].tolist()
    )


def _read(file: str, notify: Notify) -> Table:
    """Names and kinds are all text, so only a kind in the first line shows that it is no header."""
    table = tables.read_table(file, tables.ReadOptions(), notify)
    if _kinds(pl.Series(table.headers)).is_in(_MUST + _CANNOT).any():
        if file == "-":
            raise TableError("the pairs have no header; begin them with first,second,kind")
        return tables.read_table(file, tables.ReadOptions(header_row=0), notify)
    return table


def _kinds(cells: pl.Series) -> pl.Series:
    return as_text(cells).fill_null("").str.to_lowercase().str.replace_all(r"[\s_-]", "")


def _columns(table: Table) -> tuple[str, list[str]]:
    """The column of kinds, and the first two of the others."""
    names = table.cells.columns
    if len(names) < 3:
        raise TableError("pairs need three columns: first, second, and kind (must or cannot)")
    known = {name: _kinds(table.cells[name]).is_in(_MUST + _CANNOT) for name in names}
    kind = max([names[2], *names], key=lambda name: known[name].sum())
    if len(wrong := (~known[kind]).arg_true()):
        cell = quoted(table.cells[kind][wrong[0]] or "")
        raise TableError(f"{table.place(wrong[0], kind)} holds {cell}; write must or cannot")
    return kind, [name for name in names if name != kind][:2]


def _naming_column(entries: pl.Series, dataset: Dataset) -> str | None:
    """The column that is no feature, tells the rows apart, and holds the most entries.

    Numbers may be positions too, so only the first column can claim them, by holding them all.
    """
    numbers = entries.str.contains(r"^(0|[1-9][0-9]*)$").all()
    held = {}
    for name in [dataset.first_column.name] if numbers else dataset.table.cells.columns:
        if name not in dataset.features.names:
            cells = dataset.text(name).drop_nulls()
            if cells.n_unique() == len(cells):
                keys = row_ids(dataset.table, name).drop_nulls().to_list()
                held[name] = int(entries.is_in(keys).sum())
    best = max(held, key=held.__getitem__, default=None)
    return best if best and held[best] >= (len(entries) if numbers else 1) else None


def _no_such_row(place: str, entry: str | None, by: str, dataset: Dataset) -> TableError:
    return TableError(
        f"{place} holds {quoted(entry or '')}, which names no single row of the table's "
        f"{dataset.table.cells.height:,} if the pairs {how_named(by)}; correct it, or give "
        f"--pairs-by a column, {', '.join(NUMBERINGS)}"
    )
