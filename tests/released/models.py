"""Estimators of each kind that the release could fit, and all that a user can ask of them."""

import dataclasses

import numpy as np
import pandas as pd

from cohesive_fast import CohesiveClustering
from released.data import Dice, cloud, largest_gaps

COLUMNS = ["cpu", "memory", "io"]
# The number of rows, their kind, and the estimator's parameters.
CASES = {
    "plain": (60, "blobs", {}),
    "scaled": (120, "tailed", {"scale": "auto", "size_min": 0.2, "history": True}),
    "weighted": (60, "blobs", {"scale": "minmax", "feature_weights": {"cpu": 3, "io": 0.5}}),
    "sampled": (300, "blobs", {"scale": "standard", "sample_size": 80, "size_max": 110}),
    "cosine": (60, "uniform", {"metric": "cosine", "size_min": "equal"}),
    "precomputed": (30, "blobs", {"metric": "precomputed", "size_min": [5, 8, 11]}),
    "manhattan": (60, "tailed", {"metric": "manhattan", "scale": "log", "rounds": 9}),
    "means": (60, "blobs", {"metric": "sqeuclidean", "alpha": (1, 0), "init": [0, 1, 2] * 20}),
    "paper": (
        60,
        "blobs",
        {"method": "tabu", "objective": "paper", "size_min": 15, "normalize_scores": False},
    ),
    "tabu": (90, "uniform", {"method": "tabu", "rounds": 5, "sample_size": 40, "history": True}),
    "reference": (24, "blobs", {"engine": "ref", "rounds": 3}),
    "adopted": (60, "blobs", {"scale": "standard"}),
}
NAMED = ["scaled", "weighted"]
PICKLED_AFTER_USE = ["scaled", "cosine", "precomputed"]
N_NEW = 8


def rows(name):
    """Training rows, and new ones: two that were trained on, some like them, and two far off."""
    n, kind, _ = CASES[name]
    drawn = cloud(n + N_NEW - 2, len(COLUMNS), Dice(list(CASES).index(name)), kind)
    train = drawn[:n]
    new = train[:2] + drawn[n:-2] + [[x * 900, y, z / 50] for x, y, z in drawn[-2:]]
    if name == "precomputed":
        return np.array(largest_gaps(train, train)), np.array(largest_gaps(new, train))
    if name in NAMED:
        return pd.DataFrame(train, columns=COLUMNS), pd.DataFrame(new, columns=COLUMNS)
    return np.array(train), np.array(new)


def fit(name):
    train = rows(name)[0]
    params = {"method": "iterated", "random_state": 7, **CASES[name][2]}
    if name == "adopted":
        return CohesiveClustering.from_labels(train, ["b", "a", "c"] * 20, **params)
    return CohesiveClustering(3, **params).fit(train)


def behaviour(fitted, name):
    train, new = rows(name)
    problem = fitted.problem_arguments(train)
    answers = {
        "params": fitted.get_params(),
        "attributes": {
            attribute: getattr(fitted, attribute)
            for attribute in dir(fitted)
            if attribute.endswith("_") and not attribute.startswith("_")
        },
        "predict": fitted.predict(new),
        "bounded": fitted.predict(new, size_min=2, size_max=3),
        "costs": fitted.assignment_costs(new),
        "transform": fitted.transform(new),
        "names_out": fitted.get_feature_names_out(),
        "score": fitted.score(new),
        "abnormality": fitted.abnormality(new),
        "classify": fitted.classify(new, threshold=0.9),
        # The sums tell which rows were searched.
        "problem": {**problem, "data": np.abs(problem["data"]).sum(axis=0)[:3]},
    }
    if name != "precomputed":
        answers["rules"] = fitted.rules()
        answers["out_of_range"] = fitted.out_of_range(new)
        answers["scale_rows"] = fitted.scale_rows(new)
    return plain(answers)


def plain(value):
    if dataclasses.is_dataclass(value):
        value = dataclasses.asdict(value)
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return [plain(item) for item in value] if isinstance(value, list | tuple) else value
