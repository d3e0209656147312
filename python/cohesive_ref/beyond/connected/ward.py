"""Ward's agglomeration, in which only neighbouring groups merge.

Groups below a lower bound merge first, and those that would break an upper bound last.
"""

from dataclasses import dataclass
from heapq import heapify, heappop, heappush

from ...scores import PointScores, squared_l2_norm
from ...statement.problem import Problem
from ..objectives.weighted import weights_of
from .pieces import graph_of

# A merge's rank and cost, its two groups, and their sizes when it was priced.
Merge = tuple[int, float, int, int, int, int]


@dataclass
class Group:
    """It is known by one of its elements, which stands for it under precomputed scores."""

    members: list[int]
    weight: int
    centroid: list[float]
    loads: list[int]
    adjacent: set[int]


class Ward:
    def __init__(self, problem: Problem) -> None:
        blocks, neighbours = graph_of(problem)
        self.scores, self.groups = problem.scores, dict[int, Group]()
        self.least = [min(resource.lower) for resource in blocks.resources]
        self.most = [max(resource.upper) for resource in blocks.resources]
        for t, (u, weight) in enumerate(zip(blocks.block_of, weights_of(problem), strict=True)):
            point = self.scores.points[t] if isinstance(self.scores, PointScores) else []
            loads = [
                resource.amounts[u] if t == blocks.rows[u][0] else 0
                for resource in blocks.resources
            ]
            self.groups[t] = Group([t], weight, point, loads, set(neighbours[t]))

    def is_enough(self, group: Group) -> bool:
        return all(load >= least for load, least in zip(group.loads, self.least, strict=True))

    def merge_of(self, a: int, b: int) -> Merge:
        first, second = self.groups[a], self.groups[b]
        sizes = len(first.members), len(second.members)
        if any(x + y > z for x, y, z in zip(first.loads, second.loads, self.most, strict=True)):
            return 3, sum(sizes), a, b, *sizes
        if isinstance(self.scores, PointScores):
            distance = squared_l2_norm(first.centroid, second.centroid)
        else:
            distance = self.scores.measure(a, b)
        cost = first.weight * second.weight / (first.weight + second.weight) * distance
        return self.is_enough(first) + self.is_enough(second), cost, a, b, *sizes

    def merge(self, a: int, b: int) -> None:
        """Let group a take in b."""
        group, taken = self.groups[a], self.groups.pop(b)
        group.adjacent = (group.adjacent | taken.adjacent) - {a, b}
        for c in taken.adjacent - {a}:
            self.groups[c].adjacent.remove(b)
            self.groups[c].adjacent.add(a)
        group.weight += taken.weight
        share, both = taken.weight / group.weight, zip(group.centroid, taken.centroid, strict=True)
        group.centroid = [x + (y - x) * share for x, y in both]
        group.loads = [x + y for x, y in zip(group.loads, taken.loads, strict=True)]
        group.members += taken.members


def ward_groups(problem: Problem) -> list[list[int]]:
    """Connected groups of elements: k of them, or one for each component if those are more."""
    ward = Ward(problem)
    groups = ward.groups
    heap = [ward.merge_of(a, b) for a in groups for b in groups[a].adjacent if a < b]
    heapify(heap)
    while heap and len(groups) > problem.n_clusters:
        _, _, a, b, *sizes = heappop(heap)
        if [len(groups[g].members) for g in (a, b) if g in groups] == sizes:  # neither has changed
            a, b = (a, b) if sizes[0] >= sizes[1] else (b, a)
            ward.merge(a, b)
            for c in groups[a].adjacent:
                heappush(heap, ward.merge_of(a, c))
    return [group.members for group in groups.values()]
