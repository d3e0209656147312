from itertools import product

import numpy as np
import pytest

from cohesive_fast.estimator import CohesiveClustering, InfeasibleError, NoPartitionError
from cohesive_fast.model.fitting.searching import engines
from cohesive_fast.model.fitting.searching.counting import first_that_works, most_clusters
from cohesive_ref.errors import InputError


def fit(n_rows, per_row=None, **params):
    X = np.random.default_rng(0).lognormal(size=(n_rows, 2))
    return CohesiveClustering("auto", rounds=2, random_state=0, **params).fit(X, **per_row or {})


@pytest.mark.parametrize(
    ("n_rows", "bounds", "sizes"),
    [
        (12, {"size_min": 4, "size_max": 4}, [4, 4, 4]),
        (14, {"size_min": 4}, [4, 5, 5]),
        (14, {"size_max": 4}, [3, 3, 4, 4]),
        (29, {"size_min": 10}, [14, 15]),
        (21, {"size_max": 10}, [7, 7, 7]),
        (7, {"size_max": 100}, [7]),
        (100, {"size_max": 0.3}, [25] * 4),
        (100, {"size_min": 1 / 3, "size_max": 1 / 3}, [33, 33, 34]),
        (10, {"size_min": [2, 8]}, [2, 8]),
    ],
)
def test_sizes_come_out_as_even_as_the_bounds_allow(n_rows, bounds, sizes):
    model = fit(n_rows, **bounds)
    assert sorted(model.cluster_sizes_) == sizes
    assert (model.n_clusters, model.n_clusters_) == ("auto", len(sizes))


@pytest.mark.parametrize(
    ("n_rows", "low", "high", "k"), [(40, 3, 5, 10), (43, 3, 5, 11), (11, 5, 10, 2), (7, 4, 9, 1)]
)
def test_a_range_aims_at_its_middle(n_rows, low, high, k):
    model = fit(n_rows, size_min=low, size_max=high)
    assert model.n_clusters_ == k
    assert low <= model.cluster_sizes_.min() <= model.cluster_sizes_.max() <= high


@pytest.mark.parametrize(
    ("bounds", "kind", "message"),
    [
        ({}, InputError, "give a number as size_min"),
        ({"size_min": "equal"}, InputError, "give a number as size_min"),
        ({"size_min": 4, "size_max": 4}, InfeasibleError, "clusters of 4 rows; give size_min"),
        ({"size_min": 6, "size_max": 8}, InfeasibleError, "clusters of 6 to 8 rows"),
        ({"size_min": 11}, InfeasibleError, "only 10 rows"),
        ({"size_min": 5, "size_max": 3}, InfeasibleError, "size_max"),
        ({"size_max": 0}, InfeasibleError, "size_max"),
        ({"size_max": "4"}, InputError, "count of rows"),
    ],
)
def test_bounds_that_give_no_count(bounds, kind, message):
    with pytest.raises(kind, match=message):
        fit(10, **bounds)


@pytest.mark.parametrize("needed", [5, 6, 7, 8, 23, 99])
def test_the_first_count_that_works_is_found_in_few_attempts(needed):
    tried = []

    def attempt(k, optional):
        tried.append(k)
        if k < needed:
            raise NoPartitionError(str(k))
        return k

    assert first_that_works(range(5, 100), attempt, bool) == needed
    assert len(set(tried)) == len(tried) <= min(14, needed - 3)
    if needed > 5:
        with pytest.raises(NoPartitionError, match=r"^5$"):
            first_that_works(range(5, needed), attempt, bool)


def test_no_partition_has_more_clusters_than_the_bound_of_bin_covering(rng):
    every, tight = np.array(list(product(range(4), repeat=6))), 0
    for _ in range(60):
        demands, least = rng.integers(0, 12, 6), int(rng.integers(9, 16))
        loads = np.einsum("ctk,t->ck", every[:, :, None] == np.arange(4), demands)
        most, bound = (loads >= least).sum(axis=1).max(), most_clusters(sorted(demands), least)
        assert most <= bound <= demands.sum() // least
        tight += most == bound
    assert tight > 50


def test_counts_that_fail_get_no_full_search(monkeypatch):
    searched, search = [], engines.search

    def recording(posed, *others):
        searched.append(posed.specification.n_clusters)
        return search(posed, *others)

    monkeypatch.setattr(engines, "search", recording)
    # The bound is 4, but only the row of 9 can fill a cluster with one other.
    model = fit(10, {"demands": [9] + [4] * 9}, demand_min=11)
    assert most_clusters([4] * 9 + [9], 11) == 4
    assert searched == [model.n_clusters_] == [3]
