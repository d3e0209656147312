"""From a table to the matrix of numbers that is clustered."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from cohesive_fast.tables.cells.numbers import NumberReader
from cohesive_fast.tables.columns import roles
from cohesive_fast.tables.columns.rows import find_totals, without_skipped_rows
from cohesive_fast.tables.names import find_columns
from cohesive_fast.tables.table import Notify, Table, TableError, counted, quoted

Missing = Literal["error", "drop", "median"]


@dataclass(frozen=True, kw_only=True)
class Features:
    """Numbers from a table, and where in it they came from."""

    names: list[str]
    values: NDArray[np.float64]
    positions: NDArray[np.intp]
    """For each row of `values`, its position among the table's rows."""
    skipped: dict[str, str] = field(default_factory=dict)
    """The other columns, each with the reason."""
    decimal_mark: str | None = None

    def subset(self, kept: NDArray[np.bool_]) -> "Features":
        return replace(self, values=self.values[kept], positions=self.positions[kept])


def select_features(
    table: Table,
    notify: Notify,
    *,
    columns: Sequence[str] = (),
    ignore: Sequence[str] = (),
    missing: Missing = "error",
    medians: Sequence[float] | None = None,
) -> Features:
    """The named `columns`, or else every column of measurements, less those to `ignore`.

    `medians` fill empty cells in place of the table's own, if `missing` is "median".
    """
    data, positions = without_skipped_rows(table)
    reader = NumberReader(data, notify)
    names = table.cells.columns
    skipped = dict.fromkeys(find_columns(ignore, names), "ignored on request")
    if columns:
        wanted = find_columns(columns, names)
        if len(set(wanted)) < len(wanted):
            twice = next(name for name in wanted if wanted.count(name) > 1)
            raise TableError(f"column {quoted(twice)} is named twice; name it once")
        chosen = {name: reader.values(name) for name in wanted if name not in skipped}
    else:
        chosen = _measurements(reader, skipped, notify)
    skipped = {name: skipped.get(name, "not in --columns") for name in names if name not in chosen}
    if not chosen:
        raise _nothing_to_cluster(skipped)

    features = Features(
        names=list(chosen),
        values=np.column_stack(list(chosen.values())),
        positions=positions,
        skipped=skipped,
        decimal_mark=reader.decimal_mark,
    )
    if (totals := find_totals(data, features.values, notify)) is not None:
        features = features.subset(np.arange(len(positions)) != totals)
    return _completed(features, table, missing, medians, notify)


def _measurements(
    reader: NumberReader, skipped: dict[str, str], notify: Notify
) -> dict[str, NDArray[np.float64]]:
    """The columns that measure something. The others are entered in `skipped`."""
    chosen = {}
    table = reader.table
    for header, name in zip(table.headers, table.cells.columns, strict=True):
        reason = skipped.get(name) or roles.skipped_for_cells(reader.column(name))
        if reason is None:
            values = reader.values(name)
            reason = roles.skipped_for_values(header, values)
        if reason is not None:
            skipped[name] = reason
            continue
        chosen[name] = values
        # A file sorted by a real measurement looks just the same, so the column stays.
        if roles.is_sorted(values):
            notify(f"Column {quoted(name)} is sorted; if it is a clock or a counter, --ignore it.")
    return chosen


def _nothing_to_cluster(skipped: dict[str, str]) -> TableError:
    reasons = "; ".join(f"{quoted(name)}: {why}" for name, why in list(skipped.items())[:12])
    way_out = "name the --separator" if len(skipped) == 1 else "check the --header-row"
    return TableError(
        f"no column holds measurements ({reasons}); choose columns with --columns, or {way_out}"
    )


def _completed(
    features: Features,
    table: Table,
    missing: Missing,
    medians: Sequence[float] | None,
    notify: Notify,
) -> Features:
    """The features with no empty cell left."""
    empty = np.isnan(features.values)
    if not empty.any():
        return features
    cells = counted(int(empty.sum()), "empty cell")
    if missing == "error":
        row, column = np.unravel_index(empty.argmax(), empty.shape)
        position = int(features.positions[row])
        place, number = table.place(position, features.names[column]), table.row_numbers[position]
        skip = f"pass --skip-rows {number} if it holds units or notes, " if empty[row].all() else ""
        raise TableError(
            f"{place} is empty or marked as missing ({cells} in all); fill it in, {skip}"
            "or pass --missing drop to leave such rows out, or --missing median"
        )
    if missing == "drop":
        incomplete = np.count_nonzero(empty, axis=1) > 0
        if incomplete.all():
            worst = quoted(features.names[empty.sum(axis=0).argmax()])
            raise TableError(f"every row has an empty cell, most often in {worst}; --ignore it")
        notify(f"Left out {counted(int(incomplete.sum()), 'row')} with {cells}.")
        return features.subset(~incomplete)
    if medians is None and (void := empty.all(axis=0)).any():
        name = quoted(features.names[void.argmax()])
        raise TableError(f"column {name} is empty, so it has no median; --ignore it")
    notify(f"Filled {cells} with the column's median.")
    fill = np.nanmedian(features.values, axis=0) if medians is None else np.asarray(medians)
    return replace(features, values=np.where(empty, fill, features.values))
