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
from .checks import size_bounds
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
    yield Figure(heading, amounts.tolist(), formats.amount, ends, broken=broken, json=json)
    pairs = list(zip(lower.tolist(), upper.tolist(), strict=True))
    if len(set(pairs)) > 1:
        yield Figure("allowed", pairs, lambda pair: formats.bounds(*pair), ordered=False)
        if np.inf > upper.max() > upper.min() > 0:
            used = (amounts / upper).tolist()
            yield Figure("of limit", used, "{:.1%}".format, ("emptiest", "fullest"))


def _sizes(partition: Partition) -> Iterator[Figure]:
    sizes = partition.model.cluster_sizes_
    ends = ("smallest", "largest")
    yield from bounded("rows", sizes, size_bounds(partition), ends, {"size": sizes.tolist()})
    if partition.n_clusters <= 50:
        yield Figure("share", (sizes / sizes.sum()).tolist(), "{:.1%}".format, ordered=False)


def _demands(partition: Partition) -> Iterator[Figure]:
    model = partition.model
    for name in partition.demands:
        sums, lower, upper = model.cluster_demands_, model.demand_min_, model.demand_max_
        json = {
            "demand": sums.tolist(),
            "demand_min": lower.tolist(),
            # JSON has no infinity.
            "demand_max": [None if math.isinf(most) else most for most in upper.tolist()],
        }
        yield from bounded(name, sums, (lower, upper), ("lightest", "heaviest"), json)


def _places(partition: Partition) -> Iterator[Figure]:
    model = partition.model
    if model.coordinates_ is not None:
        centres = model.cluster_centers_[:, list(model.coordinates_)].astype(float)
        json = {"centre_lat": centres[:, 0].tolist(), "centre_lon": centres[:, 1].tolist()}
        yield Figure("centre", centres.tolist(), formats.place, ordered=False, json=json)
        spreads = model.cluster_spreads_km_.tolist()
        yield Figure(
            "km",
            spreads,
            _three_digits,
            ("narrowest", "widest"),
            legend="km is the root mean square distance from a cluster's places to its centre.",
            json={"spread_km": spreads},
        )


def _central_rows(partition: Partition) -> Iterator[Figure]:
    medoids = partition.model.medoid_indices_
    numbers, names = partition.row_numbers(medoids), partition.row_names(medoids)
    uses = Counter(names)
    shown = [
        f"{name} (row {number})" if name and uses[name] > 1 else name or f"row {number}"
        for name, number in zip((shortened(name, 60) for name in names), numbers, strict=True)
    ]
    json = {"central_row": numbers, "central_name": names}
    yield Figure("most central", shown, ordered=False, text=True, json=json)


FIGURES: list[Callable[[Partition], Iterator[Figure]]] = [_sizes, _demands, _places, _central_rows]


def typical_values(profiles: Profiles, most: int) -> list[Figure]:
    """A column for each of the `most` attributes that tell the clusters apart best."""
    return [
        Figure(attribute.name, attribute.typical.tolist(), attribute.shown)
        for attribute in profiles.distinguishing(most)
    ]


def cohesion(partition: Partition) -> list[Figure]:
    """The two terms of the objective."""
    model = partition.model
    means, variances = model.cluster_fv_.tolist(), model.cluster_var_.tolist()
    legend = (
        f"FV is the mean {model.metric} distance between a cluster's rows, after scaling, and "
        "VAR is the variance of those distances. Lower is tighter and more uniform."
    )
    ends = ("", "") if partition.on_globe and partition.only_places else ("tightest", "loosest")
    return [
        Figure("FV", means, _three_digits, ends, legend=legend, json={"fv": means}),
        Figure("VAR", variances, _three_digits, json={"var": variances}),
    ]
