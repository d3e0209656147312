import tracemalloc

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

import cohesive_ref
from cohesive_fast.estimator import CohesiveClustering
from cohesive_ref.errors import InputError


def fit(X, k=3, **params):
    return CohesiveClustering(k, rounds=5, random_state=0, **params).fit(X)


def test_transform_is_the_mean_score(blobs, metric):
    model, new = fit(blobs, metric=metric, feature_weights=[2, 1, 3]), blobs[:9] + 0.5
    scores = cdist(new * [2, 1, 3], blobs * [2, 1, 3], metric.replace("manhattan", "cityblock"))
    expected = np.column_stack([scores[:, model.labels_ == s].mean(axis=1) for s in range(3)])
    assert model.transform(new) == pytest.approx(expected)


@pytest.mark.parametrize("objective", ["pooled", "paper"])
def test_costs_are_the_objective_with_the_row_added(blobs, metric, objective):
    X, new = blobs[:30], blobs[30:31]
    sizes = [1, 12, 17]
    model = fit(X, metric=metric, objective=objective, size_min=sizes, normalize_scores=False)
    problem = cohesive_ref.Problem(np.vstack([X, new]), 3, metric=metric, objective=objective)
    after = [cohesive_ref.evaluate(problem, [*model.labels_, s]).objective for s in range(3)]
    assert np.diff(model.assignment_costs(new)[0]) == pytest.approx(np.diff(after))
    assert model.predict(new)[0] == np.argmin(after)


@pytest.mark.parametrize("objective", ["pooled", "paper"])
def test_a_training_row_costs_what_moving_it_would(blobs, objective):
    X, labels = blobs[:12], [0, 1, 1, 2, 2, 2, 3, 3, 3, 3, 3, 3]
    model = CohesiveClustering.from_labels(X, labels, objective=objective, normalize_scores=False)
    problem = cohesive_ref.Problem(X, 4, objective=objective)
    # The pooled objective's common factor is k/(n − k), and a cost counts one row more.
    factor = 8 / 9 if objective == "pooled" else 1
    for row, costs in list(enumerate(model.assignment_costs(X)))[1:]:
        moves = [factor * cohesive_ref.move_value(problem, labels, row, s) for s in range(4)]
        assert costs - costs[labels[row]] == pytest.approx(moves)


@pytest.mark.parametrize("width", [3, 30])
def test_training_rows_get_their_own_labels_where_bounds_do_not_bind(rng, metric, width):
    X = rng.lognormal(0, 0.7, (300, width))
    model = fit(X, 6, metric=metric)
    assert np.array_equal(model.predict(X), model.labels_)


@pytest.mark.parametrize("width", [3, 20])
def test_a_row_does_not_depend_on_its_batch(rng, metric, width):
    model = fit(rng.normal(size=(90, width)), metric=metric, scale="log", size_min="equal")
    new = np.asfortranarray(rng.normal(size=(600, width)))
    for method in (model.predict, model.transform, model.abnormality):
        alone = np.concatenate([method(new[i : i + 1]) for i in range(0, 600, 40)])
        assert np.array_equal(alone, method(new)[::40])
        assert len(method(new[:0])) == 0


@pytest.mark.parametrize(
    ("size_min", "size_max", "lower", "upper"),
    [
        (12, None, [12] * 3, [40] * 3),
        (None, 0.35, [0] * 3, [14] * 3),
        ([0, 30, 2], [0, 40, 5], [0, 30, 2], [0, 40, 5]),
        ("equal", None, [13] * 3, [14] * 3),
    ],
)
def test_a_bounded_batch_is_as_cheap_as_the_linear_program(blobs, size_min, size_max, lower, upper):
    model, new = fit(blobs), blobs[:40] + 0.3
    labels = model.predict(new, size_min=size_min, size_max=size_max)
    costs, sizes = model.assignment_costs(new), np.bincount(labels, minlength=3)
    per_cluster = np.tile(np.eye(3), 40)
    best = linprog(
        costs.ravel(),
        A_ub=np.vstack([per_cluster, -per_cluster]),
        b_ub=[*upper, *np.negative(lower)],
        A_eq=np.kron(np.eye(40), np.ones(3)),
        b_eq=np.ones(40),
    )
    assert ((lower <= sizes) & (sizes <= upper)).all()
    assert costs[np.arange(40), labels].sum() == pytest.approx(best.fun)
    assert best.fun > costs.min(axis=1).sum()


def test_bounds_that_the_batch_cannot_meet(blobs):
    with pytest.raises(InputError, match="only 2 rows"):
        fit(blobs).predict(blobs[:2], size_min=1)


def test_precomputed_takes_a_block_of_scores(blobs):
    direct, matrix = fit(blobs), fit(cdist(blobs, blobs), metric="precomputed")
    new = blobs[:20] * 1.1
    block = cdist(new, blobs)
    assert np.array_equal(matrix.predict(block), direct.predict(new))
    assert matrix.assignment_costs(cdist(blobs, blobs)) == pytest.approx(
        direct.assignment_costs(blobs)
    )
    assert matrix.transform(block) == pytest.approx(direct.transform(new))
    assert np.array_equal(matrix.transform(block[3:4]), matrix.transform(block)[3:4])
    assert matrix.abnormality(block) == pytest.approx(direct.abnormality(new))
    assert matrix.classify(block + 100).reasons[0] == "far from its nearest training rows"
    with pytest.raises(InputError, match="150"):
        matrix.predict(block[:, :20])
    with pytest.raises(InputError, match="no rules"):
        matrix.rules()


@pytest.mark.parametrize(
    ("metric", "value", "message"),
    [("cosine", 0, "is all zeros"), ("euclidean", 1e300, "is so large")],
)
def test_an_unscorable_row_is_named_by_its_place_in_the_batch(blobs, metric, value, message):
    batch = np.ones((100_000, 3))
    batch[99_000] = value
    with pytest.raises(InputError, match=f"row 99000 {message}"):
        fit(blobs, metric=metric).predict(batch)


def test_working_memory_does_not_grow_with_the_batch(blobs, rng):
    model = fit(blobs, 20, n_jobs=1)  # each thread holds one chunk

    def overhead(n_rows):
        batch = rng.random((n_rows, 3), dtype=np.float32)
        tracemalloc.start()
        labels = model.predict(batch)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - labels.nbytes

    assert overhead(400_000) < 1.2 * overhead(100_000)


def test_members_are_recognised_where_the_logarithm_rounds_otherwise(jobs, job_model, monkeypatch):
    expected, log = job_model.assignment_costs(jobs), np.log
    monkeypatch.setattr(np, "log", lambda values: log(values) * (1 + 2.0**-52))
    assert job_model.assignment_costs(jobs) == pytest.approx(expected, rel=1e-6)
