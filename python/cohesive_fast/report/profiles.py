"""The clusters' typical values as a heat map."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from cohesive_fast.model import Clusterer, format_number
from cohesive_fast.model.arrays import Floats
from cohesive_fast.model.sampling import sample
from cohesive_ref.errors import InputError

from .extremes import DETAILED_CLUSTERS
from .style import INK, open_axes, plot_label
from .training import measurements, require_training_rows, values

PROFILE_COLUMNS = 10
PERCENTILE_ROWS = 20_000
# Of more clusters than fit, this many are shown from each end of each column.
PER_END = 2


def plot_profiles(model: Clusterer, X: Any, ax: Axes | None = None) -> Axes:
    """Each cluster's typical values, coloured by their percentile among the training rows X.

    Of many columns, it shows those on which the clusters differ most, and of many clusters,
    those that are lowest and highest in each. Places and categories have no part in it.
    """
    require_training_rows(model, X)
    columns = measurements(model)
    if model.metric == "precomputed":
        raise InputError("a model of a precomputed matrix has no attributes, and so no profiles")
    if not columns:
        raise InputError("the model has only places or categories; see plot_map and rules()")
    typical = model.cluster_medians_[:, columns].astype(np.float64)
    percentiles = _percentiles(typical, values(X, sample(len(X), PERCENTILE_ROWS), columns))
    shown = np.sort(np.argsort(-percentiles.std(axis=0), kind="stable")[:PROFILE_COLUMNS])
    clusters = np.arange(len(typical))
    if len(clusters) > DETAILED_CLUSTERS:
        ranked = np.argsort(typical[:, shown], axis=0, kind="stable")
        ends = np.vstack([ranked[:PER_END], ranked[-PER_END:]]).T.ravel()
        clusters = np.array(list(dict.fromkeys(ends.tolist())))
    cells = np.ix_(clusters, shown)
    ax = open_axes(ax)
    image = ax.imshow(
        percentiles[cells], cmap="RdBu_r", vmin=0, vmax=100, aspect="auto", interpolation="none"
    )
    shrink = 0.5 if len(clusters) > 20 else 1.0
    ax.figure.colorbar(image, ax=ax, label="percentile among all rows", aspect=30, shrink=shrink)
    slant: dict[str, Any] = {"rotation": 30, "ha": "left"} if len(shown) > 3 else {}
    names = [plot_label(model.columns_[columns[p]]) for p in shown]
    ax.xaxis.tick_top()
    ax.set_xticks(range(len(shown)), names, **slant)
    ax.set_yticks(range(len(clusters)), [str(cluster) for cluster in clusters])
    ax.set_ylabel("cluster" if len(clusters) == len(typical) else "the most extreme clusters")
    ax.spines[:].set_visible(False)
    _write_cells(ax, typical[cells], percentiles[cells])
    if len(shown) < len(columns):
        ax.set_xlabel(f"the {len(shown)} of {len(columns)} columns that differ most")
    return ax


def profile_lines(model: Clusterer) -> int:
    """The most lines that the heat map can have."""
    if len(model.cluster_sizes_) <= DETAILED_CLUSTERS:
        return len(model.cluster_sizes_)
    return 2 * PER_END * min(PROFILE_COLUMNS, len(measurements(model)))


def _percentiles(typical: Floats, rows: Floats) -> Floats:
    """Midway through ties, so that a constant column is neutral."""
    ranks = [
        np.searchsorted(column, wanted, "left") + np.searchsorted(column, wanted, "right")
        for column, wanted in zip(np.sort(rows, axis=0).T, typical.T, strict=True)
    ]
    percentiles: Floats = np.column_stack(ranks) * (50 / len(rows))
    return percentiles


def _write_cells(ax: Axes, typical: Floats, percentiles: Floats) -> None:
    for (cluster, place), value in np.ndenumerate(typical):
        crowded = typical.shape[1] > 5 and abs(value) >= 1e6
        ax.text(
            place,
            cluster,
            f"{value:.2g}" if crowded else format_number(value, 3),
            ha="center",
            va="center",
            size="small",
            color="white" if abs(percentiles[cluster, place] - 50) > 27 else INK,
        )
