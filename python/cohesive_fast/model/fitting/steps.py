"""The steps of a fit: plan, search, assign the rows outside the sample, order, and describe."""

from dataclasses import replace
from typing import Any

import numpy as np

from cohesive_fast import twin
from cohesive_fast.assignment import assign
from cohesive_ref.errors import InputError, Row
from cohesive_ref.statement.constraints import Specification

from ..arrays import Ints, chunks, sizes_of
from ..constraints.bounds import Bounds, stated_bounds
from ..constraints.specification import with_demand_bounds
from ..fitted import Model, Run, TooFar
from ..inputs import number_labels
from ..prediction.classifier import Classifier
from ..sampling import permutation
from ..settings import draw_seed
from .describing.assembly import describe
from .describing.history import retrace
from .describing.measuring import ESTIMATE_ROWS
from .describing.members import fit_classifier
from .ordering import kinds_of, read_order, renumbering
from .replanning import kept_numbers, read_earlier
from .searching.attempts import find
from .searching.counting import cluster_counts
from .searching.engines import say
from .searching.free import free_specification
from .searching.methods import sample_rows
from .searching.stating import specifications
from .training import Training
from .tuning import BLOCK_CELLS


def fit(training: Training) -> Model:
    settings, n_rows = training.settings, len(training.X)
    order = read_order(training)
    seed = draw_seed(settings.random_state)
    found = find(training, seed)
    training, specification = found.training, found.specification
    searched, result, k = found.searched, found.result, specification.n_clusters
    history = None
    if settings.history and not settings.free_count:
        history = retrace(result, training, searched)
    labels = searched_labels = np.array(result.labels, dtype=np.int64)
    classifier = None
    if sampled := len(searched.rows) < n_rows:
        say(settings, f"assigning all {n_rows:,} rows under the bounds")
        classifier = fit_classifier(training, searched, labels)
        labels = assign_all(classifier, training, Bounds.of(specification), seed)

    # The search may have exchanged whole clusters, so they are matched with those of `init`.
    numbers, changes = np.arange(k), None
    names = training.centers.names if training.centers else None
    if training.earlier is not None:
        earlier, own_names = training.earlier_labels(k)
        if training.centers is None:
            numbers, names = kept_numbers(labels, earlier, kinds_of(specification)), own_names
        moved = (earlier >= 0) & (earlier != _renumbered(labels, numbers))
        changes = int(np.count_nonzero(moved)), int(np.count_nonzero(earlier < 0))
    elif found.start is not None:
        numbers = kept_numbers(searched_labels, found.start, kinds_of(specification))
    if order is not None:
        matched, numbers = numbers, renumbering(order, training, specification, labels)
        names = names and tuple(names[s] for s in matched[np.argsort(numbers)].tolist())

    if sampled and (numbers != np.arange(k)).any():
        classifier = fit_classifier(training, searched, numbers[searched_labels])
    run = Run(seed, result.rounds, len(searched.rows), sampled, history, found.method)
    run = replace(run, search=result.search, start=found.start)
    model = describe(training, _renumbered(labels, numbers), specification, run, classifier)
    # The search's own figure, so that a replay matches it to the bit.
    summary = model.summary if sampled else replace(model.summary, objective=result.objective)
    return replace(model, summary=summary, names=names, changes=changes)


def adopt(training: Training, given: Any) -> Model:
    """The model of a partition made elsewhere, with no search. It may break its constraints."""
    settings, centers, labels = training.settings, training.centers, _numbered(training, given)
    n_rows, k = len(labels), len(centers.points) if centers else int(labels.max()) + 1
    n_checked = sample_rows(settings, n_rows, k)
    n_kept, least = training.specification.n_kept, training.least_size
    bounds = stated_bounds(settings.size_min, settings.size_max, n_kept, k, least=least)
    specification = bounds.clamped(n_kept).applied_to(
        with_demand_bounds(training.specification, settings, k, labels >= 0)
    )
    if (order := read_order(training)) is not None:
        labels = _renumbered(labels, renumbering(order, training, specification, labels))
    limits = {name: getattr(specification, name) for name in ("max_radius", "max_diameter")}
    measured = centers is not None or any(limit is not None for limit in limits.values())
    # This refuses what a search would refuse, such as a matrix that is not symmetric.
    free = Specification(n_rows, n_outliers=int(np.count_nonzero(labels < 0)) * measured, **limits)
    free = free.bounded(k, size_min=least, size_max=n_rows)
    problem = training.posed(free, training.sample(n_rows if measured else n_checked)).problem(twin)
    sampled = n_checked < n_rows and bool(sizes_of(labels, k).max() > ESTIMATE_ROWS)
    run = Run(seed=0, rounds=0, n_searched=0, sampled=sampled, history=None)
    model = describe(training, labels, specification, run)
    if not measured:
        return model
    evaluation = twin.evaluate(problem, labels.tolist())
    broken = evaluation.violations
    return replace(
        model,
        summary=replace(model.summary, objective=evaluation.objective),
        names=centers.names if centers else None,
        too_far=TooFar(
            sorted(row for v in broken if v.kind == "max_radius" for row in v.rows),
            [[v.cluster or 0, *v.rows] for v in broken if v.kind == "max_diameter"],
        ),
    )


def pose(training: Training) -> dict[str, Any]:
    if training.settings.free_count:
        return training.posed(free_specification(training)).keywords()
    counts = cluster_counts(training)
    k = len(training.centers.points) if training.centers else counts[0]
    return training.posed(next(specifications(training, k))).keywords()


def _renumbered(labels: Ints, numbers: Ints) -> Ints:
    return np.append(numbers, -1)[labels]


def _numbered(training: Training, given: Any) -> Ints:
    labels = number_labels(given, len(training.X))
    if training.centers is not None and (read := read_earlier(given, len(labels))):
        centers = training.centers.labels
        labels = read.numbered(len(centers), centers, "labels")[0]
        if labels.min() < 0 and not training.settings.n_outliers:
            raise InputError.of(
                "{labels} gives {0} no centre; name one, or leave the row out with {n_outliers}",
                Row(int(labels.argmin())),
            )
    elif training.settings.n_outliers:
        out = np.isin(np.asarray(given).astype(str), ["-1", "-1.0"])
        labels[~out], labels[out] = np.unique(labels[~out], return_inverse=True)[1], -1
    if labels.max() < 0:
        raise InputError.of("{labels} leaves every row out; give some rows a cluster")
    return labels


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
