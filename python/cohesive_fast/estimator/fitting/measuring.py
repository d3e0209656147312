"""Measure a partition: FV, VAR, medoids, centres and the objective."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, Numbers, groups, sample
from ..settings import Settings
from ..space import Space
from ..summary import Summary

# When a fit is sampled, FV and VAR come from all pairs of this many rows of each cluster.
ESTIMATE_ROWS = 5_000


@dataclass(frozen=True)
class Cohesion:
    """FV and VAR between scaled and weighted rows, and the objective on normalised scores."""

    fv: Floats
    var: Floats
    medoid_indices: Ints
    objective: float


def summarize(
    X: Numbers, rows: Floats, labels: Ints, space: Space, settings: Settings, *, estimate: bool
) -> Summary:
    clusters, sizes = groups(labels, settings.n_clusters), np.bincount(labels)
    measured = [g[sample(len(g), ESTIMATE_ROWS)] for g in clusters] if estimate else clusters
    cohesion = measure(space, rows, measured, sizes, settings)
    fv, var, central = cohesion.fv, cohesion.var, cohesion.medoid_indices
    attributes = X[:, :0] if space.precomputed else X
    # Only the figures in the user's units can overflow, and infinity is then the honest answer.
    with np.errstate(over="ignore"):
        centers = np.array([attributes[g].mean(axis=0, dtype=np.float64) for g in clusters])
        if space.precomputed:
            # For Euclidean distances this equals the sum of squares about the means.
            inertia = ((var + fv * fv) * (sizes - 1) / 2).sum()
        else:
            inertia = np.square(X - centers[labels]).sum()
    medoids = attributes[central].astype(np.float64)
    return Summary(fv, var, central, medoids, centers, float(inertia), cohesion.objective)


def measure(
    space: Space, rows: Floats, clusters: list[Ints], sizes: Ints, settings: Settings
) -> Cohesion:
    """Computed directly, since the search's rounded sums can lose a tight cluster's variance."""
    figures = [_measure_cluster(space, rows, group, settings.threads) for group in clusters]
    fv, var, medoid_indices = map(np.array, zip(*figures, strict=True))
    compactness, similarity = space.embedded_alpha(settings.alphas)
    terms = compactness * fv + similarity * var
    if settings.objective == "pooled":
        terms *= len(sizes) * (sizes - 1) / max(1, sizes.sum() - len(sizes))
    with np.errstate(over="ignore"):
        fv, var = fv * space.unit, var * space.unit * space.unit
    return Cohesion(fv, var, medoid_indices, float(terms.sum()))


def _measure_cluster(
    space: Space, rows: Floats, group: Ints, threads: int
) -> tuple[float, float, int]:
    """FV (2.8), VAR (2.9), and the member with the lowest mean score to the others."""
    mean, mean_square = space.moments_within(rows, group, threads)
    without_self = len(group) / (len(group) - 1) if len(group) > 1 else 0.0
    fv = float(mean.mean()) * without_self
    var = max(0.0, float(mean_square.mean()) * without_self - fv * fv)
    return fv, var, int(group[mean.argmin()])
