"""The figures that describe a fitted partition."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Ints, Numbers, groups, sample
from .settings import Settings
from .space import Space

# When a fit is sampled, FV and VAR come from all pairs of this many rows of each cluster.
ESTIMATE_ROWS = 5_000


@dataclass(frozen=True)
class Summary:
    """`centers` and `medoids` are in the user's units, and have no columns for a matrix."""

    fv: Floats
    var: Floats
    medoid_indices: Ints
    medoids: Floats
    centers: Floats
    inertia: float
    objective: float


def summarize(
    X: Numbers, rows: Floats, labels: Ints, space: Space, settings: Settings, *, estimate: bool
) -> Summary:
    """Computed directly, since the search's rounded sums can lose a tight cluster's variance."""
    clusters = groups(labels, settings.n_clusters)
    measured = [g[sample(len(g), ESTIMATE_ROWS)] for g in clusters] if estimate else clusters
    figures = [_measure(space, rows, group, settings.threads) for group in measured]
    fv, var, medoid_indices = map(np.array, zip(*figures, strict=True))
    sizes = np.bincount(labels)
    objective = _objective(fv, var, sizes, space.embedded_alpha(settings.alphas), settings)
    attributes = X[:, :0] if space.precomputed else X
    # Only the figures in the user's units can overflow, and infinity is then the honest answer.
    with np.errstate(over="ignore"):
        fv, var = fv * space.unit, var * space.unit * space.unit
        centers = np.array([attributes[g].mean(axis=0, dtype=np.float64) for g in clusters])
        if space.precomputed:
            # For Euclidean distances this equals the sum of squares about the means.
            inertia = ((var + fv * fv) * (sizes - 1) / 2).sum()
        else:
            inertia = np.square(X - centers[labels]).sum()
    medoids = attributes[medoid_indices].astype(np.float64)
    return Summary(fv, var, medoid_indices, medoids, centers, float(inertia), objective)


def _measure(space: Space, rows: Floats, group: Ints, threads: int) -> tuple[float, float, int]:
    """FV (2.8), VAR (2.9), and the member with the lowest mean score to the others."""
    mean, mean_square = space.moments_within(rows, group, threads)
    without_self = len(group) / (len(group) - 1) if len(group) > 1 else 0.0
    fv = float(mean.mean()) * without_self
    var = max(0.0, float(mean_square.mean()) * without_self - fv * fv)
    return fv, var, int(group[mean.argmin()])


def _objective(
    fv: Floats, var: Floats, sizes: Ints, alpha: tuple[float, float], settings: Settings
) -> float:
    terms = alpha[0] * fv + alpha[1] * var
    if settings.objective == "pooled":
        terms *= len(sizes) * (sizes - 1) / max(1, sizes.sum() - len(sizes))
    return float(terms.sum())
