"""Which cluster a new row joins: the one whose objective it raises least, DelA of (2.19)."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from cohesive_fast.assignment import Clusters, DelA
from cohesive_ref.statement.fitted import Statistics

from ..arrays import Flags, Floats, Ints, Numbers, chunks
from ..space.nearest import NearestCentres
from ..space.space import Space, as_points
from ..weights import take
from .matching import Matcher
from .thinning import Thinning, deviations, plain_metric, plain_points, without_member
from .weighting import Weighting


@dataclass(frozen=True)
class Classifier:
    """The searched clusters, each as its size, its members, and the moments of its scores.

    With `fixed` centres, which are embedded, a row's cost is its score to the centre. So it is
    with `centroids`, the means from which a search by centres made its last assignment. `thinning`
    corrects for members that are only a sample of their clusters.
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
    centroids: Floats | None = None
    thinning: Thinning | None = None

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
        chosen = np.arange(len(self.sizes)) if clusters is None else clusters
        if self.centroids is not None:
            mean = self.space.scores(rows, self.centroids[chosen], threads) + self._spreads[chosen]
            return mean, mean * mean
        if not self.space.precomputed:
            return self._clusters.moments(self._plain(rows), clusters, threads)
        kept = np.flatnonzero(np.isin(self.member_labels, chosen))
        labels, weights = (
            np.searchsorted(chosen, self.member_labels[kept]),
            take(self._weights, kept),
        )
        return self.space.moments(rows, self.members[kept], labels, len(chosen), threads, weights)

    def costs(self, rows: Floats, threads: int, clusters: Ints | None = None) -> Floats:
        """DelA for each row and each cluster, or each of these, which are ascending."""
        if (centres := self._deciding) is not None:
            return self.space.scores(
                rows, centres if clusters is None else centres[clusters], threads
            )
        chosen = np.arange(len(self.sizes)) if clusters is None else clusters
        matches, out = self._matches(rows), np.empty((len(rows), len(chosen)))
        for part in chunks(len(rows), max(len(chosen), rows.shape[1])):
            moments = self.moments(rows[part], threads, chosen)
            self._leave_out_members(rows[part], matches[part], chosen, moments)
            out[part] = self._del_a.table(moments, chosen, self._exact(matches[part]))
        return out

    def predict(self, rows: Floats, threads: int) -> Ints:
        """Each row's cluster of the lowest cost, the first if several tie."""
        if self.centroids is not None and (labels := self._nearest.of(rows)) is not None:
            return labels
        return self._cheapest(rows, threads, with_means=False)[0]

    def predicted_scores(self, rows: Floats, threads: int) -> Floats:
        """Each row's mean score to the cluster that `predict` gives it."""
        labels, means = self._cheapest(rows, threads, with_means=True)
        return means if self.centroids is None else means + self._spreads[labels]

    def points(self, rows: Floats) -> Floats:
        """Embedded rows in the terms of `centres`."""
        return as_points(rows, self.space.metric)

    @property
    def is_by_squares(self) -> bool:
        """Whether a cost follows from mean squared distances alone."""
        return self.alpha[1] == 0 and plain_metric(self.space.metric) == "sqeuclidean"

    @cached_property
    def centres(self) -> Floats:
        """Each cluster's fixed centre, or the mean of its members."""
        if self._deciding is not None:
            return self.points(self._deciding)
        labels, weights, columns = self.member_labels, self._weights, self.points(self.members).T
        columns = columns if weights is None else columns * weights
        return np.array([np.bincount(labels, column) / self._totals for column in columns]).T

    def _cheapest(self, rows: Floats, threads: int, *, with_means: bool) -> tuple[Ints, Floats]:
        matches = self._matches(rows) if self._deciding is None else np.full(len(rows), -1)
        if self.thinning is not None and self._deciding is None:
            return self._cheapest_if_thinned(rows, matches, threads, with_means=with_means)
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

    def _cheapest_if_thinned(
        self, rows: Floats, matches: Ints, threads: int, *, with_means: bool
    ) -> tuple[Ints, Floats]:
        """The compiled search cannot leave a member out of a sample, so such rows go by `costs`."""
        exact = self._exact(matches)
        labels, means = self._clusters.cheapest(
            self._plain(rows), exact, threads, with_means=with_means
        )
        sampled = np.flatnonzero(exact != matches)
        if self.is_by_squares:
            return labels, means
        members, places = np.unique(matches[sampled], return_inverse=True)
        for part in chunks(len(members), len(self.sizes)):
            own = self.members[members[part]]
            chosen = self.costs(own, threads).argmin(axis=1)
            among = (part.start <= places) & (places < part.stop)
            some, where = sampled[among], places[among] - part.start
            labels[some] = chosen[where]
            if with_means:
                means[some] = self.moments(own, threads)[0][where, chosen[where]]
        return labels, means

    def _exact(self, matches: Ints) -> Ints:
        """The matches with the members of clusters that were kept whole, and −1 for the rest."""
        if self.thinning is None:
            return matches
        return np.where(self._is_whole[self.member_labels[matches]], matches, -1)

    def _leave_out_members(
        self, rows: Floats, matches: Ints, clusters: Ints, moments: tuple[Floats, Floats]
    ) -> None:
        """Correct, in place, the `moments` to `clusters` of rows that are members of a sample."""
        if self.thinning is None:
            return
        own = self.member_labels[matches]
        some = np.flatnonzero((self._exact(matches) != matches) & np.isin(own, clusters))
        members, cells = matches[some], (some, np.searchsorted(clusters, own[some]))
        metric = self.space.metric
        moments[0][cells], moments[1][cells] = without_member(
            np.array([moments[0][cells], moments[1][cells]]),
            deviations(self._plain(rows[some]), self._corrected[members], metric),
            self.thinning.counts[members] / self._totals[own[some]],
            metric,
        )

    def _plain(self, rows: Floats) -> Floats:
        """Embedded rows as `_clusters` takes them."""
        return rows if self.thinning is None else plain_points(rows, self.space.metric)

    def _matches(self, rows: Floats) -> Ints:
        """The member that each row equals, or −1."""
        matches = np.full(len(rows), -1)
        for part in chunks(*rows.shape):
            known, members = self._matcher.matches(rows[part])
            matches[part][known] = members
        return matches

    @property
    def _deciding(self) -> Numbers | None:
        """The centres, if a row simply joins the nearest."""
        return self.centroids if self.fixed is None else self.fixed

    @property
    def _spreads(self) -> Floats:
        """Each cluster's mean squared distance to its mean, from that between its rows."""
        return self.mean * (self.sizes - 1) / (2 * self.sizes)

    @property
    def _weights(self) -> Floats | None:
        if self.thinning is not None:
            return self.thinning.counts
        return None if self.weighting is None else self.weighting.represented

    @cached_property
    def _totals(self) -> Numbers:
        """What the members of each cluster stand for."""
        return np.bincount(self.member_labels, self._weights)

    @cached_property
    def _is_whole(self) -> Flags:
        return np.equal(np.bincount(self.member_labels), self.sizes)

    @cached_property
    def _nearest(self) -> NearestCentres:
        assert self._deciding is not None
        return NearestCentres(self._deciding, self.space.metric)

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
    def _corrected(self) -> Numbers:
        if self.thinning is None:
            return self.members
        return self.thinning.corrected(self.members, self.member_labels, self.space.metric)

    @cached_property
    def _clusters(self) -> Clusters:
        return Clusters(
            self._corrected,
            self.member_labels,
            len(self.sizes),
            metric=self.space.metric if self.thinning is None else plain_metric(self.space.metric),
            weights=self._weights,
            del_a=self._del_a,
        )

    @cached_property
    def _choices(self) -> Clusters:
        """What a row chooses among. A fixed centre counts as a cluster of one member."""
        if (centres := self._deciding) is None:
            return self._clusters
        k = len(centres)
        return Clusters(centres, np.arange(k), k, metric=self.space.metric)
