"""What follows the clusters' table: paragraphs and tables, and the JSON keys that hold the same."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from cohesive_fast.model import Clusterer, format_number
from cohesive_fast.text_layout import counted
from cohesive_ref.messages import listed

from . import formats
from .partition import Partition
from .tables import Section, Table
from .variance import Influence

_SCALES = {
    "none": "as it is",
    "standard": "standardised",
    "minmax": "scaled from 0 to 1",
    "log": "logarithm, then standardised",
    "clipped": "standardised, with outliers clipped",
    "place": "part of a place on the globe",
    "shared": "on one scale with the other coordinate",
    "category": "a category: values match or differ",
}
_SEARCHES = {
    "groups": "group search",
    "constrained": "iterated search under constraints",
    "preferences": "search with preferences",
    "quantized": "quantised search",
    "exact": "exact assignment",
}
# Of more columns than the first number, the second number stand for them.
_MOST_COLUMNS, _FEW_COLUMNS = 30, 8
_MOST_INFLUENCES = 6


def deciding_columns(partition: Partition, influences: Sequence[Influence]) -> Section:
    names = partition.model.columns_
    json = [
        {"columns": [names[c] for c in found.columns], "share": found.share} for found in influences
    ]
    paragraphs = []
    if len(influences) > 1:
        shown = [found for found in influences[:_MOST_INFLUENCES] if found.share >= 0.005]
        parts = [f"{_name(partition, found)} {formats.percent(found.share)}" for found in shown]
        if rest := influences[len(parts) :]:
            others = _name(partition, rest[0]) if len(rest) == 1 else f"{len(rest):,} others"
            parts.append(f"{others} {formats.percent(sum(found.share for found in rest))}")
        paragraphs = [
            "The columns that decided the clusters, by their shares of the variance between "
            f"them: {', '.join(parts)}."
        ]
    return Section("deciding", "What decided the clusters", paragraphs, None, {"decided_by": json})


def _name(partition: Partition, influence: Influence) -> str:
    names = list(map(partition.column_name, influence.columns))
    return names[0] if len(names) == 1 else f"the place ({listed(names)})"


def _center_distances(partition: Partition) -> Iterator[Section]:
    model, rows = partition.model, partition.clustered
    if not partition.has_centers:
        yield Section("distances", "", json={"mean_distance": None})
        return
    weights = None if model.sample_weight_ is None else model.sample_weight_[rows]
    weighted = weights is not None and weights.any()
    mean = float(np.average(model.center_distances_[rows], weights=weights if weighted else None))
    distance = f"{format_number(mean, 3)} {partition.distance_unit}".strip()
    text = f"A row is {distance} from its centre on {'weighted ' * bool(weighted)}average."
    json = {"mean_distance": mean}
    if partition.only_costs:
        json["total_cost"] = total = math.fsum(model.center_distances_[rows])
        text = (
            f"A row's cost to its centre is {distance} on {'weighted ' * bool(weighted)}average. "
            f"The rows' costs sum to {formats.amount(total)}."
        )
    if idle := partition.n_clusters - len(partition.medoids):
        text += f" {counted(idle, 'centre')} {'serves' if idle == 1 else 'serve'} no row."
    yield Section("distances", "Distances", [text], json=json)


def _outliers(partition: Partition) -> Iterator[Section]:
    rows = partition.row_numbers(np.flatnonzero(partition.labels < 0))
    where = f"row{'s' * (len(rows) > 1)} {listed(rows)}"
    text = f"{counted(len(rows), 'outlier')} in none, with the label -1: {where}."
    yield Section("outliers", "Rows left out", [text] if rows else [], json={"outliers": rows})


def _overlap(partition: Partition) -> Iterator[Section]:
    if (found := partition.overlap) is None:
        yield Section("overlap", "", json={"overlap": None})
        return
    shares = {name: found.share(amounts) for name, amounts in partition.demands.items()}
    parts = [f"{found.share():.1%} of the rows", *(f"{s:.1%} of {n}" for n, s in shares.items())]
    yield Section(
        "overlap",
        "Overlap",
        [f"Inside another cluster's outline: {listed(parts)}."],
        json={"overlap": {"rows": found.share(), "demands": shares}},
    )


def _columns(partition: Partition) -> Iterator[Section]:
    model, names = partition.model, partition.names
    scales = {}
    if partition.is_measured and not partition.precomputed:
        scales = dict(zip(model.columns_, model.column_scales_, strict=True))
    units = {name: unit for name, unit in names.units.items() if unit}
    json = {
        "columns": [
            {"name": name, "scale": scale} | ({"unit": units[name]} if name in units else {})
            for name, scale in scales.items()
        ],
        "skipped": [{"name": name, "reason": why} for name, why in names.skipped.items()],
    }
    if partition.precomputed or partition.are_vectors:
        text = "The table was used as a distance matrix, unscaled."
        if partition.only_costs:
            text = "The costs from the rows to the centres were used as they are."
        elif partition.are_vectors:
            text = (
                f"The rows are vectors of {len(scales):,} numbers. Their squared distances to "
                f"their clusters' means sum to {format_number(model.inertia_, 6)}."
            )
        yield Section("columns", "Columns", [text], None, json, technical=True)
        return
    used = {name: f"{formats.in_unit(units[name])}; " if name in units else "" for name in scales}
    used = {name: unit + _SCALES.get(scales[name], scales[name]) for name, unit in used.items()}
    constant = [name for column, name in enumerate(scales) if _is_constant(partition, column)]
    used |= dict.fromkeys(constant, "constant, so it has no effect on the clusters")
    rows = []
    for role, columns in (("used", used), ("skipped", names.skipped)):
        shown = list(columns)[: None if len(columns) <= _MOST_COLUMNS else _FEW_COLUMNS]
        rows += [(name, role, columns[name]) for name in shown]
        if len(shown) < len(columns):
            rows.append((f"{len(columns) - len(shown):,} more", role, ""))
    table = Table(["column", "role", "how or why"], rows, (0, 1, 2)) if rows else None
    yield Section("columns", "Columns", (), table, json, technical=True)


def _is_constant(partition: Partition, column: int) -> bool:
    values = partition.values[:, column]
    varies = np.fmin.reduce(values) < np.fmax.reduce(values)
    return not varies and column not in partition.place_columns


def _sweep(partition: Partition) -> Iterator[Section]:
    if (sweep := partition.sweep) is None:
        return
    trials = list(zip(sweep.k_values, sweep.objective, sweep.silhouette, strict=True))
    rows = [
        (str(k), format_number(value), f"{width:.3f}", "highest" * (k == sweep.suggested_k))
        for k, value, width in trials
    ]
    text = (
        "The silhouette compares each row's distance to its own cluster with that to the nearest "
        f"other one. It is highest at k = {sweep.suggested_k}."
    )
    if sweep.skipped:
        text += f" The rows and the constraints rule out k = {listed(sorted(sweep.skipped))}."
    json = [{"k": k, "objective": value, "silhouette": width} for k, value, width in trials]
    table = Table(["k", "objective", "silhouette", ""], rows, (3,))
    yield Section("sweep", "Choosing k", [text], table, {"sweep": json}, technical=True)


def search_name(model: Clusterer) -> str:
    """What really ran, which `method_` does not tell."""
    return _SEARCHES.get(str(model.search_), f"{model.search_} search")


def _objective(partition: Partition) -> Iterator[Section]:
    model = partition.model
    objective, compactness, similarity = (
        format_number(value, 6)
        for value in (model.objective_, model.compactness_, model.similarity_)
    )
    alpha = ",".join(f"{weight:g}" for weight in partition.fitted.classifier.alpha)
    origin = "This partition was given, not searched for."
    if model.search_ == "exact":
        origin = (
            f"This assignment is the exact optimum{' for these centres' * partition.has_centers}."
        )
    elif model.n_searched_:
        chosen = ", chosen automatically" * (model.settings_.method == "auto")
        origin = f"Found by the {search_name(model)}{chosen}, with the seed {model.seed_}."
    kind = f"{model.settings_.objective}, alpha {alpha}"
    if partition.fitted.free_count:
        kind = f"the sum within the clusters, alpha {alpha}"
        origin += " The search chose the number of clusters."
    if partition.has_centers:
        scores = "costs" if partition.only_costs else f"{model.settings_.metric} distances"
        kind = f"{scores} to the centres"
    if model.sample_weight_ is not None:
        origin += " The objective, centres, medians and spreads follow the rows' weights."
    paragraphs = [
        f"Objective ({kind}) {objective}, compactness {compactness}, "
        f"similarity {similarity}; {'higher' if partition.alike else 'lower'} is better. {origin}"
    ]
    if partition.only_costs:
        paragraphs = [f"Objective ({kind}) {objective}; lower is better. {origin}"]
    elif not partition.is_measured:
        paragraphs = [f"With no measurement there is no objective. {origin}"]
    if model.sampled_ and partition.has_scores:
        searched = (
            f"The search ran on a sample of {model.n_searched_:,} rows, and then every row was "
            "assigned under the bounds. "
        )
        paragraphs.append(
            f"{searched * bool(model.n_searched_)}Sizes and demands are exact. The objective, FV, "
            "VAR and the most central rows are estimates."
        )
    json = {
        "metric": model.settings_.metric,
        "alpha": list(partition.fitted.classifier.alpha),
        "maximize": partition.alike,
        "objective_name": model.settings_.objective,
        "objective": model.objective_,
        "compactness": model.compactness_,
        "similarity": model.similarity_,
        "estimated": model.sampled_,
        "search": model.search_,
    }
    yield Section("objective", "The objective", paragraphs, None, json, technical=True)


SECTIONS: list[Callable[[Partition], Iterator[Section]]] = [
    _center_distances,
    _overlap,
    _outliers,
    _columns,
    _sweep,
    _objective,
]
