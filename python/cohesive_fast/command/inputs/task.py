"""The problem that a file and the options pose, in the estimator's terms."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from cohesive_fast.command.inputs import capacities, classes
from cohesive_fast.command.inputs.assignments import Assignments, EarlierPlan, read_assignments
from cohesive_fast.command.inputs.centers import Centers, with_own_polygons
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.labels import Labels
from cohesive_fast.command.inputs.links import read_links
from cohesive_fast.command.inputs.neighbors import Graph, find_neighbors
from cohesive_fast.command.inputs.preferences import StatedPreferences, read_borders, read_units
from cohesive_fast.command.inputs.side_files import names_a_file
from cohesive_fast.command.inputs.sources import read_sources
from cohesive_fast.command.inputs.weighting import Weighting, choose_measure
from cohesive_fast.command.options import conflicts, demands, origins, parameters
from cohesive_fast.command.options.groups import (
    Constraints,
    Neighbors,
    Reading,
    Scoring,
    Selection,
    Sizes,
)
from cohesive_fast.tables import Notify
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
    preferences: StatedPreferences
    flags: dict[str, str]
    """For the arguments that more than one flag can set, the flags that did."""
    derived: dict[str, str]
    """For the bounds that were worked out rather than given, what from."""
    ways_out: dict[str, str]
    """For the end of an error that proves one of these arguments impossible."""
    labels: Labels | None
    """Those of --labels."""
    earlier: Labels | None
    """Those of --init."""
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
        """The number of clusters where -k is left out."""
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
    free: bool = False,
    labels: str | None = None,
    init: EarlierPlan | None = None,
    moved_by: str | None = None,
    reserved: Sequence[tuple[str, str]] = (),
) -> Task:
    """`k` is the fewest clusters asked for, and `free` leaves their number to the search.

    `labels` and `moved_by` are the columns of those options. `reserved` are any further columns
    that are no features, each after the flag that names it.
    """
    conflicts.refuse_conflicts(file, selection, sizes, constraints, scoring, free=free)
    plans = [("--labels", labels), ("--init", init)]
    reserved = [*reserved, *((flag, plan) for flag, plan in plans if isinstance(plan, str))]
    sources = read_sources(
        file, reading, selection, constraints, scoring, moved_by, reserved, notify
    )
    dataset, centers, constraints = sources.dataset, sources.centers, sources.constraints
    _check_count(k, centers, dataset)
    if centers is not None and centers.file is not None:
        sizes, constraints = capacities.with_own_bounds(centers.file.capacities, sizes, constraints)
    chosen = parameters.constraint_parameters(constraints) | parameters.size_parameters(sizes)
    demands.check_bounds(constraints, has_demands=bool(constraints.demand))

    constraints = _without_default_neighbors(constraints, dataset, free, notify)
    graph = None
    if not (constraints.no_connected and constraints.short_borders):
        graph = find_neighbors(constraints, selection.id, dataset, notify, ends=scoring.ends)
    weighting, measure = choose_measure(
        dataset, scoring, notify, connected=graph is not None, alike=constraints.alike
    )
    # One demand needs no name, and then the model's attributes are plain arrays.
    named = {column: column for column in dataset.demands} if len(dataset.demands) > 1 else None
    for argument, by_column in demands.bounds(constraints, dataset.demand_totals).items():
        chosen[argument] = demands.as_argument(by_column, named)
    if not dataset.demands:
        note_if_sizes_exceed_rows(chosen, dataset.n_rows, notify)
    chosen |= measure | _center_parameters(centers, constraints, sizes, dataset, chosen)
    if centers is not None and centers.file is not None:
        centers.file.note_unused()

    given = read_assignments(dataset, constraints, centers, k, labels, init, notify)
    flags = origins.flags(constraints)
    pins = None if given.pins is None else given.pins.numbers
    if pins is not None and not constraints.no_swap_clusters:
        # Without this move, a group of free rows can stay with a pinned row that is far from it.
        chosen["swap_clusters"] = True
    if centers is not None and graph is not None and labels is None:
        pins = with_own_polygons(pins, centers, dataset, notify)
        flags["pinned"] = "--pinned or --centers" if given.pins else "--centers"
    quota_bounds, under_quotas = classes.read_quotas(dataset, constraints, notify)
    chosen |= quota_bounds
    count = _stated_count(centers, given)
    if under_quotas["classes"] and (k, count, labels) == (None, None, None):
        count = _settle_count(chosen, sizes, constraints, dataset.n_rows)

    links = read_links(constraints, dataset, sources.row_names, selection.id, scoring.ends, notify)
    preferences = StatedPreferences(
        choices=given.choices,
        allowed=given.allowed,
        unreachable=sources.unreachable,
        pairs=links.affinities,
        borders=read_borders(constraints, graph, selection.id, dataset, scoring.ends),
        wishes=links.wishes,
        keep_whole=read_units(dataset, constraints.keep_whole or (), notify),
        moved_by=dataset.amounts.moved_by,
    )
    derived = origins.derived_bounds(sizes, constraints)
    if not dataset.features.names and labels is None:
        is_bounded = dataset.demands or chosen["size_min"] or chosen["size_max"]
        evened = not (is_bounded or given.choices or centers)
        notify(
            "No measurement is clustered, so the rules and preferences alone decide"
            + (", and the sizes are equal." if evened else ".")
        )
        chosen |= {"size_min": "equal"} if evened else {}
    per_row = preferences.arguments() | {
        "must_link": links.must or None,
        "cannot_link": links.cannot or None,
        **under_quotas,
        "strata": classes.read_strata(dataset, constraints.strata or (), notify),
        "demands": demands.as_argument(dataset.demands, named),
        "sample_weight": weighting.weights,
        "connectivity": graph and graph.pairs,
        "pinned": pins,
        "moved_by": dataset.features.amounts.get(dataset.amounts.moved_by or ""),
    }
    return Task(
        dataset=dataset,
        parameters=chosen,
        per_row={name: value for name, value in per_row.items() if value is not None},
        weighting=weighting,
        centers=centers,
        graph=graph,
        preferences=preferences,
        flags=flags,
        derived=derived,
        ways_out=origins.ways_out(sources.constraints),
        labels=given.labels,
        earlier=given.earlier,
        names=given.names,
        count=count,
    )


def input_files(file: str, constraints: Constraints, scoring: Scoring) -> list[str | None]:
    """Every file that `load_task` reads."""
    centers = constraints.centers if names_a_file(constraints.centers or "") else None
    return [file, constraints.pairs, constraints.neighbors, centers, scoring.distances]


def _check_count(k: int | None, centers: Centers | None, dataset: Dataset) -> None:
    if centers is not None and k not in (None, centers.count):
        raise InputError(f"--centers has {centers.count:,} centres, but -k is {k:,}; leave out -k")
    if centers is None and k is not None and k > dataset.n_rows:
        raise InputError(f"{dataset.n_rows} rows are too few for -k {k}; use fewer clusters")


def _center_parameters(
    centers: Centers | None,
    constraints: Constraints,
    sizes: Sizes,
    dataset: Dataset,
    chosen: dict[str, Any],
) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if centers is not None and centers.argument is not None:
        found["centers"] = centers.argument
    if not constraints.equal_use:
        return found
    if centers is None or centers.file is None:
        raise InputError("--equal-use needs a file of centres, but --centers names a column")
    if not dataset.demands and (sizes != Sizes() or constraints.outliers):
        raise InputError(
            "without --demand, --equal-use sets every cluster's size; leave out the other options "
            "for sizes, and --outliers"
        )
    if not constraints.demand_tolerance and (chosen["demand_min"] or chosen["demand_max"]):
        found["demand_tolerance"] = "least"  # beside a bound, there is no default tolerance
    columns = list(dataset.demands)
    return found | capacities.equal_use(
        centers.file.capacities, constraints, columns, dataset.n_rows
    )


def _stated_count(centers: Centers | None, given: Assignments) -> int | None:
    if centers is not None:
        return centers.count
    if given.choices or given.allowed:
        return len(given.names)
    return None if given.earlier is None else given.earlier.n_clusters


def _without_default_neighbors(
    constraints: Constraints, dataset: Dataset, free: bool, notify: Notify
) -> Constraints:
    """Polygons make connected clusters by default, but not under flags that rule that out."""
    stated = conflicts.stated_flags(constraints, free=free)
    flag = conflicts.conflicting_flag("connectivity", stated)
    chosen = Neighbors(**{f.name: getattr(constraints, f.name) for f in fields(Neighbors)})
    if dataset.polygons is None or flag is None or chosen != Neighbors():
        return constraints
    notify(f"Under {flag}, the clusters of polygons need not be connected.")
    return replace(constraints, no_connected=True)


def _settle_count(
    chosen: dict[str, Any], sizes: Sizes, constraints: Constraints, n_rows: int
) -> int | None:
    """One --group-size keeps its count under quotas, which fewer and larger groups might meet."""
    others = constraints.strata or constraints.outliers
    least = chosen["size_min"]
    if others or not sizes.group_size or chosen["size_max"] is not None or least > n_rows:
        return None
    chosen["size_min"] = "equal"
    return int(n_rows // least)


def note_if_sizes_exceed_rows(chosen: dict[str, Any], n_rows: int, notify: Notify) -> None:
    """A size bound of 500 on 12 rows is probably meant as a bound on a demand."""
    for name, flag in (("size_min", "--size-min"), ("size_max", "--size-max")):
        sizes = chosen[name] if isinstance(chosen[name], list) else [chosen[name]]
        if all(isinstance(size, int) and size > n_rows for size in sizes):
            notify(
                f"Size bounds count rows, and there are only {n_rows:,}. To bound the sum of a "
                f"column instead, use --demand COLUMN {flag.replace('size', 'demand')} {sizes[0]}."
            )
