"""The ways to partition an instance that are compared."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist, squareform
from sklearn.cluster import KMeans

from cohesive_fast import Problem, SearchResult, iterated_search, tabu_search

from .instances import Bounds, Instance

KMEANS, ONE_START, PEER = "k-means", "k-means, one start", "k-means-constrained"
TABU, NO_LIST, ITERATED, POOLED = "tabu", "tabu, no list", "iterated", "iterated, pooled"
PAIRS = "closest pairs"

QUICK = {"shrink": 20, "loop_limit": 3, "tabu_loop_limit": 5}


@dataclass(frozen=True)
class Effort:
    """The paper's sizes and limits (section 2.4.4), unless told otherwise."""

    seed: int
    shrink: int = 1
    loop_limit: int = 1000
    tabu_loop_limit: int = 100

    def tabu(self, problem: Problem, **options: Any) -> SearchResult:
        limits: dict[str, Any] = {
            "loop_limit": self.loop_limit,
            "tabu_loop_limit": self.tabu_loop_limit,
        }
        return tabu_search(problem, seed=self.seed, **(limits | options))

    def iterated(self, problem: Problem) -> SearchResult:
        return iterated_search(problem, seed=self.seed)


Method = Callable[[Instance], list[int]]


def closest_pairs(instance: Instance) -> list[int]:
    """A control that clusters nothing: the NS − 1 closest pairs, and all the rest together."""
    distances = squareform(pdist(instance.points))
    np.fill_diagonal(distances, np.inf)
    labels = [0] * len(distances)
    for cluster in range(1, instance.n_clusters):
        for t in divmod(int(distances.argmin()), len(distances)):
            labels[t] = cluster
            distances[t, :] = distances[:, t] = np.inf
    return labels


def k_means(instance: Instance, seed: int, **options: Any) -> list[int]:
    return list(
        KMeans(instance.n_clusters, random_state=seed, **options).fit(instance.points).labels_
    )


def k_means_constrained(instance: Instance, bounds: Bounds, seed: int) -> list[int]:
    from k_means_constrained import KMeansConstrained  # only in the bench extra

    model = KMeansConstrained(instance.n_clusters, **instance.limits(bounds), random_state=seed)
    return list(model.fit(instance.points).labels_)


def methods(bounds: Bounds, effort: Effort, peer: bool) -> dict[str, Method]:
    chosen: dict[str, Method] = {}
    if bounds == "loose":
        chosen[KMEANS] = lambda case: k_means(case, effort.seed, n_init=10)
        # The paper ran R's k-means, which by default starts once, from random rows.
        chosen[ONE_START] = lambda case: k_means(case, effort.seed, n_init=1, init="random")
        chosen[PAIRS] = closest_pairs
    elif peer:
        chosen[PEER] = lambda case: k_means_constrained(case, bounds, effort.seed)
    chosen[TABU] = lambda case: effort.tabu(case.problem(bounds)).labels
    chosen[NO_LIST] = lambda case: effort.tabu(case.problem(bounds), elite=False).labels
    chosen[ITERATED] = lambda case: effort.iterated(case.problem(bounds)).labels
    chosen[POOLED] = lambda case: effort.iterated(case.problem(bounds, objective="pooled")).labels
    return chosen
