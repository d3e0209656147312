"""Measure a partition: FV, VAR, medoids, centres and the objective."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, groups, sizes_of
from ..fitted import Summary
from ..sampling import sample
from ..settings import Settings
from ..space import centres
from ..space.space import Space
from .training import Training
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
    X, space = training.X, training.space
    clusters, sizes = groups(labels, k), sizes_of(labels, k)
    estimated = estimate and bool(sizes.max() > ESTIMATE_ROWS)
    measured = thinned(clusters, ESTIMATE_ROWS) if estimated else clusters
    cohesion = measure(space, training.rows, measured, sizes, training.settings)
    fv, var, central = cohesion.fv, cohesion.var, cohesion.medoid_indices
    centers = centres.centres(space, X, labels, k)
    if space.precomputed:
        # For Euclidean distances this equals the sum of squares about the means.
        with np.errstate(over="ignore"):
            inertia = float(((var + fv * fv) * (sizes - 1) / 2).sum())
    else:
        inertia = centres.inertia(space, X, labels, centers)
    medoids = (X[:, :0] if space.precomputed else X)[central].astype(np.float64)
    spreads = centres.spreads_km(space, X, labels, centers)
    return Summary(
        fv, var, central, medoids, centers, inertia, cohesion.objective, estimated, spreads
    )


def thinned(clusters: list[Ints], most: int) -> list[Ints]:
    """At most so many rows of each cluster, drawn at random."""
    draws = {size: sample(size, most) for size in set(map(len, clusters)) if size > most}
    return [group[draws[len(group)]] if len(group) > most else group for group in clusters]


def measure(
    space: Space, rows: Floats, clusters: list[Ints], sizes: Ints, settings: Settings
) -> Cohesion:
    """FV (2.8), VAR (2.9), and the member with the lowest mean score to the others.

    Computed directly, since the search's rounded sums can lose a tight cluster's variance.
    """
    mean, mean_square, medoid_indices = moments_within(space, rows, clusters, settings.threads)
    counts = np.array([len(group) for group in clusters])
    without_self = counts / np.maximum(counts - 1, 1) * (counts > 1)
    fv = mean * without_self
    var = np.maximum(0.0, mean_square * without_self - fv * fv)
    compactness, similarity = space.embedded_alpha(settings.alphas)
    terms = compactness * fv + similarity * var
    if settings.objective == "pooled":
        terms *= len(sizes) * (sizes - 1) / max(1, sizes.sum() - len(sizes))
    with np.errstate(over="ignore"):
        fv, var = fv * space.unit, var * space.unit * space.unit
    return Cohesion(fv, var, medoid_indices, float(terms.sum()))
