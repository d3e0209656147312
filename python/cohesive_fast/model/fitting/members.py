"""Choose the rows that a model keeps, and build its classifier from them."""

import numpy as np

from ..arrays import Floats, Ints, groups, sizes_of
from ..prediction.classifier import Classifier
from .training import Training
from .within import moments_within

# Up to this many searched rows, the model keeps them all and its mean scores are exact.
ALL_MEMBERS = 10_000
# Beyond that it keeps about this many, so that a row costs the same to classify at any size.
REPRESENTATIVES = 2_000
REPRESENTATIVES_PER_CLUSTER = 32


def fit_classifier(training: Training, searched: Ints, labels: Ints) -> Classifier:
    """From the labels of the rows `searched`, among which no cluster is empty."""
    space, rows, settings = training.space, training.rows, training.settings
    sizes = sizes_of(labels, int(labels.max()) + 1)
    kept = [searched[group] for group in groups(labels, len(sizes))]
    if (total := int(sizes.sum())) > ALL_MEMBERS and not space.precomputed:
        kept = [_representatives(rows, group, len(group) / total) for group in kept]
    sampled = len(searched) < len(rows)
    # The kept members' own moments, not the whole cluster's: their errors then cancel in DelA.
    within = np.array(moments_within(space, rows, kept, settings.threads, compiled=sampled)[:2])
    mean, mean_square = within * (sizes / np.maximum(sizes - 1, 1))
    return Classifier(
        space,
        settings.alphas,
        settings.objective,
        members=space.members(rows, np.concatenate(kept)),
        member_labels=np.repeat(np.arange(len(sizes)), [len(group) for group in kept]),
        sizes=sizes,
        mean=mean,
        mean_square=mean_square,
    )


def _representatives(rows: Floats, group: Ints, share: float) -> Ints:
    """Evenly spaced along a k-d tree's leaves, which covers a cluster better than chance does."""
    count = min(len(group), max(REPRESENTATIVES_PER_CLUSTER, round(REPRESENTATIVES * share)))
    if count == len(group) <= REPRESENTATIVES_PER_CLUSTER:
        return group
    from scipy.spatial import KDTree

    order = KDTree(rows[group], leafsize=1).indices
    chosen: Ints = group[order[(2 * np.arange(count) + 1) * len(group) // (2 * count)]]
    return chosen
