"""Reading the rows and their fixed centres, which decide together what the features are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from cohesive_fast.command.inputs.amounts import AmountColumns, column_for
from cohesive_fast.command.inputs.centers import CenterFile, Centers, read_centers
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.distances import load_travel
from cohesive_fast.command.inputs.loading import load_dataset, read_main_table, reading_file
from cohesive_fast.command.inputs.named_rows import RowNames, find_row_names
from cohesive_fast.command.inputs.side_files import names_a_file
from cohesive_fast.command.options import columns, quotas
from cohesive_fast.command.options.groups import Constraints, Reading, Scoring, Selection
from cohesive_fast.tables import Notify
from cohesive_fast.tables.columns.identifiers import NUMBERINGS
from cohesive_ref.errors import InputError


@dataclass(frozen=True)
class Sources:
    dataset: Dataset
    centers: Centers | None
    constraints: Constraints
    """With their lists of columns split."""
    row_names: RowNames | None
    """What the cells of --wishes and --not-with call the rows."""
    unreachable: NDArray[np.bool_] | None = None
    """By row and centre, the trips that --distances lacks."""


def read_sources(
    file: str,
    reading: Reading,
    selection: Selection,
    constraints: Constraints,
    scoring: Scoring,
    moved_by: str | None,
    reserved: Sequence[tuple[str, str]],
    notify: Notify,
) -> Sources:
    """`reserved` are the columns, each after its flag, that other options than these name."""
    table = read_main_table(file, reading, notify)
    names = table.cells.columns
    constraints = columns.with_lists_split(constraints, names)
    shares = quotas.shares_in(constraints, names)
    with reading_file(file):
        named = [*columns.named_columns(constraints, shares), *reserved]
        named = [(flag, column_for(flag, column, names)) for flag, column in named]
        naming = [column for flag, column in named if flag in ("--wishes", "--not-with")]
        row_names = find_row_names(table, naming, selection.id) if naming else None
    ids = row_names.by if row_names else [selection.id]
    named += [("--id", column) for column in ids if column and column not in NUMBERINGS]
    amounts = AmountColumns.given(constraints.demand, scoring.row_weights, moved_by)
    amounts = replace(amounts, shares=shares)

    if scoring.distances is not None:
        dataset, costs = load_travel(
            file, table, selection, scoring, amounts, notify, centers=constraints.centers
        )
        if costs is not None:
            own = None
            if costs.table is not None:
                own = CenterFile.of_ids(str(constraints.centers), costs.table, table, notify)
            centers = Centers(None, costs.names, own, are_columns=True)
            return Sources(dataset, centers, constraints, row_names, costs.missing)
    else:
        dataset = load_dataset(
            file,
            table,
            selection,
            scoring.metric,
            notify,
            reserved=named,
            amounts=amounts,
            cost=scoring.cost,
            marks=None if names_a_file(constraints.centers or "") else constraints.centers,
            place_alone=bool(constraints.demand) and not (constraints.alike or scoring.weights),
            # With features, no cluster could stay empty, though nobody might choose it.
            are_chosen=bool(constraints.choices) and not (constraints.alike or scoring.weights),
            may_be_empty=columns.decide_alone(constraints) or any(f == "--init" for f, _ in named),
        )
        if scoring.cost is not None and not dataset.is_travel:
            raise InputError("--cost needs --distances, with the file that has that column")
    if constraints.centers is None:
        return Sources(dataset, None, constraints, row_names)
    are_chosen = bool(constraints.choices or constraints.allowed)
    centers = read_centers(constraints.centers, dataset, notify, may_lack_points=are_chosen)
    return Sources(dataset, centers, constraints, row_names)
