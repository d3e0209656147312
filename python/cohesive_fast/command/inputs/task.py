"""The problem that a file and the options pose, in the estimator's terms."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from cohesive_fast.command.inputs import labels as label_columns
from cohesive_fast.command.inputs.amounts import AmountColumns
from cohesive_fast.command.inputs.centers import Centers, names_a_file, read_centers
from cohesive_fast.command.inputs.classes import read_classes, read_strata
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.distances import load_with_distances
from cohesive_fast.command.inputs.labels import Labels
from cohesive_fast.command.inputs.loading import load_dataset, read_main_table
from cohesive_fast.command.inputs.neighbors import Graph, find_neighbors
from cohesive_fast.command.inputs.pairs import read_pairs
from cohesive_fast.command.inputs.weighting import (
    Weighting,
    choose_weighting,
    connected_scoring,
    weighting_for_alike,
)
from cohesive_fast.command.options import columns, conflicts, demands, parameters, quotas
from cohesive_fast.command.options.groups import (
    Constraints,
    Neighbors,
    Reading,
    Scoring,
    Selection,
    Sizes,
)
from cohesive_fast.tables import Notify
from cohesive_fast.tables.columns.identifiers import NUMBERINGS
from cohesive_ref.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Task:
    """`parameters` are the estimator's, and `per_row` the arguments of its `fit`."""

    dataset: Dataset
    parameters: dict[str, Any]
    per_row: dict[str, Any]
    weighting: Weighting
    centers: Centers | None
    graph: Graph | None
    flags: dict[str, str]
    """For the arguments that more than one flag can set, the flags that did."""
    derived: dict[str, str]
    """For the bounds that were worked out rather than given, what from."""
    labels: Labels | None
    """Those of --labels or --init."""
    names: Sequence[str]
    """What the user calls the first clusters, if not by their numbers."""
    count: int | None = None
    """The number of clusters, if a flag other than -k settles it."""

    @property
    def demand(self) -> str | None:
        """The first column of demands."""
        return next(iter(self.dataset.demands), None)

    @property
    def n_clusters(self) -> int | str:
        """The number of clusters where -k is left out: by the centres, the bounds or the pins."""
        if self.centers is not None:
            return len(self.centers.points)
        if self.count is not None:
            return self.count
        bounds = ("size_min", "size_max", "demand_min", "demand_max", "max_diameter")
        if any(self.parameters.get(name) not in (None, "equal") for name in bounds):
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
    free: bool = False,
) -> Task:
    """`k` is the fewest clusters asked for. `labels` is a flag and the column that it names.

    `free` tells that the search is to choose the number of clusters.
    """
    conflicts.refuse_conflicts(file, selection, constraints, scoring, free=free)
    chosen = parameters.constraint_parameters(constraints)
    if constraints.centers is None:  # otherwise a bound may name a column of their file
        _check_bounds(sizes, constraints)
    dataset, constraints = _load(file, reading, selection, constraints, scoring, labels, notify)
    centers = None
    if constraints.centers is not None:
        centers = read_centers(constraints.centers, dataset, notify)
        chosen["centers"] = centers.argument
        if k not in (None, count := len(centers.points)):
            raise InputError(f"--centers has {count:,} centres, but -k is {k:,}; leave out -k")
        sizes, constraints = centers.with_own_bounds(sizes, constraints)
        _check_bounds(sizes, constraints)
    elif k is not None and k > dataset.n_rows:
        raise InputError(f"{dataset.n_rows} rows are too few for -k {k}; use fewer clusters")

    constraints = _without_default_neighbors(constraints, dataset, free, notify)
    graph = find_neighbors(constraints, selection.id, dataset, notify)
    scoring = scoring if graph is None else connected_scoring(scoring, dataset)
    if constraints.alike:
        weighting = weighting_for_alike(dataset, scoring, _group_size(sizes, k, dataset), notify)
    else:
        weighting = choose_weighting(dataset, scoring, notify)
    chosen |= parameters.size_parameters(sizes)
    chosen |= parameters.scoring_parameters(scoring, dataset.features, weighting.metric)
    if (dataset.is_travel or constraints.alike) and parameters.is_alpha_open(scoring):
        chosen["alpha"] = parameters.COMPACT_ALPHA
    # One demand needs no name, and then the model's attributes are plain arrays.
    named = {column: column for column in dataset.demands} if len(dataset.demands) > 1 else None
    for argument, by_column in demands.bounds(constraints, dataset.demand_totals).items():
        chosen[argument] = demands.as_argument(by_column, named)
    if not dataset.demands:
        note_if_sizes_exceed_rows(chosen, dataset.n_rows, notify)

    given = labels and _given_labels(dataset, *labels, constraints, centers, k, notify)
    pins = _pins(dataset, constraints, centers, given, k, notify)
    if pins is not None and not constraints.no_swap_clusters:
        # Without this move, a group of free rows can stay with a pinned row that is far from it.
        chosen["swap_clusters"] = True
    classes = read_classes(dataset, constraints, notify)
    chosen |= quotas.quota_parameters(constraints, dataset.column, classes)
    settled = None
    if classes and k is None and labels is None:
        settled = _settle_count(chosen, sizes, constraints, dataset.n_rows)
    per_row = _links(constraints, dataset, notify) | {
        "classes": classes or None,
        "strata": read_strata(dataset, constraints.strata or (), notify),
        "demands": demands.as_argument(dataset.demands, named),
        "sample_weight": weighting.weights,
        "connectivity": graph and graph.pairs,
        "pinned": pins and pins.numbers,
    }
    namer = centers or given or pins
    return Task(
        dataset=dataset,
        parameters=chosen,
        per_row={name: value for name, value in per_row.items() if value is not None},
        weighting=weighting,
        centers=centers,
        graph=graph,
        flags=_flags(constraints),
        derived=_derived(sizes, constraints),
        labels=given,
        names=namer.names if namer else (),
        count=settled,
    )


def _without_default_neighbors(
    constraints: Constraints, dataset: Dataset, free: bool, notify: Notify
) -> Constraints:
    """Polygons make connected clusters by default, but not under flags that rule that out."""
    flag = conflicts.conflicting_flag(
        "connectivity", conflicts.stated_flags(constraints, free=free)
    )
    chosen = Neighbors(**{f.name: getattr(constraints, f.name) for f in fields(Neighbors)})
    if dataset.polygons is None or flag is None or chosen != Neighbors():
        return constraints
    notify(f"Under {flag}, the clusters of polygons need not be connected.")
    return replace(constraints, no_connected=True)


def _settle_count(
    chosen: dict[str, Any], sizes: Sizes, constraints: Constraints, n_rows: int
) -> int | None:
    """One --group-size keeps its count under quotas, which fewer and larger groups might meet."""
    others = constraints.strata or constraints.outliers or constraints.centers
    least = chosen["size_min"]
    if others or not sizes.group_size or chosen["size_max"] is not None or least > n_rows:
        return None
    chosen["size_min"] = "equal"
    return int(n_rows // least)


def _group_size(sizes: Sizes, k: int | None, dataset: Dataset) -> float:
    """About how many rows a cluster will have."""
    stated = [size for size in parameters.size_parameters(sizes).values() if type(size) is int]
    return dataset.n_rows / k if k else min(stated, default=dataset.n_rows)


def input_files(file: str, constraints: Constraints, scoring: Scoring) -> list[str | None]:
    """Every file that `load_task` reads."""
    centers = constraints.centers if names_a_file(constraints.centers or "") else None
    return [file, constraints.pairs, constraints.neighbors, centers, scoring.distances]


def _check_bounds(sizes: Sizes, constraints: Constraints) -> None:
    parameters.size_parameters(sizes)
    demands.check_bounds(constraints, has_demands=bool(constraints.demand))


def _load(
    file: str,
    reading: Reading,
    selection: Selection,
    constraints: Constraints,
    scoring: Scoring,
    labels: tuple[str, str] | None,
    notify: Notify,
) -> tuple[Dataset, Constraints]:
    """The dataset, and the constraints with their lists of columns split."""
    amounts = AmountColumns.given(constraints.demand, scoring.row_weights)
    if scoring.distances is not None:
        dataset = load_with_distances(file, reading, selection, scoring, amounts, notify)
        return dataset, columns.with_lists_split(constraints, dataset.table.cells.columns)
    table = read_main_table(file, reading, notify)
    constraints = columns.with_lists_split(constraints, table.cells.columns)
    reserved = [*columns.named_columns(constraints), *([labels] if labels else [])]
    if selection.id not in (None, *NUMBERINGS):
        reserved.append(("--id", str(selection.id)))
    dataset = load_dataset(
        file,
        table,
        selection,
        scoring.metric,
        notify,
        reserved=reserved,
        amounts=amounts,
        cost=scoring.cost,
        marks=None if names_a_file(constraints.centers or "") else constraints.centers,
    )
    if scoring.cost is not None and not dataset.is_travel:
        raise InputError("--cost needs --distances, with the file that has that column")
    return dataset, constraints


def _given_labels(
    dataset: Dataset,
    flag: str,
    column: str,
    constraints: Constraints,
    centers: Centers | None,
    k: int | None,
    notify: Notify,
) -> Labels:
    is_start = flag == "--init"
    if centers is not None:
        return label_columns.read_labels_among(
            dataset, column, centers.labels, complete=not is_start
        )
    if is_start:
        return label_columns.read_earlier(dataset, column, k, notify)
    return label_columns.read_labels(dataset, column, outliers=constraints.outliers is not None)


def _pins(
    dataset: Dataset,
    constraints: Constraints,
    centers: Centers | None,
    given: Labels | None,
    k: int | None,
    notify: Notify,
) -> Labels | None:
    if (column := constraints.pinned) is None:
        return None
    if centers is not None:
        return label_columns.read_pins_among(dataset, column, centers.labels, notify)
    if given is not None:
        names = given.names or list(map(str, range(k or given.n_clusters)))
        return label_columns.read_pins_among(dataset, column, names, notify)
    return label_columns.read_pins(dataset, column, k, notify)


def note_if_sizes_exceed_rows(chosen: dict[str, Any], n_rows: int, notify: Notify) -> None:
    """A size bound of 500 on 12 rows is probably meant as a bound on a demand."""
    for name, flag in (("size_min", "--size-min"), ("size_max", "--size-max")):
        sizes = chosen[name] if isinstance(chosen[name], list) else [chosen[name]]
        if all(isinstance(size, int) and size > n_rows for size in sizes):
            notify(
                f"Size bounds count rows, and there are only {n_rows:,}. To bound the sum of a "
                f"column instead, use --demand COLUMN {flag.replace('size', 'demand')} {sizes[0]}."
            )


def _links(constraints: Constraints, dataset: Dataset, notify: Notify) -> dict[str, Any]:
    def groups(flag: str, names: list[str] | None) -> list[list[int]]:
        found = (label_columns.read_groups(dataset, flag, name, notify) for name in names or ())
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
        if sizes.group_size and sizes.group_size.isdecimal() and quotas.named_columns(constraints):
            derived["n_clusters"] = source
    elif (
        constraints.alike
        and sizes == Sizes()
        and not (constraints.demand_min or constraints.demand_max)
    ):
        derived["size_min"] = derived["size_max"] = "--alike, which makes the sizes equal"
    if constraints.demand and constraints.demand_min is None and constraints.demand_max is None:
        tolerances = " and ".join(constraints.demand_tolerance or ["5%, the default"])
        source = f"--demand-tolerance {tolerances}"
        derived["demand_min"] = derived["demand_max"] = source
    return derived


def _flags(constraints: Constraints) -> dict[str, str]:
    flags = {}
    if constraints.pairs is not None:
        flags["must_link"] = "--together or --pairs" if constraints.together else "--pairs"
        flags["cannot_link"] = "--apart or --pairs" if constraints.apart else "--pairs"
    return flags
