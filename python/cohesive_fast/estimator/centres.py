"""The clusters' centres, and how near to a cluster they allow a row to be."""

import numpy as np

from .arrays import Floats, Ints


class Centres:
    """Every score is convex, so a row's mean score to a cluster is at least that to its centre."""

    def __init__(self, members: Floats, labels: Ints, metric: str) -> None:
        self._metric = metric
        counts = np.bincount(labels)
        self._axes = np.array([np.bincount(labels, column) / counts for column in members.T])
        # Covers the rounding of the means.
        self._margin = 1e-10 * np.abs(members).max(axis=0)

    @property
    def points(self) -> Floats:
        return self._axes.T

    def least_scores(self, points: Floats) -> Floats:
        """For each cluster, a mean score that none of `points` falls below."""
        low, high = points.min(axis=0) - self._margin, points.max(axis=0) + self._margin
        gaps = self._axes - np.clip(self._axes, low[:, None], high[:, None])
        if self._metric == "manhattan":
            return np.asarray(np.abs(gaps).sum(axis=0))
        squares: Floats = np.einsum("ij,ij->j", gaps, gaps)
        if self._metric == "euclidean":
            return np.sqrt(squares)
        return squares / 2 if self._metric == "cosine" else squares


def as_points(rows: Floats, metric: str) -> Floats:
    """The rows, but as unit vectors for the cosine score, which is half their squared distance."""
    if metric != "cosine":
        return rows
    bounded = rows / np.abs(rows).max(axis=1, keepdims=True)
    directions: Floats = bounded / np.linalg.norm(bounded, axis=1, keepdims=True)
    return directions
