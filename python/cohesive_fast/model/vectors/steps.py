"""The steps of a quantised fit: choose it, settle the bounds, search, and describe."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from time import monotonic
from typing import Any, cast

import numpy as np

from cohesive_fast import quantized
from cohesive_ref.errors import InputError
from cohesive_ref.statement.constraints import Specification

from ..arrays import Floats, Ints, Numbers, chunks, for_each, sizes_of
from ..fitted import Model, Run
from ..fitting.describing.provenance import hashes_of_rows, provenance_by_rows
from ..fitting.searching import engines
from ..fitting.searching.counting import cluster_counts
from ..fitting.searching.stating import specifications
from ..fitting.training import UNSCALED_METRICS, Training
from ..inputs import has_lazy_vectors, is_dask, require_finite
from ..prediction.classifier import Classifier
from ..settings import Settings, draw_seed
from ..space.scaling import fit_scaling
from ..space.space import HUGE, Space, as_points
from ..space.vector_columns import unpacked
from .choice import apparent_shape, is_large, may_run
from .describing import describe, points_of
from .sources import LocalRows, Source
from .workers import DaskRows


def fit(X: Any, settings: Settings, per_row: Mapping[str, Any]) -> Model | None:
    """The model of a quantised search, or None if another search is to run."""
    began = monotonic()
    if not may_run(X, settings, per_row) or (source := _source(X, settings)) is None:
        return None
    training = _training(source, settings, began)
    k = cluster_counts(training)[0]
    if settings.method == "auto" and not is_large(*source.shape, k):
        return None
    specification, seed = next(specifications(training, k)), draw_seed(settings.random_state)
    if _scale(settings) is not None:
        training = _scaled(training, source := LocalRows(source.whole()))
    engines.say(
        settings,
        f"searching {len(source):,} rows with seed {seed}: {k:,} clusters, quantized search",
    )
    found = _search(source, training, specification, seed)
    run = Run(seed, found.passes, len(source), False, None, "quantized", search="quantized")
    model = describe(source, training, specification, run, found)
    if max(specification.size_min) <= 1 and min(specification.largest_sizes) >= len(source):
        model = _by_nearest_centres(model, source, training, specification, found)
    hashes = source.for_each_row(hashes_of_rows, settings.threads)
    return replace(model, provenance=provenance_by_rows(hashes))


def _by_nearest_centres(
    model: Model,
    source: Source,
    training: Training,
    specification: Specification,
    found: quantized.Found,
) -> Model:
    """With no bounds, each row ends with its nearest centre, so `predict` repeats the labels."""
    classifier, threads, k = model.classifier, training.settings.threads, specification.n_clusters
    labels = source.for_each_row(partial(_nearest_centres, classifier), threads)
    if not sizes_of(labels, k).all() or np.array_equal(labels, found.labels):
        return model
    rows = source.readable(partial(points_of, training.space), threads)
    found = replace(found, labels=labels, spreads=quantized.spreads_of(rows, labels, k, threads))
    return describe(source, training, specification, model.run, found, classifier.centroids)


def _nearest_centres(classifier: Classifier, X: Numbers, threads: int) -> Ints:
    labels = np.empty(len(X), dtype=np.int64)

    def fill(part: slice, threads: int) -> None:
        labels[part] = classifier.predict(classifier.space.embed(X[part]), threads)

    for_each(chunks(*X.shape), fill, threads)
    return labels


def _source(X: Any, settings: Settings) -> Source | None:
    """None if "auto" can tell from its shape alone that X is too small."""
    is_auto = settings.method == "auto"
    if has_lazy_vectors(X):
        return DaskRows(X)
    X = X if is_dask(X) else unpacked(X)
    if is_auto and ((shape := apparent_shape(X)) is None or not is_large(*shape)):
        return None
    return DaskRows(X) if is_dask(X) else LocalRows(X)


def _scale(settings: Settings) -> str | None:
    is_unscaled = settings.scale == "auto" and settings.metric in UNSCALED_METRICS
    return None if is_unscaled else settings.scale


def _training(source: Source, settings: Settings, began: float) -> Training:
    """What settles the bounds. It reads nothing of its rows but their number."""
    n_rows, width = source.shape
    columns = source.names or tuple(f"x{p}" for p in range(width))
    scaling = fit_scaling(np.empty((0, width)), None)
    space = Space(settings.metric, scaling, settings.weights(columns), 1.0, keeps_units=True)
    rows, named = cast(Floats, source), source.names is not None
    specification = Specification(n_rows)
    return Training(
        rows, rows, columns, named, space, settings, specification, began, None, None, None
    )


def _scaled(training: Training, source: Source) -> Training:
    require_finite(source.whole(), training.columns if training.named else None, gaps=False)
    scaling = fit_scaling(source.whole(), training.settings.scale)
    return replace(training, space=replace(training.space, scaling=scaling))


def _search(
    source: Source, training: Training, specification: Specification, seed: int
) -> quantized.Found:
    settings, space = training.settings, training.space
    if settings.engine == "ref":
        return _search_by_reference(source, training, specification, seed)
    time_limit = settings.time_limit and max(training.seconds_left, 0.0)
    try:
        found = quantized.search_rows(
            source.readable(None if space.is_plain else space.weighted, settings.threads),
            (specification.size_min, specification.largest_sizes),
            settings.metric,
            settings.alphas[0],
            seed=seed,
            passes=None if settings.rounds is None else int(settings.rounds),
            n_jobs=settings.threads,
            time_limit=time_limit,
            progress=engines.announcing(settings) if settings.verbose else settings.progress,
        )
    except InputError as error:
        for row in error.rows:
            _explain(source, training, row)
        raise
    if found.spreads.distances.max() > HUGE / 4:
        _explain(source, training, int(found.spreads.distances.argmax()))
    if not found.is_rounded:
        engines.say(settings, "8 bits were too few for these rows, so they were not rounded")
    engines.say(settings, f"done after {found.passes} passes")
    return found


def _explain(source: Source, training: Training, row: int) -> None:
    """Raise the error for a row that the search could not place, in the estimator's words."""
    values = source.take(np.array([row]))
    values = np.ma.filled(values.astype(np.float64), np.nan)
    require_finite(values, training.columns if training.named else None, False, row)
    training.space.embed(values, row)


def _search_by_reference(
    source: Source, training: Training, specification: Specification, seed: int
) -> quantized.Found:
    settings, X = training.settings, source.whole()
    require_finite(X, training.columns if training.named else None, gaps=False)
    rows = training.space.embed(X)
    posed = replace(training, X=X, rows=rows).posed(specification)
    result = engines.search(posed, settings, "quantized", seed, None)
    labels, points = np.array(result.labels, dtype=np.int64), as_points(rows, settings.metric)
    spreads = quantized.spreads_of(points, labels, specification.n_clusters, settings.threads)
    return quantized.Found(labels, result.rounds, True, spreads)
