"""Choose the rows that a model keeps, and build its classifier from them."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats, Ints, groups, sizes_of
from ...prediction.classifier import Classifier
from ...prediction.spread import spread_sample
from ...prediction.thinning import Thinning, deviations, moments_of, plain_points, rescaled
from ...prediction.weighting import Weighting
from ...space.scaling import ordered_sum
from ...space.space import Space
from ...weights import Sample, normalized, self_pair_correction, totals_and_pairs
from ..training import Training
from .within import moments_within

# Up to this many searched rows, the model keeps them all and its mean scores are exact.
ALL_MEMBERS = 10_000
# Beyond that it keeps about this many, so that a row costs the same to classify at any size.
REPRESENTATIVES = 2_000
REPRESENTATIVES_PER_CLUSTER = 32
# The mean score within a cluster is taken from so many of its other rows to its representatives.
PROBES = 256


def fit_classifier(training: Training, searched: Sample, labels: Ints) -> Classifier:
    """From the labels of the rows `searched`, among which no cluster is empty."""
    space, rows, settings = training.space, training.rows, training.settings
    sizes, threads = sizes_of(labels, int(labels.max()) + 1), settings.threads
    kept = clusters = [searched.rows[group] for group in groups(labels, len(sizes))]
    weights = thinning = None
    if (each := normalized(searched.weights)) is not None:
        weights = np.zeros(len(rows))
        weights[searched.rows] = each
    if (counts := _counts(space, sizes)) is not None:
        kept, thinning = _thinned(space, rows, clusters, counts, weights)
    members, sampled = np.concatenate(kept), len(searched.rows) < len(rows)
    weighting, without_self = None, sizes / np.maximum(sizes - 1, 1)
    if weights is not None:
        totals, pairs = totals_and_pairs(weights, clusters)
        represented = weights[members] if thinning is None else thinning.counts
        weighting = Weighting(totals, pairs, weights[members], represented)
        without_self = self_pair_correction(totals, pairs)
    whole = np.array(list(map(len, kept))) == sizes
    within = np.zeros((2, len(sizes)))
    if complete := [kept[cluster] for cluster in np.flatnonzero(whole)]:
        found = moments_within(space, rows, complete, threads, weights, compiled=sampled)
        within[:, whole] = np.array(found[:2]) * without_self[whole]
    classifier = Classifier(
        space,
        settings.alphas,
        settings.objective,
        members=space.members(rows, members),
        member_labels=np.repeat(np.arange(len(sizes)), [len(group) for group in kept]),
        sizes=sizes,
        mean=within[0],
        mean_square=within[1],
        weighting=weighting,
        fixed=training.centers.embedded(space) if training.centers else None,
        thinning=thinning,
    )
    if thinning is None:
        return classifier
    thinned = np.flatnonzero(~whole)
    if classifier.is_by_squares:  # the means become exact below, and no cost rests on the squares
        standing = np.zeros(len(rows))
        standing[members] = thinning.counts
        found = moments_within(space, rows, [kept[s] for s in thinned], threads, standing)
        estimates = np.array(found[:2])
    else:
        is_other = np.ones(len(rows), dtype=np.bool_)
        is_other[members] = False
        others = {s: clusters[s][is_other[clusters[s]]] for s in thinned.tolist()}
        estimates = _probed(classifier, rows, others, weights, threads)
    if space.metric != "manhattan":
        # Between the rows of a cluster, the mean squared distance is twice their spread.
        exact = 2 * thinning.spreads[thinned] * without_self[thinned]
        estimates = rescaled(estimates, exact, space.metric)
        if classifier.is_by_squares:  # labels must not depend on the last bits of NumPy's sums
            estimates[0] = exact
    within[:, thinned] = estimates
    return replace(classifier, mean=within[0], mean_square=within[1])


def _probed(
    classifier: Classifier,
    rows: Floats,
    others: dict[int, Ints],
    weights: Floats | None,
    threads: int,
) -> Floats:
    """By cluster, the mean score and mean squared score from its `others` to its members."""
    estimates = np.empty((2, len(others)))
    for place, (cluster, group) in enumerate(others.items()):
        probes = group[:: -(-len(group) // PROBES)]
        moments = np.hstack(classifier.moments(rows[probes], threads, np.array([cluster])))
        shares = np.ones(len(probes)) if weights is None else weights[probes]
        estimates[:, place] = ordered_sum(moments * shares[:, None]) / ordered_sum(shares)
    return estimates


def _counts(space: Space, sizes: Ints) -> Ints | None:
    """How many rows to keep of each cluster, unless it is all of them."""
    if (total := int(sizes.sum())) <= ALL_MEMBERS or space.precomputed:
        return None
    shares = np.rint(REPRESENTATIVES * sizes / total).astype(np.int64)
    counts: Ints = np.minimum(sizes, np.maximum(REPRESENTATIVES_PER_CLUSTER, shares))
    return None if (counts == sizes).all() else counts


def _thinned(
    space: Space, rows: Floats, clusters: list[Ints], counts: Ints, weights: Floats | None
) -> tuple[list[Ints], Thinning]:
    """A row's chance to be kept grows with its weight, and with its share of the spread.

    That is the lightweight coreset of Bachem, Lucic and Krause (2018): no outlier that dominates a
    cluster's moments is missed, nor is it counted for more than it is.
    """
    kept, represented = [], []
    centroids, spreads = np.empty((len(clusters), rows.shape[1])), np.empty(len(clusters))
    for cluster, (group, count) in enumerate(zip(clusters, counts.tolist(), strict=True)):
        points = plain_points(rows[group], space.metric)
        each = np.ones(len(group)) if weights is None else weights[group]
        centroids[cluster], spreads[cluster] = moments_of(points, each, space.metric)
        chosen, standing = np.arange(len(group)), each
        if count < len(group):
            total, far = np.cumsum(each)[-1], deviations(points, centroids[cluster], space.metric)
            importance = each / total * (1 + far / (spreads[cluster] or 1.0)) + 1 / len(group)
            chosen, chances = spread_sample(points, count, importance)
            standing = each[chosen] / chances
            standing *= total / np.cumsum(standing)[-1]
        kept.append(group[chosen])
        represented.append(standing)
    return kept, Thinning(np.concatenate(represented), centroids, spreads)
