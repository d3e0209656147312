"""The steps of a fit: scale, search, assign the rows outside the sample, and describe."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cohesive_fast import twin
from cohesive_fast.assignment import assign

from .abnormality import CALIBRATION_ROWS, DEFAULT_THRESHOLD, Detector, isolation
from .arrays import Floats, Ints, Numbers, chunks, sample
from .bounds import Bounds, resolve_bounds
from .classifier import Classifier, fit_classifier
from .history import retrace
from .model import Model, Run
from .neighbours import Neighbours
from .rules import Ranges, fit_ranges
from .search import problem_arguments, say, search
from .settings import Settings, draw_seed
from .space import Space, fit_space
from .starts import starting_labels
from .summary import summarize

# A sample holds at least this many rows per cluster, whatever `sample_size` says.
SAMPLED_PER_CLUSTER = 10
# Rows are assigned in blocks of at most this many (row, cluster) costs.
BLOCK_CELLS = 1 << 23


@dataclass(frozen=True)
class Training:
    """The training data as given (`X`) and as embedded (`rows`), with the settings of the fit."""

    X: Numbers
    rows: Floats
    columns: tuple[str, ...]
    named: bool
    space: Space
    settings: Settings

    @property
    def n_searched(self) -> int:
        settings = self.settings
        limit = settings.sample_size or len(self.X)
        return int(min(len(self.X), max(limit, SAMPLED_PER_CLUSTER * settings.n_clusters)))

    def problem(self, index: Ints, bounds: Bounds) -> dict[str, Any]:
        data, settings = self.space.subset(self.rows, index), self.settings
        shrunk = bounds.shrunk(len(self.X), len(index))
        return problem_arguments(data, shrunk, self.space, settings.alphas, settings.objective)

    def classifier(self, index: Ints, labels: Ints) -> Classifier:
        return fit_classifier(self.space, self.rows, index, labels, self.settings)


def prepare(X: Numbers, names: Any, settings: Settings) -> Training:
    columns = tuple(f"x{p}" for p in range(X.shape[1])) if names is None else tuple(names)
    space = fit_space(X, columns, settings)
    return Training(X, space.embed(X), columns, names is not None, space, settings)


def fit(training: Training) -> Model:
    settings, n_rows = training.settings, len(training.X)
    bounds = resolve_bounds(
        settings.size_min, settings.size_max, n_rows, settings.n_clusters, least=1
    )
    seed = draw_seed(settings.random_state)
    searched = sample(n_rows, training.n_searched, seed)
    sampled = len(searched) < n_rows
    say(settings, f"searching {len(searched):,} of {n_rows:,} rows with seed {seed}")
    arguments = training.problem(searched, bounds)
    shrunk = bounds.shrunk(n_rows, len(searched))
    start = starting_labels(
        settings.init, training.space, training.rows, searched, shrunk, settings.threads
    )
    result = search(arguments, settings, seed, start)
    history = None
    if settings.history:
        history = retrace(result, training.space, arguments["data"], settings)
    labels = np.array(result.labels, dtype=np.int64)
    classifier = training.classifier(searched, labels)
    if sampled:
        say(settings, f"assigning all {n_rows:,} rows under the bounds")
        labels = _assign_all(classifier, training.rows, bounds, seed, settings.threads)
    run = Run(seed, result.rounds, len(searched), sampled, history)
    model = _describe(training, labels, bounds, classifier, run)
    if sampled:
        return model
    # The search's own figure, so that a replay matches it to the bit.
    return replace(model, summary=replace(model.summary, objective=result.objective))


def adopt(training: Training, labels: Ints) -> Model:
    """The model of a partition made elsewhere, with no search and no bounds."""
    n_rows = len(labels)
    everyone = np.arange(n_rows)
    bounds = resolve_bounds(None, None, n_rows, training.settings.n_clusters, least=1)
    # Refuse what a search would refuse, such as a matrix that is not symmetric.
    twin.Problem(**training.problem(sample(n_rows, training.n_searched), bounds))
    run = Run(seed=0, rounds=0, n_searched=0, sampled=training.n_searched < n_rows, history=None)
    return _describe(training, labels, bounds, training.classifier(everyone, labels), run)


def _assign_all(
    classifier: Classifier, rows: Floats, bounds: Bounds, seed: int, threads: int
) -> Ints:
    """Label every row at the least total DelA. Blocks are random, so each is like the whole."""
    n_rows, n_clusters = len(rows), len(bounds.lower)
    n_blocks = -(-n_rows * n_clusters // BLOCK_CELLS)
    order = np.random.default_rng(seed).permutation(n_rows) if n_blocks > 1 else np.arange(n_rows)
    labels = np.empty(n_rows, dtype=np.int64)
    for block in range(n_blocks):
        index = order[block::n_blocks]
        costs = np.empty((len(index), n_clusters))
        for part in chunks(len(index), max(n_clusters, rows.shape[1])):
            costs[part] = classifier.costs(rows[index[part]], threads)
        share = bounds.dealt(block, n_blocks)
        labels[index] = assign(costs, share.lower.tolist(), share.upper.tolist())
    return labels


def _describe(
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
