"""The steps of a fit: plan, search, assign the rows outside the sample, order, and describe."""

from dataclasses import replace
from typing import Any

import numpy as np

from cohesive_fast.assignment import assign

from ..arrays import Ints, chunks
from ..constraints.bounds import Bounds
from ..fitted import FixedCenters, Model, Run
from ..prediction.classifier import Classifier
from ..sampling import permutation
from ..settings import draw_seed
from .describing.assembly import describe
from .describing.history import retrace
from .describing.members import fit_classifier
from .describing.settling import needs_settling, settled
from .ordering import kinds_of, read_order, renumbering
from .preferring import with_changes, with_earlier, with_preferences
from .replanning import EarlierPlan, kept_numbers, renumbered
from .searching.counting import cluster_counts
from .searching.engines import Found, say
from .searching.free import free_specification
from .searching.stating import specifications
from .searching.trading import find_preferred
from .training import Training
from .tuning import BLOCK_CELLS


def fit(training: Training) -> Model:
    training = _stated(training)
    settings, n_rows = training.settings, len(training.X)
    order = read_order(training)
    seed = draw_seed(settings.random_state)
    found = find_preferred(training, seed)
    training, specification = found.training, found.specification
    searched, result, k = found.searched, found.result, specification.n_clusters
    history = None
    if (
        settings.history
        and not settings.free_count
        and not (training.centers and training.centers.are_columns)
    ):
        history = retrace(result, training, searched)
    labels = searched_labels = found.labels
    classifier = None
    if sampled := len(searched.rows) < n_rows:
        say(settings, f"assigning all {n_rows:,} rows under the bounds")
        classifier = fit_classifier(training, searched, labels)
        labels = assign_all(classifier, training, Bounds.of(specification), seed)
    elif needs_settling(training, found.method):
        classifier, labels = settled(training, labels) or (None, labels)
    is_assigned = classifier is not None

    plan = None if training.earlier is None else training.earlier_plan(k)
    numbers, names = _kept_numbers(found, labels, plan), training.cluster_names(k)
    implied = found.implied
    if order is not None:
        matched, numbers = numbers, renumbering(order, training, specification, labels)
        before = matched[np.argsort(numbers)]
        names = names and tuple(names[s] for s in before.tolist())
        plan = plan and plan.renumbered(np.argsort(before))
        if plan and specification.preferences and specification.preferences.earlier:
            implied, specification = implied or specification, with_earlier(specification, plan)

    if is_assigned and (numbers != np.arange(k)).any():
        classifier = fit_classifier(training, searched, numbers[searched_labels])
    run = Run(
        seed,
        result.rounds,
        len(searched.rows),
        sampled,
        history,
        found.method,
        search=result.search,
        start=found.start,
        plain_objective=found.plain_objective,
        evened=found.evened,
        settled=is_assigned and not sampled,
    )
    model = describe(training, renumbered(labels, numbers), specification, run, classifier)
    # The search's own figure, so that a replay matches it to the bit.
    summary = model.summary if is_assigned else replace(model.summary, objective=result.objective)
    model = replace(model, summary=summary, names=names, searched=implied)
    return with_changes(model, training, plan)


def pose(training: Training) -> dict[str, Any]:
    training = _stated(training)
    if training.settings.free_count:
        return training.posed(free_specification(training)).keywords()
    k = len(training.centers.points) if training.centers else cluster_counts(training)[0]
    return training.posed(next(specifications(training, k))).keywords()


def _stated(training: Training) -> Training:
    """With its preferences, if it has any."""
    settings = training.settings
    budgets = settings.max_moved, settings.max_loss
    if not (training.preferences or training.earlier) and budgets == (None, None):
        return training
    if settings.free_count:
        return with_preferences(training, free_specification(training).n_clusters)
    counts = cluster_counts(training)
    k = counts[0]
    costs, asked = training.preferences.get("costs"), training.specification
    may_be_empty = settings.size_min is None and not (
        settings.maximize or asked.strata or asked.connectivity
    )
    training = with_preferences(training, k)
    if (
        costs
        and may_be_empty
        and len(counts) == 1
        and not (training.is_measured or training.centers)
    ):
        # A cluster that nobody chose may stay empty, as only one with a fixed centre can.
        centers = FixedCenters(np.zeros((k, 1)), training.cluster_names(k))
        return replace(training, centers=centers)
    return training


def _kept_numbers(found: Found, labels: Ints, plan: EarlierPlan | None) -> Ints:
    """The search may have exchanged whole clusters, so they are matched with those of `init`."""
    specification, k = found.specification, found.specification.n_clusters
    preferences = specification.preferences
    if found.training.centers or (preferences and (preferences.costs or preferences.earlier)):
        return np.arange(k)  # these give each cluster its identity
    if plan is not None:
        return kept_numbers(labels, plan.open_labels(k), kinds_of(specification))
    if found.start is not None:
        return kept_numbers(found.labels, found.start, kinds_of(specification))
    return np.arange(k)


def assign_all(classifier: Classifier, training: Training, bounds: Bounds, seed: int) -> Ints:
    """Label every row at the least total DelA. Blocks are random, so each is like the whole."""
    rows, threads = training.rows, training.settings.threads
    n_rows, n_clusters = len(rows), len(bounds.lower)
    n_blocks = -(-n_rows * n_clusters // BLOCK_CELLS)
    order = permutation(n_rows, seed) if n_blocks > 1 else np.arange(n_rows)
    labels = np.empty(n_rows, dtype=np.int64)
    for block in range(n_blocks):
        index = order[block::n_blocks]
        costs = np.empty((len(index), n_clusters))
        for part in chunks(len(index), max(n_clusters, rows.shape[1])):
            costs[part] = classifier.costs(rows[index[part]], threads)
        if training.weights is not None:
            costs *= training.weights[index, None]
        share = bounds.dealt(block, n_blocks)
        labels[index] = assign(costs, share.lower.tolist(), share.upper.tolist())
    return labels
