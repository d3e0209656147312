import tracemalloc

import numpy as np
import pytest

from cohesive_fast.estimator import CohesiveClustering
from cohesive_fast.model.prediction import assignment


@pytest.mark.parametrize(
    "params",
    [{}, {"alpha": (1, 0)}, {"alpha": (0, 1)}, {"alpha": (0.1, 0.9), "objective": "paper"}],
    ids=str,
)
def test_ruling_clusters_out_changes_no_label(rng, tiled, metric, params):
    # Dense and sparse parts, lone rows, and repeats that tie.
    X = np.vstack([rng.lognormal(0, 1.5, (300, 2)), rng.integers(1, 4, (100, 2))])
    model = tiled(X, 4, metric=metric, **params)
    new = np.vstack([X[::4], rng.lognormal(0, 2, (200, 2))])
    labels = model.predict(new)
    assert model.n_clusters_ > 100
    assert np.array_equal(labels, model.assignment_costs(new).argmin(axis=1))
    assert [model.predict(new[[t]])[0] for t in range(0, 300, 15)] == labels[::15].tolist()
    assert model.score(new) == -model.transform(new)[np.arange(300), labels].mean()


def test_a_wide_cluster_far_away_can_still_win(rng):
    """Under the paper's objective a large cluster is cheap to join, wherever its centre is."""
    X = np.vstack([rng.uniform(size=(600, 2)), rng.normal(3, 4, (2000, 2))])
    labels = np.append(np.argsort(np.argsort(X[:600, 0])) // 3, [200] * 2000)
    model = CohesiveClustering.from_labels(X, labels, objective="paper")
    new = rng.uniform(size=(50, 2)) * [0.05, 1.5]
    assert 200 in model.predict(new)
    assert np.array_equal(model.predict(new), model.assignment_costs(new).argmin(axis=1))


def test_nothing_holds_a_table_of_rows_and_clusters(rng, tiled, tmp_path, monkeypatch):
    X = rng.uniform(size=(6000, 2))
    monkeypatch.setattr(assignment, "CUTS", (0.4,))
    tracemalloc.start()
    model = tiled(X, 3, n_jobs=1)
    model.save(tmp_path / "model")
    loaded = CohesiveClustering.load(tmp_path / "model").set_params(n_jobs=1)
    labels = loaded.predict(X + 0.002, size_max=3)
    loaded.abnormality(X)
    loaded.score(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.bincount(labels).max() == 3
    assert peak < 8 * len(X) * model.n_clusters_ / 4
