"""Estimators of each kind that a release could fit, and all that a user can ask of them."""

import dataclasses
import math
from functools import cache

import numpy as np
import pandas as pd

from cohesive_fast import CohesiveClustering
from released import FILES, constraints
from released.data import Dice, cloud, largest_gaps

COLUMNS = ["cpu", "memory", "io"]
# The number of rows, their kind, and the estimator's parameters.
FIRST = {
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
PLACE = {"coordinates": ("lat", "lon")}
SECOND = {
    "places": (48, "places", {**PLACE, "alpha": (1, 0), "size_min": "equal", "order_by": "-lat"}),
    "territories": (48, "places", {**PLACE, "demand_tolerance": 0.1, "order_by": "demand"}),
    "mixed": (48, "mixed", {**PLACE, "categorical_features": ["queue"], "scale": "auto"}),
    "categories": (48, "categories", {"categorical_features": ["queue"], "scale": "standard"}),
    "shared": (48, "tailed", {"shared_scale": [0, 1], "scale": "auto", "n_outliers": 0.05}),
    "regional": (90, "blobs", {"method": "regional", "size_max": 32, "history": True}),
    "constrained": (48, "blobs", {"rounds": 20}),
    "counted": (48, "blobs", {"n_clusters": "auto", "size_max": 20}),
    "capacitated": (48, "blobs", {"n_clusters": "auto", "demand_max": 80}),
    "violated": (48, "blobs", {"size_max": 15}),
}
SQUARES = {"metric": "sqeuclidean", "alpha": (1, 0)}
DEPOTS = {"north": (-15.0, -178.0), "south": (-30.0, 179.0), "west": (-25.0, 176.0)}
THIRD = {
    "heavy": (48, "places", {**PLACE, **SQUARES, "demand_max": {"weight": 130}, "rounds": 20}),
    "depots": (48, "places", {**PLACE, "centers": DEPOTS, "max_radius": "3000km", "size_max": 20}),
    "connected": (48, "blobs", {**SQUARES, "size_min": 10, "rounds": 5}),
    "quotas": (48, "blobs", {"quota_min": {"F": 4}, "size_min": "equal", "rounds": 5}),
    "strata": (48, "blobs", {"n_clusters": 4, "size_min": 6, "rounds": 5}),
    "alike": (48, "blobs", {"maximize": True, "rounds": 5}),
    "free": (48, "blobs", {**SQUARES, "n_clusters": "free", "size_min": 7, "rounds": 5}),
    "gaps": (48, "gaps", {"missing": "available", "scale": "standard"}),
    "replanned": (48, "blobs", {"init": [None, *"ab" * 20, *"c" * 7], "size_max": 18}),
}
BY_RELEASE = {"0.1.0": FIRST, "0.2.0": SECOND, "0.3.0": THIRD}
CASES = FIRST | SECOND | THIRD
NAMED = ["scaled", "weighted"]
ADOPTED = ["adopted", "violated"]
# These have a pickle from before use and one from after. The third release has only the latter.
PICKLED_AFTER_USE = ["scaled", "cosine", "precomputed", *SECOND]
OF_FIT = ["demands", "must_link", "cannot_link", "pinned", "sample_weight", "connectivity"]
OF_FIT += ["classes", "strata", "together", "apart"]
N_NEW = 8


def path(file):
    name = file.split(".")[0]
    return next(FILES / release / file for release, cases in BY_RELEASE.items() if name in cases)


def frames(n, kind, dice):
    """Places on both sides of the antimeridian, or categories, of which the last row's is new."""
    table = pd.DataFrame(cloud(n + N_NEW, len(COLUMNS), dice), columns=COLUMNS)
    table["lat"], table["lon"] = 3 * table["cpu"] - 50, (table["io"] + 351) % 360 - 180
    table["queue"] = [dice.pick(["long", "short", "gpu"]) for _ in table.index[1:]] + ["new"]
    columns = {
        "places": ["lat", "lon"],
        "mixed": ["queue", "lat", "memory", "lon"],
        "categories": ["cpu", "queue", "io"],
    }[kind]
    return table[columns][:n], table[columns][n:]


def per_row(name):
    """The keywords of `fit`. Some of those that bound the demands are the estimator's."""
    n = CASES[name][0]
    if name in ("constrained", "violated"):
        return constraints.planted(constraints.KINDS, [t % 3 for t in range(n)], 3, Dice(3))[0]
    if name in ("territories", "capacitated"):
        return {"demands": [0.5 + t * t % 11 for t in range(n)]}
    loads = {"weight": [1 + t * t % 11 for t in range(n)], "volume": [2 + t % 5 for t in range(n)]}
    teams = {"together": [*"aabb", *[None] * (n - 4)], "apart": [*[None] * (n - 3), *"ccc"]}
    return {
        "heavy": {"sample_weight": loads["weight"], "demands": loads},
        "connected": {"connectivity": [(t - d, t) for d in (1, 6) for t in range(d, n)]},
        "quotas": {"classes": ["FMM"[t % 3] for t in range(n)], **teams},
        "strata": {"strata": ["xy"[t % 2] for t in range(n)]},
        "alike": {"classes": ["FM"[t % 2] for t in range(n)]},
    }.get(name, {})


def of_new_rows(name):
    """The keywords that `predict` and `classify` need."""
    keyword = {"strata": "strata", "alike": "classes"}.get(name)
    return {keyword: per_row(name)[keyword][:N_NEW]} if keyword else {}


@cache
def rows(name):
    """Training rows, and new ones: two that were trained on, some like them, and two far off."""
    n, kind, _ = CASES[name]
    if kind in ("places", "mixed", "categories"):
        return frames(n, kind, Dice(list(CASES).index(name)))
    shape = "blobs" if kind == "gaps" else kind
    drawn = cloud(n + N_NEW - 2, len(COLUMNS), Dice(list(CASES).index(name)), shape)
    train = drawn[:n]
    new = train[:2] + drawn[n:-2] + [[x * 900, y, z / 50] for x, y, z in drawn[-2:]]
    if kind == "gaps":
        for t, row in enumerate([*train[::5], new[3]]):
            row[t % 3] = np.nan
    if name == "precomputed":
        return np.array(largest_gaps(train, train)), np.array(largest_gaps(new, train))
    if name in NAMED:
        return pd.DataFrame(train, columns=COLUMNS), pd.DataFrame(new, columns=COLUMNS)
    return np.array(train), np.array(new)


def fit(name):
    train = rows(name)[0]
    params = {"method": "iterated" if name in FIRST else "auto", "random_state": 7}
    params |= CASES[name][2] | {k: v for k, v in per_row(name).items() if k not in OF_FIT}
    if name in ADOPTED:
        labels = ["b", "a", "c"] * (len(train) // 3)
        return CohesiveClustering.from_labels(train, labels, **fit_keywords(name), **params)
    return CohesiveClustering(**{"n_clusters": 3, **params}).fit(train, **fit_keywords(name))


def fit_keywords(name):
    return {key: value for key, value in per_row(name).items() if key in OF_FIT}


def behaviour(fitted, name):
    train, new = rows(name)
    problem = fitted.problem_arguments(train)
    given = of_new_rows(name)
    strata = given if name == "strata" else {}
    answers = {
        "params": fitted.get_params(),
        "attributes": {
            attribute: getattr(fitted, attribute)
            for attribute in dir(fitted)
            if attribute.endswith("_") and not attribute.startswith("_")
        },
        "predict": fitted.predict(new, **given),
        "bounded": fitted.predict(new, size_min=1 if name == "free" else 2, size_max=3, **given),
        "costs": fitted.assignment_costs(new),
        "transform": fitted.transform(new),
        "names_out": fitted.get_feature_names_out(),
        "score": fitted.score(new),
        "abnormality": fitted.abnormality(new),
        "classify": fitted.classify(new, threshold=0.9, **given),
        # The sums tell which rows were searched.
        "problem": {**problem, "data": np.abs(problem["data"]).sum(axis=0)[:3]},
    }
    if name != "precomputed":
        answers["rules"] = fitted.rules()
        answers["out_of_range"] = fitted.out_of_range(new, **strata)
        answers["scale_rows"] = fitted.scale_rows(new)
    answers = plain(answers)
    if name not in FIRST:
        # The wording of a sentence is not promised.
        answers["classify"]["reasons"] = [bool(text) for text in answers["classify"]["reasons"]]
        for violation in answers["attributes"]["violations_"]:
            del violation["message"]
    return answers


def plain(value):
    if dataclasses.is_dataclass(value):
        value = dataclasses.asdict(value)
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, float) and math.isnan(value):
        return "NaN"
    return [plain(item) for item in value] if isinstance(value, list | tuple) else value
