"""From the labels of a quantised search to a model, which keeps only a sample of the rows."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cohesive_fast import quantized
from cohesive_fast.quantized import Found, Spreads
from cohesive_ref.statement.constraints import Specification

from ..anomaly.calibration import learn_normal
from ..anomaly.normal import Deferred, Normal
from ..arrays import Floats, Ints, Numbers, chunks, sizes_of
from ..constraints.bounds import Bounds, is_equal, stated_bounds
from ..fitted import Model, Run, Summary
from ..fitting.training import Training
from ..prediction.classifier import Classifier
from ..settings import Settings
from ..space.space import Space, as_points
from .sources import Source, is_single

# The sample has up to this many rows of each cluster, within so many bytes, but at least two.
SAMPLED_PER_CLUSTER, SAMPLE_BYTES = 32, 1 << 25
# With few clusters it has about this many rows in all, which abnormality is calibrated on.
SAMPLED_ROWS = 5_000
# The products of this many of each cluster's rows enter its VAR, and so many pairs the scale.
PRODUCT_ROWS, SCALE_PAIRS = 8, 512


@dataclass(frozen=True)
class Sample:
    """Rows of X, ascending. `places` has a line for each cluster, with the positions here of
    `counts` of its rows, and then repeats of those."""

    rows: Numbers
    labels: Ints
    places: Ints
    counts: Ints


def describe(
    source: Source,
    training: Training,
    specification: Specification,
    run: Run,
    found: Found,
    centroids: Floats | None = None,
) -> Model:
    """`centroids` are those to which the rows were last assigned, if not the clusters' means."""
    settings, space = training.settings, training.space
    labels, spreads = found.labels, found.spreads
    n_rows, k = len(labels), specification.n_clusters
    sizes, squares = sizes_of(labels, k), np.bincount(labels, spreads.distances, k)
    medoid_indices = _nearest_members(labels, spreads.distances, k)
    sample, medoids = _sample(source, labels, sizes, medoid_indices)

    # A cosine score is half a squared distance. Between rows, that is twice the one to their mean.
    factor = 0.5 if space.metric == "cosine" else 1.0
    fv = factor * 2 * squares / np.maximum(sizes - 1, 1)
    mean_square = factor**2 * _mean_squared_scores(space, sample, labels, spreads, sizes)
    if settings.normalize_scores:
        scale = factor * _root_mean_square(space, sample, spreads, sizes)
        space = replace(space, score_scale=scale if 0 < scale < math.inf else 1.0)
    unit = quantized.objective_unit(
        space.metric, space.embedded_alpha(settings.alphas)[0], n_rows, k
    )

    members, as_given = space.embed(medoids), spreads
    centroids = _stored(spreads.means, source) if centroids is None else centroids
    if space.metric == "cosine":  # the mean of opposite directions has none
        centroids = np.where(centroids.any(axis=1, keepdims=True), centroids, members)
    if space.metric == "cosine" or not space.is_plain:
        rows = source.readable(None, settings.threads)
        as_given = quantized.spreads_of(rows, labels, k, settings.threads)
    classifier = Classifier(
        space,
        settings.alphas,
        settings.objective,
        members,
        np.arange(k),
        sizes,
        fv,
        mean_square,
        centroids=centroids,
    )
    summary = Summary(
        fv=fv,
        var=np.maximum(0.0, mean_square - fv * fv),
        medoid_indices=medoid_indices,
        medoids=medoids.astype(np.float64),
        centers=_stored(as_given.means, source),
        inertia=math.fsum(np.bincount(labels, as_given.distances, k)),
        objective=unit * math.fsum(squares),
        estimated=bool((sizes > np.minimum(sample.counts, PRODUCT_ROWS)).any()),
    )
    stated = stated_bounds(settings.size_min, settings.size_max, n_rows, k, least=1)
    lasting = replace(settings, progress=None)
    return Model(
        columns=training.columns,
        named=training.named,
        scale=settings.scale,
        labels=labels,
        bounds=Bounds.of(specification),
        run=run,
        summary=summary,
        classifier=classifier,
        normal=Deferred(
            partial(learn_from_sample, sample.rows, sample.labels, classifier, lasting)
        ),
        specification=stated.applied_to(specification),
        equal_sizes=is_equal(settings.size_min),
    )


def learn_from_sample(
    X: Numbers, labels: Ints, classifier: Classifier, settings: Settings
) -> Normal:
    X = X.astype(np.float32 if is_single(X.dtype) else np.float64, copy=False)
    return learn_normal(X, classifier.space.embed(X), labels, classifier, settings, None)


def _stored(means: Floats, source: Source) -> Floats:
    """The means of floats have the floats' precision, so that a file can hold them as such."""
    is_narrow = source.dtype.kind == "f" and is_single(source.dtype)
    if not is_narrow or np.abs(means).max() > np.finfo(np.float32).max:
        return means
    return means.astype(np.float32).astype(np.float64)


def _nearest_members(labels: Ints, distances: Floats, k: int) -> Ints:
    """Under squared distances, the medoid is the member nearest to the mean."""
    least, first = np.full(k, np.inf), np.full(k, len(labels))
    np.minimum.at(least, labels, distances)
    nearest = np.flatnonzero(distances == least[labels])
    np.minimum.at(first, labels[nearest], nearest)
    return first


def _sample(source: Source, labels: Ints, sizes: Ints, medoids: Ints) -> tuple[Sample, Numbers]:
    """Evenly spaced members of each cluster, and the medoids' rows, in one reading."""
    k, row_bytes = len(sizes), source.shape[1] * source.dtype.itemsize
    most = max(2, min(max(SAMPLED_PER_CLUSTER, SAMPLED_ROWS // k), SAMPLE_BYTES // (k * row_bytes)))
    counts = np.minimum(sizes, most)
    steps = np.arange(most) % counts[:, None] * sizes[:, None] // counts[:, None]
    order = np.argsort(labels.astype(np.min_scalar_type(k)), kind="stable")
    chosen = order[(np.cumsum(sizes) - sizes)[:, None] + steps]
    index = np.union1d(chosen, medoids)
    rows = source.take(index)
    sample = Sample(rows, labels[index], index.searchsorted(chosen), counts)
    return sample, rows[index.searchsorted(medoids)]


def points_of(space: Space, rows: Numbers) -> Floats:
    weighted = rows.astype(np.float64) if space.is_plain else space.weighted(rows)
    return as_points(weighted, space.metric)


def _mean_squared_scores(
    space: Space, sample: Sample, labels: Ints, spreads: Spreads, sizes: Ints
) -> Floats:
    """Each cluster's mean of |x − y|⁴ over its pairs of different rows.

    About the mean, the sum over all ordered pairs is 2n·Σ|x|⁴ + 2(Σ|x|²)² + 4·Σ(x·y)². Only the
    products of different rows come from the sample.
    """
    k, width = spreads.means.shape
    places, counts = sample.places[:, :PRODUCT_ROWS], np.minimum(sample.counts, PRODUCT_ROWS)
    first, second = np.triu_indices(places.shape[1], 1)
    products = np.empty((k, len(first)))
    for part in chunks(k, places.shape[1] * width, cells=1 << 16):
        points = points_of(space, sample.rows[places[part].ravel()])
        points = points.reshape(*places[part].shape, -1)
        points -= spreads.means[part, None]
        products[part] = (points @ points.transpose(0, 2, 1))[:, first, second]
    with np.errstate(over="ignore"):
        squared = (products * products * (second < counts[:, None])).sum(axis=1)
        mean_product = squared / np.maximum(counts * (counts - 1) // 2, 1)
        squares = np.bincount(labels, spreads.distances, k)
        fourths = np.bincount(labels, spreads.distances * spreads.distances, k)
        pairs = sizes * (sizes - 1.0)
        total = (2 * sizes + 4) * fourths + 2 * squares * squares + 4 * pairs * mean_product
    mean: Floats = total / np.maximum(pairs, 1) * (sizes > 1)
    return mean


def _root_mean_square(space: Space, sample: Sample, spreads: Spreads, sizes: Ints) -> float:
    """Of the squared distances between different rows: their exact mean, times the ratio of root
    mean square to mean in a sample of pairs."""
    n_rows, m = int(sizes.sum()), len(sample.rows)
    gaps = spreads.means - (spreads.means * (sizes / n_rows)[:, None]).sum(axis=0)
    total = float(spreads.distances.sum() + ((gaps * gaps).sum(axis=1) * sizes).sum())
    first = np.arange(0, m, -(-m // SCALE_PAIRS))
    second = (first + 1 + first * 7919 % max(m - 1, 1)) % m
    gaps = points_of(space, sample.rows[first]) - points_of(space, sample.rows[second])
    scores = (gaps * gaps).sum(axis=1)
    ratio = math.sqrt(np.square(scores / scores.mean()).mean()) if scores.any() else 1.0
    return 2 * total / max(n_rows - 1, 1) * ratio
