"""The objective straight from (2.4) to (2.10). It shares no code with either twin."""

from functools import cache

import numpy as np
from scipy.spatial.distance import cdist


def score_matrix(case):
    data = np.array(case["data"], dtype=float)
    metric = case.get("metric", "euclidean")
    if metric == "precomputed":
        return data
    if case.get("feature_weights") is not None:
        data = data * case["feature_weights"]
    return cdist(data, data, "cityblock" if metric == "manhattan" else metric)


class Oracle:
    def __init__(self, case):
        self.scores = score_matrix(case)
        self.n, self.k = len(self.scores), case["n_clusters"]
        self.spare = self.n - case.get("n_outliers", 0) - self.k
        self.cluster = cache(self.cluster)
        self.alpha = case.get("alpha", (0.4, 0.6))
        self.pooled = case.get("objective") == "pooled"
        # 1 − cos, as SciPy works it out, is itself only good to about 1e-16.
        self.largest = self.scores.max() + 1e-5 * (case.get("metric") == "cosine")
        self.tolerance = 1e-9 * (self.alpha[0] * self.largest + self.alpha[1] * self.largest**2)

    def cluster(self, members):
        """FV and VAR."""
        if len(members) < 2:
            return 0.0, 0.0
        links = self.scores[np.ix_(members, members)][np.triu_indices(len(members), 1)]
        full_value = links.sum() / (len(members) * (len(members) - 1) / 2)
        return full_value, ((links - full_value) ** 2).sum() / len(links)

    def clusters(self, labels):
        return [tuple(t for t, c in enumerate(labels) if c == s) for s in range(self.k)]

    def objective(self, labels):
        value = 0.0
        for members in self.clusters(labels):
            value += self.weight(len(members)) * np.dot(self.alpha, self.cluster(members))
        return value

    def weight(self, size):
        if not self.pooled:
            return 1
        return self.k * (size - 1) / self.spare if self.spare else 0

    def after(self, labels, element, target):
        return self.objective([*labels[:element], target, *labels[element + 1 :]])
