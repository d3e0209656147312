"""The preferences as the options state them, and as the estimator's four priced terms."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cohesive_fast.command.inputs.choices import Choice
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.labels import note_likely_missing, one_spelling
from cohesive_fast.command.inputs.neighbors import Graph, border_weights, find_neighbors
from cohesive_fast.command.options.groups import Constraints
from cohesive_fast.maps.graphs import Pairs
from cohesive_fast.tables import Notify
from cohesive_fast.tables.table import quoted
from cohesive_ref.errors import InputError

# A cluster that a row did not rank costs this many times the worst rank, so that many rows take a
# later choice before one gets none of its own.
UNRANKED = 10
# Beside other preferences, each of which costs 1, a border of the mean length costs this. A cluster
# has dozens of borders, which would otherwise outweigh every wish and every split.
BORDER_AMONG_OTHERS = 1 / 32


@dataclass(frozen=True)
class Borders:
    """Pairs of neighbours, each with its border's length, or with 1 unless `by_length`."""

    pairs: Pairs
    lengths: NDArray[np.float64]
    by_length: bool


@dataclass(frozen=True, kw_only=True)
class StatedPreferences:
    choices: Sequence[Choice] = ()
    allowed: dict[int, list[int]] = field(default_factory=dict)
    """The clusters of each row that may not go to all."""
    unreachable: NDArray[np.bool_] | None = None
    """By row and centre, the trips that --distances lacks."""
    pairs: Sequence[tuple[int, int, float]] = ()
    """Two rows and a weight, which is negative if they would rather be apart."""
    borders: Borders | None = None
    wishes: list[list[int]] | None = None
    keep_whole: dict[str, list[str | None]] = field(default_factory=dict)
    moved_by: str | None = None

    def arguments(self) -> dict[str, Any]:
        """Those of the estimator's `fit`; None where nothing is stated."""
        return {
            "costs": self._costs() or None,
            "affinities": [*self.pairs, *self._border_affinities()] or None,
            "wishes": self.wishes if self.wishes and any(self.wishes) else None,
            "keep_whole": self.keep_whole or None,
        }

    def _costs(self) -> list[tuple[int, int | None, float]]:
        """A row's best rank costs nothing. The cluster None stands for all that are not listed."""
        ranks: dict[int, dict[int, float]] = defaultdict(dict)
        for row, cluster, rank in self.choices:
            ranks[row][cluster] = rank
        unranked = UNRANKED * max((rank for _, _, rank in self.choices), default=0)
        allowed = dict(self.allowed)
        if self.unreachable is not None:
            for row in np.flatnonzero(self.unreachable.any(axis=1)).tolist():
                reached = np.flatnonzero(~self.unreachable[row]).tolist()
                allowed[row] = [c for c in allowed.get(row, reached) if c in reached]
        costs: list[tuple[int, int | None, float]] = []
        for row in sorted({*ranks, *allowed}):
            own = ranks.get(row, {})
            best, other = min(own.values(), default=0), unranked if own else 0
            costs += [(row, c, own.get(c, other) - best) for c in allowed.get(row, own)]
            costs.append((row, None, math.inf if row in allowed else other - best))
        return costs

    def _border_affinities(self) -> list[tuple[int, int, float]]:
        if self.borders is None or not (shared := self.borders.lengths > 0).any():
            return []
        lengths = self.borders.lengths[shared]
        has_others = self.choices or self.pairs or self.wishes or self.keep_whole
        weights = lengths * ((BORDER_AMONG_OTHERS if has_others else 1) / lengths.mean())
        return list(zip(*self.borders.pairs[shared].T.tolist(), weights.tolist(), strict=True))


def read_borders(
    options: Constraints, graph: Graph | None, by: str | None, dataset: Dataset, ends: str | None
) -> Borders | None:
    """Those of --short-borders, which needs neighbours even if clusters may be in pieces."""
    if not options.short_borders:
        return None
    if graph is None:
        if options.neighbors is None and dataset.polygons is None and dataset.whereabouts is None:
            raise InputError(
                "--short-borders needs neighbours: polygons, places, or a list in --neighbors FILE"
            )
        connected = replace(options, connected=True, no_connected=False, join_islands=False)
        graph = find_neighbors(connected, by, dataset, lambda _: None, ends=ends)
        assert graph is not None
    lengths = border_weights(graph, dataset)
    return Borders(graph.pairs, lengths, by_length=bool(((lengths != 1) & (lengths != 0)).any()))


def read_units(
    dataset: Dataset, columns: Sequence[str], notify: Notify
) -> dict[str, list[str | None]]:
    """The columns of --keep-whole."""
    units = {}
    for name in map(dataset.column, columns):
        cells = one_spelling(dataset.text(name))
        note_likely_missing(cells, "--keep-whole", notify)
        if cells.count() == cells.drop_nulls().n_unique():
            notify(f"No two rows share a value in {quoted(name)}, so --keep-whole has no effect.")
        units[name] = cells.to_list()
    return units
