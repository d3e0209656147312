"""The output of `classify`: how the batch was assigned, and which rows were flagged."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.command.classifying import fitted_loads
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.output.description import Description
from cohesive_fast.command.terminal import Screen
from cohesive_fast.model import Clusterer
from cohesive_fast.summary import tables, text
from cohesive_fast.summary.figures import Figure
from cohesive_fast.summary.formats import amount, reason_in_units
from cohesive_fast.text_layout import counted

_MOST_SHOWN = 10


def describe(
    model: Clusterer, dataset: Dataset, results: pl.DataFrame, threshold: float
) -> Description:
    labels, k = results["cluster"].to_numpy(), model.n_clusters_
    fitted = {column: loads.tolist() for column, loads in fitted_loads(dataset, model).items()}
    by_demand = [
        {"column": column, "demands": _sums(amounts, labels, k), "fitted": fitted.get(column)}
        for column, amounts in dataset.demands.items()
    ]
    first = model.cluster_demands_
    if model.demand_names_:
        first = first[model.demand_names_[0]]
    first = next(iter(fitted.values()), None if first is None else first.tolist())
    return {
        "rows": dataset.table.cells.height,
        "rows_used": results.height,
        "threshold": threshold,
        "sizes": np.bincount(labels, minlength=k).tolist(),
        "demands": by_demand[0]["demands"] if by_demand else None,
        "fitted_sizes": model.cluster_sizes_.tolist(),
        "fitted_demands": first,
        "by_demand": by_demand,
        "n_abnormal": results["abnormal"].sum(),
        "abnormal": _flagged(dataset, results).to_dicts(),
    }


def per_row(dataset: Dataset, results: pl.DataFrame) -> Description:
    everyone = dataset.per_table_row(results)
    return {
        "labels": everyone["cluster"].to_list(),
        "abnormality": everyone["abnormality"].to_list(),
    }


def show(
    screen: Screen, batch: Description, dataset: Dataset, names: Sequence[str], count_fitted: bool
) -> None:
    flagged, threshold = batch["abnormal"], batch["threshold"]
    blocks: list[text.Block] = [
        f"{counted(batch['rows_used'], 'row')} classified, {len(flagged):,} abnormal. About "
        f"{(1 - threshold) * 100:.3g}% of normal rows exceed the threshold of {threshold:g}.",
        *_clusters(_figures(batch, count_fitted), names),
    ]
    if flagged:
        blocks.append(_worst(flagged[:_MOST_SHOWN], dataset))
    if len(flagged) > _MOST_SHOWN:
        blocks.append(f"... and {len(flagged) - _MOST_SHOWN:,} more, which -o and --json list.")
    screen.lines(text.lines(blocks, screen.width, screen.encoding))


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


def _worst(flagged: Sequence[Description], dataset: Dataset) -> tables.Table:
    features, named = dataset.features, dataset.key_column is not None
    rows = [
        [
            str(row["row"]),
            *[row["name"]] * named,
            str(row["cluster"]),
            f"{row['abnormality']:.4f}",
            reason_in_units(row["reason"], features.names, features.units),
        ]
        for row in flagged
    ]
    headings = ["row", *[str(dataset.key_column)] * named, "cluster", "abnormality", "reason"]
    return tables.Table(headings, rows, (1, 4) if named else (3,))


def _sums(demands: NDArray[np.float64], labels: NDArray[np.int64], k: int) -> list[float]:
    """In decimals, as the bounds were checked: 0.1 and 0.2 make 0.3."""
    sums = [Decimal(0)] * k
    for demand, label in zip(demands.tolist(), labels.tolist(), strict=True):
        sums[label] += Decimal(repr(demand))
    return list(map(float, sums))


def _flagged(dataset: Dataset, results: pl.DataFrame) -> pl.DataFrame:
    """The abnormal rows, most abnormal first."""
    rows = results["abnormal"].arg_true()
    names = pl.Series(dataset.row_names(rows.to_list()), dtype=pl.String)
    located = pl.DataFrame({"row": dataset.row_numbers[rows], "name": names})
    flagged = located.hstack(results[rows].select("cluster", "abnormality", "reason"))
    return flagged.sort("abnormality", descending=True, maintain_order=True)
