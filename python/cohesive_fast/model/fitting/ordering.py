"""`order_by`: number the clusters by their size, their demand, or their mean in a column."""

from dataclasses import dataclass

import numpy as np

from cohesive_ref.errors import InputError, Row
from cohesive_ref.statement.constraints import Specification

from ..arrays import Floats, Ints, Numbers, sizes_of
from ..constraints.bounds import Bounds
from ..constraints.demands import loads_of
from ..settings import is_count, is_listed, read_per_row
from ..space.centres import centres, column_keys
from .training import Training


@dataclass(frozen=True)
class Order:
    """`key` is a column's position, "size", a demand's name, or a value for each row."""

    key: int | str | Floats
    descending: bool


def read_order(training: Training) -> Order | None:
    given = training.settings.order_by
    if given is None:
        return None
    if is_listed(given):
        values = read_per_row("order_by", given, len(training.X))
        for row in np.flatnonzero(~np.isfinite(values))[:1].tolist():
            raise InputError.of("{order_by} has no finite number for {0}; fill one in", Row(row))
        return Order(values, descending=False)
    keys: dict[str, int | str] = {}
    if demands := training.specification.demands:
        keys |= {name: name for name in ("demand", *(d.name for d in demands)) if name}
    columns = () if training.space.precomputed else training.columns
    keys |= {name: place for place, name in enumerate(columns)} | {"size": "size"}
    if is_count(given) and 0 <= given < len(columns):
        return Order(int(given), descending=False)
    if isinstance(given, str):
        if given in keys:
            return Order(keys[given], descending=False)
        if given.startswith("-") and given[1:] in keys:
            return Order(keys[given[1:]], descending=True)
        if given.startswith("-") and given[1:].isdecimal() and int(given[1:]) < len(columns):
            return Order(int(given[1:]), descending=True)
    names = list(dict.fromkeys(["size", *keys]))
    raise InputError.of(
        '{order_by} must be one of {0}, with a leading "-" for descending order; got {1!r}',
        ", ".join(map(repr, names[:12])) + (", …" if len(names) > 12 else ""),
        given,
    )


def kinds_of(specification: Specification) -> Ints:
    """Clusters of one kind can exchange numbers: they have the same bounds, and hold no pins."""
    bounds, numbers = Bounds.of(specification), np.arange(specification.n_clusters)
    terms: list[Numbers] = [bounds.lower, bounds.upper]
    for demand in specification.demands:
        terms += [
            np.array(side, dtype=np.float64) for side in (demand.stated_min, demand.stated_max)
        ]
    terms.append(np.where(np.isin(numbers, list(specification.pinned.values())), numbers, -1))
    return np.unique(np.array(terms), axis=1, return_inverse=True)[1].reshape(-1)


def renumbering(
    order: Order, training: Training, specification: Specification, labels: Ints
) -> Ints:
    """Each cluster's new number."""
    kinds, values = kinds_of(specification), _values(order.key, training, specification, labels)
    numbers = np.empty(len(kinds), dtype=np.int64)
    numbers[np.lexsort([-values if order.descending else values, kinds])] = np.lexsort([kinds])
    return numbers


def _values(
    key: int | str | Floats, training: Training, specification: Specification, labels: Ints
) -> Floats:
    k = specification.n_clusters
    if isinstance(key, np.ndarray):
        each = np.ones(len(labels)) if training.weights is None else training.weights
        return np.bincount(labels + 1, key * each)[1:] / np.bincount(labels + 1, each)[1:]
    if key == "size":
        return sizes_of(labels, k).astype(np.float64)
    if isinstance(key, str):
        demands = specification.demands
        return loads_of(next((d for d in demands if d.name == key), demands[0]), labels)
    middle = centres(training.space, training.X, labels, k, training.weights)
    return column_keys(training.space, middle, key)
