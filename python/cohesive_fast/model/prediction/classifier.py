"""Which cluster a new row joins: the one whose objective it raises least, DelA of (2.19)."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from cohesive_fast.assignment import Clusters, DelA
from cohesive_ref.statement.fitted import Statistics

from ..arrays import Floats, Ints, Numbers, chunks
from ..space.space import Space, as_points
from ..weights import take
from .matching import Matcher
from .weighting import Weighting


@dataclass(frozen=True)
class Classifier:
    """The searched clusters, each as its size, its members, and the moments of its scores.

    With `fixed` centres, which are embedded, a row's cost is its score to the centre.
    """

    space: Space
    alpha: tuple[float, float]
    objective: str
    members: Numbers
    member_labels: Ints
    sizes: Ints
    mean: Floats
    mean_square: Floats
    weighting: Weighting | None = None
    fixed: Numbers | None = None

    def __getstate__(self) -> dict[str, Any]:
        """Compiled objects cannot be pickled, and are built again on first use."""
        return {f.name: getattr(self, f.name) for f in fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The cached properties in a pickle may be those of another release."""
        vars(self).update({f.name: state[f.name] for f in fields(self) if f.name in state})

    def moments(
        self, rows: Floats, threads: int, clusters: Ints | None = None
    ) -> tuple[Floats, Floats]:
        """To all clusters, or to these, which are ascending."""
        if not self.space.precomputed:
            return self._clusters.moments(rows, clusters, threads)
        chosen = np.arange(len(self.sizes)) if clusters is None else clusters
        kept = np.flatnonzero(np.isin(self.member_labels, chosen))
        labels, weights = (
            np.searchsorted(chosen, self.member_labels[kept]),
            take(self._weights, kept),
        )
        return self.space.moments(rows, self.members[kept], labels, len(chosen), threads, weights)

    def costs(self, rows: Floats, threads: int, clusters: Ints | None = None) -> Floats:
        """DelA for each row and each cluster, or each of these, which are ascending."""
        if self.fixed is not None:
            centres = self.fixed if clusters is None else self.fixed[clusters]
            return self.space.scores(rows, centres, threads)
        chosen = np.arange(len(self.sizes)) if clusters is None else clusters
        matches, out = self._matches(rows), np.empty((len(rows), len(chosen)))
        for part in chunks(len(rows), max(len(chosen), rows.shape[1])):
            moments = self.moments(rows[part], threads, chosen)
            out[part] = self._del_a.table(moments, chosen, matches[part])
        return out

    def predict(self, rows: Floats, threads: int) -> Ints:
        """Each row's cluster of the lowest cost, the first if several tie."""
        return self._cheapest(rows, threads, with_means=False)[0]

    def predicted_scores(self, rows: Floats, threads: int) -> Floats:
        """Each row's mean score to the cluster that `predict` gives it."""
        return self._cheapest(rows, threads, with_means=True)[1]

    def points(self, rows: Floats) -> Floats:
        """Embedded rows in the terms of `centres`."""
        return as_points(rows, self.space.metric)

    @cached_property
    def centres(self) -> Floats:
        """Each cluster's fixed centre, or the mean of its members."""
        if self.fixed is not None:
            return self.points(self.fixed)
        labels, weights, columns = self.member_labels, self._weights, self.points(self.members).T
        totals = np.bincount(labels, weights)
        columns = columns if weights is None else columns * weights
        return np.array([np.bincount(labels, column) / totals for column in columns]).T

    def _cheapest(self, rows: Floats, threads: int, *, with_means: bool) -> tuple[Ints, Floats]:
        matches = self._matches(rows) if self.fixed is None else np.full(len(rows), -1)
        if not self.space.precomputed:
            return self._choices.cheapest(rows, matches, threads, with_means=with_means)
        if self.fixed is None:
            moments = self.moments(rows, threads)
            means, costs = (
                moments[0],
                self._del_a.table(moments, np.arange(len(self.sizes)), matches),
            )
        else:
            means = costs = self.costs(rows, threads)
        labels = costs.argmin(axis=1)
        return labels, means[np.arange(len(rows)), labels]

    def _matches(self, rows: Floats) -> Ints:
        """The member that each row equals, or −1."""
        matches = np.full(len(rows), -1)
        for part in chunks(*rows.shape):
            known, members = self._matcher.matches(rows[part])
            matches[part][known] = members
        return matches

    @property
    def _weights(self) -> Floats | None:
        return None if self.weighting is None else self.weighting.represented

    @cached_property
    def _matcher(self) -> Matcher:
        inexact = bool(self.space.scaling.pivot.any() or self.space.coordinates)
        return Matcher(self.members, precomputed=self.space.precomputed, inexact=inexact)

    @cached_property
    def _del_a(self) -> DelA:
        statistics = Statistics(
            self.space.embedded_alpha(self.alpha),
            self.objective != "paper",
            self.sizes.tolist(),
            self.mean.tolist(),
            self.mean_square.tolist(),
            self.member_labels.tolist(),
            None if self.weighting is None else self.weighting.as_lists(),
        )
        return DelA(statistics)

    @cached_property
    def _clusters(self) -> Clusters:
        return Clusters(
            self.members,
            self.member_labels,
            len(self.sizes),
            metric=self.space.metric,
            weights=self._weights,
            del_a=self._del_a,
        )

    @cached_property
    def _choices(self) -> Clusters:
        """What a row chooses among. A fixed centre counts as a cluster of one member."""
        if self.fixed is None:
            return self._clusters
        k = len(self.fixed)
        return Clusters(self.fixed, np.arange(k), k, metric=self.space.metric)
