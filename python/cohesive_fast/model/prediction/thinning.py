"""A large cluster as a weighted sample of its rows, corrected by its exact moments.

The sample is shifted and scaled until it has the centroid and the spread of the whole cluster. A
row's mean squared distance to it is then exact. So its cost under the sum of squares is exact, and
under the other measures only the variance of its scores is left to estimate.
"""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ..arrays import Floats, Ints, groups
from ..space.space import as_points

# A cosine score is the squared distance between unit vectors that are shortened by this factor.
COSINE_FACTOR = math.sqrt(0.5)
# Up to so many columns, it is quicker to add whole columns. The order of the terms is the same.
FEW_COLUMNS = 16


@dataclass(frozen=True)
class Thinning:
    """`counts` are the rows, or their weight, for which each member stands.

    `centroids` and `spreads` are those of each cluster's `plain_points`, as `moments_of` gives.
    """

    counts: Floats
    centroids: Floats
    spreads: Floats

    def corrected(self, members: Floats, labels: Ints, metric: str) -> Floats:
        """The members as plain points, with the moments of their clusters."""
        points = np.array(plain_points(members, metric))
        for cluster, group in enumerate(groups(labels, len(self.spreads))):
            centroid, spread = moments_of(points[group], self.counts[group], metric)
            ratio = self.spreads[cluster] / spread if spread > 0 else 1.0
            factor = ratio if metric == "manhattan" else math.sqrt(ratio)
            points[group] = self.centroids[cluster] + (points[group] - centroid) * factor
        return points


def plain_points(rows: Floats, metric: str) -> Floats:
    """Embedded rows as points between which `plain_metric` gives the same scores."""
    return as_points(rows, metric) * COSINE_FACTOR if metric == "cosine" else rows


def plain_metric(metric: str) -> str:
    return "sqeuclidean" if metric == "cosine" else metric


def moments_of(points: Floats, weights: Floats, metric: str) -> tuple[Floats, float]:
    """The centroid, and the mean of `deviations` from it. Sums run in the order of the rows."""
    shares = weights / np.cumsum(weights)[-1]
    centroid = points[0] + np.cumsum((points - points[0]) * shares[:, None], axis=0)[-1]
    return centroid, float(np.cumsum(deviations(points, centroid, metric) * shares)[-1])


def deviations(points: Floats, centres: Floats, metric: str) -> Floats:
    """L1 distances under "manhattan", and otherwise squared L2 distances."""
    gaps = points - centres
    terms = np.abs(gaps, out=gaps) if metric == "manhattan" else np.square(gaps, out=gaps)
    if terms.shape[1] <= FEW_COLUMNS:
        return np.asarray(reduce(np.add, terms.T))
    return np.cumsum(terms, axis=1, out=terms)[:, -1].copy()


def rescaled(moments: Floats, exact: Floats, metric: str) -> Floats:
    """Mean scores and mean squared scores, scaled to the `exact` mean deviation."""
    estimate = moments[int(metric == "euclidean")]
    ratio = np.divide(exact, estimate, out=np.ones_like(estimate), where=estimate > 0)
    factor = np.sqrt(ratio) if metric == "euclidean" else ratio
    return np.array([moments[0] * factor, moments[1] * factor * factor])


def without_member(moments: Floats, deviation: Floats, share: Floats, metric: str) -> Floats:
    """The moments of rows that are members, each `deviation` from its own corrected point.

    That point has this `share` of the sample, which is far more than the row has of its cluster.
    Left in, its score of nearly 0 would inflate the variance.
    """
    score = np.sqrt(deviation) if metric == "euclidean" else deviation
    rest = np.maximum(moments - share * np.array([score, score * score]), 0.0)
    others = np.where(share < 0.5, rest / np.maximum(1 - share, 0.5), moments)
    if metric == "manhattan":
        return others
    return rescaled(others, moments[int(metric == "euclidean")], metric)
