"""The output of `classify`: how the batch was assigned, and which rows were flagged."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from decimal import Decimal
from functools import partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.command.classifying import fitted_loads
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.output.description import Description
from cohesive_fast.command.terminal import Screen
from cohesive_fast.model import Classification, Clusterer
from cohesive_fast.model.anomaly.drift import FURTHER, Drift
from cohesive_fast.summary import tables, text
from cohesive_fast.summary.figures import Figure
from cohesive_fast.summary.formats import amount, quantity, reason_in_units, unit_of
from cohesive_fast.text_layout import counted
from cohesive_ref.messages import listed

_MOST_SHOWN = 10
_MOST_SHIFTS = 5


def describe(
    model: Clusterer, dataset: Dataset, found: Classification, threshold: float | None
) -> Description:
    """`threshold` is None if the rows were not judged."""
    labels, k = found.labels, model.n_clusters_
    fitted = {column: loads.tolist() for column, loads in fitted_loads(dataset, model).items()}
    by_demand = [
        {"column": column, "demands": _sums(amounts, labels, k), "fitted": fitted.get(column)}
        for column, amounts in dataset.demands.items()
    ]
    first = model.cluster_demands_
    if model.demand_names_:
        first = first[model.demand_names_[0]]
    first = next(iter(fitted.values()), None if first is None else first.tolist())
    beyond = found.beyond_radius
    return {
        "rows": dataset.table.cells.height,
        "rows_used": len(labels),
        "threshold": threshold,
        "sizes": np.bincount(labels, minlength=k).tolist(),
        "demands": by_demand[0]["demands"] if by_demand else None,
        "fitted_sizes": model.cluster_sizes_.tolist(),
        "fitted_demands": first,
        "by_demand": by_demand,
        "n_abnormal": int(found.abnormal.sum()),
        "n_groups": int(found.groups.max(initial=-1)) + 1,
        "abnormal": _flagged(dataset, found).to_dicts(),
        "beyond_radius": None if beyond is None else dataset.row_numbers.filter(beyond).to_list(),
        "drift": found.drift and asdict(found.drift),
    }


def per_row(dataset: Dataset, results: pl.DataFrame) -> Description:
    everyone = dataset.per_table_row(results)
    return {
        "labels": everyone["cluster"].to_list(),
        "abnormality": everyone["abnormality"].to_list() if "abnormality" in everyone else None,
    }


def show(
    screen: Screen,
    batch: Description,
    drift: Drift | None,
    dataset: Dataset,
    names: Sequence[str],
    count_fitted: bool,
) -> None:
    flagged, threshold, n_groups = batch["abnormal"], batch["threshold"], batch["n_groups"]
    grouped = f", in {counted(n_groups, 'group')} of alike rows" if n_groups < len(flagged) else ""
    verdict = ". A model of centres alone cannot tell which are abnormal."
    if threshold is not None:
        verdict = (
            f", {len(flagged):,} abnormal{grouped}. About {(1 - threshold) * 100:.3g}% of normal "
            f"rows exceed the threshold of {threshold:g}."
        )
    blocks: list[text.Block] = [f"{counted(batch['rows_used'], 'row')} classified{verdict}"]
    if far := batch["beyond_radius"]:
        rows = f"row{'s' * (len(far) > 1)} {listed(far)}"
        blocks.append(f"Beyond the fit's --max-radius from every centre: {rows}.")
    if drift is not None:
        blocks += ["", *_drift(drift, dataset, names)]
    blocks += _clusters(_figures(batch, count_fitted), names)
    if flagged:
        blocks.append(_worst(flagged, dataset, grouped=bool(grouped)))
    if n_groups > _MOST_SHOWN:
        more = f"{n_groups - _MOST_SHOWN:,} more" + (
            " groups, whose rows" if grouped else ", which"
        )
        blocks.append(f"... and {more} -o and --json list.")
    screen.lines(text.lines(blocks, screen.width, screen.encoding))


def _drift(drift: Drift, dataset: Dataset, names: Sequence[str]) -> Iterator[str]:
    yield "The batch as a whole has drifted from the training rows:"
    for shift in drift.columns[:_MOST_SHIFTS]:
        unit = unit_of(shift.column, dataset.features.units)
        yield f"- {shift.describe(partial(quantity, unit=unit))}"
    if (more := len(drift.columns) - _MOST_SHIFTS) > 0:
        yield f"- and {more:,} more, which --json lists"
    for change in drift.clusters[:_MOST_SHIFTS]:
        yield f"- {change.describe(names[change.cluster] if names else None)}"
    if not (drift.columns or drift.clusters):
        yield f"- {FURTHER}"
    yield "If that is the new normal, fit again on recent rows, with this model as --init."


def _figures(batch: Description, count_fitted: bool) -> list[Figure]:
    figures = [Figure("rows", batch["sizes"], amount, ("fewest", "most"))]
    if count_fitted:
        sizes = np.add(batch["sizes"], batch["fitted_sizes"]).tolist()
        figures.append(Figure("rows in all", sizes, amount))
    for demand in batch["by_demand"]:
        name = demand["column"] if len(batch["by_demand"]) > 1 else "demand"
        figures.append(Figure(name, demand["demands"], amount, ("lightest", "heaviest")))
        if count_fitted and demand["fitted"] is not None:
            loads = np.add(demand["demands"], demand["fitted"]).tolist()
            figures.append(Figure(f"{name} in all", loads, amount))
    return figures


def _clusters(figures: Sequence[Figure], names: Sequence[str]) -> Iterator[text.Block]:
    titles = {s: f"{s} ({names[s]})" if names else str(s) for s in range(len(figures[0].values))}
    if len(titles) <= text.MOST_LISTED:
        yield tables.listing(titles, figures)
        return
    yield tables.distribution(figures)
    if extremes := tables.extremes(figures, per_end=1):
        yield tables.listing({s: text.titled(titles[s], w) for s, w in extremes.items()}, figures)
    yield from ("", "--json lists every cluster.")


def _worst(flagged: Sequence[Description], dataset: Dataset, *, grouped: bool) -> tables.Table:
    """The most abnormal row of each of the first groups."""
    features, named = dataset.features, dataset.key_column is not None
    sizes = Counter(row["group"] for row in flagged)
    leaders = {row["group"]: row for row in reversed(flagged) if row["group"] < _MOST_SHOWN}
    rows = [
        [
            str(row["row"]),
            *[row["name"]] * named,
            *[f"{sizes[group]:,}"] * grouped,
            str(row["cluster"]),
            f"{row['abnormality']:.4f}",
            reason_in_units(row["reason"], features.names, features.units),
        ]
        for group, row in sorted(leaders.items())
    ]
    headings = ["row", *[str(dataset.key_column)] * named, *["alike"] * grouped]
    headings += ["cluster", "abnormality", "reason"]
    return tables.Table(headings, rows, (*[1] * named, len(headings) - 1))


def _sums(demands: NDArray[np.float64], labels: NDArray[np.int64], k: int) -> list[float]:
    """In decimals, as the bounds were checked: 0.1 and 0.2 make 0.3."""
    sums = [Decimal(0)] * k
    for demand, label in zip(demands.tolist(), labels.tolist(), strict=True):
        sums[label] += Decimal(repr(demand))
    return list(map(float, sums))


def _flagged(dataset: Dataset, found: Classification) -> pl.DataFrame:
    """The abnormal rows, most abnormal first."""
    rows = np.flatnonzero(found.abnormal)
    flagged = {
        "row": dataset.row_numbers.gather(rows),
        "name": pl.Series(dataset.row_names(rows.tolist()), dtype=pl.String),
        "cluster": found.labels[rows],
        "abnormality": found.abnormality[rows],
        "reason": pl.Series([found.reasons[row] for row in rows.tolist()], dtype=pl.String),
        "group": found.groups[rows],
    }
    return pl.DataFrame(flagged).sort("abnormality", descending=True, maintain_order=True)
