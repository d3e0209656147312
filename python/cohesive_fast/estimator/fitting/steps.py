"""The steps of a fit: scale, search, assign the rows outside the sample, and describe."""

from dataclasses import replace

import numpy as np

from cohesive_fast import twin

from ..arrays import Ints, sample
from ..bounds import resolve_bounds
from ..model import Model, Run
from ..settings import draw_seed
from .describing import describe
from .extending import assign_all
from .retracing import retrace
from .search import say, search
from .starts import starting_labels
from .training import Training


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
        labels = assign_all(classifier, training.rows, bounds, seed, settings.threads)
    run = Run(seed, result.rounds, len(searched), sampled, history)
    model = describe(training, labels, bounds, classifier, run)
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
    return describe(training, labels, bounds, training.classifier(everyone, labels), run)
