"""The partition to anneal from, and the numbers of its clusters."""

from collections import Counter
from dataclasses import replace

from ...objective import total
from ...partition import DUMMY
from ...rng import Rng
from ...statement.constraints import Blocks
from ...statement.problem import Problem
from ...statement.terms import Terms
from ..assignment import assign, assign_free
from ..objectives.fixed_centres import costs_of, nearest_elements
from ..objectives.weighted import weights_of
from .terms import own

SAMPLE = 16  # a cluster's medoid is sought among this many of its members
TIE = 2.0**-54  # the weighted scores of all elements together are below one over this


def members_of(labels: list[int], k: int) -> list[list[int]]:
    return [[t for t, label in enumerate(labels) if label == s] for s in range(k)]


def medoids(problem: Problem, labels: list[int], rng: Rng) -> list[int]:
    """An element for each cluster to lie at: a medoid, or for an empty one, any."""
    if problem.centres:
        return nearest_elements(problem)
    found = []
    for rows in members_of(labels, problem.n_clusters):
        sample = rows[:: max(-(-len(rows) // SAMPLE), 1)]
        sums = [(total(problem.scores.measure(t, u) for u in sample), t) for t in sample]
        found.append(min(sums)[1] if sums else rng.below(problem.n_elements))
    return found


def cluster_strata(terms: Terms, labels: list[int], k: int) -> list[int]:
    """The stratum of most members of each cluster, or the dummy if it has none."""
    each = (
        Counter(terms.strata[t] for t in rows if terms.strata) for rows in members_of(labels, k)
    )
    return [max(sorted(counts), key=counts.__getitem__, default=DUMMY) for counts in each]


class Ranking:
    """A row's three sums as one number, in which each outweighs all of those that follow."""

    def __init__(self, terms: Terms) -> None:
        both = zip(terms.listed, terms.others, strict=True)
        moved = float(1 + sum(max(0, other, *(x for _, x in listed)) for listed, other in both))
        self.terms, self.rates = terms, (moved * (1 + sum(terms.amounts)), moved, 1.0)

    def cost(self, t: int, s: int) -> float:
        return total(x * rate for x, rate in zip(own(self.terms, t, s), self.rates, strict=True))


def is_flow(blocks: Blocks, terms: Terms) -> bool:
    """Do `costs` and the earlier plan come first, under nothing but bounds on size and pins?"""
    comes_first = terms.earlier or (terms.listed and terms.weight is None)
    return (
        bool(comes_first)
        and not terms.strata
        and terms.max_objective is None
        and replace(blocks, pinned=[DUMMY] * len(blocks.pinned)).bound_only_sizes
    )


def placed(problem: Problem, terms: Terms, labels: list[int], rng: Rng) -> list[int]:
    """Each block in the cluster where its rows pay least, and among equals in the nearest.

    Under bounds on size and pins alone, that is a transportation problem, and keeps the bounds.
    Otherwise they are ignored, and a block stays where `labels` have it unless that is forbidden.
    """
    blocks, k, ranking = problem.blocks, problem.n_clusters, Ranking(terms)
    assert blocks
    sites, nearness = medoids(problem, labels, rng), 0.0 if problem.maximize else TIE
    if problem.centres:
        distances = costs_of(problem)
    else:
        weights = enumerate(weights_of(problem))
        distances = [[w * problem.scores(t, site) for site in sites] for t, w in weights]
    costs = [
        [ranking.cost(t, s) + row[s] * nearness for s in range(k)]
        for t, row in enumerate(distances)
    ]
    if is_flow(blocks, terms):
        return assign_free(costs, blocks.pinned, problem.size_min, problem.size_max)

    found, strata = list(labels), cluster_strata(terms, labels, k)
    for rows, pin in zip(blocks.rows, blocks.pinned, strict=True):
        stratum, s = terms.strata[rows[0]] if terms.strata else DUMMY, labels[rows[0]]
        options = [other for other in range(k) if strata[other] in (stratum, DUMMY)]
        if pin != DUMMY:
            s = pin
        elif s not in options or any(labels[t] != s or own(terms, t, s)[0] for t in rows):
            each = ((total(costs[t][other] for t in rows), other) for other in options)
            _, s = min(each, default=(0.0, 0))
        strata[s] = stratum if strata[s] == DUMMY else strata[s]
        for t in rows:
            found[t] = s
    # A connected cluster can only grow from an element that it has.
    for s, site in enumerate(sites if blocks.neighbours else ()):
        rows = blocks.mates(site)
        if s not in found and blocks.is_free(site) and found.count(found[site]) > len(rows):
            for t in rows:
                found[t] = s
    return found


def renumbered(problem: Problem, terms: Terms, labels: list[int]) -> list[int]:
    """The same clusters under the numbers for which their rows pay least.

    A cluster takes another number only if it has no pin, and keeps the bounds that go with it.
    """
    if problem.centres or not (terms.listed or terms.earlier):
        return list(labels)
    blocks, k, ranking = problem.blocks, problem.n_clusters, Ranking(terms)
    assert blocks
    barred = ranking.rates[0] * (2 * problem.n_elements + 2)

    def cost(a: int, rows: list[int], s: int) -> float:
        fits = all(
            (r.lower[s], r.upper[s]) == (r.lower[a], r.upper[a]) or r.lower[s] <= load <= r.upper[s]
            for r, load in zip(blocks.resources, blocks.loads(rows), strict=True)
        )
        if s != a and (not fits or a in blocks.pinned or s in blocks.pinned):
            return barred
        return total(ranking.cost(t, s) for t in rows) + (0.0 if s == a else 0.5 / k)

    costs = [[cost(a, rows, s) for s in range(k)] for a, rows in enumerate(members_of(labels, k))]
    numbers = assign(costs, [1] * k, [1] * k)
    return [numbers[s] for s in labels]
