import numpy as np
import pytest

from cohesive_fast.estimator import CohesiveClustering
from cohesive_fast.model.constraints.bounds import Bounds, resolve_bounds
from cohesive_ref.errors import InputError


@pytest.mark.parametrize(
    ("size_min", "size_max", "lower", "upper"),
    [
        (None, None, [1] * 3, [100] * 3),
        (0, 500, [1] * 3, [100] * 3),
        (1, 1.0, [1] * 3, [100] * 3),
        (0.07, 0.58, [7] * 3, [58] * 3),
        (0.205, 0.405, [21] * 3, [40] * 3),
        (20.5, np.inf, [21] * 3, [100] * 3),
        (1 / 3, 1 / 3, [33] * 3, [34] * 3),
        ([10, 0.2, 5], np.array([30, 40, 50]), [10, 20, 5], [30, 40, 50]),
        ("equal", None, [33] * 3, [34] * 3),
    ],
)
def test_forms_of_bounds(rng, size_min, size_max, lower, upper):
    model = CohesiveClustering(3, size_min=size_min, size_max=size_max, rounds=2, random_state=0)
    sizes = model.fit(rng.lognormal(size=(100, 2))).cluster_sizes_
    assert (model.size_min_.tolist(), model.size_max_.tolist()) == (lower, upper)
    assert ((lower <= sizes) & (sizes <= upper)).all()


def test_equal_sizes_differ_by_at_most_one(rng):
    model = CohesiveClustering(3, size_min="equal").fit(rng.lognormal(size=(64, 2)))
    assert sorted(np.bincount(model.labels_)) == [21, 21, 22]


@pytest.mark.parametrize(
    ("size_min", "size_max", "message"),
    [
        (40, None, "sums to 120 .* only 100 rows"),
        (None, 0.3, "sums to 90 .* 100 rows"),
        ([50, 1, 1], [40, 90, 90], "cluster 0 has size_min 50"),
        ([1, 2], None, "2 entries for 3 clusters"),
        ("equal", 40, "leave out size_max"),
        ("even", None, '"equal"'),
        (-1, None, "count of rows"),
        (np.nan, None, "count of rows"),
        (True, None, "count of rows"),
    ],
)
def test_impossible_bounds(size_min, size_max, message):
    with pytest.raises(InputError, match=message):
        resolve_bounds(size_min, size_max, 100, 3, least=1)


def test_samples_and_blocks_inherit_bounds_that_they_can_meet(rng):
    for _ in range(500):
        sizes = rng.integers(1, rng.choice([3, 200], rng.integers(1, 9)))
        n, slack = int(sizes.sum()), rng.choice([0, 1, 50])
        bounds = Bounds(np.maximum(1, sizes - slack), sizes + slack)
        m = int(rng.integers(len(sizes), n + 1))
        assert bounds.shrunk(n, m).are_feasible(m)
        assert bounds.shrunk(n, m).lower.min() >= 1
        count = int(rng.integers(1, 6))
        blocks = [bounds.dealt(block, count) for block in range(count)]
        assert all(b.are_feasible(len(range(i, n, count))) for i, b in enumerate(blocks))
        assert np.array_equal(sum(b.lower for b in blocks), bounds.lower)
        assert np.array_equal(sum(b.upper for b in blocks), bounds.upper)


def test_a_bound_above_the_fitted_rows_still_holds_for_later_ones(rng, tmp_path):
    X = np.vstack([rng.normal(size=(39, 2)), [[50, 50]]])
    CohesiveClustering(2, size_max=50, rounds=1, random_state=0).fit(X).save(tmp_path / "model")
    model = CohesiveClustering.load(tmp_path / "model")
    labels = model.predict(rng.normal(size=(40, 2)), count_fitted=True)
    assert max(model.cluster_sizes_ + np.bincount(labels, minlength=2)) == 50


@pytest.mark.parametrize("size_max", [None, 1.0])
def test_without_a_bound_a_cluster_takes_any_number_of_later_rows(rng, size_max):
    model = CohesiveClustering(2, size_max=size_max, rounds=1).fit(rng.normal(size=(6, 2)))
    new = np.ones((40, 2))
    assert np.array_equal(model.predict(new, count_fitted=True), model.predict(new))


def test_even_sizes_are_no_bound_on_later_rows(rng):
    model = CohesiveClustering("auto", size_max=10, rounds=1).fit(rng.normal(size=(21, 2)))
    assert model.cluster_sizes_.tolist() == [7, 7, 7]
    assert np.bincount(model.predict(np.ones((9, 2)), count_fitted=True)).tolist() == [3, 3, 3]
    with pytest.raises(InputError, match="sums to 30"):
        model.predict(np.ones((10, 2)), count_fitted=True)


def test_equal_sizes_stay_equal_with_later_rows(rng):
    model = CohesiveClustering(3, size_min="equal", rounds=1).fit(rng.normal(size=(21, 2)))
    assert sorted(np.bincount(model.predict(np.ones((4, 2)), count_fitted=True))) == [1, 1, 2]


def test_an_automatic_count_replays_with_the_bounds_that_it_used(rng):
    X, same = rng.lognormal(size=(41, 2)), {"rounds": 2, "random_state": 0}
    model = CohesiveClustering("auto", size_max=20, **same).fit(X)
    used = {"size_min": model.size_min_, "size_max": model.size_max_}
    replay = CohesiveClustering(model.n_clusters_, **used, **same).fit(X)
    assert np.array_equal(replay.labels_, model.labels_)
    assert np.ptp(CohesiveClustering(3, size_max=20, **same).fit(X).cluster_sizes_) > 1
