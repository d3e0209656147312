"""Figures per cluster on the screen: a line each, or distributions and extremes if many."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cohesive_fast.command.terminal import Screen

MOST_LISTED = 50
_QUANTILES = {"least": 0, "10%": 0.1, "median": 0.5, "90%": 0.9, "most": 1}


@dataclass(frozen=True)
class Figure:
    """One value per cluster. `ends` are the words for the clusters with the least and the most.

    `varies` is False where a distribution of the values would say nothing.
    """

    heading: str
    values: Sequence[Any]
    shown: Callable[[Any], str]
    ends: Sequence[str] = ()
    varies: bool = True


def amount(value: float) -> str:
    """With digits enough to tell a sum from the bound that it nearly meets."""
    return f"{value:,.0f}" if 1e9 <= abs(value) < 1e18 else f"{value:,.9g}"


def demand_figures(
    loads: Sequence[float], lower: Sequence[float], upper: Sequence[float | None]
) -> list[Figure]:
    bounds = list(zip(lower, upper, strict=True))
    return [
        Figure("demand", loads, amount, ("lightest", "heaviest")),
        Figure("allowed", bounds, allowed, varies=False),
    ]


def allowed(bounds: tuple[float, float | None]) -> str:
    least, most = bounds
    if most is None:
        return f"from {amount(least)}"
    return f"{amount(least)} to {amount(most)}" if least else f"up to {amount(most)}"


def show_clusters(
    screen: Screen, names: Sequence[str], figures: Sequence[Figure], centrals: Sequence[str] = ()
) -> None:
    """`centrals` name each cluster's most central row."""
    if len(names) <= MOST_LISTED:
        _list(screen, dict(enumerate(names)), figures, centrals)
        return
    rows = [
        [figure.heading, *map(figure.shown, _quantiles(figure.values))]
        for figure in figures
        if figure.varies
    ]
    screen.table([f"over {len(names):,} clusters", *_QUANTILES], rows, text=(0,))
    titles = defaultdict(list)
    for figure in figures:
        if figure.ends and min(figure.values) < max(figure.values):
            titles[int(np.argmin(figure.values))].append(figure.ends[0])
            titles[int(np.argmax(figure.values))].append(figure.ends[1])
    if titles:
        extremes = {s: f"{', '.join(words)}: {names[s]}" for s, words in titles.items()}
        _list(screen, extremes, [f for f in figures if f.heading != "share"], centrals)
    screen.line()
    screen.line("--json lists every cluster.")


def _quantiles(values: Sequence[float]) -> list[float]:
    """Values that clusters really have, so that counts stay whole."""
    return list(np.quantile(values, list(_QUANTILES.values()), method="nearest").tolist())


def _list(
    screen: Screen, names: dict[int, str], figures: Sequence[Figure], centrals: Sequence[str]
) -> None:
    headings = ["cluster", *(figure.heading for figure in figures)]
    rows = [
        [name, *(figure.shown(figure.values[s]) for figure in figures), *centrals[s : s + 1]]
        for s, name in names.items()
    ]
    screen.table(headings + ["most central"] * bool(centrals), rows, text=(len(headings),))
