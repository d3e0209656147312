import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from cohesive_fast.estimator import CohesiveClustering, choose_k


@pytest.fixture(scope="session")
def table():
    values = np.random.default_rng(0).lognormal(3, 1, (300, 3)).round(1)
    values[17, 1] = 9e6
    return pd.DataFrame(values, columns=["cpu", "memory", "io"], index=range(500, 800))


@pytest.fixture(scope="session")
def model(table):
    return CohesiveClustering(
        4, scale="log", size_min=0.2, size_max=0.3, history=True, rounds=10, random_state=0
    ).fit(table)


@pytest.fixture(scope="session")
def sweep(table):
    return choose_k(table, range(2, 7), n_seeds=1, scale="log", size_min=0.2, rounds=2)


@pytest.fixture
def ax():
    return Figure().add_subplot()
