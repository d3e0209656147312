"""Everything that a fit produces, and that a model file holds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .abnormality import Detector
from .arrays import Floats, Ints, Numbers, chunks
from .bounds import Bounds
from .classifier import Classifier
from .history import History
from .rules import FAR_AWAY, Classification, Ranges
from .space import Space
from .summary import Summary


@dataclass(frozen=True)
class Run:
    """How the partition was found. `n_searched` is 0 if it was given rather than found."""

    seed: int
    rounds: int
    n_searched: int
    sampled: bool
    history: History | None


@dataclass(frozen=True)
class Model:
    """`named` tells whether `columns` came with the data or were made up as x0, x1, …"""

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

    @property
    def space(self) -> Space:
        return self.classifier.space

    @property
    def n_clusters(self) -> int:
        return len(self.classifier.sizes)

    @property
    def estimates(self) -> tuple[str, ...]:
        """The estimator's figures that come from a sample of the rows."""
        figures = (
            "objective_",
            "compactness_",
            "similarity_",
            "cluster_fv_",
            "cluster_var_",
            "medoid_indices_",
            "medoids_",
        )
        thinned = len(self.classifier.members) < len(self.labels)
        return (figures if self.run.sampled else ()) + (("transform",) if thinned else ())

    def costs(self, X: Numbers, threads: int) -> Floats:
        out = np.empty((len(X), self.n_clusters))
        return self._fill(out, X, lambda rows: self.classifier.costs(rows, threads))

    def predict(self, X: Numbers, threads: int) -> Ints:
        out = np.empty(len(X), dtype=np.int64)
        return self._fill(out, X, lambda rows: self.classifier.costs(rows, threads).argmin(axis=1))

    def mean_scores(self, X: Numbers, threads: int) -> Floats:
        out = np.empty((len(X), self.n_clusters))
        unit = self.space.unit
        return self._fill(out, X, lambda rows: self.classifier.moments(rows, threads)[0] * unit)

    def abnormality(self, X: Numbers, threads: int) -> Floats:
        out = np.empty(len(X))
        return self._fill(out, X, lambda rows: self.detector.abnormality(rows, threads))

    def classify(self, X: Numbers, threshold: float, threads: int) -> Classification:
        labels, abnormality = self.predict(X, threads), self.abnormality(X, threads)
        abnormal = abnormality > threshold
        reasons = [""] * len(X)
        for row in np.flatnonzero(abnormal):
            reasons[row] = (
                FAR_AWAY
                if self.space.precomputed
                else self.ranges.reason(X[row], labels[row], self.columns)
            )
        return Classification(labels, abnormality, abnormal, reasons)

    def _fill(self, out: Numbers, X: Numbers, compute: Callable[[Floats], Numbers]) -> Numbers:
        """A chunk at a time, so that the working memory does not grow with the batch."""
        for part in chunks(len(X), max(X.shape[1], self.n_clusters)):
            out[part] = compute(self.space.embed(X[part], part.start))
        return out
