"""Measure a partition: FV, VAR, medoids, centres and the objective."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints, Numbers, groups
from ...fitted import Summary
from ...sampling import sample
from ...settings import Settings
from ...space import centres
from ...space.space import Space
from ...weights import self_pair_correction, take, totals_and_pairs, weighted_sample
from ..training import Training
from .within import moments_within

# Where FV and VAR are estimated, they come from all pairs of this many rows of each cluster.
ESTIMATE_ROWS = 5_000


@dataclass(frozen=True)
class Cohesion:
    """FV and VAR between scaled and weighted rows, and the objective on normalised scores."""

    fv: Floats
    var: Floats
    medoid_indices: Ints
    objective: float


def summarize(training: Training, labels: Ints, k: int, *, estimate: bool) -> Summary:
    X, space, weights = training.X, training.space, training.weights
    clusters = groups(labels, k)
    estimated = estimate and max(map(len, clusters)) > ESTIMATE_ROWS
    most = ESTIMATE_ROWS if estimated else len(X)
    cohesion = measure(space, training.rows, weights, clusters, most, training.settings)
    fv, var, central = cohesion.fv, cohesion.var, cohesion.medoid_indices
    centers = centres.centres(space, X, labels, k, weights)
    if space.precomputed:
        unit = 1.0 if training.sample_weight is None else float(training.sample_weight.mean())
        # For Euclidean distances this equals the sum of squares about the means.
        with np.errstate(over="ignore"):
            inertia = unit * float(((var + fv * fv) * _pooled_factors(weights, clusters) / 2).sum())
    else:
        inertia = centres.inertia(space, X, labels, centers, training.sample_weight)
    medoids = (X[:, :0] if space.precomputed else X)[central].astype(np.float64)
    spreads = centres.spreads_km(space, X, labels, centers, weights)
    return Summary(
        fv, var, central, medoids, centers, inertia, cohesion.objective, estimated, spreads
    )


def summarize_costs(training: Training, labels: Ints, centres: Ints) -> Summary:
    """For a table of costs to the columns `centres`: FV and VAR are those of the members' costs.

    The medoid is the cheapest member, and −1 in an empty cluster.
    """
    k, weights, given = len(centres), training.weights, training.sample_weight
    scores = training.rows[np.arange(len(labels)), centres[labels]] * (labels >= 0)
    costs, (fv, var), medoids = scores * training.space.unit, np.zeros((2, k)), np.full(k, -1)
    for cluster, group in enumerate(groups(labels, k)):
        if len(group):
            fv[cluster] = np.average(costs[group], weights=take(weights, group))
            var[cluster] = np.average(
                (costs[group] - fv[cluster]) ** 2, weights=take(weights, group)
            )
            medoids[cluster] = group[costs[group].argmin()]
    inertia = float((costs * costs * (1.0 if given is None else given)).sum())
    objective = float((scores * (1.0 if weights is None else weights)).sum())
    return Summary(fv, var, medoids, np.empty((k, 0)), np.empty((k, 0)), inertia, objective)


def measure(
    space: Space,
    rows: Floats,
    weights: Floats | None,
    clusters: list[Ints],
    most: int,
    settings: Settings,
) -> Cohesion:
    """FV (2.8), VAR (2.9), and the member with the lowest mean score to the others.

    They are computed directly, on at most `most` rows of each cluster, since the search's rounded
    sums can lose a tight cluster's variance.
    """
    measured, each = _sampled(clusters, weights, most)
    mean, mean_square, medoids = moments_within(space, rows, measured, settings.threads, each)
    if each is None:
        counts = np.array([len(group) for group in measured])
        without_self = counts / np.maximum(counts - 1, 1) * (counts > 1)
    else:
        without_self = self_pair_correction(*totals_and_pairs(each, measured))
    fv = mean * without_self
    var = np.maximum(0.0, mean_square * without_self - fv * fv)
    compactness, similarity = space.embedded_alpha(settings.alphas)
    terms = compactness * fv + similarity * var
    if settings.objective == "pooled":
        n, k = sum(map(len, clusters)), len(clusters)
        terms *= k * _pooled_factors(weights, clusters) / max(1, n - k)
    with np.errstate(over="ignore"):
        fv, var = fv * space.unit, var * space.unit * space.unit
    return Cohesion(fv, var, medoids, float(terms.sum()))


def _pooled_factors(weights: Floats | None, clusters: list[Ints]) -> Numbers:
    """What each cluster counts for in the pooled objective: its size less 1, for equal weights."""
    if weights is None:
        return np.array([len(group) - 1 for group in clusters])
    totals, pairs = totals_and_pairs(weights, clusters)
    return 2 * pairs / totals


def _sampled(
    clusters: list[Ints], weights: Floats | None, most: int
) -> tuple[list[Ints], Floats | None]:
    """At most so many rows of each cluster, and row weights with which they stand for it."""
    if weights is None:
        draws = {size: sample(size, most) for size in set(map(len, clusters)) if size > most}
        return [g[draws[len(g)]] if len(g) > most else g for g in clusters], None
    kept, weights = [], weights.copy()
    for group in clusters:
        index, each = weighted_sample(len(group), most, weights[group])
        kept.append(group[index])
        weights[group[index]] = each
    return kept, weights
