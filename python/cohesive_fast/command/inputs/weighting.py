"""Row weights, and the default measure for territories: the demand-weighted sum of squares.

If every row counts alike, the cheapest way to balance a demand is to send a heavy row to a far
cluster. Weighted by its demand, a row costs in proportion to the capacity that it fills, and under
squared distances the best clusters are then convex.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.options import parameters, values
from cohesive_fast.command.options.groups import Scoring
from cohesive_fast.tables import Notify
from cohesive_fast.tables.table import listed


@dataclass(frozen=True)
class Weighting:
    """`columns` are where the weights came from, and `by_demand` says that no flag named them."""

    metric: str
    weights: NDArray[np.float64] | None = None
    columns: tuple[str, ...] = ()
    by_demand: bool = False


def choose_measure(
    dataset: Dataset, scoring: Scoring, notify: Notify, *, connected: bool, alike: bool
) -> tuple[Weighting, dict[str, Any]]:
    """The row weights, and the estimator's arguments that set the objective."""
    is_open = (scoring.metric, scoring.alpha, scoring.objective) == (None, None, None)
    if vectors := dataset.features.vectors:
        notify(
            f"Took {listed([vectors])} as vectors, whose numbers are "
            + ("not scaled" if scoring.scale in ("auto", "none") else "scaled as asked")
            + (", and minimised their sum of squares; --metric changes that." if is_open else ".")
        )
        scoring = replace(scoring, scale="none") if scoring.scale == "auto" else scoring
    # Districts and regions are compact under the sum of squares, and alike groups get equal means.
    by_squares = (is_open and (connected or vectors)) or (
        alike and scoring.metric is None and parameters.is_alpha_open(scoring)
    )
    if by_squares and dataset.metric != "precomputed":
        scoring = replace(scoring, metric="sqeuclidean", alpha="1,0")
    weighting = _weighting(dataset, scoring, notify, by_demand=not alike)
    chosen = parameters.scoring_parameters(scoring, dataset.features, weighting.metric)
    if (dataset.is_travel or alike or vectors) and parameters.is_alpha_open(scoring):
        chosen["alpha"] = parameters.COMPACT_ALPHA
    return weighting, chosen


def _weighting(dataset: Dataset, scoring: Scoring, notify: Notify, *, by_demand: bool) -> Weighting:
    column, demands = dataset.amounts.weights, dataset.demands
    territories = by_demand and bool(demands) and _keeps_default_measure(dataset, scoring)
    usual = scoring.metric or dataset.metric
    metric = "sqeuclidean" if territories and not dataset.is_travel else usual
    if column is not None:
        if metric != usual:
            notify(
                f"Places under a demand are clustered by their squared distances, weighted by "
                f"{listed([column])}; --metric changes that."
            )
        return Weighting(metric, dataset.features.amounts[column], (column,))
    weights = demand_weights(demands.values())
    if not territories or scoring.row_weights is not None or weights is None:
        return Weighting(usual)
    by = listed(list(demands)) + (", with equal shares" if len(demands) > 1 else "")
    notify(
        f"Minimising the {'travel costs' if dataset.is_travel else 'squared distances'} weighted "
        f"by {by}, which keeps territories from overlapping. With --row-weights none, every row "
        "counts alike."
    )
    return Weighting(metric, weights, tuple(demands), by_demand=True)


def demand_weights(demands: Collection[NDArray[np.float64]]) -> NDArray[np.float64] | None:
    """The one demand, or the sum of a row's shares of several, so that units do not matter.

    A demand that is all 0 has no shares, and a negative one is refused later, as a demand.
    """
    usable = [demand for demand in demands if demand.any() and demand.min() >= 0]
    if len(usable) <= 1:
        return next(iter(usable), None)
    shares: NDArray[np.float64] = np.sum([demand / math.fsum(demand) for demand in usable], axis=0)
    return shares


def _keeps_default_measure(dataset: Dataset, scoring: Scoring) -> bool:
    """Whether the rows are places alone, and no flag asks for another measure of them."""
    if scoring.objective == "paper" or (scoring.alpha and values.alpha(scoring.alpha)[1]):
        return False
    squared = scoring.metric in (None, "sqeuclidean")
    return dataset.is_travel or (squared and parameters.is_place_alone(dataset.features))
