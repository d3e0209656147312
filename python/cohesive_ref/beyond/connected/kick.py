"""A kick merges a cluster into a neighbour, and grows it again from a new seed.

With the seed among the two that merged, this recombines them. With a seed elsewhere, it moves a
cluster to where one is needed, which no series of moves across borders would do.
"""

from heapq import heappop, heappush

from ...rng import Rng
from ...statement.problem import Problem
from .annealing import Annealer
from .pieces import graph_of

DRAWS = 6  # the seed is the best of 1, 2, 4, … elements drawn at random: this many choices
HALVINGS = 5  # away from home, a cluster takes a half, a quarter, … of another: this many choices


def kick(now: Annealer, rng: Rng) -> list[int]:
    """The labels after a kick, whose clusters may be in pieces."""
    solution, blocks, labels, k = now.solution, now.blocks, list(now.labels), now.k
    broken = [s for s, x in enumerate(now.penalty.infeasibilities()[:k]) if x > 0]
    s = rng.below(k) if not broken or rng.below(2) == 0 else rng.choice(broken)
    free = [t for t in range(len(labels)) if blocks.is_free(t)]
    old = [t for t in free if labels[t] == s]

    hosts = [labels[u] for t in old for u in now.neighbours[t] if labels[u] not in (s, k)]
    host = rng.choice(hosts) if hosts else k if blocks.n_outliers else s
    for t in old:
        labels[t] = host

    def gain(t: int) -> float:
        """It is lowest for an element that fits its cluster badly, or the fixed centre well."""
        return (solution.DelA(t, s) if solution.problem.centres else 0.0) + solution.DelD(t)

    is_local = rng.below(2) == 0
    if not (options := [t for t in free if not is_local or labels[t] == host]):
        return labels
    drawn = [rng.choice(options) for _ in range(1 << rng.below(DRAWS))]
    _, seed = min((gain(t), t) for t in drawn)
    count = len(old) if is_local else labels.count(labels[seed]) >> (1 + rng.below(HALVINGS))
    for t in ball(solution.problem, labels, seed, max(count, 1)):
        for x in blocks.mates(t):
            labels[x] = s
    return labels


def ball(problem: Problem, labels: list[int], seed: int, count: int) -> list[int]:
    """Up to `count` free elements of the cluster of `seed`, connected, and nearest to it first."""
    blocks, neighbours = graph_of(problem)
    found, seen, heap = list[int](), {seed}, [(0.0, seed)]
    while heap and len(found) < count:
        found.append(heappop(heap)[1])
        for u in neighbours[found[-1]]:
            if labels[u] == labels[seed] and blocks.is_free(u) and u not in seen:
                seen.add(u)
                heappush(heap, (problem.scores.measure(seed, u), u))
    return found
