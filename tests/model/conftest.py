import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import make_blobs

from cohesive_fast.estimator import CohesiveClustering
from cohesive_fast.model.arrays import tiles


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def blobs():
    """Overlapping groups of unequal size and spread, away from the origin."""
    sizes, spreads = [90, 40, 20], [2.5, 1.0, 1.5]
    return make_blobs(sizes, n_features=3, cluster_std=spreads, random_state=4)[0] + 15


@pytest.fixture(scope="session")
def make_jobs():
    def make(n, seed):
        rng = np.random.default_rng(seed)
        kinds = np.array([[5, 200, 10], [4000, 2000, 40], [90, 900, 6000]])
        values = kinds[rng.choice(3, n, p=[0.5, 0.3, 0.2])] * rng.lognormal(0, 0.4, (n, 3))
        return pd.DataFrame(values.round(1), columns=["cpu", "memory", "io"])

    return make


@pytest.fixture(scope="session")
def jobs(make_jobs):
    return make_jobs(1500, seed=0)


@pytest.fixture(scope="session")
def job_model(jobs):
    return CohesiveClustering(3, scale="log", rounds=20, random_state=0).fit(jobs)


@pytest.fixture(params=["euclidean", "manhattan", "sqeuclidean", "cosine"])
def metric(request):
    return request.param


@pytest.fixture(scope="session")
def tiled():
    """The model of rows cut into boxes of neighbours: many clusters, without a search."""

    def make(X, size, **params):
        labels = np.empty(len(X), dtype=int)
        for cluster, rows in enumerate(tiles(X, size, share=0.4)):
            labels[rows] = cluster
        return CohesiveClustering.from_labels(X, labels, **params)

    return make
