"""What only `fit` asks of a task: where to start, how to number, and what to expect."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cohesive_fast import tables
from cohesive_fast.command.inputs.task import Task
from cohesive_fast.command.options import values
from cohesive_fast.command.options.groups import Search, Sizes
from cohesive_fast.tables import Notify, TableError, find_columns
from cohesive_fast.tables.names import folded
from cohesive_ref.errors import InputError

# Above this many rows, someone who asked for the reference should know why nothing happens.
_SLOW_FOR_REFERENCE = 2000


def start(task: Task, k_values: list[int]) -> tuple[list[int], dict[str, Any]]:
    """The values of k and the estimator's `init`, if --init gave labels."""
    if task.labels is None:
        return k_values, {}
    k = len(task.labels.names)
    if k_values not in ([], [k]):
        raise InputError(f"--init has {k} different labels; pass -k {k}")
    return [k], {"init": task.labels.numbers}


def order(task: Task, given: str | None, notify: Notify) -> dict[str, Any]:
    """The estimator's `order_by`. A column's own name wins over `size`, and over a minus sign."""
    if given is None:
        return {}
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


def warn_if_slow(task: Task, search: Search, notify: Notify) -> None:
    if search.engine == "ref" and task.dataset.n_rows > _SLOW_FOR_REFERENCE:
        notify("The reference is slow on this many rows; --rounds and --sample-size shorten it.")


def tell_if_uneven(sizes: Sizes, found: NDArray[np.int64], notify: Notify) -> None:
    if sizes.group_size is None:
        return
    least, most = values.group_size(sizes.group_size)
    if larger := int((found > most).sum()):
        notify(
            f"Groups of {least:,} leave rows over, so {larger:,} of the {len(found):,} hold more, "
            f"up to {found.max():,}. For groups of at most {least:,}, pass --size-max {least} in "
            "place of --group-size."
        )
