"""An earlier partition, given as `init`: its clusters keep their numbers and their names."""

from dataclasses import dataclass, replace
from itertools import count, islice
from typing import Any

import numpy as np

from cohesive_ref.errors import Argument, InputError

from ..arrays import Ints
from ..constraints.names import finder
from ..space.categories import Value, plain_value

# A row with one of these labels is a newcomer.
NO_LABEL = (None, "", -1, "-1")


@dataclass(frozen=True)
class EarlierPlan:
    """Each row's earlier cluster among k: −1 for a new row, and k + i for the cluster `closed[i]`.

    `names` are those of the k clusters, if they have any.
    """

    labels: Ints
    names: tuple[Value, ...] | None
    closed: tuple[Value, ...] = ()

    def renumbered(self, numbers: Ints) -> "EarlierPlan":
        with_closed = np.append(numbers, len(numbers) + np.arange(len(self.closed)))
        return replace(self, labels=renumbered(self.labels, with_closed))

    def open_labels(self, n_clusters: int) -> Ints:
        """With the rows of closed clusters as new ones."""
        return np.where(self.labels < n_clusters, self.labels, -1)


@dataclass(frozen=True)
class Earlier:
    """Each row's place in `values`, which are the distinct labels in order, or −1.

    Labels from 0 to k − 1 are the clusters' numbers, unless they `are_names`. Any others are names.
    """

    places: Ints
    values: tuple[Value, ...]
    are_names: bool = False

    def settled(self, n_clusters: int) -> "Earlier":
        """Labels that are names for this many clusters stay so for more."""
        return replace(self, are_names=not self._are_numbers(n_clusters))

    def plan(self, n_clusters: int, names: tuple[Value, ...] | None) -> EarlierPlan:
        """With `names`, such as those of fixed centres, a label that is none of them has closed."""
        numbers: list[Any] = list(map(finder(names or ()), self.values))
        if None in numbers and self._are_numbers(n_clusters):
            numbers = list(self.values)
        elif None in numbers and names is None:
            numbers, names = list(range(len(self.values))), with_new_names(self.values, n_clusters)
        return self._plan(numbers, n_clusters, names)

    def beside(self, labels: Ints, names: tuple[Value, ...]) -> EarlierPlan:
        """Beside another plan: by their names, or if they share none, by the rows they share."""
        k, numbers = len(names), list(map(finder(names), self.values))
        if set(numbers) == {None}:
            kinds = np.zeros(max(k, len(self.values)), dtype=np.int64)
            matched = matching(self.places, labels, kinds)[: len(self.values)].tolist()
            numbers = [number if number < k else None for number in matched]
        return self._plan(numbers, k, names)

    def _plan(self, numbers: list[Any], k: int, names: tuple[Value, ...] | None) -> EarlierPlan:
        closed = tuple(value for value, s in zip(self.values, numbers, strict=True) if s is None)
        further = count(k)
        numbers = [next(further) if number is None else number for number in numbers]
        return EarlierPlan(np.array([*numbers, -1], dtype=np.int64)[self.places], names, closed)

    def _are_numbers(self, n_clusters: int) -> bool:
        in_range = all(type(value) is int and 0 <= value < n_clusters for value in self.values)
        return in_range and not self.are_names


def renumbered(labels: Ints, numbers: Ints) -> Ints:
    return np.append(numbers, -1)[labels]


def no_such_centre(argument: str, label: Value) -> InputError:
    return InputError.of(
        "{0} has the label {1!r}, which is no centre of {centers}; correct it",
        *(Argument(argument), label),
    )


def with_new_names(names: tuple[Value, ...], n_clusters: int) -> tuple[Value, ...]:
    """The labels of `init`, and then new names for any further clusters."""
    if len(names) > n_clusters:
        raise InputError.of(
            "{init} has {0} different labels, but {n_clusters} is {1}; raise it, or clear the "
            "labels of the clusters that are to close",
            *(len(names), n_clusters),
        )
    last = names[-1]
    fresh = count(last + 1) if type(last) is int else (f"new {n}" for n in count(1))
    unused = (name for name in fresh if name not in names)
    return (*names, *islice(unused, n_clusters - len(names)))


def read_earlier(given: Any, n_rows: int) -> Earlier | None:
    """None unless `given` is one label for each row."""
    cells = np.asarray(given, dtype=object)
    if cells.shape != (n_rows,):
        return None
    listed = (given if np.ma.isMaskedArray(given) else cells).tolist()
    try:
        labels = {cell: _label(cell) for cell in set(listed)}
    except TypeError:  # rows of different lengths
        return None
    values = sorted(set(labels.values()) - {None}, key=lambda v: (isinstance(v, str), v))
    places = {value: place for place, value in enumerate(values)}
    return Earlier(np.array([places.get(labels[cell], -1) for cell in listed]), tuple(values))


def plain_label(cell: Any) -> Any:
    """A column with empty cells holds its whole numbers as floats."""
    value = plain_value(cell)
    return int(value) if isinstance(value, float | bool) and float(value).is_integer() else value


def _label(cell: Any) -> Any:
    value = plain_label(cell)
    return None if value in NO_LABEL else value


def kept_numbers(labels: Ints, earlier: Ints, kinds: Ints) -> Ints:
    """The clusters' numbers by `matching`, unless the partitions agree little more than by chance.

    An arbitrary start has no numbering to keep, and its stored seeds then give the same labels.
    """
    numbers, both = matching(labels, earlier, kinds), (labels >= 0) & (earlier >= 0)
    kept = np.count_nonzero(numbers[labels[both]] == earlier[both])
    related = kept > min(0.5, 2 / len(kinds)) * np.count_nonzero(both)
    return numbers if related else np.arange(len(kinds))


def matching(labels: Ints, earlier: Ints, kinds: Ints) -> Ints:
    """The numbers for the clusters under which the most rows keep their earlier label.

    A cluster can only take the number of one of its kind.
    """
    k, both = len(kinds), (labels >= 0) & (earlier >= 0)
    keys, shared = np.unique(labels[both] * k + earlier[both], return_counts=True)
    new, old = np.divmod(keys, k)
    alike = kinds[new] == kinds[old]
    new, old, shared = new[alike], old[alike], shared[alike]
    numbers: Ints = np.arange(k)
    if (shared <= np.bincount(new, shared * (new == old), k)[new]).all():
        return numbers
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    # Each cluster also has a column of its own, which leaves it unmatched. Ties keep the number.
    gains = np.concatenate([1 + shared + (new == old) / (2 * k), np.ones(k)])
    edges = np.concatenate([new, numbers]), np.concatenate([old, k + numbers])
    graph = csr_matrix((gains, edges), shape=(k, 2 * k))
    numbers = min_weight_full_bipartite_matching(graph, maximize=True)[1].astype(np.int64)
    unmatched, free = np.flatnonzero(numbers >= k), np.setdiff1d(np.arange(k), numbers)
    by_kind = [some[np.argsort(kinds[some], kind="stable")] for some in (unmatched, free)]
    numbers[by_kind[0]] = by_kind[1]
    return numbers
