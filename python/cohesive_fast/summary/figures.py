"""The columns of the clusters' table, which are also the keys of each cluster in the JSON."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from cohesive_fast.model import format_number
from cohesive_fast.model.arrays import Floats, Numbers
from cohesive_fast.text_layout import shortened

from . import formats
from .checks import shown_loads, size_bounds
from .partition import Partition
from .profiles import Profiles

_three_digits = partial(format_number, digits=3)


@dataclass(frozen=True)
class Figure:
    """One value per cluster."""

    heading: str
    values: Sequence[Any]
    shown: Callable[[Any], str] = str
    ends: tuple[str, str] = ("", "")
    """Among many clusters, the words for those with the least and the most, if they are listed."""
    ordered: bool = True
    """Whether quantiles of the values would mean anything."""
    text: bool = False
    """Words, which may wrap."""
    broken: Sequence[bool] = ()
    """For each cluster, whether the value breaks its bounds."""
    hidden: bool = False
    """In the JSON alone."""
    leading: bool = False
    """In the report's first table too."""
    legend: str = ""
    json: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    """Keys for each cluster's entry in the JSON, with their values per cluster."""


def bounded(
    heading: str,
    amounts: Numbers,
    bounds: tuple[Floats, Floats] | None,
    ends: tuple[str, str],
    json: Mapping[str, Sequence[Any]],
) -> Iterator[Figure]:
    """A sum per cluster, and its bounds beside it if they differ between clusters."""
    lower, upper = bounds or (np.zeros(1), np.full(1, np.inf))
    broken = ((amounts < lower) | (amounts > upper)).tolist()
    yield Figure(
        heading, amounts.tolist(), formats.amount, ends, broken=broken, leading=True, json=json
    )
    pairs = list(zip(lower.tolist(), upper.tolist(), strict=True))
    if len(set(pairs)) > 1:
        yield Figure("allowed", pairs, lambda pair: formats.bounds(*pair), ordered=False)
        if np.inf > upper.max() > upper.min() > 0:
            used = (amounts / upper).tolist()
            yield Figure("of limit", used, "{:.1%}".format, ("emptiest", "fullest"), leading=True)


def _sizes(partition: Partition) -> Iterator[Figure]:
    sizes = partition.model.cluster_sizes_
    ends = ("smallest", "largest")
    yield from bounded("rows", sizes, size_bounds(partition), ends, {"size": sizes.tolist()})
    if partition.n_clusters <= 50:
        yield Figure("share", (sizes / sizes.sum()).tolist(), "{:.1%}".format, ordered=False)


def _demands(partition: Partition) -> Iterator[Figure]:
    """In the JSON, `demands` has them all, and `demand` with its bounds is the first."""
    deviations = partition.deviations
    entries = {
        name: [
            # JSON has no infinity.
            {"sum": total, "min": least, "max": None if math.isinf(most) else most}
            for total, least, most in np.column_stack(load).tolist()
        ]
        for name, load in partition.loads.items()
    }
    for place, (name, sums, lower, upper) in enumerate(shown_loads(partition)):
        json: dict[str, Sequence[Any]] = {}
        if place == 0:
            keys = {"demand": "sum", "demand_min": "min", "demand_max": "max"}
            json = {key: [entry[part] for entry in entries[name]] for key, part in keys.items()}
            json["demand_deviation"] = deviations[name].tolist()
            json["demands"] = [
                dict(zip(entries, own, strict=True)) for own in zip(*entries.values(), strict=True)
            ]
        ends = ("lightest", "heaviest") if len(entries) == 1 else (f"least {name}", f"most {name}")
        total, *limits = bounded(shortened(name, 40), sums, (lower, upper), ends, json)
        yield total
        by_capacity = partition.has_capacities(name)
        target = "equal use of the capacities" if by_capacity else "the mean of the clusters"
        yield Figure(
            "deviation",
            deviations[name].tolist(),
            formats.deviation,
            # Where the bounds differ on purpose, the mean is no target.
            hidden=bool(limits) and not by_capacity,
            leading=True,
            legend=f"The deviation{f' of {name}' * (len(entries) > 1)} is from {target}.",
        )
        # Bounds around equal use are no capacity, so a share of them would mislead.
        yield from limits[:1] if by_capacity else limits


def _places(partition: Partition) -> Iterator[Figure]:
    model = partition.model
    if model.coordinates_ is None:
        return
    centres = model.cluster_centers_[:, list(model.coordinates_)].astype(float)
    spreads = model.cluster_spreads_km_.tolist()
    json = {"centre_lat": centres[:, 0].tolist(), "centre_lon": centres[:, 1].tolist()}
    # Beside fixed centres, the members' own centre would only confuse.
    hidden = model.centers_ is not None
    yield Figure("centre", centres.tolist(), formats.place, ordered=False, hidden=hidden, json=json)
    yield Figure(
        "km",
        spreads,
        _three_digits,
        ("narrowest", "widest"),
        hidden=hidden,
        legend="km is the root mean square distance from a cluster's places to its centre.",
        json={"spread_km": spreads},
    )


def _center_distances(partition: Partition) -> Iterator[Figure]:
    model, rows = partition.model, partition.clustered
    if not partition.has_centers:
        return
    labels, distances, k = partition.labels[rows], model.center_distances_[rows], model.n_clusters_
    weights = np.ones(len(rows)) if model.sample_weight_ is None else model.sample_weight_[rows]
    totals = np.bincount(labels, weights, k)
    means = np.bincount(labels, weights * distances, k) / np.where(totals > 0, totals, 1)
    farthest = np.zeros(k)
    np.maximum.at(farthest, labels, distances)
    unit = partition.distance_unit or ("cost" if partition.only_costs else "distance")
    what = "Costs" if partition.only_costs else "Distances"
    yield Figure(
        f"mean {unit}",
        means.tolist(),
        _three_digits,
        ("narrowest", "widest"),
        legend=f"{what} are from a cluster's rows to its fixed centre.",
        json={"mean_distance": means.tolist()},
    )
    json = {"max_distance": farthest.tolist()}
    yield Figure(f"max {unit}", farthest.tolist(), _three_digits, json=json)


def _pieces(partition: Partition) -> Iterator[Figure]:
    if (pieces := partition.pieces) is not None:
        counts, broken = pieces.tolist(), (pieces > 1).tolist()
        ends = ("", "most pieces") if any(broken) else ("", "")
        yield Figure("pieces", counts, formats.amount, ends, broken=broken, json={"pieces": counts})


def _shapes(partition: Partition) -> Iterator[Figure]:
    if (scores := partition.polsby_popper) is not None:
        yield Figure(
            "Polsby-Popper",
            scores.tolist(),
            lambda score: "" if math.isnan(score) else f"{score:.3f}",
            ("least compact", ""),
            legend="Polsby-Popper is 4π times the area over the squared perimeter: 1 for a circle.",
            json={"polsby_popper": formats.for_json(scores)},
        )


def _central_rows(partition: Partition) -> Iterator[Figure]:
    rows = [partition.central_rows.get(s, (None, "")) for s in range(partition.n_clusters)]
    uses = Counter(name for _, name in rows)

    def shown(number: int | None, name: str) -> str:
        if not name:
            return "" if number is None else f"row {number}"
        return shortened(name, 60) + (f" (row {number})" if uses[name] > 1 else "")

    numbers, names = zip(*rows, strict=True)
    json = {"central_row": numbers, "central_name": names}
    values = [shown(*row) for row in rows]
    yield Figure(
        "most central",
        values,
        ordered=False,
        text=True,
        hidden=partition.alike or not partition.has_scores,
        json=json,
    )


FIGURES: list[Callable[[Partition], Iterator[Figure]]] = [
    _sizes,
    _demands,
    _pieces,
    _shapes,
    _places,
    _center_distances,
    _central_rows,
]


def typical_values(profiles: Profiles, most: int) -> list[Figure]:
    """A column for each of the `most` attributes that tell the clusters apart best."""
    return [
        Figure(attribute.name, attribute.typical.tolist(), attribute.shown)
        for attribute in profiles.distinguishing(most)
    ]


def cohesion(partition: Partition) -> list[Figure]:
    """The two terms of the objective."""
    model = partition.model
    if not partition.has_scores:
        unknown = [None] * partition.n_clusters
        return [Figure("FV", unknown, hidden=True, json={"fv": unknown, "var": unknown})]
    means, variances = model.cluster_fv_.tolist(), model.cluster_var_.tolist()
    legend = (
        f"FV is the mean {model.settings_.metric} distance between a cluster's rows, after "
        "scaling, and VAR is the variance of those distances. "
        + (
            "A higher FV is more diverse."
            if partition.alike
            else "Lower is tighter and more uniform."
        )
    )
    ends = ("", "") if partition.on_globe and partition.only_places else ("tightest", "loosest")
    if partition.alike:
        ends = ("least diverse", "most diverse")
    return [
        Figure("FV", means, _three_digits, ends, legend=legend, json={"fv": means}),
        Figure("VAR", variances, _three_digits, json={"var": variances}),
    ]
