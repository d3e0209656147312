"""Where a group of elements lies, and how to cut one in two.

A group's site is the mean of its points or, with precomputed scores, its medoid.
"""

from collections.abc import Callable, Sequence

from ..objective import total
from ..rng import Rng
from ..scores import PointScores, Scores, squared_l2_norm

RECUTS = 4  # the most times that a cut is made again, between the sites of its two sides

Sides = tuple[list[int], list[int]]


def ranked(costs: Sequence[float]) -> list[int]:
    """The indices of `costs`, least first; the lowest index first among ties."""
    return sorted(range(len(costs)), key=costs.__getitem__)


def mean(scores: PointScores, group: list[int]) -> list[float]:
    columns = zip(*(scores.points[t] for t in group), strict=True)
    return [total(column) / len(group) for column in columns]


def medoid(score: Scores, group: list[int]) -> int:
    return min((sum(score(t, u) for u in group), t) for t in group)[1]


def gaps(scores: Scores, elements: list[int], group: list[int]) -> list[float]:
    """How far each of `elements` is from the site of `group`."""
    if isinstance(scores, PointScores):
        centre = mean(scores, group)
        return [squared_l2_norm(scores.points[t], centre) for t in elements]
    site = medoid(scores, group)
    return [float(scores(site, t)) for t in elements]


def merged(scores: Scores, groups: list[list[int]]) -> Scores:
    """The scores among the sites of `groups`, on the same grid. An empty one lies at element 0."""
    if isinstance(scores, PointScores):
        return scores.at([mean(scores, group or [0]) for group in groups])
    return scores.among([medoid(scores, group or [0]) for group in groups])


def nearest(scores: Scores, elements: list[int], groups: list[list[int]]) -> list[int]:
    """For each of `elements`, which of `groups` has the nearest site. Empty groups have none."""
    best = [(float("inf"), 0)] * len(elements)
    for i, group in enumerate(groups):
        if group:
            best = list(map(min, best, ((gap, i) for gap in gaps(scores, elements, group))))
    return [i for _, i in best]


def by_leaning(scores: Scores, elements: list[int], sides: Sides) -> tuple[list[int], int]:
    """The elements from the left site to the right one, and how many are nearer to the left."""
    left, right = (gaps(scores, elements, side) for side in sides)
    leanings = [near - far for near, far in zip(left, right, strict=True)]
    return [elements[i] for i in ranked(leanings)], sum(leaning < 0 for leaning in leanings)


def cut(
    scores: Scores, elements: list[int], rng: Rng, go_left: Callable[[list[int], int], list[int]]
) -> Sides:
    """Cut `elements` across a long axis. `go_left` picks one side, given them `by_leaning`."""
    near = [rng.choice(elements)]
    _, far = min((-gap, t) for gap, t in zip(gaps(scores, elements, near), elements, strict=True))
    sides = near, [far]
    recuts = min(RECUTS, len(scores.points[0]) - 1) if isinstance(scores, PointScores) else 1
    for _ in range(1 + recuts):
        left = set(go_left(*by_leaning(scores, elements, sides)))
        sides = [t for t in elements if t in left], [t for t in elements if t not in left]
        if not all(sides):
            break
    return sides


def cut_at(scores: Scores, elements: list[int], count: int, rng: Rng) -> Sides:
    """Cut `elements` so that `count` go left."""
    return cut(scores, elements, rng, lambda line, _: line[:count])
