import numpy as np
import pytest


@pytest.fixture(scope="session")
def vectors():
    """Whole numbers, which every type of float holds."""
    g = np.random.default_rng(0)
    rows = 20 * g.normal(size=(30, 50))[g.integers(30, size=900)] + 25 * g.normal(size=(900, 50))
    return rows.round().astype(np.float32)


@pytest.fixture(scope="session")
def quantized():
    from cohesive_fast import CohesiveClustering

    def make(k=18, **options):
        usual = {"size_min": "equal", "metric": "sqeuclidean", "alpha": (1, 0), "rounds": 3}
        return CohesiveClustering(k, **usual | {"method": "quantized", "random_state": 0} | options)

    return make
