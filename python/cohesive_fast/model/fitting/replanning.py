"""An earlier partition, given as `init`: its clusters keep their numbers and their names."""

from dataclasses import dataclass
from itertools import count, islice
from typing import Any

import numpy as np

from cohesive_ref.errors import Argument, InputError

from ..arrays import Ints
from ..space.categories import Value, plain_value

# A row with one of these labels is a newcomer.
NO_LABEL = (None, "", -1, "-1")


@dataclass(frozen=True)
class Earlier:
    """Each row's place in `values`, which are the distinct labels in order, or −1."""

    places: Ints
    values: tuple[Value, ...]

    def numbered(
        self, n_clusters: int, names: tuple[Value, ...] | None, argument: str = "init"
    ) -> tuple[Ints, tuple[Value, ...] | None]:
        """Each row's cluster or −1, and the clusters' names. `names` are those of fixed centres.

        Labels from 0 to k − 1 are the clusters' numbers, and any others are their names.
        """
        known = {str(name): number for number, name in enumerate(names or ())}
        numbers: list[Any] = [known.get(str(value)) for value in self.values]
        if None in numbers:
            numbers = list(self.values)
            if not all(type(value) is int and 0 <= value < n_clusters for value in self.values):
                if names is not None:
                    stranger = next(value for value in self.values if str(value) not in known)
                    raise InputError.of(
                        "{0} has the label {1!r}, which is no centre of {centers}; correct it",
                        *(Argument(argument), stranger),
                    )
                numbers, names = list(range(len(self.values))), self._names(n_clusters)
        return np.array([*numbers, -1], dtype=np.int64)[self.places], names

    def _names(self, n_clusters: int) -> tuple[Value, ...]:
        """The labels, and then new names for any further clusters."""
        if len(self.values) > n_clusters:
            raise InputError.of(
                "{init} has {0} different labels, but {n_clusters} is {1}; raise it, or clear the "
                "labels of the clusters that are to close",
                *(len(self.values), n_clusters),
            )
        last = self.values[-1]
        fresh = count(last + 1) if type(last) is int else (f"new {n}" for n in count(1))
        unused = (name for name in fresh if name not in self.values)
        return (*self.values, *islice(unused, n_clusters - len(self.values)))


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


def _label(cell: Any) -> Any:
    value = plain_value(cell)
    if isinstance(value, float | bool) and float(value).is_integer():
        value = int(value)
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
