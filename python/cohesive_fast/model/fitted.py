"""Everything that a fit produces, and that a model file holds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from cohesive_ref.errors import InputError
from cohesive_ref.results import Violation
from cohesive_ref.statement.constraints import Specification, connectivity, distances, violations

from .anomaly.detector import Detector
from .anomaly.normal import Deferred, Normal
from .anomaly.rules import Classification, Ranges
from .anomaly.sides import read_sides
from .anomaly.verdicts import Judge
from .arrays import Floats, Ints, Numbers, chunks, for_each, sizes_of
from .constraints.bounds import Bounds
from .constraints.gaps import filled_for_job
from .constraints.labels import NO_LABELS, RowLabels, strata_of_clusters
from .constraints.posing import Posed
from .prediction.assignment import Batch, assign_batch
from .prediction.classifier import Classifier
from .prediction.placement import (
    assign_within_strata,
    cheapest_in_stratum,
    neediest_groups,
    preferring,
)
from .space.categories import Value
from .space.imputation import completed, weighted_rows
from .space.space import Space
from .weights import normalized, weighted_sample


@dataclass(frozen=True)
class Summary:
    """`centers` and `medoids` are in the user's units, and have no columns for a matrix.

    `estimated` tells that FV, VAR and the medoids of large clusters come from a sample of them.
    """

    fv: Floats
    var: Floats
    medoid_indices: Ints
    medoids: Floats
    centers: Floats
    inertia: float
    objective: float
    estimated: bool = False
    spreads_km: Floats | None = None
    center_distances: Floats | None = None


@dataclass(frozen=True)
class History:
    """Σ FV, Σ VAR and the objective of the searched rows, after so many moves of the search."""

    moves: Ints
    compactness: Floats
    similarity: Floats
    objective: Floats


@dataclass(frozen=True)
class Run:
    """How the partition was found. If it was given, `n_searched` is 0 and `method` is None.

    `method` is the argument that replays the fit, and `search` what really ran. `start` is the
    partition of the searched rows from which the last search began, if it was given one.
    `plain_objective` is that of the same fit without preferences. `evened` tells that the demands
    were made as even as could be found, and `settled` that `predict` gave the final labels.
    """

    seed: int
    rounds: int
    n_searched: int
    sampled: bool
    history: History | None
    method: str | None = None
    search: str | None = None
    start: Ints | None = None
    plain_objective: float | None = None
    evened: bool = False
    settled: bool = False


@dataclass(frozen=True)
class Provenance:
    """The release that fitted a model, and the data on which it did.

    `sha256` is the hash of the training values, and `row_checksums` tell which rows have changed.
    The command adds `column_checksums`, for each column that it read beside X.
    """

    version: str
    sha256: str | None = None
    row_checksums: NDArray[np.uint32] | None = field(default=None, repr=False, compare=False)
    column_checksums: dict[str, NDArray[np.uint32]] = field(
        default_factory=dict, repr=False, compare=False
    )


@dataclass(frozen=True)
class FixedCenters:
    """`points` are in the user's columns; for a precomputed matrix, they are row numbers.

    If they `are_columns`, X holds nothing but each row's cost for each centre.
    """

    points: Numbers
    names: tuple[Value, ...] | None
    are_columns: bool = False

    @property
    def labels(self) -> tuple[Value, ...]:
        """What the centres are called: their names, or else their positions."""
        return self.names or tuple(range(len(self.points)))

    def embedded(self, space: Space) -> Numbers:
        return self.points if space.precomputed else space.embed(self.points)

    def among(self, chosen: Ints) -> "FixedCenters":
        if len(chosen) == len(self.points):
            return self
        names = tuple(self.labels[c] for c in chosen.tolist())
        return FixedCenters(self.points[chosen], names, self.are_columns)


@dataclass(frozen=True)
class TooFar:
    """What given labels break of the limits on distance, which only the rows themselves show.

    `rows` lie beyond the radius. Each of `pairs` is a cluster and its two farthest rows.
    """

    rows: list[int]
    pairs: list[list[int]]

    def far_rows(self, labels: list[int] | None) -> list[int]:
        return self.rows

    def far_pairs(self, groups: list[list[int]]) -> list[tuple[int, int, int]]:
        return [(cluster, first, second) for cluster, first, second in self.pairs]


def without_rows(wanted: str) -> InputError:
    """The error of a model of centres alone, when it is asked for what needs more."""
    return InputError.of(
        "this model holds its centres alone, and can only predict; for {0}, save the fitted model "
        "without {centers_only}",
        wanted,
    )


@dataclass(frozen=True)
class Model:
    """`named` tells whether `columns` came with the data or were made up as x0, x1, …

    `specification` keeps the bounds as the user stated them, and `bounds` are the sizes that were
    searched: at most the number of rows, and even if `n_clusters="auto"` asks for that. `changes`
    counts the rows that moved from their label in `init`, and those that had none.

    `earlier` is each row's cluster in that plan: −1 for a new row, and k + i for the cluster
    `closed[i]`. `searched` is the specification of the search, if the fit added to the stated one.

    Fields added since the first release have defaults, which its pickles then take.
    """

    columns: tuple[str, ...]
    named: bool
    scale: str | None
    labels: Ints
    bounds: Bounds
    run: Run
    summary: Summary
    classifier: Classifier
    normal: Normal | Deferred
    specification: Specification
    equal_sizes: bool = False
    sample_weight: Floats | None = None
    centers: FixedCenters | None = None
    names: tuple[Value, ...] | None = None
    changes: tuple[int, int] | None = None
    too_far: TooFar | None = None
    maximize: bool = False
    free_count: bool = False
    earlier: Ints | None = None
    closed: tuple[Value, ...] = ()
    moved_by: Floats | None = None
    searched: Specification | None = None
    provenance: Provenance | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Releases before 0.4 held the detector and the ranges themselves."""
        if "normal" not in state:
            state["normal"] = Normal(state.pop("detector"), state.pop("ranges"))
        vars(self).update(state)

    @property
    def learnt(self) -> Normal:
        return self.normal.learnt if isinstance(self.normal, Deferred) else self.normal

    @property
    def detector(self) -> Detector:
        return self.learnt.detector

    @property
    def ranges(self) -> Ranges:
        return self.learnt.ranges

    @property
    def sizes(self) -> Ints:
        """A model of centres alone has no labels, but still knows the sizes."""
        return sizes_of(self.labels, self.n_clusters) if len(self.labels) else self.classifier.sizes

    def with_rows(self, wanted: str) -> "Model":
        """This model, unless it holds its centres alone."""
        if not len(self.labels):
            raise without_rows(wanted)
        return self

    @property
    def space(self) -> Space:
        return self.classifier.space

    @property
    def n_clusters(self) -> int:
        return len(self.classifier.sizes)

    @property
    def violations(self) -> list[Violation]:
        """What the labels break."""
        stated, sizes = self.specification, self.sizes
        in_bounds = ((stated.size_min <= sizes) & (sizes <= stated.largest_sizes)).all()
        only_sizes = stated.bounds_only_sizes and stated.strata is None and self.too_far is None
        if not len(self.labels) or (only_sizes and in_bounds):
            return []
        labels = self.labels.tolist()
        broken = list(violations(self.specification, labels))
        if self.too_far is not None:
            broken += distances.violations(self.specification, labels, cast(Any, self.too_far))
        return broken

    @property
    def pieces(self) -> Ints | None:
        """How many connected pieces each cluster has, if the neighbours are known."""
        if (graph := self.specification.connectivity) is None:
            return None
        found = connectivity.pieces(graph.all_neighbours, self.labels.tolist(), self.n_clusters)
        return np.array(list(map(len, found)), dtype=np.int64)

    @property
    def estimates(self) -> tuple[str, ...]:
        """The estimator's figures that come from a sample of the rows."""
        figures = (
            "compactness_",
            "similarity_",
            "cluster_fv_",
            "cluster_var_",
            "medoid_indices_",
            "medoids_",
        )
        if self.run.method == "quantized":
            return (
                ("similarity_", "cluster_var_", "cluster_medians_")
                if self.summary.estimated
                else ()
            )
        thinned = len(self.classifier.members) < np.count_nonzero(self.labels >= 0)
        thinned &= self.classifier.centroids is None and not (
            self.centers and self.centers.are_columns
        )
        is_rough = self.run.sampled or (self.run.settled and self.summary.estimated)
        return (
            (("objective_",) if is_rough else ())
            + (figures if self.run.sampled or self.summary.estimated else ())
            + (("transform",) if thinned else ())
        )

    def weighted(self, X: Numbers, first_row: int = 0) -> Floats:
        """The rows scaled and weighted, with their gaps imputed from the members."""
        return weighted_rows(X, self.space, self.classifier.members, first_row)

    def embed(self, X: Numbers, first_row: int = 0) -> Floats:
        return self.space.normalized(self.weighted(X, first_row), first_row)

    def costs(self, X: Numbers, threads: int) -> Floats:
        out = np.empty((len(X), self.n_clusters))
        return self._fill(out, X, self.classifier.costs, threads)

    def predict(self, X: Numbers, threads: int, new: RowLabels = NO_LABELS) -> Ints:
        if len(X) and self.maximize:
            fitted = self.classifier, self.specification, self.labels
            return neediest_groups(*fitted, self.embed(X), new, threads)
        if len(X) and new.strata is not None:
            cluster_strata = strata_of_clusters(self.specification, self.labels)
            return cheapest_in_stratum(
                self.classifier, self.embed(X), cluster_strata, new.strata, threads
            )
        return self._fill(np.empty(len(X), dtype=np.int64), X, self.classifier.predict, threads)

    def predicted_scores(self, X: Numbers, threads: int) -> Floats:
        """Each row's mean score to the members of its predicted cluster."""
        means = self._fill(np.empty(len(X)), X, self.classifier.predicted_scores, threads)
        return means * self.space.unit

    def assign(
        self,
        X: Numbers,
        specification: Specification,
        weights: Floats | None,
        threads: int,
        new: RowLabels = NO_LABELS,
    ) -> Ints:
        """The clusters of a batch, at a low total cost under its specification."""
        classifier, preferred, rows = self.classifier, self.predict(X, threads, new), self.embed(X)

        def positions() -> tuple[Floats, Floats]:
            return classifier.points(rows), classifier.centres

        batch = Batch(
            lambda index, clusters, n: classifier.costs(rows[index], n, clusters),
            preferred,
            None if self.space.precomputed else positions,
            self.space.metric,
            normalized(weights),
        )
        if self.maximize:
            batch = preferring(batch)
        if new.strata is None:
            return assign_batch(batch, specification, threads)
        cluster_strata = strata_of_clusters(self.specification, self.labels)
        return assign_within_strata(batch, specification, cluster_strata, new.strata, threads)

    def searched_problem(self, X: Numbers) -> dict[str, Any]:
        """The keywords of the `Problem` that was searched, given the training rows."""
        return self.posed(self.space.embed(self.completed(X))).keywords()

    def completed(self, X: Numbers) -> Numbers:
        """The training rows with their gaps filled as the fit filled them."""
        if self.provenance is not None:  # earlier releases asked only the nearest rows
            X = filled_for_job(X, self.specification, self.space, self.sample_weight, self.maximize)
        return completed(X, self.space)

    def posed(self, rows: Floats, specification: Specification | None = None) -> Posed:
        """The problem that was searched, given the embedded training rows.

        With a `specification`, the problem of all rows under that.
        """
        size = len(rows)
        if specification is None:
            size = self.run.n_searched or size
            specification = self.searched or self.bounds.applied_to(self.specification)
            specification = specification._with(is_free=self.free_count)
        centers = self.centers
        return Posed.of(
            self.space,
            rows,
            weighted_sample(len(rows), size, self.sample_weight, self.run.seed),
            specification,
            centers=centers
            and ("columns" if centers.are_columns else centers.embedded(self.space)),
            columns=centers.points if centers and centers.are_columns else None,
            alpha=self.classifier.alpha,
            objective=self.classifier.objective,
            maximize=self.maximize,
        )

    def mean_scores(self, X: Numbers, threads: int) -> Floats:
        out = np.empty((len(X), self.n_clusters))
        self._fill(out, X, lambda rows, n: self.classifier.moments(rows, n)[0], threads)
        out *= self.space.unit
        return out

    def abnormality(self, X: Numbers, threads: int) -> Floats:
        return self._judge(threads).abnormality(X)

    def classify(
        self,
        X: Numbers,
        threshold: float,
        threads: int,
        unseen: Sequence[Value] = (),
        new: RowLabels = NO_LABELS,
        alarm: Any = None,
    ) -> Classification:
        """`unseen` are the categories that negative codes in X stand for."""
        sides, judge = read_sides(alarm, self.columns, self.space), self._judge(threads)
        labels, cheapest = self.predict(X, threads, new), not self.maximize and new.strata is None
        return judge.classify(X, labels, threshold, sides, unseen, cheapest=cheapest)

    def _judge(self, threads: int) -> Judge:
        radius, binds = self.specification.max_radius, self.provenance is not None
        return Judge(self.learnt, self.classifier, self.columns, self.embed, radius, binds, threads)

    def _fill(
        self, out: Numbers, X: Numbers, compute: Callable[[Floats, int], Numbers], threads: int
    ) -> Numbers:
        """A chunk at a time, so that the working memory does not grow with the batch."""

        def fill(part: slice, threads: int) -> None:
            out[part] = compute(self.embed(X[part], part.start), threads)

        width = max(X.shape[1], self.classifier.members[0].size, out[:1].size, 2)
        for_each(chunks(len(X), width), fill, threads)
        return out
