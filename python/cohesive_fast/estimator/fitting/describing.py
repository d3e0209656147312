"""Make a model of a partition: its figures, and what counts as normal in it."""

import numpy as np

from ..abnormality import CALIBRATION_ROWS, DEFAULT_THRESHOLD, Detector, isolation
from ..arrays import Ints, sample
from ..bounds import Bounds
from ..classifier import Classifier
from ..model import Model, Run
from ..neighbours import Neighbours
from ..rules import Ranges, fit_ranges
from .measuring import summarize
from .training import Training


def describe(
    training: Training, labels: Ints, bounds: Bounds, classifier: Classifier, run: Run
) -> Model:
    X, space, settings = training.X, training.space, training.settings
    detector, ranges = _learn_normal(training, labels, classifier)
    return Model(
        columns=training.columns,
        named=training.named,
        scale=None if space.precomputed else settings.scale,
        labels=labels,
        bounds=bounds,
        run=run,
        summary=summarize(X, training.rows, labels, space, settings, estimate=run.sampled),
        classifier=classifier,
        detector=detector,
        ranges=ranges,
    )


def _learn_normal(
    training: Training, labels: Ints, classifier: Classifier
) -> tuple[Detector, Ranges]:
    space, threads = training.space, training.settings.threads
    checked = sample(len(labels), CALIBRATION_ROWS)
    rows = training.rows[checked]
    neighbours = Neighbours(classifier.members, space.metric)
    isolated = isolation(neighbours, rows, threads)
    detector = Detector(neighbours, np.sort(isolated))
    if space.precomputed:
        return detector, Ranges(*np.empty((3, len(classifier.sizes), 0)))
    predicted = classifier.costs(rows, threads).argmin(axis=1)
    flagged = detector.rank(isolated) > DEFAULT_THRESHOLD
    return detector, fit_ranges(training.X, labels, checked, predicted, flagged)
