"""Where a group of elements lies, and how to cut one in two.

A group lies at its centroid. With precomputed scores, its medoid takes that part.
"""

from collections.abc import Callable, Sequence

from ..objective import total
from ..rng import Rng
from ..scores import PointScores, Scores, squared_l2_norm
from ..statement.subsets import scores_among, scores_at

RECUTS = 4  # the most times that a cut is made again, between the centroids of its two sides

Sides = tuple[list[int], list[int]]


def ranked(costs: Sequence[float]) -> list[int]:
    """The indices of `costs`, least first; the lowest index first among ties."""
    return sorted(range(len(costs)), key=costs.__getitem__)


def mean(scores: PointScores, group: list[int]) -> list[float]:
    columns = zip(*(scores.points[t] for t in group), strict=True)
    return [total(column) / len(group) for column in columns]


def medoid(score: Scores, group: list[int]) -> int:
    return min((sum(score(t, u) for u in group), t) for t in group)[1]


def distances(scores: Scores, elements: list[int], group: list[int]) -> list[float]:
    """How far each of `elements` is from the centroid of `group`."""
    if isinstance(scores, PointScores):
        centre = mean(scores, group)
        return [squared_l2_norm(scores.points[t], centre) for t in elements]
    middle = medoid(scores, group)
    return [float(scores(middle, t)) for t in elements]


def merged(scores: Scores, groups: list[list[int]]) -> Scores:
    """The scores among the centroids of `groups`, on the same grid."""
    if isinstance(scores, PointScores):
        return scores_at(scores, [mean(scores, group) for group in groups])
    return scores_among(scores, [medoid(scores, group) for group in groups])


def nearest(scores: Scores, elements: list[int], groups: list[list[int]]) -> list[int]:
    """For each of `elements`, which of `groups` has the nearest centroid; no empty one has."""
    best = [(float("inf"), 0)] * len(elements)
    for i, group in enumerate(groups):
        if group:
            best = list(
                map(min, best, ((distance, i) for distance in distances(scores, elements, group)))
            )
    return [i for _, i in best]


def by_projection(scores: Scores, elements: list[int], sides: Sides) -> tuple[list[int], int]:
    """The elements from the left centroid to the right one, and how many are nearer to the left."""
    left, right = (distances(scores, elements, side) for side in sides)
    projections = [near - far for near, far in zip(left, right, strict=True)]
    return [elements[i] for i in ranked(projections)], sum(
        projection < 0 for projection in projections
    )


def cut(
    scores: Scores, elements: list[int], rng: Rng, go_left: Callable[[list[int], int], list[int]]
) -> Sides:
    """Cut `elements` across a long axis. `go_left` picks one side, given them `by_projection`."""
    near = [rng.choice(elements)]
    _, far = min(
        (-distance, t)
        for distance, t in zip(distances(scores, elements, near), elements, strict=True)
    )
    sides = near, [far]
    recuts = min(RECUTS, len(scores.points[0]) - 1) if isinstance(scores, PointScores) else 1
    for _ in range(1 + recuts):
        left = set(go_left(*by_projection(scores, elements, sides)))
        sides = [t for t in elements if t in left], [t for t in elements if t not in left]
        if not all(sides):
            break
    return sides


def cut_at(scores: Scores, elements: list[int], count: int, rng: Rng) -> Sides:
    """Cut `elements` so that `count` go left."""
    return cut(scores, elements, rng, lambda line, _: line[:count])
