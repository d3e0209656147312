"""Choose the rows that a model keeps, and build its classifier from them."""

import numpy as np

from ...arrays import Floats, Ints, groups, sizes_of
from ...prediction.classifier import Classifier
from ...prediction.weighting import Weighting
from ...weights import Sample, normalized, self_pair_correction, systematic_sample, totals_and_pairs
from ..training import Training
from .within import moments_within

# Up to this many searched rows, the model keeps them all and its mean scores are exact.
ALL_MEMBERS = 10_000
# Beyond that it keeps about this many, so that a row costs the same to classify at any size.
REPRESENTATIVES = 2_000
REPRESENTATIVES_PER_CLUSTER = 32


def fit_classifier(training: Training, searched: Sample, labels: Ints) -> Classifier:
    """From the labels of the rows `searched`, among which no cluster is empty."""
    space, rows, settings = training.space, training.rows, training.settings
    sizes = sizes_of(labels, int(labels.max()) + 1)
    kept = clusters = [searched.rows[group] for group in groups(labels, len(sizes))]
    weights = shares = None
    if (each := normalized(searched.weights)) is not None:
        weights = np.zeros(len(rows))
        weights[searched.rows] = each
        shares = weights.copy()
    if (total := int(sizes.sum())) > ALL_MEMBERS and not space.precomputed:
        kept = [_representatives(rows, group, len(group) / total, shares) for group in clusters]
    members, sampled = np.concatenate(kept), len(searched.rows) < len(rows)
    weighting, without_self = None, sizes / np.maximum(sizes - 1, 1)
    if weights is not None and shares is not None:
        totals, pairs = totals_and_pairs(weights, clusters)
        weighting = Weighting(totals, pairs, weights[members], shares[members])
        without_self = self_pair_correction(totals, pairs)
    # The kept members' own moments, not the whole cluster's: their errors then cancel in DelA.
    within = moments_within(space, rows, kept, settings.threads, shares, compiled=sampled)
    mean, mean_square = np.array(within[:2]) * without_self
    return Classifier(
        space,
        settings.alphas,
        settings.objective,
        members=space.members(rows, members),
        member_labels=np.repeat(np.arange(len(sizes)), [len(group) for group in kept]),
        sizes=sizes,
        mean=mean,
        mean_square=mean_square,
        weighting=weighting,
        fixed=training.centers.embedded(space) if training.centers else None,
    )


def _representatives(rows: Floats, group: Ints, share: float, weights: Floats | None) -> Ints:
    """Evenly spaced along a k-d tree's leaves, which covers a cluster better than chance does.

    With `weights`, each stands for the rows nearest to it in that order, and takes their weight.
    """
    count = min(len(group), max(REPRESENTATIVES_PER_CLUSTER, round(REPRESENTATIVES * share)))
    if count == len(group) <= REPRESENTATIVES_PER_CLUSTER:
        return group
    from scipy.spatial import KDTree

    ordered: Ints = group[KDTree(rows[group], leafsize=1).indices]
    if weights is None:
        return ordered[(2 * np.arange(count) + 1) * len(group) // (2 * count)]
    # Half are spaced by weight, for the means, and half by count, to cover the light rows too.
    each = weights[ordered]
    places = np.unique(systematic_sample(each / each.sum() + 1 / len(each), count))
    nearest = np.searchsorted((places[1:] + places[:-1]) / 2, np.arange(len(each)))
    weights[ordered[places]] = np.bincount(nearest, each)
    return ordered[places]
