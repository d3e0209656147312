"""The clusters' typical values as a heat map."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from cohesive_fast.model import Clusterer
from cohesive_fast.model.arrays import Ints
from cohesive_fast.summary import Partition
from cohesive_fast.summary.profiles import Attribute, Profiles
from cohesive_ref.errors import InputError

from .style import DETAILED_CLUSTERS, INK, open_axes, plot_label

PROFILE_COLUMNS = 10
# Of more clusters than fit, this many are shown from each end of each column.
PER_END = 2


def plot_profiles(model: Clusterer, X: Any, ax: Axes | None = None) -> Axes:
    """Each cluster's typical values, coloured by how it compares with the other training rows X.

    A measurement shows its median. A category, or a column with two values, shows the share of
    rows with a value. Of many columns, it shows those that tell the clusters apart, and of many
    clusters, those that are lowest and highest in each. Places have no part in it.
    """
    partition = Partition(model, X)
    if not partition.has_attributes:
        kind = "a precomputed matrix" if partition.precomputed else "vectors, or of no measurement,"
        raise InputError(f"a model of {kind} has no attributes, and so no profiles")
    if partition.only_places:
        raise InputError("the model has only places; see plot_map")
    return draw_profiles(partition, Profiles(partition).distinguishing(PROFILE_COLUMNS), ax)


def shown_clusters(attributes: list[Attribute]) -> Ints:
    typical = np.column_stack([attribute.typical for attribute in attributes])
    if len(typical) <= DETAILED_CLUSTERS:
        return np.arange(len(typical))
    ranked = np.argsort(typical, axis=0, kind="stable")
    ends = np.vstack([ranked[:PER_END], ranked[-PER_END:]]).T.ravel()
    return np.array(list(dict.fromkeys(ends.tolist())))


def draw_profiles(partition: Partition, attributes: list[Attribute], ax: Axes | None) -> Axes:
    clusters = shown_clusters(attributes)
    contrasts = np.column_stack([attribute.contrast[clusters] for attribute in attributes])
    ax = open_axes(ax)
    image = ax.imshow(
        contrasts, cmap="RdBu_r", vmin=-1, vmax=1, aspect="auto", interpolation="none"
    )
    bar = ax.figure.colorbar(image, ax=ax, aspect=30, shrink=0.5 if len(clusters) > 20 else 1.0)
    bar.set_ticks(
        [-1, 0, 1], labels=["below all\nother rows", "like them", "above all\nother rows"]
    )
    slant: dict[str, Any] = {"rotation": 30, "ha": "left"} if len(attributes) > 3 else {}
    ax.xaxis.tick_top()
    ax.set_xticks(range(len(attributes)), [plot_label(a.name) for a in attributes], **slant)
    names = [plot_label(partition.cluster_name(cluster), 20) for cluster in clusters.tolist()]
    ax.set_yticks(range(len(clusters)), names)
    every = len(clusters) == partition.n_clusters
    ax.set_ylabel("cluster" if every else "the most extreme clusters")
    ax.spines[:].set_visible(False)
    for (line, place), contrast in np.ndenumerate(contrasts):
        value = float(attributes[place].typical[clusters[line]])
        text = attributes[place].shown(value)
        ax.text(
            place,
            line,
            f"{value:.2g}" if len(attributes) > 5 and len(text) > 10 else text,
            ha="center",
            va="center",
            size="small",
            color="white" if abs(contrast) > 0.55 else INK,
        )
    n_shown, n_columns = len({a.column for a in attributes}), len(partition.other_columns)
    if n_shown < n_columns:
        ax.set_xlabel(f"the {n_shown} of {n_columns:,} columns that tell the clusters apart best")
    return ax
