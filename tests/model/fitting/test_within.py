import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from cohesive_fast.estimator import CohesiveClustering


@pytest.mark.parametrize("width", [2, 70])
def test_every_way_to_measure_a_cluster_agrees_with_the_definition(rng, metric, width):
    labels = rng.permutation(np.repeat(np.arange(7), [3, 3, 3, 5, 30, 80, 140]))
    X = rng.normal(size=(len(labels), width)) + 1000 * labels[:, None]
    model = CohesiveClustering.from_labels(X, labels, metric=metric)
    for s in range(7):
        rows = np.flatnonzero(labels == s)
        scores = pdist(X[rows], "cityblock" if metric == "manhattan" else metric)
        assert model.cluster_fv_[s] == pytest.approx(scores.mean(), rel=1e-5)
        assert model.cluster_var_[s] == pytest.approx(scores.var(), rel=1e-4)
        assert model.medoid_indices_[s] == rows[squareform(scores).sum(axis=1).argmin()]
