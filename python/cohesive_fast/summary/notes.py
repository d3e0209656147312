"""Warnings about a partition that meets its constraints, but may not be what the user wants."""

from collections.abc import Callable, Iterator

from cohesive_fast.model.arrays import Ints
from cohesive_fast.text_layout import counted
from cohesive_ref.errors import Message

from .formats import percent
from .geography import far_from_the_rest, wide_gaps
from .partition import Partition


def _overlap(partition: Partition) -> Iterator[Message]:
    found = partition.overlap
    if found is None or not found.is_high(*partition.demands.values()):
        return
    shares = {name: found.share(amounts) for name, amounts in partition.demands.items()}
    shares["the rows"] = found.share()
    worst = max(shares, key=shares.__getitem__)
    yield Message.of(
        "the clusters overlap on the map, with {0} of {1} inside another cluster's outline. "
        "To lower that, " + ", or ".join(_overlap_remedies(partition)),
        percent(shares[worst]),
        worst,
    )


def _overlap_remedies(partition: Partition) -> list[str]:
    """The likeliest first. Squared distances under size bounds alone give convex clusters."""
    model, asked = partition.model, partition.fitted.specification
    if not model.n_searched_:
        return ["let a fit on the places alone draw them anew"]
    # These come before the objective, so no change of the objective would help.
    if asked.preferences and model.max_moved_ is not None:
        return ["allow more moves with {max_moved}", "give a {max_loss} in its place"]
    if asked.preferences and asked.preferences.stated:
        return ["bound what the preferences may cost with a low {max_loss}"]
    if not partition.only_places:
        return ["cluster by the place alone", "give the other columns less of {feature_weights}"]
    remedies = []
    if asked.must_link or asked.cannot_link or asked.pinned:
        remedies.append("drop some of the links and pins")
    if asked.strata is not None:
        remedies.append("merge the {strata} that lie among each other")
    if asked.classes or asked.shares:
        remedies.append("widen the quotas with {quota_tolerance}")
    if partition.demands and model.sample_weight_ is None:
        return [
            "give the demand as {sample_weight}, with {metric}='sqeuclidean' and {alpha}=(1, 0)"
        ]
    if partition.demands:
        remedies.append("widen the bounds on the demand")
    if model.settings_.metric != "sqeuclidean":
        remedies.append("set {metric}='sqeuclidean'")
    if model.settings_.alpha[1] and model.centers_ is None:
        remedies.append("set {alpha}=(1, 0)")
    return remedies or ["search for longer, with more {rounds}"]


def _few_distinct_rows(partition: Partition) -> Iterator[Message]:
    def n_distinct(rows: Ints) -> int:
        # By their bytes, so that empty cells are equal. Adding 0 makes -0.0 into 0.0.
        return len({row.tobytes() for row in partition.values[rows] + 0.0})

    model = partition.model
    is_counted = not (partition.has_centers or partition.fitted.free_count)
    if not (model.n_searched_ and is_counted and partition.has_scores):
        return
    if n_distinct(model.medoid_indices_) == partition.n_clusters:
        return
    if partition.are_vectors:
        return  # they may not fit in memory
    if (count := n_distinct(partition.clustered)) < partition.n_clusters:
        yield Message.of(
            "there {0} only {1} for {2}, so identical rows were split between clusters; "
            "use fewer clusters, or more columns",
            "is" if count == 1 else "are",
            counted(count, "distinct row"),
            counted(partition.n_clusters, "cluster"),
        )


NOTES: list[Callable[[Partition], Iterator[Message]]] = [
    far_from_the_rest,
    wide_gaps,
    _few_distinct_rows,
    _overlap,
]
"""About clusters that should be compact."""
