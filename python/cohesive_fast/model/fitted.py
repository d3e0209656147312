"""Everything that a fit produces, and that a model file holds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

import numpy as np

from cohesive_ref.results import Violation

from .anomaly.detector import Detector
from .anomaly.rules import FAR_AWAY, Classification, Ranges
from .arrays import CHUNK_CELLS, Floats, Ints, Numbers, chunks
from .constraints.bounds import Bounds
from .constraints.demands import DemandBounds, exact_sums
from .constraints.plan import Plan
from .constraints.requirements import Requirements
from .prediction.classifier import FEW_CLUSTERS, Classifier
from .space.categories import Value
from .space.space import Space

NOTHING = Requirements()
# `predict` takes this many cells at a time: the more rows, the nearer are those weighed together.
PREDICTED_CELLS = 1 << 21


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


@dataclass(frozen=True)
class History:
    """Σ FV, Σ VAR and the objective of the searched rows, after so many moves of the search."""

    moves: Ints
    compactness: Floats
    similarity: Floats
    objective: Floats


@dataclass(frozen=True)
class Run:
    """How the partition was found. If it was given, `n_searched` is 0 and `method` is None."""

    seed: int
    rounds: int
    n_searched: int
    sampled: bool
    history: History | None
    method: str | None = None


@dataclass(frozen=True)
class Model:
    """`named` tells whether `columns` came with the data or were made up as x0, x1, …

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
    detector: Detector
    ranges: Ranges
    demand_bounds: DemandBounds | None = None
    requirements: Requirements = NOTHING

    @property
    def space(self) -> Space:
        return self.classifier.space

    @property
    def n_clusters(self) -> int:
        return len(self.classifier.sizes)

    @property
    def plan(self) -> Plan:
        return Plan(self.bounds, self.demand_bounds, self.requirements)

    @cached_property
    def loads(self) -> list[Decimal] | None:
        """Each cluster's summed demand."""
        demands = self.requirements.demands
        return None if demands is None else exact_sums(demands, self.labels, self.n_clusters)

    @cached_property
    def violations(self) -> list[Violation]:
        """What the labels break. A search never does, so only given ones are checked."""
        if self.run.n_searched:
            return []
        return self.plan.constraints(len(self.labels)).violations(self.labels.tolist())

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
        thinned = len(self.classifier.members) < np.count_nonzero(self.labels >= 0)
        return (
            (("objective_",) if self.run.sampled else ())
            + (figures if self.run.sampled or self.summary.estimated else ())
            + (("transform",) if thinned else ())
        )

    def costs(self, X: Numbers, threads: int) -> Floats:
        out = np.empty((len(X), self.n_clusters))
        return self._fill(out, X, lambda rows: self.classifier.costs(rows, threads))

    def predict(self, X: Numbers, threads: int) -> Ints:
        return self.nearest(X, threads)[0]

    def nearest(self, X: Numbers, threads: int) -> tuple[Ints, Floats]:
        """Each row's cluster, and its mean score to that cluster's members."""
        labels, means = np.empty(len(X), dtype=np.int64), np.empty(len(X))
        cells = CHUNK_CELLS if self.n_clusters <= FEW_CLUSTERS else PREDICTED_CELLS
        for part in chunks(len(X), max(X.shape[1], self.classifier.members[0].size, 2), cells):
            rows = self.space.embed(X[part], part.start)
            labels[part], means[part] = self.classifier.nearest(rows, threads)
        means *= self.space.unit
        return labels, means

    def mean_scores(self, X: Numbers, threads: int) -> Floats:
        out = np.empty((len(X), self.n_clusters))
        unit = self.space.unit
        return self._fill(out, X, lambda rows: self.classifier.moments(rows, threads)[0] * unit)

    def abnormality(self, X: Numbers, threads: int) -> Floats:
        out = np.empty(len(X))
        for part in chunks(len(X), max(X.shape[1], self.space.width)):
            rows = self.space.embed(X[part], part.start)
            out[part] = self.detector.abnormality(X[part], rows, threads)
        return out

    def classify(
        self, X: Numbers, threshold: float, threads: int, unseen: Sequence[Value] = ()
    ) -> Classification:
        """`unseen` are the categories that negative codes in X stand for."""
        labels, abnormality = self.predict(X, threads), self.abnormality(X, threads)
        abnormal = abnormality > threshold
        reasons = [""] * len(X)
        for row in np.flatnonzero(abnormal):
            reasons[row] = (
                FAR_AWAY
                if self.space.precomputed
                else self.ranges.reason(
                    X[row], labels[row], self.columns, self.detector.limits, unseen
                )
            )
        return Classification(labels, abnormality, abnormal, reasons)

    def _fill(self, out: Numbers, X: Numbers, compute: Callable[[Floats], Numbers]) -> Numbers:
        """A chunk at a time, so that the working memory does not grow with the batch."""
        for part in chunks(len(X), max(X.shape[1], self.classifier.members[0].size, out[:1].size)):
            out[part] = compute(self.space.embed(X[part], part.start))
        return out
