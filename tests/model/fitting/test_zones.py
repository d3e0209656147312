"""Connected clusters with centres, islands and gaps; strata with centres; and the time limit."""

from itertools import count, product

import numpy as np
import pandas as pd
import pytest

from cohesive_fast import CohesiveClustering, InfeasibleError, InputError
from cohesive_fast.model.fitting import training
from cohesive_fast.model.fitting.searching import counting, max_p

SQUARES = {"metric": "sqeuclidean", "alpha": (1, 0), "random_state": 0, "n_jobs": 1}


def grid(side):
    cells = np.array(list(product(range(side), repeat=2)), dtype=float)
    steps = np.abs(cells[:, None] - cells).sum(axis=2)
    return cells, np.argwhere(np.triu(steps == 1)).tolist()


def test_a_connected_zone_holds_its_own_centre():
    cells, pairs = grid(6)
    model = CohesiveClustering(centers=[[0, 2], [1, 2]], size_min="equal", **SQUARES)
    assert model.fit(cells).labels_[[2, 8]].tolist() == [0, 0]
    assert model.fit(cells, connectivity=pairs).labels_[[2, 8]].tolist() == [0, 1]
    assert (model.cluster_pieces_.tolist(), model._fitted().specification.pinned) == ([1, 1], {})
    assert model.problem_arguments(cells)["pinned"][8] == 1


@pytest.mark.parametrize("seed", range(3))
def test_max_p_names_an_island_below_the_floor(seed):
    cells, pairs = grid(4)
    model = CohesiveClustering("auto", demand_min=100, random_state=seed)
    with pytest.raises(InfeasibleError, match="cuts off row 16 as an island"):
        model.fit(np.vstack([cells, [9, 9]]), connectivity=pairs, demands=[45] * 16 + [3])


def test_an_empty_cell_pulls_no_region_toward_it():
    cells, pairs = grid(8)
    quadrants = (cells // 4 @ [2, 1]).astype(int)
    rain = 100.0 * quadrants
    rain[[0, 9, 7, 56]] = np.nan
    model = CohesiveClustering(4, missing="available", order_by=0, **SQUARES)
    assert model.fit(rain[:, None], connectivity=pairs).labels_.tolist() == quadrants.tolist()


def test_alike_groups_even_out_the_means_of_a_skewed_column(rng):
    X = rng.lognormal(0, 1, (60, 1))
    model = CohesiveClustering(3, maximize=True, scale="auto", **SQUARES).fit(X)
    assert model.column_scales_ == ("standard",)
    assert np.ptp(model.cluster_centers_) < 0.01 * X.std()


def test_a_time_limit_ends_the_search_for_a_count(monkeypatch, rng):
    """The clock ticks at each reading, so that the test does not depend on the machine."""
    X, tried, first = rng.random((80, 2)), [], counting.first_that_works

    def recording(counts, attempt, is_late):
        return first(
            counts, lambda k, optional: tried.append(optional) or attempt(k, optional), is_late
        )

    monkeypatch.setattr(
        "cohesive_fast.model.fitting.searching.attempts.first_that_works", recording
    )
    model = CohesiveClustering("auto", max_diameter=0.3, rounds=0, random_state=0).fit(X)
    assert any(tried)
    tried.clear()
    monkeypatch.setattr(training, "monotonic", count(step=100).__next__)
    assert model.set_params(time_limit=50).fit(X).violations_ == []
    assert not any(tried)


def test_a_time_limit_ends_the_search_for_more_regions(monkeypatch):
    cells, pairs = grid(8)
    monkeypatch.setattr(max_p, "monotonic", count(step=100).__next__)
    monkeypatch.setattr(max_p._Regions, "ruin_and_recreate", None)
    model = CohesiveClustering("auto", demand_min=7, time_limit=50, rounds=0, random_state=0)
    assert model.fit(cells, connectivity=pairs, demands=[2, 3, 1, 4] * 16).violations_ == []


def test_a_stratum_that_was_left_out_takes_no_new_row(rng):
    X, strata = rng.random((21, 2)), ["rare"] + ["a", "b"] * 10
    model = CohesiveClustering("auto", size_min=4, n_outliers=1, rounds=1).fit(X, strata=strata)
    assert (model.labels_[0], model.cluster_sizes_.tolist()) == (-1, [5] * 4)
    with pytest.raises(InputError, match="'rare', which has no cluster"):
        model.predict(X[:1], strata=["rare"])


def test_costs_to_centres_alone_choose_the_fewest_in_reach():
    minutes = {"far": [50, 50, 9, 50], "west": [1, 2, 40, 50], "east": [40, 50, 3, 4]}
    model = CohesiveClustering("auto", metric="precomputed", centers="columns", max_radius=10)
    model.fit(pd.DataFrame(minutes))
    assert (model.cluster_names_, model.labels_.tolist()) == (("west", "east"), [0, 0, 1, 1])
    assert model.center_distances_.tolist() == [1, 2, 3, 4]
    assert model.predict(pd.DataFrame(minutes)).tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize("alike", [True, False])
def test_many_teams_under_two_quotas_start_within_them(alike, monkeypatch, rng):
    monkeypatch.setattr("cohesive_fast.model.fitting.searching.starts.MANY_TEAMS", 10)
    monkeypatch.setattr("cohesive_fast.model.fitting.searching.methods.MANY_CLUSTERS", 9)
    X, classes = rng.random((100, 2)), {"sex": rng.permutation(100) % 2, "role": np.arange(100) % 5}
    model = CohesiveClustering(10, maximize=alike, rounds=0, **SQUARES)
    model.fit(X, classes=classes)
    assert model._fitted().specification.violations(model._fitted().run.start.tolist()) == []
    labels = model.labels_.tolist()
    assert model.set_params(method=model.method_).fit(X, classes=classes).labels_.tolist() == labels
