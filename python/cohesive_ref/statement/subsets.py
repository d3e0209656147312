"""The scores of a part of a problem, on the grid of the whole."""

from copy import copy
from functools import partial

from ..scores import PointScores, Scores, between


def scores_among(scores: Scores, elements: list[int]) -> Scores:
    """The scores among `elements` alone."""
    if isinstance(scores, PointScores):
        return scores_at(scores, [scores.points[t] for t in elements])
    part = copy(scores)
    part.define(len(elements), lambda t, u: scores.measure(elements[t], elements[u]))
    return part


def scores_at(scores: PointScores, points: list[list[float]]) -> PointScores:
    """The scores among other points of the unit box."""
    part = copy(scores)
    part.points = points
    part.define(len(points), partial(between, scores.norm, points))
    return part
