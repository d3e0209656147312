import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.metrics import silhouette_score

from cohesive_fast.estimator import CohesiveClustering, choose_k
from cohesive_ref.errors import InputError


def test_the_planted_k_is_suggested(jobs):
    sweep = choose_k(jobs[:300], range(1, 7), scale="log", rounds=3)
    assert sweep.k_values == [1, 2, 3, 4, 5, 6]
    assert sweep.suggested_k == 3
    model = CohesiveClustering(3, scale="log", rounds=3, random_state=sweep.suggested_seed)
    assert model.fit(jobs[:300]).objective_ == sweep.objective[2]


def test_each_k_reports_its_best_seed(blobs, metric):
    options = {"metric": metric, "scale": "minmax", "rounds": 0}
    sweep = choose_k(blobs, [40], n_seeds=4, random_state=5, **options)
    fits = [CohesiveClustering(40, random_state=s, **options).fit(blobs) for s in range(5, 9)]
    best = min(fits, key=lambda model: model.objective_)
    assert (sweep.objective, sweep.seeds) == ([best.objective_], [best.seed_])
    expected = silhouette_score(best.scale_rows(blobs), best.labels_, metric=metric)
    assert sweep.silhouette[0] == pytest.approx(expected)


def test_a_matrix_gives_the_same_sweep(blobs):
    matrix = choose_k(cdist(blobs, blobs), [2, 3], metric="precomputed", rounds=3)
    assert matrix.silhouette == pytest.approx(choose_k(blobs, [2, 3], rounds=3).silhouette)


def test_k_that_the_bounds_rule_out_is_skipped_with_the_reason(blobs):
    sweep = choose_k(blobs, np.arange(2, 7), size_min=30, size_max=60, rounds=1)
    assert sweep.k_values == [3, 4, 5]
    assert "size_max sums to 120" in sweep.skipped[2]
    assert "size_min sums to 180" in sweep.skipped[6]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"k_values": []}, "k_values"),
        ({"k_values": 5}, "k_values"),
        ({"k_values": [2, 2.5]}, "whole number"),
        ({"n_seeds": 0}, "n_seeds"),
        ({"n_clusters": 3}, "k_values"),
        ({"size_min": 100}, "none of the values"),
    ],
)
def test_bad_arguments(blobs, arguments, message):
    with pytest.raises(InputError, match=message):
        choose_k(blobs, **arguments)


@pytest.mark.parametrize(("stop_at", "kept"), [(0, [2]), (3, [2]), (4, [2, 3])])
def test_a_stopped_sweep_keeps_what_is_finished(blobs, stop_at, kept):
    begun = []
    sweep = choose_k(
        blobs,
        [2, 3, 4],
        n_seeds=2,
        rounds=1,
        on_fit=lambda *state: begun.append(state),
        progress=lambda state: len(begun) > stop_at,
    )
    assert (sweep.k_values, sweep.interrupted) == (kept, True)
    assert begun == [(2 + done // 2, done, 6) for done in range(stop_at + 1)]
