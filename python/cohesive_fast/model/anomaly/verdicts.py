"""A model's verdict on a batch: which rows are abnormal and why, and whether it has drifted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, Numbers, chunks, for_each
from ..prediction.classifier import Classifier
from ..space.categories import Value
from ..space.distances import as_distances
from ..space.imputation import gapped_rows
from ..space.space import Space
from .contrasts import contrasts
from .grouping import group_alerts
from .limits import PAST_LIMIT
from .neighbours import NEIGHBOURS
from .normal import Normal
from .rules import Classification, distinct_numbers
from .sides import embedded_sides

FAR_AWAY = "far from its nearest training rows"
# Columns of one direction lower an abnormality no further than this, or than the threshold.
ONE_SIDED_FLOOR = 0.9


@dataclass(frozen=True)
class Judge:
    """The parts of a model that judge rows. `embed` takes rows and the number of the first.

    `radius` is the greatest score to a fixed centre. To lie beyond it makes a row abnormal if it
    `binds`: the models of releases before 0.4 keep the verdicts that they gave.
    """

    normal: Normal
    classifier: Classifier
    columns: Sequence[str]
    embed: Callable[[Numbers, int], Floats]
    radius: float | None
    binds: bool
    threads: int

    @property
    def space(self) -> Space:
        return self.classifier.space

    def abnormality(self, X: Numbers) -> Floats:
        out = np.empty(len(X))

        def fill(part: slice, threads: int) -> None:
            rows = self.embed(X[part], part.start)
            too_far = self._too_far(rows, threads)
            out[part] = self.normal.detector.abnormality(
                X[part], self._gapped(X[part], rows), threads
            )
            if too_far is not None:
                np.maximum(out[part], too_far, out=out[part])

        for_each(chunks(len(X), max(X.shape[1], self.space.width, NEIGHBOURS)), fill, self.threads)
        return out

    def classify(
        self,
        X: Numbers,
        labels: Ints,
        threshold: float,
        sides: Ints | None,
        unseen: Sequence[Value],
        *,
        cheapest: bool,
    ) -> Classification:
        """`cheapest` tells that the `labels` are simply each row's cheapest cluster."""
        abnormality, drift = self.abnormality(X), None
        if baseline := self.normal.baseline:
            ranks = abnormality if self.classifier.weighting is None else None
            drift = baseline.drift(X, labels if cheapest else None, ranks, self.space, self.columns)
        if sides is not None:
            self._lower_if_harmless(X, abnormality, sides, min(threshold, ONE_SIDED_FLOOR))
        abnormal, scores = abnormality > threshold, self._scores_to_centres(X, labels)
        beyond = None if scores is None or self.radius is None else scores > self.radius
        reasons, groups = [""] * len(X), np.full(len(X), -1)
        if len(flagged := np.flatnonzero(abnormal)):
            rows = self.embed(X[flagged], 0)
            found = self._reasons(X[flagged], rows, labels[flagged], sides, unseen)
            for row, reason in zip(flagged.tolist(), found, strict=True):
                reasons[row] = reason
            groups[flagged] = self._groups(
                X[flagged], rows, labels[flagged], abnormality[flagged], threshold
            )
        if scores is not None and beyond is not None:
            for row in np.flatnonzero(beyond & abnormal).tolist():
                reasons[row] = f"{self._beyond(scores[row])}; {reasons[row]}"
        return Classification(labels, abnormality, abnormal, reasons, groups, beyond, drift)

    def _gapped(self, X: Numbers, rows: Floats) -> Floats:
        """What a gap would hold counts neither for a row nor against it, so it becomes NaN again.

        But a direction needs all of its cells.
        """
        if len(gapped := gapped_rows(X)) and self.space.metric != "cosine":
            rows[gapped] = np.where(np.isnan(self.space.weighted(X[gapped])), np.nan, rows[gapped])
        return rows

    def _too_far(self, rows: Floats, threads: int) -> Floats | None:
        """The abnormality of rows that no centre can serve, and 0 for the others."""
        if self.radius is None or not self.binds:
            return None
        scores = self.classifier.predicted_scores(rows, threads)
        nearness = np.divide(self.radius, scores, out=np.ones(len(rows)), where=scores > 0)
        return np.where(scores > self.radius, 1 - (1 - PAST_LIMIT) * nearness, 0.0)

    def _scores_to_centres(self, X: Numbers, labels: Ints) -> Floats | None:
        if self.radius is None or (centres := self.classifier.fixed) is None:
            return None
        scores = np.empty(len(X))
        for part in chunks(len(X), max(X.shape[1], self.space.width)):
            rows = self.embed(X[part], part.start)
            scores[part] = self.space.paired_scores(rows, centres[labels[part]])
        return scores

    def _beyond(self, score: float) -> str:
        lengths = as_distances(np.array([score, self.radius]), self.space).tolist()
        distance, limit = (x + " km" * bool(self.space.globe) for x in distinct_numbers(*lengths))
        return f"{distance} from its centre, beyond the radius of {limit}"

    def _lower_if_harmless(
        self, X: Numbers, abnormality: Floats, sides: Ints, floor: float
    ) -> None:
        """Judge again, in place, the rows above `floor`. No index serves such distances."""
        if not len(high := np.flatnonzero(abnormality > floor)):
            return
        distinct, places = np.unique(X[high], axis=0, return_inverse=True)
        detector, rows = self.normal.detector, self.embed(distinct, 0)
        others = [self._too_far(rows, self.threads), np.full(len(rows), floor)]
        if detector.limits is not None:
            others.append(detector.limits.abnormality(distinct, sides))
        rows, directions = self._gapped(distinct, rows), embedded_sides(sides, self.space)
        ranks = detector.rank(detector.isolation(rows, self.threads, directions))
        again = np.max([ranks, *(other for other in others if other is not None)], axis=0)
        abnormality[high] = np.minimum(abnormality[high], again[places.reshape(-1)])

    def _reasons(
        self, X: Numbers, rows: Floats, labels: Ints, sides: Ints | None, unseen: Sequence[Value]
    ) -> list[str]:
        if self.space.precomputed:
            return [FAR_AWAY] * len(X)
        detector = self.normal.detector
        reasons: list[str] = []
        for part in chunks(*X.shape):
            given = X[part], labels[part], self.columns, detector.limits, unseen, sides
            reasons += self.normal.ranges.reasons(*given)
        if in_range := [row for row, reason in enumerate(reasons) if not reason]:
            _, firsts, places = np.unique(
                X[in_range], axis=0, return_index=True, return_inverse=True
            )
            some = np.array(in_range)[firsts]
            gapped = self._gapped(X[some], rows[some])
            found = list(contrasts(X[some], gapped, detector, self.space, self.columns, sides))
            for row, place in zip(in_range, places.reshape(-1).tolist(), strict=True):
                reasons[row] = found[place]
        return reasons

    def _groups(
        self, X: Numbers, rows: Floats, labels: Ints, abnormality: Floats, threshold: float
    ) -> Ints:
        """Rows are alike if they share a cluster and the columns that are out of its ranges.

        No two may be further apart than a row at the threshold is from its neighbours.
        """
        if self.space.precomputed:  # it has no scores between new rows
            return np.argsort(np.argsort(-abnormality, kind="stable"))
        detector = self.normal.detector
        reach = float(detector.calibration[int(threshold * (len(detector.calibration) - 1))])
        broken = np.packbits(self.normal.ranges.broken(X, labels), axis=1)
        kinds = np.unique(np.column_stack([labels, broken]), axis=0, return_inverse=True)[
            1
        ].reshape(-1)
        return group_alerts(rows, kinds, abnormality, detector.neighbours, reach / 2, self.threads)
