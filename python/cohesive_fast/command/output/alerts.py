"""What `classify` tells: how the batch was shared out, and which rows were flagged."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.output.clusters import Figure, amount, show_clusters
from cohesive_fast.command.output.description import Description
from cohesive_fast.command.terminal import Screen
from cohesive_fast.model import Clusterer
from cohesive_fast.tables.table import counted

_MOST_SHOWN = 10


def describe(
    model: Clusterer, dataset: Dataset, results: pl.DataFrame, threshold: float
) -> Description:
    labels, demands = results["cluster"].to_numpy(), dataset.features.demands
    k = model.n_clusters_
    return {
        "rows": dataset.table.cells.height,
        "rows_used": results.height,
        "threshold": threshold,
        "sizes": np.bincount(labels, minlength=k).tolist(),
        "demands": None if demands is None else _sums(demands, labels, k),
        "fitted_sizes": model.cluster_sizes_.tolist(),
        "fitted_demands": None
        if model.cluster_demands_ is None
        else model.cluster_demands_.tolist(),
        "n_abnormal": results["abnormal"].sum(),
        "abnormal": _flagged(dataset, results).to_dicts(),
    }


def per_row(dataset: Dataset, results: pl.DataFrame) -> Description:
    everyone = dataset.per_table_row(results)
    return {
        "labels": everyone["cluster"].to_list(),
        "abnormality": everyone["abnormality"].to_list(),
    }


def show(screen: Screen, batch: Description, names: Sequence[str], count_fitted: bool) -> None:
    flagged, threshold = batch["abnormal"], batch["threshold"]
    screen.line(
        f"{counted(batch['rows_used'], 'row')} classified, {len(flagged):,} abnormal. About "
        f"{(1 - threshold) * 100:.3g}% of normal rows exceed the threshold of {threshold:g}."
    )
    figures = [Figure("rows", batch["sizes"], "{:,}".format, ("fewest", "most"))]
    if count_fitted:
        sizes = np.add(batch["sizes"], batch["fitted_sizes"]).tolist()
        figures.append(Figure("rows in all", sizes, "{:,}".format))
    if batch["demands"] is not None:
        figures.append(Figure("demand", batch["demands"], amount, ("lightest", "heaviest")))
        if count_fitted and batch["fitted_demands"] is not None:
            loads = np.add(batch["demands"], batch["fitted_demands"]).tolist()
            figures.append(Figure("demand in all", loads, amount))
    numbers = range(len(batch["sizes"]))
    show_clusters(screen, [f"{s} ({names[s]})" if names else str(s) for s in numbers], figures)
    if not flagged:
        return
    rows = [
        (row["row"], row["name"], row["cluster"], f"{row['abnormality']:.4f}", row["reason"])
        for row in flagged[:_MOST_SHOWN]
    ]
    screen.table(list(flagged[0]), rows, text=(1, 4))
    if len(flagged) > _MOST_SHOWN:
        screen.line(f"... and {len(flagged) - _MOST_SHOWN:,} more, which -o and --json list.")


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
