"""Which columns decided the clusters: their shares of the variance between the clusters."""

from dataclasses import dataclass

import numpy as np

from cohesive_fast.model.arrays import Floats, Ints

from .partition import Partition

_ROWS, _CELLS = 100_000, 4_000_000


@dataclass(frozen=True)
class Influence:
    """One column, or the two of a place."""

    columns: tuple[int, ...]
    share: float
    """Of the variance between the clusters, after scaling and weighting."""
    explained: float
    """The share of its own variance that lies between the clusters."""


def influences(partition: Partition) -> list[Influence]:
    """By descending share. None if the clusters' means do not differ at all."""
    if not partition.has_attributes or partition.n_clusters < 2:
        return []
    space = partition.fitted.space
    sampled = partition.sample(min(_ROWS, _CELLS // space.width))
    points = space.weighted(partition.values[sampled])
    points = points / (np.nanmax(np.abs(points), initial=0) or 1)
    if space.metric == "cosine":
        points /= np.sqrt(np.nansum(points * points, axis=1, keepdims=True))
    labels = partition.labels[sampled]
    weights = partition.model.sample_weight_
    weights = np.ones(len(sampled)) if weights is None else weights[sampled] / weights.max()
    between, total = np.array([_sums_of_squares(axis, labels, weights) for axis in points.T]).T
    if not between.sum() > 1e-12 * total.sum():
        return []
    axes: dict[tuple[int, ...], list[int]] = {}
    for axis, column in enumerate(_owners(partition)):
        in_place = column in partition.place_columns
        key = tuple(sorted(partition.place_columns)) if in_place else (column,)
        axes.setdefault(key, []).append(axis)
    found = [
        Influence(
            columns,
            float(between[own].sum() / between.sum()),
            float(between[own].sum() / (total[own].sum() or 1)),
        )
        for columns, own in axes.items()
    ]
    return sorted(found, key=lambda influence: -influence.share)


def _owners(partition: Partition) -> list[int]:
    """For each axis of the scaled rows, the user's column that it comes from."""
    space = partition.fitted.space
    place = [space.coordinates[0]] * 3 if space.coordinates else []
    return [*space.plain, *place, *(c.column for c in space.categories for _ in range(c.width))]


def _sums_of_squares(values: Floats, labels: Ints, weights: Floats) -> tuple[float, float]:
    """Between the clusters, and in all."""
    known = ~np.isnan(values) & (weights > 0)
    values, labels, weights = values[known], labels[known], weights[known]
    if not len(values) or values.min() == values.max():
        return 0.0, 0.0
    values -= np.average(values, weights=weights)
    sums, totals = np.bincount(labels, weights * values), np.bincount(labels, weights)
    between = (sums[totals > 0] ** 2 / totals[totals > 0]).sum()
    return float(between), float(weights @ (values * values))
