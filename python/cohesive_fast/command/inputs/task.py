"""The problem that a file and the options pose, in the estimator's terms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from cohesive_fast.command.inputs import labels as label_columns
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.distances import load_with_distances
from cohesive_fast.command.inputs.labels import Labels
from cohesive_fast.command.inputs.loading import load_dataset
from cohesive_fast.command.inputs.pairs import read_pairs
from cohesive_fast.command.options import parameters
from cohesive_fast.command.options.groups import Constraints, Reading, Scoring, Selection, Sizes
from cohesive_fast.tables import Notify
from cohesive_fast.tables.columns.identifiers import NUMBERINGS
from cohesive_ref.errors import InputError


@dataclass(frozen=True)
class Task:
    """`parameters` are the estimator's, and `per_row` the arguments of its `fit`."""

    dataset: Dataset
    parameters: dict[str, Any]
    per_row: dict[str, Any]
    demand: str | None
    """The column of demands."""
    flags: dict[str, str] = field(default_factory=dict)
    """For the arguments that more than one flag can set, the flags that did."""
    derived: dict[str, str] = field(default_factory=dict)
    """For the bounds that were worked out rather than given, what from."""
    labels: Labels | None = None
    """Those of --labels or --init."""
    names: Sequence[str] = ()
    """What the user calls the first clusters, if not by their numbers."""

    @property
    def n_clusters(self) -> int | str:
        """The number of clusters where -k is left out: by the bounds, or else by the pins."""
        bounds = ("size_min", "size_max", "demand_min", "demand_max")
        if any(self.parameters[name] not in (None, "equal") for name in bounds):
            return "auto"
        return max(1, int(self.per_row["pinned"].max()) + 1)


def load_task(
    file: str,
    reading: Reading,
    selection: Selection,
    sizes: Sizes,
    constraints: Constraints,
    scoring: Scoring,
    notify: Notify,
    *,
    k: int | None = None,
    labels: tuple[str, str] | None = None,
) -> Task:
    """`k` is the fewest clusters asked for. `labels` is a flag and the column that it names."""
    chosen = parameters.size_parameters(sizes)
    parameters.constraint_parameters(constraints, 0.0)  # a mistake should not wait for the file
    if constraints.pairs is None and constraints.pairs_by is not None:
        raise InputError("--pairs-by needs --pairs, with the file that holds them")
    if constraints.pairs == file == "-":
        raise InputError("the pairs and the table cannot both be standard input; name one file")
    if scoring.distances is not None:
        dataset = load_with_distances(file, reading, selection, scoring, constraints.demand, notify)
    else:
        reserved = [*_constraint_columns(constraints), *([labels] if labels else [])]
        if selection.id not in (None, *NUMBERINGS):
            reserved.append(("--id", str(selection.id)))
        dataset = load_dataset(
            file,
            reading,
            selection,
            scoring.metric,
            notify,
            reserved=reserved,
            demand=constraints.demand,
            cost=scoring.cost,
        )
    if scoring.cost is not None and not dataset.is_travel:
        raise InputError("--cost needs --distances, with the file that has that column")
    demands = dataset.features.demands
    chosen |= parameters.scoring_parameters(scoring, dataset.features, dataset.metric)
    if dataset.is_travel and parameters.is_alpha_open(scoring):
        chosen["alpha"] = parameters.COMPACT_ALPHA
    chosen |= parameters.constraint_parameters(constraints, total_demand(dataset))
    if demands is None:
        doubt_size_bounds(chosen, dataset.n_rows, notify)
    if k is not None and k > dataset.n_rows:
        raise InputError(f"{dataset.n_rows} rows are too few for -k {k}; use fewer clusters")

    per_row = _links(constraints, dataset, notify) | {"demands": demands}
    given, names = None, []
    if labels:
        outliers = constraints.outliers is not None
        given = label_columns.read_labels(dataset, labels[1], outliers=outliers)
    if constraints.pinned is not None:
        if given:
            pins = label_columns.read_pins_among(dataset, constraints.pinned, given.names, notify)
        else:
            pins = label_columns.read_pins(dataset, constraints.pinned, k, notify)
        per_row["pinned"], names = pins.numbers, pins.names
    per_row = {name: value for name, value in per_row.items() if value is not None}
    demand = None if constraints.demand is None else dataset.column(constraints.demand)
    flags, derived = _flags(constraints), _derived(sizes, constraints)
    return Task(dataset, chosen, per_row, demand, flags, derived, given, names)


def total_demand(dataset: Dataset) -> float:
    demands = dataset.features.demands
    return 0.0 if demands is None else math.fsum(demands)


def doubt_size_bounds(chosen: dict[str, Any], n_rows: int, notify: Notify) -> None:
    """Someone who caps 12 rows at 500 means parcels or people."""
    for name, flag in (("size_min", "--size-min"), ("size_max", "--size-max")):
        sizes = chosen[name] if isinstance(chosen[name], list) else [chosen[name]]
        if all(isinstance(size, int) and size > n_rows for size in sizes):
            notify(
                f"Size bounds count rows, and there are only {n_rows:,}. To bound the sum of a "
                f"column instead, use --demand COLUMN {flag.replace('size', 'demand')} {sizes[0]}."
            )


def _constraint_columns(constraints: Constraints) -> list[tuple[str, str]]:
    pinned = [] if constraints.pinned is None else [constraints.pinned]
    named = {"--together": constraints.together, "--apart": constraints.apart, "--pinned": pinned}
    if constraints.pairs_by not in (None, *NUMBERINGS):
        named["--pairs-by"] = [str(constraints.pairs_by)]
    return [(flag, column) for flag, columns in named.items() for column in columns or ()]


def _links(constraints: Constraints, dataset: Dataset, notify: Notify) -> dict[str, Any]:
    def groups(flag: str, columns: list[str] | None) -> list[list[int]]:
        found = (label_columns.read_groups(dataset, flag, name, notify) for name in columns or ())
        return [group for groups in found for group in groups]

    must, cannot = groups("--together", constraints.together), groups("--apart", constraints.apart)
    if constraints.pairs is not None:
        pairs = read_pairs(constraints.pairs, constraints.pairs_by, dataset, notify)
        must, cannot = must + pairs.must, cannot + pairs.cannot
    return {"must_link": must or None, "cannot_link": cannot or None}


def _derived(sizes: Sizes, constraints: Constraints) -> dict[str, str]:
    derived = {}
    if sizes.equal or sizes.group_size:
        source = "--equal" if sizes.equal else f"--group-size {sizes.group_size}"
        derived["size_min"] = derived["size_max"] = source
    if constraints.demand and constraints.demand_min is None and constraints.demand_max is None:
        source = f"--demand-tolerance {constraints.demand_tolerance or '5%, the default'}"
        derived["demand_min"] = derived["demand_max"] = source
    return derived


def _flags(constraints: Constraints) -> dict[str, str]:
    flags = {}
    if constraints.pairs is not None:
        flags["must_link"] = "--together or --pairs" if constraints.together else "--pairs"
        flags["cannot_link"] = "--apart or --pairs" if constraints.apart else "--pairs"
    return flags
