"""A stored model beside the table of its own fit, for `audit --model` and `explain --model`."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cohesive_fast.command.inputs.amounts import AmountColumns
from cohesive_fast.command.inputs.batch import FitMetadata, demand_columns, recalled
from cohesive_fast.command.inputs.checksums import Checksums, checksums_of
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.distances import load_travel
from cohesive_fast.command.inputs.labels import NO_CLUSTER
from cohesive_fast.command.inputs.loading import load_model, read_main_table
from cohesive_fast.command.options.groups import Constraints, Reading, Scoring, Selection
from cohesive_fast.tables import Notify, TableError
from cohesive_fast.tables.names import folded
from cohesive_fast.tables.table import listed, quoted
from cohesive_ref.errors import InputError

if TYPE_CHECKING:
    from cohesive_fast.model import Clusterer


def refuse_other_problem(
    constraints: Constraints, scoring: Scoring, others: Mapping[str, Any]
) -> None:
    """The model states the problem. `others` are values by their flag, or groups of options."""
    unused: dict[str, Any] = {
        "constraints": replace(constraints, centers=None) if scoring.distances else constraints
    }
    unused |= {"scoring": replace(scoring, distances=None, cost=None), **others}
    for flag, value in unused.items():
        if is_dataclass(value):
            given = [f.name for f in fields(value) if getattr(value, f.name) != f.default]
            flag, value = f"--{next(iter(given), '').replace('_', '-')}", bool(given) or None
        if value is not None:
            raise InputError(f"the model states the problem that was solved; leave out {flag}")


def load_stored(
    file: str,
    model_file: str,
    reading: Reading,
    selection: Selection,
    scoring: Scoring,
    centers: str | None,
    notify: Notify,
) -> tuple["Clusterer", Dataset]:
    """The model, and the table of its fit, with the demands and weights that the table has."""
    if model_file == file == "-":
        raise InputError("the model and the table cannot both be standard input; name one file")
    model = load_model(model_file)
    metadata, table = FitMetadata.of(model), read_main_table(file, reading, notify)
    present = set(map(folded, table.cells.columns))
    demands = [column for column in demand_columns(model) if folded(column) in present]
    weights = metadata.weight_column if folded(metadata.weight_column or "") in present else None
    moved_by = metadata.moved_by_column
    amounts = AmountColumns(
        demands,
        weights,
        moved_by if folded(moved_by or "") in present else None,
        {n: pair for n, pair in metadata.share_columns.items() if {*map(folded, pair)} <= present},
    )
    if absent := [name for name in _recorded(model) if folded(name) not in present]:
        notify(f"The table lacks {listed(absent, 6)}, so that is taken as the model records it.")
    if scoring.distances is not None:
        return model, load_travel(
            file, table, selection, scoring, amounts, notify, centers=centers
        )[0]
    if model.metric == "precomputed" and not present.issuperset(map(folded, model.columns_)):
        raise InputError(
            "the model was fitted on distances that this table does not hold; pass --distances, "
            "and any --centers, as the fit had them"
        )
    missing: Any = selection.missing
    if missing == "auto":
        missing = (
            "available"
            if metadata.table is None and model.missing == "available"
            else metadata.missing
        )
    given = selection.columns, missing, amounts, notify
    return model, recalled(file, table, model, *given, own_medians=True)


def changed_columns(dataset: Dataset, model: "Clusterer") -> dict[str, NDArray[np.int64]]:
    """For each column that the fit read beside X and that the table has, the rows that differ."""
    if dataset.n_rows != len(model.labels_):
        return {}
    if recorded := _recorded(model):
        found = checksums_of(dataset, recorded)
        return {name: np.flatnonzero(now != recorded[name]) for name, now in found.items()}
    # A fit in Python or by an earlier release has no checksums, but holds its amounts.
    demands, metadata = model.demands_, FitMetadata.of(model)
    stored = demands if model.demand_names_ else {metadata.demand_column: demands}
    stored = {metadata.weight_column: model.sample_weight_} | stored
    known = {
        folded(name): amounts for name, amounts in stored.items() if name and amounts is not None
    }
    return {
        column: np.flatnonzero(~np.isclose(amounts, known[folded(column)], rtol=1e-9, atol=0))
        for column, amounts in dataset.features.amounts.items()
        if folded(column) in known
    }


def _recorded(model: "Clusterer") -> Mapping[str, Checksums]:
    provenance = model._model.provenance
    return provenance.column_checksums if provenance else {}


def read_labels(dataset: Dataset, column: str, model: "Clusterer") -> NDArray[np.int64]:
    """A column of the model's clusters, by their names or numbers. An empty cell is in none."""
    name = dataset.column(column)
    cells = [None if cell is None else folded(cell) for cell in dataset.text(name)]
    none: dict[str | None, int] = {None: -1, folded(NO_CLUSTER): -1}
    numbers = none | {
        folded(f"{s}{end}"): s for s in range(model.n_clusters_) for end in ("", ".0")
    }
    metadata = FitMetadata.of(model)
    spelled = metadata.cluster_names
    names = none | {folded(text): s for s, text in enumerate(spelled)}
    # The column that `fit` writes holds numbers, even where the names are numbers too.
    by_position = folded(name) == "cluster" and not metadata.names_are_numbers
    readings = (numbers, names) if by_position else (names, numbers)
    known = max(readings, key=lambda reading: sum(cell in reading for cell in cells))
    for row in (row for row, cell in enumerate(cells) if cell not in known):
        clusters = listed(list(spelled), 6) if spelled else f"0 to {model.n_clusters_ - 1}"
        raise TableError(
            f"{dataset.place(row, name)} holds {quoted(dataset.text(name)[row])}, but the model's "
            f"clusters are {clusters}; correct it, or name another column with --labels"
        )
    return np.array([known[cell] for cell in cells], dtype=np.int64)


def find_row(dataset: Dataset, given: str, id_column: str | None) -> int:
    """The row with this id or name, or else with this number in the file."""
    everyone = range(dataset.n_rows)
    columns = (
        [dataset.column(id_column)] if id_column else [dataset.key_column, dataset.name_column]
    )
    for column in dict.fromkeys(filter(None, columns)):
        cells = dataset.cells(column, everyone)
        rows = [row for row in everyone if cells[row] == given] or [
            row for row in everyone if folded(cells[row]) == folded(given)
        ]
        if len(rows) > 1:
            numbers = listed(list(map(str, dataset.row_numbers[rows[:7]])), 6)
            raise TableError(
                f"{quoted(given)} names {len(rows):,} rows; give one of their numbers, as "
                f"--row 'row N': {numbers}"
            )
        if rows:
            return rows[0]
    number = given.lower().removeprefix("row").strip()
    if number.isdecimal() and int(number) in (numbers_in_file := dataset.row_numbers.to_list()):
        return int(numbers_in_file.index(int(number)))
    where = " or ".join(map(quoted, dict.fromkeys(filter(None, columns))))
    wanted = f"a value of {where}, or " * bool(where)
    raise TableError(
        f"no clustered row is called {quoted(given)}; give --row {wanted}a row's number in the file"
    )
