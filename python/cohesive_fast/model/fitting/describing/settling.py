"""A last assignment of wide rows, after a search by regions.

Among many columns a row has near clusters outside its region, so that search leaves up to a tenth
of the rows out of their cheapest cluster. Without bounds nothing keeps them from it.
"""

from ...arrays import Ints, sizes_of
from ...prediction.classifier import Classifier
from ..training import Training
from ..tuning import WIDE
from .members import ALL_MEMBERS, fit_classifier


def needs_settling(training: Training, method: str) -> bool:
    """With `sample_size=None`, the search's labels stay as they are."""
    settings = training.settings
    is_large = len(training.X) > ALL_MEMBERS and training.rows.shape[1] > WIDE
    is_bounded = training.constrained or not (settings.size_min is settings.size_max is None)
    is_exempt = training.space.precomputed or settings.sample_size is None
    return method == "regional" and is_large and not (is_bounded or is_exempt)


def settled(training: Training, labels: Ints) -> tuple[Classifier, Ints] | None:
    """The classifier of the search's `labels`, and its own for the same rows.

    None if the clusters are so small that all are kept whole, or if one would be left empty.
    """
    classifier = fit_classifier(training, training.sample(len(labels)), labels)
    if classifier.thinning is None:
        return None
    predicted = classifier.predict(training.rows, training.settings.threads)
    return (classifier, predicted) if sizes_of(predicted, len(classifier.sizes)).all() else None
