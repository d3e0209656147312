"""Which cluster a new row joins: the one whose objective it raises least, DelA of (2.19)."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from .arrays import Floats, Ints, Numbers, groups
from .settings import Settings
from .space import Space, too_large

# Up to this many searched rows, the model keeps them all and its mean scores are exact.
ALL_MEMBERS = 10_000
# Beyond that it keeps about this many, so that a row costs the same to classify at any size.
REPRESENTATIVES = 3_000
REPRESENTATIVES_PER_CLUSTER = 32


@dataclass(frozen=True)
class Classifier:
    """The searched clusters, each as its size, its members, and the moments of its scores."""

    space: Space
    alpha: tuple[float, float]
    objective: str
    members: Numbers
    member_labels: Ints
    sizes: Ints
    mean: Floats
    mean_square: Floats

    def moments(self, rows: Floats, threads: int) -> tuple[Floats, Floats]:
        return self.space.moments(rows, self.members, self.member_labels, len(self.sizes), threads)

    def costs(self, rows: Floats, threads: int, numbers: Ints) -> Floats:
        """DelA for each row and cluster. An error calls the rows by their `numbers`."""
        sizes, k = self.sizes, len(self.sizes)
        with np.errstate(over="ignore", invalid="ignore"):
            mean, mean_square = self.moments(rows, threads)
            new_links = 2 / (sizes + 1)  # the row's share of the enlarged cluster's pairs
            before = self._value(self.mean, self.mean_square)
            after = self._value(
                self.mean + new_links * (mean - self.mean),
                self.mean_square + new_links * (mean_square - self.mean_square),
            )
            costs: Floats = after - before
            if self.objective == "pooled":
                costs = (sizes * costs + before) * (k / (sizes.sum() + 1 - k))
        if not np.isfinite(costs).all():
            raise too_large(int(numbers[np.argwhere(~np.isfinite(costs))[0, 0]]))
        return costs

    def _value(self, mean: Floats, mean_square: Floats) -> Floats:
        """α1·FV + α2·VAR, one cluster's term of (2.10)."""
        compactness, similarity = self.space.embedded_alpha(self.alpha)
        return compactness * mean + similarity * (mean_square - mean * mean)


def fit_classifier(
    space: Space, rows: Floats, searched: Ints, labels: Ints, settings: Settings
) -> Classifier:
    """From the labels of `rows[searched]`, in which no cluster is empty."""
    sizes, threads = np.bincount(labels), settings.threads
    kept = [searched[group] for group in groups(labels, len(sizes))]
    if len(searched) > ALL_MEMBERS and not space.precomputed:
        kept = [_representatives(rows, group, len(group) / len(searched)) for group in kept]
    # The kept members' own moments, not the whole cluster's: their errors then cancel in DelA.
    within = np.array([np.mean(space.moments_within(rows, g, threads), axis=1) for g in kept])
    mean, mean_square = within.T * (sizes / np.maximum(sizes - 1, 1))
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
    order = KDTree(rows[group], leafsize=1).indices
    chosen: Ints = group[order[(2 * np.arange(count) + 1) * len(group) // (2 * count)]]
    return chosen
