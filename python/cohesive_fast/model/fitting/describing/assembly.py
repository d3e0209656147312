"""Make a model of a partition: its classifier, its figures, and what counts as normal in it."""

from dataclasses import replace

import numpy as np

from cohesive_ref.errors import InputError
from cohesive_ref.statement.constraints import Specification

from ...anomaly.calibration import learn_normal, learn_normal_costs
from ...anomaly.normal import Normal
from ...anomaly.periods import read_time
from ...arrays import Floats, Ints, chunks, sizes_of
from ...constraints.bounds import Bounds, is_equal, stated_bounds
from ...fitted import FixedCenters, Model, Run, Summary
from ...prediction.classifier import Classifier
from ...space.distances import as_distances
from ..training import Training
from .measuring import summarize, summarize_costs
from .members import fit_classifier
from .provenance import provenance_of


def describe(
    training: Training,
    labels: Ints,
    specification: Specification,
    run: Run,
    classifier: Classifier | None = None,
) -> Model:
    """`specification` has the sizes that were searched. A sampled fit has its `classifier`."""
    settings, k = training.settings, specification.n_clusters
    if training.centers is not None and training.centers.are_columns:
        classifier, normal, summary = _of_costs(training, labels, k)
    else:
        classifier, normal, summary = _of_rows(training, labels, k, run, classifier)
    given = training.X if training.original is None else training.original
    stated = stated_bounds(
        settings.size_min, settings.size_max, specification.n_kept, k, least=training.least_size
    )
    return Model(
        columns=training.columns,
        named=training.named,
        scale=None if training.space.precomputed else settings.scale,
        labels=labels,
        bounds=Bounds.of(specification),
        run=run,
        summary=summary,
        classifier=classifier,
        normal=normal,
        specification=stated.applied_to(specification),
        equal_sizes=is_equal(settings.size_min),
        sample_weight=training.sample_weight,
        centers=training.centers,
        maximize=bool(settings.maximize),
        free_count=settings.free_count,
        provenance=provenance_of(given, training.space.vocabulary),
    )


def _of_rows(
    training: Training, labels: Ints, k: int, run: Run, classifier: Classifier | None
) -> tuple[Classifier, Normal, Summary]:
    settings = training.settings
    filled, own = _without_empty_clusters(training, labels)
    if (time := read_time(training.time, len(labels))) is not None:
        time = np.pad(time, (0, len(own) - len(labels)), "edge")
    original = training.original if filled is training else None
    classifier = classifier or fit_classifier(filled, filled.sample(len(own)), own)
    normal = learn_normal(
        filled.X, filled.rows, own, classifier, settings, filled.sample_weight, time, original
    )
    # The other searches have scored every pair in a cluster already, so once more is affordable.
    estimate = run.sampled or run.method == "regional" or training.centers is not None
    summary = summarize(filled, own, k, estimate=estimate)
    if training.centers is not None:
        summary = replace(
            summary,
            medoid_indices=np.where(
                summary.medoid_indices < len(labels), summary.medoid_indices, -1
            ),
            center_distances=_distances_to(training.centers, training, labels),
        )
    return classifier, normal, summary


def _of_costs(training: Training, labels: Ints, k: int) -> tuple[Classifier, Normal, Summary]:
    """For a table of costs from rows to centres, which has no scores between rows."""
    assert training.centers is not None
    space, settings, columns = training.space, training.settings, np.arange(k)
    sizes, unknown = np.maximum(sizes_of(labels, k), 1), np.zeros(k)
    measure = settings.alphas, settings.objective
    centres = training.centers.points
    classifier = Classifier(
        space, *measure, centres, columns, sizes, unknown, unknown, fixed=centres
    )
    summary = replace(
        summarize_costs(training, labels, centres),
        center_distances=_distances_to(training.centers, training, labels),
    )
    return classifier, learn_normal_costs(training.rows[labels >= 0], centres), summary


def _without_empty_clusters(training: Training, labels: Ints) -> tuple[Training, Ints]:
    """A fixed centre that serves no row describes its cluster itself, as a row of weight 0."""
    centers, space = training.centers, training.space
    if centers is None or (sizes := sizes_of(labels, len(centers.points))).all():
        return training, labels
    empty = np.flatnonzero(sizes == 0)
    if space.precomputed:
        raise InputError.of(
            "{labels} gives no row to centre {0}, not even its own; correct that", int(empty[0])
        )
    weights = np.ones(len(labels)) if training.sample_weight is None else training.sample_weight
    filled = replace(
        training,
        X=np.vstack([training.X, centers.points[empty]]),
        rows=np.vstack([training.rows, centers.embedded(space)[empty]]),
        sample_weight=np.append(weights, np.zeros(len(empty))),
    )
    return filled, np.append(labels, empty)


def _distances_to(centers: FixedCenters, training: Training, labels: Ints) -> Floats:
    """From each row to its centre; 0 for a row that is left out."""
    space, rows, scores = training.space, training.rows, np.empty(len(labels))
    points = centers.embedded(space)
    for part in chunks(*rows.shape):
        scores[part] = space.paired_scores(rows[part], points[labels[part]])
    return as_distances(scores * (labels >= 0), space)
