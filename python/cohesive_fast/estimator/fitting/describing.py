"""Make a model of a partition: its figures, and what counts as normal in it."""

import numpy as np

from ..abnormality import CALIBRATION_ROWS, DEFAULT_THRESHOLD, Detector, isolation
from ..arrays import Ints, sample
from ..classifier import Classifier
from ..model import Model, Run
from ..neighbours import Neighbours
from ..plan import Plan
from ..rules import Ranges, fit_ranges
from .measuring import summarize
from .training import Training


def describe(
    training: Training, labels: Ints, plan: Plan, classifier: Classifier, run: Run
) -> Model:
    detector, ranges = _learn_normal(training, labels, classifier)
    # The other searches have scored every pair in a cluster already, so once more is affordable.
    estimate = run.sampled or run.method == "regional"
    return Model(
        columns=training.columns,
        named=training.named,
        scale=None if training.space.precomputed else training.settings.scale,
        labels=labels,
        bounds=plan.bounds,
        run=run,
        summary=summarize(training, labels, plan.n_clusters, estimate=estimate),
        classifier=classifier,
        detector=detector,
        ranges=ranges,
        demand_bounds=plan.demand_bounds,
        requirements=plan.requirements,
    )


def _learn_normal(
    training: Training, labels: Ints, classifier: Classifier
) -> tuple[Detector, Ranges]:
    space, threads = training.space, training.settings.threads
    kept = np.flatnonzero(labels >= 0)
    checked = kept[sample(len(kept), CALIBRATION_ROWS)]
    rows = training.rows[checked]
    neighbours = Neighbours(classifier.members, space.metric)
    isolated = isolation(neighbours, rows, threads)
    detector = Detector(neighbours, np.sort(isolated))
    if space.precomputed:
        return detector, Ranges(*np.empty((3, len(classifier.sizes), 0)))
    predicted = classifier.nearest(rows, threads)[0]
    flagged = detector.rank(isolated) > DEFAULT_THRESHOLD
    return detector, fit_ranges(training.X, labels, checked, predicted, flagged)
