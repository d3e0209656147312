"""The file of --pairs: two rows a line, and whether they are to share a cluster."""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.command.inputs import side_lists
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.loading import reading_file
from cohesive_fast.command.inputs.side_files import note_unused, side_file
from cohesive_fast.tables import Notify, Table, TableError, as_text
from cohesive_fast.tables.cells.notation import is_number
from cohesive_fast.tables.columns.distances import in_one_unit
from cohesive_fast.tables.columns.identifiers import (
    NUMBERINGS,
    as_ids,
    how_named,
    is_named_as_key,
    positions_of,
    unclear_key,
)
from cohesive_fast.tables.columns.pair_lists import is_counter, named_ends, strength_column
from cohesive_fast.tables.columns.source import Source
from cohesive_fast.tables.names import folded
from cohesive_fast.tables.table import listed, quoted
from cohesive_fast.text_layout import counted

_KINDS = {
    **dict.fromkeys(["must", "mustlink", "ml", "together"], "must"),
    **dict.fromkeys(["cannot", "cannotlink", "cl", "apart"], "cannot"),
    "prefer": "prefer",
    "avoid": "avoid",
}
_KIND_HEADERS = ("kind", "type", "constraint", "link", "relation")
_AGAINST = re.compile(r"(?i)conflict|apart|avoid|cannot|dislike|separat|distance|dissimilar")
_COLUMNS = (
    "pairs need three columns: first, second, and a kind (must, cannot, prefer or avoid) or a "
    "weight"
)


@dataclass(frozen=True)
class Pairs:
    """Pairs of rows of the features."""

    must: list[list[int]]
    cannot: list[list[int]]
    affinities: list[tuple[int, int, float]]
    """Each with a weight: above 0 if the two would rather be together, and below 0 if apart."""


def read_pairs(
    file: str, by: str | None, dataset: Dataset, notify: Notify, ends: str | None = None
) -> Pairs:
    """`by` is one of `NUMBERINGS` or a column of the dataset; None finds it out, and says so."""
    if by is not None and by not in NUMBERINGS:
        by = dataset.column(by)
    with reading_file(file), side_file(file, dataset.table) as side:
        rows, notes = side_lists.NamedRows(dataset.table, by), side.notes_to(notify)
        table = side_lists.read_list(side, rows, ends, notify, _has_header)
        if table.cells.width < 3:
            raise TableError(_COLUMNS)
        kind = _kind_column(table)
        columns = side_lists.choose_ends(table, rows, ends, [kind or ""])
        if len(columns) > 2:
            raise TableError("for pairs, --ends takes two columns")
        if ends is None and kind is not None:
            _refuse_further_ids(table, columns, kind, rows)
        table = side_lists.without_totals(table, columns, rows, notes)
        weight = _weight_column(table, columns, kind)
        kinds, weights = _kinds_and_weights(table, kind, weight, notes)
        note_unused(table, [*columns, kind or "", weight or ""], "the pairs", notify)
        positions, chosen = _positions(table, columns, by, dataset)
        parts = np.isin(kinds, ["cannot", "avoid"])
        if len(twice := np.flatnonzero((positions[:, 0] == positions[:, 1]) & parts)):
            line = table.row_numbers[int(twice[0])]
            raise TableError(f"row {line} keeps a row apart from itself; correct it")
    if by is None:
        first, second = dataset.table.row_numbers[positions[0]]
        notify(
            f"The pairs {how_named(chosen)}, so the first joins rows {first} and {second} of the "
            "table. --pairs-by changes that."
        )
    linked = dataset.features.owners[positions]
    kept = (linked >= 0).all(axis=1)
    if not kept.all():
        notify(f"Ignored {counted(int((~kept).sum()), 'pair')} with a row that was left out.")
    differ = kept & (linked[:, 0] != linked[:, 1])
    priced = differ & np.isin(kinds, ["prefer", "avoid"]) & (weights != 0)
    signed = np.where(kinds == "avoid", -weights, weights)[priced].tolist()
    return Pairs(
        linked[differ & (kinds == "must")].tolist(),
        linked[kept & (kinds == "cannot")].tolist(),
        [(a, b, w) for (a, b), w in zip(linked[priced].tolist(), signed, strict=True)],
    )


def _kinds(cells: pl.Series) -> pl.Series:
    """Null for a cell that names no kind."""
    words = as_text(cells).str.to_lowercase().str.replace_all(r"[\s_-]", "")
    return words.replace_strict(_KINDS, default=None, return_dtype=pl.String)


def _has_header(table: Table) -> bool | None:
    """A column of kinds shows it, by whether its first line has one too."""
    if (kind := _kind_column(table)) is None:
        return None
    header = table.headers[table.cells.columns.index(kind)]
    return not _kinds(pl.Series([header])).count()


def _kind_column(table: Table) -> str | None:
    """People may be called Must or CL, so a column's name counts first, and then its place."""
    names = table.cells.columns
    known = {name: _kinds(table.cells[name]).count() for name in (*names[2:], *names[:2])}
    named = [name for name in known if folded(name) in _KIND_HEADERS]
    best = max([*named, *known], key=known.__getitem__)
    return best if known[best] else next(iter(named), None)


def _refuse_further_ids(
    table: Table, ends: list[str], kind: str, rows: side_lists.NamedRows
) -> None:
    """Columns that were taken by their position alone must be the only ones that name rows."""
    if named_ends(table):
        return
    names = table.cells.columns
    if table.header_row == 0:
        names = names[: names.index(kind)]  # A number after the kind is the weight.
    taken = (*ends, kind, strength_column(table, ends))
    others = [name for name in names if name not in taken and not is_counter(table, name)]
    for name in others:
        ids = as_ids(table.cells[name]).drop_nulls()
        both = pl.concat([ids, as_ids(table.cells[ends[1]]).alias(name)])
        is_telling = ids.n_unique() > 1 or not all(map(is_number, ids.unique()))
        if is_telling and rows.know(ids, rows.key(both)).all():
            raise TableError(
                f"any two of {listed([*ends, name])} could hold the rows; name them with --ends"
            )


def _weight_column(table: Table, ends: list[str], kind: str | None) -> str | None:
    """By its name; or else the one column left, unless it has another name beside a kind."""
    if (named := strength_column(table, ends)) is not None:
        return named
    if kind is not None and table.header_row != 0:
        return None
    names = [name for name in table.cells.columns if name not in (*ends, kind)]
    names = [name for name in names if not is_counter(table, name)]
    columns = Source(table, may_be_jobs=False).reader.columns
    numeric = [name for name in names if columns[name].is_numeric]
    if kind is None and len(numeric) != 1:
        raise TableError(
            f"the weight could be {listed(numeric)}; call its column weight"
            if numeric
            else _COLUMNS
        )
    return numeric[0] if len(numeric) == 1 else None


def _kinds_and_weights(
    table: Table, kind: str | None, weight: str | None, notify: Notify
) -> tuple[NDArray[np.str_], NDArray[np.float64]]:
    """No weight is below 0, since the kind holds the sign."""
    weights = np.ones(table.cells.height)
    if weight is not None:
        weights = in_one_unit(Source(table, may_be_jobs=False), [weight], notify)[:, 0]
    if kind is None:
        assert weight is not None
        if np.isnan(weights).any():
            raise TableError(
                f"{table.place(int(np.isnan(weights).argmax()), weight)} needs a weight"
            )
        if _AGAINST.search(weight) and (weights >= 0).all():
            raise TableError(
                f"without a kind, a {quoted(weight)} above 0 would draw its two rows together; add "
                "a column kind that says cannot or avoid, or call this one weight if that is meant"
            )
        notify(
            f"No column gives a kind, so each pair is a preference that weighs its {quoted(weight)}"
            ": to be together if that is above 0, and apart if it is below."
        )
        return np.where(weights < 0, "avoid", "prefer"), np.abs(weights)
    kinds = _kinds(table.cells[kind])
    if len(wrong := kinds.is_null().arg_true()):
        cell = quoted(as_text(table.cells[kind])[wrong[0]] or "")
        raise TableError(
            f"{table.place(wrong[0], kind)} holds {cell}; write must, cannot, prefer or avoid"
        )
    if len(wrong := pl.Series((weights < 0) & (kinds == "prefer").to_numpy()).arg_true()):
        raise TableError(
            f"{table.place(wrong[0], weight or '')} is below 0 for a pair that is preferred; write "
            "avoid, or a weight above 0"
        )
    return kinds.to_numpy().astype(str), np.abs(np.nan_to_num(weights, nan=1))


def _positions(
    table: Table, ends: list[str], by: str | None, dataset: Dataset
) -> tuple[NDArray[np.int64], str]:
    """Each line's two rows of the main table, and how it names them."""
    entries = pl.concat([as_ids(table.cells[end]).alias("id") for end in ends]).fill_null("")
    by = by or _naming_column(entries.unique(), dataset) or "from-0"
    positions = positions_of(entries, dataset.table, by)
    if len(lost := np.flatnonzero(positions < 0)):
        end, line = divmod(int(lost[0]), table.cells.height)
        raise TableError(
            f"{table.place(line, ends[end])} holds {quoted(entries[int(lost[0])])}, which names no "
            f"single row of the table's {dataset.table.cells.height:,} if the pairs "
            f"{how_named(by)}; correct it, or give --pairs-by a column, {', '.join(NUMBERINGS)}"
        )
    return positions.reshape(2, -1).T, by


def _naming_column(entries: pl.Series, dataset: Dataset) -> str | None:
    """The column that is no feature, and finds a row for the most entries.

    Numbers may be positions too, so only a column of ids can claim them, by holding them all.
    """
    table = dataset.table
    numbers = entries.str.contains(r"^(0|[1-9][0-9]*)(\.0)?$").all()
    found = {
        name: positions_of(entries, table, name)
        for name in table.cells.columns
        if name not in dataset.features.names
        and (not numbers or name == dataset.first_column.name or is_named_as_key(table, name))
    }
    complete = [name for name in found if (found[name] >= 0).all()]
    if numbers and table.headers[0] and dataset.first_column.name in complete:
        return dataset.first_column.name
    if (
        numbers
        and complete
        and ((counted_rows := positions_of(entries, table, "from-0")) >= 0).all()
    ):
        found["from-0"] = counted_rows
        complete.append("from-0")
    if len({found[name].tobytes() for name in complete}) > 1:
        raise TableError(unclear_key(complete, "--pairs-by"))
    best = max(found, key=lambda name: (found[name] >= 0).sum(), default=None)
    return best if complete or (best and not numbers and (found[best] >= 0).any()) else None
