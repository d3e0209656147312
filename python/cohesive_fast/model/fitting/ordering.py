"""`order_by`: number the clusters by their size, their demand, or their mean in a column."""

from dataclasses import dataclass

import numpy as np

from cohesive_ref.errors import InputError, Row

from ..arrays import Floats, Ints, Numbers, sizes_of
from ..constraints.demands import exact_sums, read_per_row
from ..constraints.plan import Plan
from ..settings import is_count, is_listed
from ..space.centres import column_keys
from .training import Training


@dataclass(frozen=True)
class Order:
    """`key` is a column's position, "size", "demand", or a value for each row."""

    key: int | str | Floats
    falling: bool


def read_order(training: Training) -> Order | None:
    given = training.settings.order_by
    if given is None:
        return None
    if is_listed(given):
        values = read_per_row("order_by", given, len(training.X))
        for row in np.flatnonzero(~np.isfinite(values))[:1].tolist():
            raise InputError.of("{order_by} has no finite number for {0}; fill one in", Row(row))
        return Order(values, falling=False)
    keys: dict[str, int | str] = {}
    if training.requirements.demands is not None:
        keys["demand"] = "demand"
    columns = () if training.space.precomputed else training.columns
    keys |= {name: place for place, name in enumerate(columns)} | {"size": "size"}
    if is_count(given) and 0 <= given < len(columns):
        return Order(int(given), falling=False)
    if isinstance(given, str):
        if given in keys:
            return Order(keys[given], falling=False)
        if given.startswith("-") and given[1:] in keys:
            return Order(keys[given[1:]], falling=True)
        if given.startswith("-") and given[1:].isdecimal() and int(given[1:]) < len(columns):
            return Order(int(given[1:]), falling=True)
    names = list(dict.fromkeys(["size", *keys]))
    raise InputError.of(
        '{order_by} must be one of {0}, with a leading "-" for falling order; got {1!r}',
        ", ".join(map(repr, names[:12])) + (", …" if len(names) > 12 else ""),
        given,
    )


def renumbering(order: Order | None, training: Training, plan: Plan, labels: Ints) -> Ints:
    """Each cluster's new number, and then −1, so that labels can index it.

    Clusters trade numbers only with those under the same bounds, and not if they hold pins.
    """
    k = plan.n_clusters
    numbers = np.append(np.arange(k), -1)
    if order is None:
        return numbers
    terms: list[Numbers] = [plan.bounds.lower, plan.bounds.upper]
    if plan.demand_bounds is not None:
        terms += [plan.demand_bounds.lower, plan.demand_bounds.upper]
    if (pinned := plan.requirements.pinned) is not None:
        terms.append(np.where(np.isin(numbers[:k], pinned), numbers[:k], -1))
    values = _values(order.key, training, labels, k)
    numbers[np.lexsort([-values if order.falling else values, *terms])] = np.lexsort(terms)
    return numbers


def _values(key: int | str | Floats, training: Training, labels: Ints, k: int) -> Floats:
    if isinstance(key, np.ndarray):
        return np.bincount(labels + 1, key)[1:] / sizes_of(labels, k)
    demands = training.requirements.demands
    if key == "demand" and demands is not None:
        return np.array(exact_sums(demands, labels, k), dtype=np.float64)
    if isinstance(key, str):
        return sizes_of(labels, k).astype(np.float64)
    return column_keys(training.space, training.X, labels, k, key)
