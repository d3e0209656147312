"""The partition that the search starts from: from `init`, or one that keeps tight quotas."""

from dataclasses import replace
from typing import Any

import numpy as np

import cohesive_ref
from cohesive_fast import twin
from cohesive_ref.errors import InputError, NoPartitionError
from cohesive_ref.statement.constraints import Specification, violations
from cohesive_ref.statement.constraints.recolouring import recoloured

from ...arrays import Floats, Ints, Numbers, chunks, groups
from ...constraints.posing import Posed
from ...inputs import coded
from ...prediction.assignment import Batch, assign_batch
from ...space.space import Space, as_points
from ...weights import Sample, normalized, take
from ..training import Training
from ..tuning import MANY_TEAMS


def starting_labels(
    training: Training, searched: Sample, specification: Specification
) -> Ints | None:
    """For the rows `searched`: the partition nearest to `init` that meets the specification.

    None if there is no `init` or no such partition is found. The search sees to `max_diameter`.
    """
    init, space, k = training.settings.init, training.space, specification.n_clusters
    preferences = specification.preferences
    if init is None or (preferences and preferences.earlier):  # the twins then start from that
        return None
    rows, weights = space.subset(training.rows, searched.rows), normalized(searched.weights)
    specification = specification._with(max_diameter=None, preferences=None)
    labels = None
    if training.earlier is not None:
        labels = training.earlier_plan(k).open_labels(k)[searched.rows]
        left_out = np.count_nonzero(labels < 0) == specification.n_outliers
        meets = left_out and not any(violations(specification, labels.tolist()))
        if meets and specification.max_radius is None:
            return labels
        centres = _centres_of(training, rows, weights, labels, k)
    else:
        centres = space.embed(_given_centres(init, training, k))
    if specification.strata is not None:
        # The twins assign to fixed centres only without strata, so the search repairs those.
        specification = specification._with(strata=None, classes=[], shares=[])
    try:
        return _assigned(training, rows, weights, centres, labels, specification)
    except NoPartitionError:
        return None


def has_tight_teams(training: Training, specification: Specification) -> bool:
    """Many groups under two columns of quotas, which the search is slow to repair.

    Unless they are to be alike, `sample_size=None` leaves the start to the search.
    """
    settings = training.settings
    is_many = specification.n_clusters >= MANY_TEAMS and len(specification.classes) == 2
    return (
        is_many
        and (settings.maximize or settings.sample_size is not None)
        and not specification.preferences
    )


def teams_within_quotas(training: Training, posed: Posed, seed: int) -> Ints | None:
    """A first descent that hardly repairs, and then exchanges that mend its quotas exactly."""
    engine: Any = twin if training.settings.engine == "fast" else cohesive_ref
    problem = posed.problem(engine)
    problem.thresholds = replace(problem.thresholds, repair_passes=0, tries=2)
    options = {"n_jobs": training.settings.threads} if engine is twin else {}
    try:
        labels = engine.regional_search(problem, seed=seed, passes=0, **options).labels
    except NoPartitionError as miss:
        labels = recoloured(posed.specification, miss.labels)
    return None if labels is None else np.array(labels)


def _assigned(
    training: Training,
    rows: Floats,
    weights: Floats | None,
    centres: Numbers,
    labels: Ints | None,
    specification: Specification,
) -> Ints:
    """Rows keep their `labels` where they can, and otherwise go to a centre that is near."""
    space, threads, k = training.space, training.settings.threads, len(centres)
    nearest, largest = np.empty(len(rows), dtype=np.int64), 0.0
    for part in chunks(len(rows), max(k, rows.shape[1])):
        scores = space.scores(rows[part], centres, threads)
        nearest[part], largest = scores.argmin(axis=1), max(largest, scores.max())
    # Stored seeds of fits under size bounds replay only if all moves cost the same.
    by_distance = labels is None or labels.min() < 0 or not specification.bounds_only_sizes
    if specification.max_radius is not None:
        labels = None  # the costs must be scores, and a fit with centres needs no good start

    def costs(index: Ints, clusters: Ints, threads: int) -> Floats:
        table = np.zeros((len(index), len(clusters)))
        if by_distance:
            table = space.scores(rows[index], centres[clusters], threads)
        if labels is None:
            return table
        moved = (labels[index, None] != clusters) & (labels[index, None] >= 0)
        return np.asarray(table / (2 * largest or 1) + moved)

    def positions() -> tuple[Floats, Floats]:
        return as_points(rows, space.metric), as_points(centres, space.metric)

    preferred = nearest if labels is None else np.where(labels < 0, nearest, labels)
    batch = Batch(costs, preferred, None if space.precomputed else positions, space.metric, weights)
    return assign_batch(batch, specification, threads)


def _centres_of(
    training: Training, rows: Floats, weights: Floats | None, labels: Ints, k: int
) -> Numbers:
    """Each cluster's fixed centre, mean or medoid. An empty cluster starts at a row of its own."""
    space = training.space
    if training.centers is not None:
        return training.centers.embedded(space)
    spare = np.arange(k) * len(rows) // k
    clusters = [group if len(group) else spare[[s]] for s, group in enumerate(groups(labels, k))]
    if space.precomputed:
        return np.array(
            [group[space.moments_within(rows, group, 1)[0].argmin()] for group in clusters]
        )
    points = as_points(rows, space.metric)
    return np.array([np.average(points[group], 0, take(weights, group)) for group in clusters])


def _given_centres(init: Any, training: Training, k: int) -> Floats:
    space, (n_rows, width) = training.space, training.X.shape
    given = _numbers(init, space)
    if given.shape == (k, width) and not space.precomputed and training.centers is None:
        return given
    got = repr(init) if given.ndim == 0 else f"other values, of shape {given.shape}"
    free = not space.precomputed and training.centers is None
    raise InputError.of(
        "{init} must be None, a fitted model or its file, or {0} labels{1}; got {2:.60}",
        *(n_rows, f", or {k} × {width} centres" if free else "", got),
    )


def _numbers(init: Any, space: Space) -> Floats:
    """`init` as an array; a bare NaN, which fits no shape, if it is not all finite numbers."""
    try:
        if space.vocabulary and np.shape(init)[1:] == space.weights.shape:
            init = coded(np.array(init, dtype=object), space.vocabulary, [])
        given = np.asarray(init, dtype=np.float64)
    except (TypeError, ValueError):
        return np.array(np.nan)
    return given if np.isfinite(given).all() else np.array(np.nan)
