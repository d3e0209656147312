"""Run a stored fit's last search again, from its seed."""

from dataclasses import replace
from time import monotonic

import numpy as np

from cohesive_ref.errors import InputError, Message, Rows

from .. import vectors
from ..arrays import Ints, Numbers
from ..fitted import Model
from ..fitting.describing.members import fit_classifier
from ..fitting.describing.settling import settled
from ..fitting.replanning import matching
from ..fitting.searching.engines import search
from ..fitting.steps import assign_all
from ..fitting.training import Training
from ..prediction.classifier import Classifier
from ..settings import Settings
from .findings import FAST, Check


def training_of(model: Model, settings: Settings, X: Numbers) -> Training:
    """The training rows as the fit saw them, with the settings of a replay."""
    filled = model.completed(X)
    unwatched = replace(settings, time_limit=None, progress=None, verbose=False, history=False)
    return Training(
        X=filled,
        rows=model.space.embed(filled),
        columns=model.columns,
        named=model.named,
        space=model.space,
        settings=replace(unwatched, engine="fast", rounds=model.run.rounds),
        specification=model.specification,
        began=monotonic(),
        sample_weight=model.sample_weight,
        centers=model.centers,
        earlier=None,
    )


def check_replay(
    model: Model, training: Training, labels: Ints, *, is_sound: bool, is_timed: bool
) -> Check:
    """`is_sound` tells that the model's own labels gave no other cause for doubt.

    `is_timed` tells that the fit had a time limit.
    """
    run = model.run
    if run.method is None:
        return _unreplayed(model, labels, "the labels were given, and no search made them")
    start = "" if run.start is None else ", from the start that the model records"
    how = f"{FAST} ran the {run.search or run.method} search with seed {run.seed}{start}"
    try:
        replayed = _replayed(model, training)
    except InputError as error:
        replayed, failure = None, Message.of("{0}, which failed: {1}", how, error.message)
    is_own = replayed is not None and np.array_equal(replayed, model.labels)
    is_old = model.provenance is None and run.method != "quantized"
    if is_old and is_sound and not is_own:
        text = "a model of this release does not record the start of its search, and needs it here"
        return _unreplayed(model, labels, text)
    if is_timed and run.search == "preferences" and is_sound and not is_own:
        text = "the time limit cut the search for preferences short, where no seed can repeat it"
        return _unreplayed(model, labels, text)
    if replayed is None:
        return Check("replay", False, failure)
    if rows := np.flatnonzero(replayed != labels).tolist():
        message = Message.of("{0}, which gives other clusters to {1}", how, Rows(rows))
        return Check("replay", False, message, tuple(rows))
    return Check("replay", True, Message.of("{0}, and every row got its label", how))


def _unreplayed(model: Model, labels: Ints, why: str) -> Check:
    """Without a replay, other labels than the model's are still not its result."""
    if rows := np.flatnonzero(labels != model.labels).tolist():
        message = Message.of("{0}, but the model has other labels for {1}", why, Rows(rows))
        return Check("replay", False, message, tuple(rows))
    return Check("replay", None, Message.of(why))


def _replayed(model: Model, training: Training) -> Ints:
    """The labels of the search, numbered as far as possible like the model's."""
    run, rows = model.run, training.rows
    assert run.method is not None
    replay = replace(training.settings, method="quantized", random_state=run.seed)
    if run.method == "quantized" and (again := vectors.fit(training.X, replay, {})) is not None:
        return again.labels
    result = search(model.posed(rows), training.settings, run.method, run.seed, run.start)
    labels = np.array(result.labels, dtype=np.int64)
    if run.sampled:
        labels = assign_all(_classifier(model, training, labels), training, model.bounds, run.seed)
    elif run.settled and (last := settled(training, labels)):
        labels = last[1]
    k = max(model.n_clusters, int(labels.max()) + 1)
    return np.append(matching(labels, model.labels, np.zeros(k, dtype=np.int64)), -1)[labels]


def _classifier(model: Model, training: Training, labels: Ints) -> Classifier:
    """Of the searched sample. Earlier releases thinned it otherwise, so theirs is kept."""
    stored = model.classifier
    is_same = sorted(stored.sizes) == sorted(np.bincount(labels))
    if is_same and len(stored.members) < len(labels) and stored.thinning is None:
        return stored
    return fit_classifier(training, training.sample(len(labels), model.run.seed), labels)
