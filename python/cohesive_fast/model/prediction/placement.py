"""The clusters of new rows where the cheapest will not do: under strata, or in alike groups."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cohesive_ref.errors import NoPartitionError, Rows
from cohesive_ref.statement.constraints import Specification

from ..arrays import Floats, Ints, chunks, groups, sizes_of
from ..constraints.labels import RowLabels, strata_of_clusters
from .assignment import Batch, assign_batch
from .classifier import Classifier
from .newcomers import Imbalance, MomentImbalance, QuotaCounts, ScoreImbalance, place


def cheapest_in_stratum(
    classifier: Classifier, rows: Floats, cluster_strata: Ints, strata: Ints, threads: int
) -> Ints:
    """`cluster_strata` are the clusters' strata, and `strata` those of the embedded `rows`."""
    labels = np.empty(len(rows), dtype=np.int64)
    for index, clusters in _by_stratum(strata, cluster_strata):
        for part in chunks(len(index), len(clusters)):
            costs = classifier.costs(rows[index[part]], threads, clusters)
            labels[index[part]] = clusters[costs.argmin(axis=1)]
    return labels


def neediest_groups(
    classifier: Classifier,
    specification: Specification,
    fitted: Ints,
    rows: Floats,
    new: RowLabels,
    threads: int,
) -> Ints:
    """For embedded `rows` that join the groups whose training rows have the labels `fitted`."""
    sizes = sizes_of(fitted, specification.n_clusters)
    imbalance: Imbalance
    if classifier.space.precomputed:
        imbalance = ScoreImbalance(classifier.moments(rows, threads)[0])
    else:
        points, members = classifier.points(rows), classifier.points(classifier.members)
        complete = len(members) == len(fitted)
        imbalance = MomentImbalance(points, members, classifier.member_labels, complete=complete)
    # Groups with bounds of their own grow in proportion to their sizes.
    alike = len(set(zip(specification.size_min, specification.largest_sizes, strict=True))) == 1
    shares = np.ones_like(sizes) if alike else sizes
    cluster_strata = strata_of_clusters(specification, fitted) * (new.strata is not None)
    labels = np.zeros(len(rows), dtype=np.int64)
    strata = labels.copy() if new.strata is None else new.strata
    quotas = [
        QuotaCounts(specification.classes[column], fitted, codes, cluster_strata)
        for column, codes in new.classes.items()
    ]
    for index, clusters in _by_stratum(strata, cluster_strata):
        labels[index] = place(index, clusters, sizes, shares, imbalance, quotas)
    return labels


def preferring(batch: Batch) -> Batch:
    """For alike groups: as few rows as the bounds allow leave the group that needs them."""

    def costs(rows: Ints, clusters: Ints, threads: int) -> Floats:
        gains = batch.costs(rows, clusters, threads)
        losses = (gains.max(axis=1, keepdims=True) - gains) / (2 * np.ptp(gains) or 1)
        return np.asarray(losses + (batch.preferred[rows, None] != clusters))

    return replace(batch, costs=costs, positions=None)


def assign_within_strata(
    batch: Batch, specification: Specification, cluster_strata: Ints, strata: Ints, threads: int
) -> Ints:
    """A cluster of another stratum costs a row more than any assignment without one does."""

    def costs(rows: Ints, clusters: Ints, threads: int) -> Floats:
        table = batch.weighted_costs(rows, clusters, threads)
        table = (table - table.min()) / (np.ptp(table) or 1)
        return np.where(strata[rows, None] == cluster_strata[clusters], table, 2.0 * len(strata))

    priced = replace(batch, costs=costs, positions=None, weights=None)
    labels = assign_batch(priced, specification, threads)
    if len(mixed := np.flatnonzero(cluster_strata[labels] != strata)):
        raise NoPartitionError.of(
            "the bounds leave no room for {0} in the clusters of the same {strata}; loosen them",
            Rows(mixed.tolist()),
        )
    return labels


def _by_stratum(strata: Ints, cluster_strata: Ints) -> Iterator[tuple[Ints, Ints]]:
    """The rows and the clusters of each stratum that has rows."""
    count = int(max(strata.max(initial=0), cluster_strata.max())) + 1
    for index, clusters in zip(groups(strata, count), groups(cluster_strata, count), strict=True):
        if len(index):
            yield index, clusters
