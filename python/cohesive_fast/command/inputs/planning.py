"""The parts of a task that only `fit` has: the start, and the clusters' order and names."""

from collections.abc import Sequence
from itertools import count, islice
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast import tables
from cohesive_fast.command.inputs.labels import in_natural_order, sortable
from cohesive_fast.command.inputs.task import Task
from cohesive_fast.command.options import values
from cohesive_fast.command.options.groups import Search, Sizes
from cohesive_fast.command.options.parameters import is_place_alone
from cohesive_fast.tables import Notify, TableError, find_columns
from cohesive_fast.tables.names import folded
from cohesive_ref.errors import InputError

if TYPE_CHECKING:
    from cohesive_fast.model import Clusterer

# Above this many rows, someone who asked for the reference should know why nothing happens.
_SLOW_FOR_REFERENCE = 2000


def start(task: Task, k_values: list[int]) -> dict[str, Any]:
    """The estimator's `init`, if --init gave an earlier plan."""
    if task.centers is not None and len(k_values) > 1:
        raise InputError("--centers sets the number of clusters; leave out -k")
    if (earlier := task.earlier) is None:
        return {}
    if len(k_values) > 1:
        raise InputError(f"--init needs one number of clusters; pass -k {earlier.n_clusters}")
    if (names := _estimators_names(task)) is not None:
        return {"init": earlier.as_values(names)}
    # Without centres, the estimator knows no closed cluster, and its rows are new.
    n_open = task.centers.count if task.centers else earlier.n_clusters
    return {"init": np.where(earlier.numbers < n_open, earlier.numbers, -1)}


def _estimators_names(task: Task) -> Sequence[object] | None:
    """What the estimator calls the earlier plan's clusters; None if it is to go by positions."""
    if task.earlier is None or not task.names:
        return None
    names = task.earlier.names
    if "centers" in task.parameters:
        return names
    is_sorted = names == in_natural_order(pl.Series(names, dtype=pl.String))
    is_whole = len(np.unique(task.earlier.numbers[task.earlier.numbers >= 0])) == len(names)
    return sortable(names) if names == list(task.names) and is_sorted and is_whole else None


def cluster_names(task: Task, model: "Clusterer") -> list[str]:
    """The user's name for each cluster, in the model's order; none if they go by their numbers."""
    if model.cluster_names_ is None:
        return _completed(task.names, model.n_clusters_)
    spelled = dict(zip(_estimators_names(task) or (), task.names, strict=False))
    names = [spelled.get(name, str(name)) for name in model.cluster_names_]
    return _completed(names, model.n_clusters_)


def keeps_numbers(task: Task, names: Sequence[str]) -> bool:
    """Whether the `names` are the numbers that an earlier fit gave, of which some have closed."""
    return bool(task.earlier and task.earlier.were_numbers and all(map(str.isdecimal, names)))


def _completed(given: Sequence[str], n_clusters: int) -> list[str]:
    """A name for every cluster if the first have some; none if they are just the numbers."""
    if list(given) == list(map(str, range(len(given)))):
        return []
    taken = set(given)
    spare = (name for number in count(1) if (name := f"new {number}") not in taken)
    return [*given, *islice(spare, n_clusters - len(given))]


def order(task: Task, given: str | None, notify: Notify) -> dict[str, Any]:
    """The estimator's `order_by`. A column's own name wins over `size`, and over a minus sign."""
    if given is None:
        return {}
    if "costs" in task.per_row or (task.earlier and task.names and not _estimators_names(task)):
        raise InputError("these clusters have their names and their order; leave out --order-by")
    dataset = task.dataset
    known = list(dict.fromkeys([*dataset.features.names, *dataset.table.cells.columns]))
    alike = set(map(folded, known))
    sign = "-" if given.startswith("-") and folded(given) not in alike else ""
    wanted = given.removeprefix(sign)
    if folded(wanted) in {"size", "demand"} - alike:
        return {"order_by": sign + folded(wanted)}
    try:
        [name] = find_columns([wanted], known)
    except TableError as error:
        raise TableError(f"--order-by takes size or a column, and {error}") from None
    # To the estimator "size" is always the clusters' size, so such a column goes by its values.
    if name in dataset.features.names and name != "size" and dataset.metric != "precomputed":
        return {"order_by": sign + name}
    if name == task.demand and "demand" not in dataset.features.names:
        return {"order_by": sign + "demand"}
    numbers = tables.column_numbers(dataset.table, dataset.features, name, notify)
    if len(empty := np.flatnonzero(np.isnan(numbers))):
        place = dataset.place(int(empty[0]), name)
        raise TableError(f"{place} is empty; fill it in, or give --order-by another column")
    return {"order_by": -numbers if sign else numbers}


def check_loss(task: Task, max_loss: str | None) -> None:
    if max_loss is not None and not task.dataset.features.names:
        raise InputError(
            "--max-loss is a share of the objective, and without a measurement there is none; "
            "leave it out, or name --columns"
        )


def warn_if_slow(task: Task, search: Search, notify: Notify) -> None:
    if search.engine == "ref" and task.dataset.n_rows > _SLOW_FOR_REFERENCE:
        notify("The reference is slow on this many rows; --rounds and --sample-size shorten it.")


def note_if_pins_mark_centers(task: Task, column: str | None, notify: Notify) -> None:
    """One pinned place in each cluster is probably a depot, which a pin does not make central."""
    if column is None or task.centers is not None or not task.names:
        return
    pins = task.per_row["pinned"]
    on_a_map = task.dataset.is_travel or is_place_alone(task.dataset.features)
    if on_a_map and 1 < len(task.names) == np.count_nonzero(pins >= 0):
        notify(
            "A pinned row belongs to its cluster, but need not lie near its middle. If these rows "
            f"are depots, --centers {tables.as_typed([column])} in place of --pinned minimises the "
            "distances to them."
        )


def note_if_count_could_be_free(task: Task, k: str | None, sizes: Sizes, notify: Notify) -> None:
    """The sum of squares under a least size alone is microaggregation."""
    squares = task.parameters["metric"] == "sqeuclidean" and not task.parameters["alpha"][1]
    alone = sizes == Sizes(size_min=sizes.size_min) and type(task.parameters["size_min"]) is int
    others = task.parameters.get("maximize") or task.parameters.get("n_outliers") or task.centers
    if (
        k is None
        and squares
        and alone
        and not (others or task.earlier or task.graph or task.demand)
    ):
        notify(
            "This makes as many clusters as --size-min allows. With -k free, fewer may give a "
            "lower sum of squares."
        )


def note_if_uneven(sizes: Sizes, found: NDArray[np.int64], notify: Notify) -> None:
    if sizes.group_size is None:
        return
    least, most = values.group_size(sizes.group_size)
    if larger := int((found > most).sum()):
        notify(
            f"Groups of {least:,} leave rows over, so {larger:,} of the {len(found):,} hold more, "
            f"up to {found.max():,}. For groups of at most {least:,}, pass --size-max {least} in "
            "place of --group-size."
        )


def note_if_moves_are_free(parameters: dict[str, Any], model: "Clusterer", notify: Notify) -> None:
    budgeted = "max_moved" in parameters or "max_loss" in parameters or parameters["rounds"] == 0
    if model.n_moved_ and not budgeted:
        notify("A move costs nothing here; to limit the moves, pass --max-moved fewest, or 10%.")
