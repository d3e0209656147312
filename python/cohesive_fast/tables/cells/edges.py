"""Telling the edges of a graph from points that have two whole coordinates."""

import numpy as np
from numpy.typing import NDArray

EDGE_LIST = (
    "To cluster the nodes, give a table of them, with the edges as --pairs (if they have weights) "
    "or as --neighbors"
)
_FEWEST_EDGES = 10
_MOST_CHANCE_HITS = 6


def are_edges(pairs: NDArray[np.int64], *, is_whole: bool = True) -> bool:
    """Whether no pair is a loop, none recurs, and together they number the nodes.

    `is_whole` is False for the start of a longer list. A list of nearly all pairs is no graph's,
    but a table of distances.
    """
    first, second = pairs.T
    if len(pairs) < _FEWEST_EDGES or (first == second).any() or pairs.min() not in (0, 1):
        return False
    nodes = np.unique(pairs)
    n, m, base = len(nodes), len(pairs), int(nodes[-1]) + 1
    codes = np.unique(first * base + second)
    if len(codes) < m or m >= 0.45 * n * (n - 1) or (is_whole and n < 0.9 * nodes[-1]):
        return False
    is_ordered = (first < second).all() or (first > second).all()
    is_symmetric = np.array_equal(codes, np.unique(second * base + first))
    # Among so many random points, several would lie on the diagonal or on each other.
    is_beyond_chance = m / n + (m / n) ** 2 / 2 > _MOST_CHANCE_HITS
    # A series has one point for each step, and intervals do not share their ends so widely.
    has_branches = min(len(np.unique(first)), len(np.unique(second))) < 0.9 * m
    is_shared = 4 * len(np.intersect1d(first, second)) > n
    return bool(has_branches and is_shared and (is_ordered or is_symmetric or is_beyond_chance))
