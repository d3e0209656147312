"""The steps of a fit: plan, search, assign the rows outside the sample, order, and describe."""

from dataclasses import replace
from typing import Any

import numpy as np

from cohesive_fast import twin
from cohesive_fast.assignment import assign
from cohesive_ref.errors import InputError

from ..anomaly.calibration import learn_normal
from ..arrays import Floats, Ints, chunks, sizes_of
from ..constraints.bounds import Bounds, resolve_bounds
from ..constraints.plan import Plan
from ..fitted import Model, Run
from ..inputs import number_labels
from ..prediction.classifier import Classifier
from ..sampling import permutation, sample
from ..settings import draw_seed
from .attempts import find
from .counting import cluster_counts
from .history import retrace
from .measuring import ESTIMATE_ROWS, summarize
from .members import fit_classifier
from .methods import sample_rows
from .ordering import read_order, renumbering
from .planning import plans, stated_plan
from .search import say
from .training import Training

# Rows are assigned in blocks of at most this many (row, cluster) costs.
BLOCK_CELLS = 1 << 23


def fit(training: Training) -> Model:
    settings, n_rows = training.settings, len(training.X)
    order = read_order(training)
    seed = draw_seed(settings.random_state)
    found = find(training, seed)
    plan, searched, result = found.plan, found.searched, found.result
    history = None
    if settings.history:
        data = training.space.subset(training.rows, searched)
        history = retrace(result, training.space, data, settings)
    labels = searched_labels = np.array(result.labels, dtype=np.int64)
    classifier = None
    if sampled := len(searched) < n_rows:
        say(settings, f"assigning all {n_rows:,} rows under the bounds")
        classifier = fit_classifier(training, searched, labels)
        labels = assign_all(classifier, training.rows, plan.bounds, seed, settings.threads)
    numbers = renumbering(order, training, plan, labels)
    if classifier is None or order is not None:
        classifier = fit_classifier(training, searched, numbers[searched_labels])
    run = Run(seed, result.rounds, len(searched), sampled, history, found.method)
    model = describe(training, numbers[labels], plan, classifier, run)
    if sampled:
        return model
    # The search's own figure, so that a replay matches it to the bit.
    return replace(model, summary=replace(model.summary, objective=result.objective))


def adopt(training: Training, given: Any) -> Model:
    """The model of a partition made elsewhere, with no search. It may break its constraints."""
    labels = _numbered(training, given)
    n_rows, k = len(labels), int(labels.max()) + 1
    n_checked = sample_rows(training.settings, n_rows, k)
    # Refuse what a search would refuse, such as a matrix that is not symmetric.
    free = Plan(resolve_bounds(None, None, n_rows, k, least=1))
    twin.Problem(**training.problem(sample(n_rows, n_checked), free))
    plan = stated_plan(training, labels)
    labels = renumbering(read_order(training), training, plan, labels)[labels]
    sampled = n_checked < n_rows and bool(sizes_of(labels, k).max() > ESTIMATE_ROWS)
    run = Run(seed=0, rounds=0, n_searched=0, sampled=sampled, history=None)
    classifier = fit_classifier(training, np.arange(n_rows), labels)
    return describe(training, labels, plan, classifier, run)


def pose(training: Training) -> dict[str, Any]:
    plan = next(plans(training, cluster_counts(training)[0]))
    return training.problem(np.arange(len(training.X)), plan)


def _numbered(training: Training, given: Any) -> Ints:
    labels = number_labels(given, len(training.X))
    if training.settings.n_outliers:
        out = np.isin(np.asarray(given).astype(str), ["-1", "-1.0"])
        if out.all():
            raise InputError.of("{labels} leaves every row out; give some rows a cluster")
        labels[~out], labels[out] = np.unique(labels[~out], return_inverse=True)[1], -1
    return labels


def describe(
    training: Training, labels: Ints, plan: Plan, classifier: Classifier, run: Run
) -> Model:
    detector, ranges = learn_normal(
        training.X, training.rows, labels, classifier, training.settings
    )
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


def assign_all(
    classifier: Classifier, rows: Floats, bounds: Bounds, seed: int, threads: int
) -> Ints:
    """Label every row at the least total DelA. Blocks are random, so each is like the whole."""
    n_rows, n_clusters = len(rows), len(bounds.lower)
    n_blocks = -(-n_rows * n_clusters // BLOCK_CELLS)
    order = permutation(n_rows, seed) if n_blocks > 1 else np.arange(n_rows)
    labels = np.empty(n_rows, dtype=np.int64)
    for block in range(n_blocks):
        index = order[block::n_blocks]
        costs = np.empty((len(index), n_clusters))
        for part in chunks(len(index), max(n_clusters, rows.shape[1])):
            costs[part] = classifier.costs(rows[index[part]], threads)
        share = bounds.dealt(block, n_blocks)
        labels[index] = assign(costs, share.lower.tolist(), share.upper.tolist())
    return labels
