"""What --publish asks for, and what it changes in a fit."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast import tables
from cohesive_fast.command.inputs.task import Task
from cohesive_fast.command.options import parameters, values
from cohesive_fast.command.options.groups import Constraints, Scoring, Selection, Sizes
from cohesive_fast.tables import Features, Notify
from cohesive_fast.tables.names import folded, free_name
from cohesive_fast.tables.table import quoted
from cohesive_ref.errors import InputError


@dataclass(frozen=True)
class Request:
    """The file to write, and the columns that it has besides the clustered ones."""

    path: str
    strata: Sequence[str]
    unmasked: Sequence[str]


def check_flags(
    path: str | None, unmasked: list[str] | None, sizes: Sizes, constraints: Constraints
) -> None:
    if path is None:
        if unmasked:
            raise InputError("--publish-columns needs --publish, with the file to write")
        return
    if path != "-" and tables.format_of(path) in tables.MAP_FORMATS:
        raise InputError("--publish writes a table; end its name in .csv, .tsv, .xlsx or .parquet")
    if constraints.alike:
        raise InputError("--publish needs sets of similar rows; leave out --alike")
    if parameters.size_parameters(sizes)["size_min"] in (None, 0, 1):
        raise InputError(
            "--publish needs the fewest rows that may look the same, 2 or more; give it as in "
            "--size-min 5"
        )


def with_defaults(
    k: str | None,
    unmasked: list[str] | None,
    sizes: Sizes,
    constraints: Constraints,
    selection: Selection,
    scoring: Scoring,
) -> tuple[str | None, Selection, Scoring]:
    """Where no flag says otherwise, the fit minimises the information loss.

    That is the sum of squares of the standardised columns, in any number of sets.
    """
    one_least_size = sizes.size_min is not None and "," not in sizes.size_min
    if k is None and one_least_size and constraints.centers is constraints.pinned is None:
        k = "free"
    if (scoring.metric, scoring.alpha, scoring.objective) == (None, None, None):
        scoring = replace(scoring, metric="sqeuclidean", alpha="1,0")
    if scoring.scale == "auto":
        scoring = replace(scoring, scale="standard")
    if unmasked and not selection.columns:
        selection = replace(selection, ignore=[*(selection.ignore or ()), *unmasked])
    return k, selection, scoring


def read_request(
    path: str | None, unmasked: list[str] | None, task: Task, notify: Notify
) -> Request | None:
    if path is None:
        return None
    dataset = task.dataset
    if dataset.metric == "precomputed":
        raise InputError("--publish replaces columns by their means, but distances have no columns")
    if not dataset.features.names:
        raise InputError(
            "--publish has no column to mask; name those that an outsider could know with "
            "--columns or --categories"
        )
    every = dataset.table.cells.columns
    strata = task.per_row["strata"].columns if "strata" in task.per_row else []
    named = tables.find_columns(values.column_names(unmasked, every), every)
    named = [name for name in dict.fromkeys(named) if name not in strata]
    for name in named:
        if name not in dataset.features.skipped:
            raise InputError(
                f"{quoted(name)} is clustered, so it is published as its set's value; leave it "
                "out of --publish-columns, which would give away its true values"
            )
        cells = dataset.text(name).drop_nulls()
        if 2 * int(cells.is_unique().sum()) > len(cells):
            notify(
                f"{quoted(name)} is published as it is, and most of its values occur only once. "
                "If an outsider could know it, as a name or an id, it identifies those rows."
            )
    return Request(path, strata, named)


def true_values(features: Features) -> NDArray[np.float64]:
    """NaN for a cell that is empty in the file, even if --missing filled it."""
    filled = features.filled
    return features.values if filled is None else np.where(filled, np.nan, features.values)


def with_gaps_as_strata(task: Task, notify: Notify) -> Task:
    """Keep rows with the same empty cells together, since a mean needs enough true values.

    The number of sets must be free. Under other constraints more strata might leave no partition.
    """
    features, least = task.dataset.features, task.parameters["size_min"]
    empty, most = np.isnan(true_values(features)), task.parameters["size_max"]
    divisible = type(least) is int and (most is None or (type(most) is int and most >= 2 * least))
    if not (empty.any() and divisible) or task.per_row.keys() - {"strata", "sample_weight"}:
        return task
    patterns, codes = np.unique(empty, axis=0, return_inverse=True)
    codes, strata = codes.ravel(), task.per_row.get("strata")
    members: Iterable[Any] = [slice(None)]
    if strata is not None:
        numbered = pl.DataFrame({"stratum": strata.to_struct()}).with_row_index("row")
        members = numbered.group_by("stratum").agg("row")["row"].to_list()
    is_split = False
    for rows in members:
        codes[rows] = _without_rare(codes[rows], patterns, least)
        is_split |= bool(np.ptp(codes[rows]))
    if not is_split:
        return task
    lacking = [np.array(features.names)[pattern].tolist() for pattern in patterns]
    names = [f"no {', '.join(columns)}" if columns else "complete" for columns in lacking]
    heading = free_name("empty cells", set(map(folded, task.dataset.table.cells.columns)))
    column = pl.Series(heading, [*names, "mixed empty cells"]).gather(codes)
    notify(
        f"A published mean needs {least:,} true values, so rows with the same empty cells make "
        "a stratum of their own."
    )
    strata = column.to_frame() if strata is None else strata.with_columns(column)
    return replace(task, per_row=task.per_row | {"strata": strata})


def _without_rare(
    codes: NDArray[np.intp], patterns: NDArray[np.bool_], least: int
) -> NDArray[np.intp]:
    """Rows with rare patterns share the code after the last, or else join a common pattern."""
    distinct, counts = np.unique(codes, return_counts=True)
    if len(distinct) == 1:
        return codes
    common = distinct[counts >= least]
    rare = ~np.isin(codes, common)
    if rare.sum() >= least or not len(common):
        return np.where(rare, len(patterns), codes)
    own, others = patterns[codes[rare]][:, None], patterns[common]
    # A row loses the values that its set lacks, and its own gaps may suppress its set's values.
    lost = (others & ~own).sum(axis=2) + (least - 1) * (own & ~others).sum(axis=2)
    joined = codes.copy()
    joined[rare] = common[lost.argmin(axis=1)]
    return joined
