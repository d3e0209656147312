"""Make a model of a partition: its figures, and what counts as normal in it."""

from ..arrays import Ints
from ..classifier import Classifier
from ..model import Model, Run
from ..plan import Plan
from .measuring import summarize
from .normality import learn_normal
from .training import Training


def describe(
    training: Training, labels: Ints, plan: Plan, classifier: Classifier, run: Run
) -> Model:
    detector, ranges = learn_normal(training, labels, classifier)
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
