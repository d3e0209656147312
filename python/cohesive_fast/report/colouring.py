"""Colour a map so that neighbouring clusters differ."""

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.spatial import Delaunay, KDTree

from cohesive_fast.model.arrays import Floats, Ints

from .style import cluster_colours

# The familiar ten without their grey, which would read as "in no cluster".
PALETTE = [colour for place, colour in enumerate(cluster_colours(10)) if place != 7]
# Clusters this near in rank are kept apart too, where the colours suffice.
NEARBY = 12


def map_colours(points: Floats, labels: Ints, n_clusters: int) -> list[str]:
    """A few clusters get a colour each."""
    if n_clusters <= 10:
        return cluster_colours(n_clusters)
    adjacency = _adjacency(points, labels, n_clusters)
    chosen = np.full(n_clusters, len(PALETTE))
    by_degree = np.argsort(-np.diff((adjacency >= 1).indptr), kind="stable").tolist()
    # Ties go to another colour each time, so that all are used alike.
    turns = [np.roll(np.arange(len(PALETTE)), shift) for shift in range(len(PALETTE))]
    # In the second sweep each cluster sees the colours of all its neighbours.
    for cluster in by_degree * 2:
        near = slice(*adjacency.indptr[cluster : cluster + 2])
        costs = np.bincount(chosen[adjacency.indices[near]], adjacency.data[near], len(PALETTE) + 1)
        turn = turns[cluster % len(PALETTE)]
        chosen[cluster] = turn[costs[turn].argmin()]
    return [PALETTE[colour] for colour in chosen]


def _adjacency(points: Floats, labels: Ints, n_clusters: int) -> csr_array:
    """The cost of one colour for two clusters: 1 and up if they border, a little if near."""
    points = (points - points.mean(axis=0)) / (np.ptp(points, axis=0).max() or 1)
    # A triangulation needs points that neither coincide nor lie on a line.
    points += np.random.default_rng(0).normal(0, 1e-7, points.shape)
    corners = Delaunay(points).simplices if len(points) > 3 else np.empty((0, 3), dtype=int)
    triangles = labels[corners]
    sums = np.column_stack([np.bincount(labels, column, n_clusters) for column in points.T])
    centres = sums / np.maximum(np.bincount(labels, minlength=n_clusters), 1)[:, None]
    ranks = np.arange(1, min(NEARBY, n_clusters) + 1)
    nearest = KDTree(centres).query(centres, ranks)[1]
    first = np.concatenate([triangles.ravel(), np.repeat(np.arange(n_clusters), len(ranks))])
    second = np.concatenate([np.roll(triangles, 1, axis=1).ravel(), nearest.ravel()])
    costs = np.concatenate([np.ones(triangles.size), np.tile(0.01 / ranks, n_clusters)])
    pairs = coo_array((costs * (first != second), (first, second)), shape=(n_clusters, n_clusters))
    return csr_array(pairs + pairs.T)
