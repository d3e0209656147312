"""The objective straight from (2.4) to (2.10). It shares no code with either twin."""

from functools import cache

import numpy as np
from scipy.spatial.distance import cdist


def _between(case, rows, others):
    metric, weights = case.get("metric", "euclidean"), case.get("feature_weights") or 1
    rows, others = (np.array(table, dtype=float) * weights for table in (rows, others))
    return cdist(rows, others, "cityblock" if metric == "manhattan" else metric).clip(0)


def score_matrix(case):
    if case.get("metric") == "precomputed":
        return np.array(case["data"], dtype=float)
    return _between(case, case["data"], case["data"])


def centre_scores(case):
    """From each row to each fixed centre."""
    if case.get("metric") != "precomputed":
        return _between(case, case["data"], case["centers"])
    return score_matrix(case)[:, slice(None) if case["centers"] == "columns" else case["centers"]]


class Oracle:
    def __init__(self, case):
        self.scores = score_matrix(case)
        self.n, self.k = len(self.scores), case["n_clusters"]
        self.spare = self.n - case.get("n_outliers", 0) - self.k
        self.cluster, self.value = cache(self.cluster), cache(self.value)
        self.alpha = case.get("alpha", (0.4, 0.6))
        self.pooled = case.get("objective") == "pooled"
        self.to_centres = centre_scores(case) if "centers" in case else None
        self.weights, precision = np.ones(self.n), 1e-9
        if len(set(given := case.get("sample_weight", ()))) > 1:
            # As the manual says: whole steps of the total, one at least, and a coarser grid.
            steps = np.maximum(np.rint(np.divide(given, sum(given)) * (2**26 - 2 * self.n)), 1)
            self.weights, precision = steps / steps.mean(), 1e-7 * self.k * self.n
        # 1 − cos, as SciPy works it out, is itself only good to about 1e-16.
        self.largest = self.scores.max() + 1e-5 * (case.get("metric") == "cosine")
        scale = self.alpha[0] * self.largest + self.alpha[1] * self.largest**2
        if self.to_centres is not None:
            scale = self.largest + self.to_centres.max()
        self.tolerance = precision * scale

    def pair_weights(self, members):
        weights = self.weights[list(members)]
        return np.outer(weights, weights)[np.triu_indices(len(members), 1)]

    def cluster(self, members):
        """FV and VAR."""
        if len(members) < 2:
            return 0.0, 0.0
        links = self.scores[np.ix_(members, members)][np.triu_indices(len(members), 1)]
        weights = self.pair_weights(members)
        full_value = np.average(links, weights=weights)
        return full_value, np.average((links - full_value) ** 2, weights=weights)

    def clusters(self, labels):
        return [tuple(t for t, c in enumerate(labels) if c == s) for s in range(self.k)]

    def objective(self, labels):
        if self.to_centres is not None:
            kept = [(t, s) for t, s in enumerate(labels) if s >= 0]
            return sum(self.weights[t] * self.to_centres[t, s] for t, s in kept)
        return sum(self.value(members) for members in self.clusters(labels))

    def value(self, members):
        if len(members) < 2:
            return 0.0
        size = 1 + 2 * self.pair_weights(members).sum() / self.weights[list(members)].sum()
        return self.weight(size) * np.dot(self.alpha, self.cluster(members))

    def weight(self, size):
        if not self.pooled:
            return 1
        return self.k * (size - 1) / self.spare if self.spare else 0

    def after(self, labels, element, target):
        return self.objective([*labels[:element], target, *labels[element + 1 :]])
