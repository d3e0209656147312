"""Row weights, against their definitions and against repeated rows."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from cohesive_fast import CohesiveClustering, InputError, Problem, iterated_search
from cohesive_fast.estimator import OverlapWarning
from cohesive_fast.maps import overlap
from cohesive_fast.model.fitting.describing import members
from cohesive_fast.model.weights import weighted_sample

RNG = np.random.default_rng(5)
X = RNG.normal(size=(30, 2)) + 3
LABELS = np.argsort(np.argsort(X[:, 0])) // 10
COUNTS = RNG.integers(0, 5, 30)
SCIPY = {"manhattan": "cityblock"}


def adopted(rows=X, labels=LABELS, weights=COUNTS, **params):
    return CohesiveClustering.from_labels(rows, labels, sample_weight=weights, **params)


def objective(scores, labels, weights, pooled):
    """Equation (2.10) with pair weights, up to the pooled objective's constant factor."""
    total = 0
    for cluster in set(labels):
        own = labels == cluster
        pairs = np.triu(np.outer(weights[own], weights[own]), 1)
        mean = np.average(scores[np.ix_(own, own)], weights=pairs)
        variance = np.average((scores[np.ix_(own, own)] - mean) ** 2, weights=pairs)
        factor = 2 * pairs.sum() / weights[own].sum() if pooled else 1
        total += factor * (0.4 * mean + 0.6 * variance)
    return total


@pytest.mark.parametrize("scale", ["standard", "minmax", "auto"])
def test_whole_weights_describe_clusters_as_repeated_rows_do(scale):
    frame = pd.DataFrame({"lat": 10 * X[:, 0], "lon": 9 * X[:, 1], "x": X[:, 0] * X[:, 1]})
    frame["kind"] = np.random.default_rng(1).choice(["a", "b"], 30)
    params = {"coordinates": (0, 1), "categorical_features": [3], "scale": scale}
    weighted = adopted(frame, **params)
    repeated = adopted(frame.loc[frame.index.repeat(COUNTS)], LABELS.repeat(COUNTS), None, **params)
    for name in ("cluster_centers_", "cluster_medians_"):
        got, expected = getattr(weighted, name), getattr(repeated, name)
        assert got[:, :3].astype(float) == pytest.approx(expected[:, :3].astype(float))
        assert got[:, 3].tolist() == expected[:, 3].tolist()
    assert weighted.inertia_ == pytest.approx(repeated.inertia_)
    assert weighted.cluster_spreads_km_ == pytest.approx(repeated.cluster_spreads_km_)
    assert weighted.transform(frame) == pytest.approx(repeated.transform(frame), rel=1e-3)


@pytest.mark.parametrize("pooled", [True, False])
def test_costs_are_the_rise_of_the_objective_per_unit_of_weight(metric, pooled):
    weights = (COUNTS + 0.5) / (COUNTS + 0.5).mean()
    params = {"metric": metric, "objective": "pooled" if pooled else "paper"}
    model, rows = adopted(weights=7 * weights, **params), np.vstack([X, [[2.5, 3.5]]])
    scores = cdist(rows, rows, SCIPY.get(metric, metric)) / model.score_scale_
    pairs = np.triu(np.outer(weights, weights), 1)
    assert np.average(scores[:30, :30] ** 2, weights=pairs) == pytest.approx(1)
    whole = objective(scores[:30, :30], LABELS, weights, pooled)
    assert model.objective_ == pytest.approx(whole * (3 / 27 if pooled else 1))

    def rise(row, cluster):
        labels, each = np.append(LABELS, cluster), np.append(weights, 1.0)
        labels[row], others = cluster, np.flatnonzero(np.arange(30) != row)
        before, after = (
            objective(scores[np.ix_(kept, kept)], labels[kept], each[kept], pooled)
            for kept in (others, np.append(others, row))
        )
        return (after - before) / each[row] * (3 / 28 if pooled else 1)

    for row in (4, 30):  # a member, which is taken out first, and a new row
        expected = [rise(row, cluster) for cluster in range(3)]
        assert model.assignment_costs(rows[[row]])[0] == pytest.approx(expected)


def test_a_matrix_gives_the_figures_of_its_rows():
    rows, matrix = (
        adopted(weights=COUNTS + 1),
        adopted(cdist(X, X), weights=COUNTS + 1, metric="precomputed"),
    )
    assert matrix.inertia_ == pytest.approx(rows.inertia_)
    assert matrix.assignment_costs(cdist(X, X)) == pytest.approx(rows.assignment_costs(X))


@pytest.mark.parametrize("alpha", [(1, 0), (0.4, 0.6)])
def test_skipping_far_clusters_changes_no_label(rng, tiled, alpha):
    rows = rng.uniform(size=(400, 2))
    weights = 10.0 ** rng.uniform(-6, 6, 400) * (rng.uniform(size=400) > 0.1)
    model, batch = (
        tiled(rows, 6, sample_weight=weights, alpha=alpha),
        np.vstack([rows, rows + 0.01]),
    )
    costs = model.assignment_costs(batch)
    assert model.n_clusters_ > 48
    assert np.isfinite(costs).all()
    assert np.array_equal(model.predict(batch), costs.argmin(axis=1))


def test_representatives_follow_the_weights(rng, monkeypatch):
    rows, new = rng.uniform(size=(900, 2)), rng.uniform(size=(20, 2))
    labels, weights = rows[:, 0] > 0.5, np.exp(6 * rows[:, 1])
    exact = adopted(rows, labels, weights).transform(new)
    monkeypatch.setattr(members, "ALL_MEMBERS", 100)
    monkeypatch.setattr(members, "REPRESENTATIVES", 200)
    assert adopted(rows, labels, weights).transform(new) == pytest.approx(exact, rel=0.06)


def test_a_sample_keeps_the_heavy_rows_and_the_total():
    weights = np.where(np.arange(5000) == 777, 1e6, 1.0)
    rows, each = weighted_sample(5000, 100, weights)
    assert (len(rows), 777 in rows, each.sum()) == (100, True, pytest.approx(weights.sum()))


def test_abnormality_follows_the_weights(rng):
    dense, sparse = rng.normal(size=(300, 2)), rng.normal(size=(300, 2)) * 6 + 40
    rows, labels = np.vstack([dense, sparse]), np.arange(600) // 300
    plain = adopted(rows, labels, None).abnormality(sparse + 0.01)
    light = adopted(rows, labels, np.where(labels, 1e-4, 1)).abnormality(sparse + 0.01)
    assert np.median(plain) < 0.9 < 0.98 < np.median(light)
    ignored = adopted(rows, np.arange(600) % 2, 1 - labels)
    assert ignored.abnormality(sparse).min() > 0.99
    assert max(rule.high for rule in ignored.rules()) < 5


@pytest.mark.parametrize("pooled", [True, False])
def test_a_fit_minimises_what_the_model_measures(metric, pooled):
    params = {"metric": metric, "objective": "pooled" if pooled else "paper", "size_min": 6}
    model = CohesiveClustering(3, rounds=3, random_state=0, history=True, **params)
    model.fit(X, sample_weight=COUNTS + 0.5)
    measured = adopted(labels=model.labels_, weights=COUNTS + 0.5, **params).objective_
    assert model.objective_ == pytest.approx(measured, rel=1e-4)
    assert model.history_.objective[-1] == pytest.approx(measured)
    replay = iterated_search(Problem(**model.problem_arguments(X)), seed=0, rounds=3)
    assert replay.labels == model.labels_.tolist()


@pytest.mark.parametrize("sample_size", [None, 60])
def test_a_heavy_row_draws_a_centre_to_itself(rng, sample_size):
    rows, weights = rng.uniform(size=(300, 2)), np.append([1e12, 0], np.ones(298))
    params = {"metric": "sqeuclidean", "alpha": (1, 0), "sample_size": sample_size}
    model = CohesiveClustering(3, rounds=2, random_state=0, **params).fit(
        rows, sample_weight=weights
    )
    assert model.cluster_centers_[model.labels_[0]] == pytest.approx(rows[0])
    assert np.mean(cdist(rows, model.cluster_centers_).argmin(axis=1) == model.labels_) > 0.9


def test_demands_without_weights_warn_of_overlap(rng):
    places = rng.uniform(-1, 1, (200, 2))
    demands = np.rint(1 + 100 * np.exp(-8 * np.square(places - 0.5).sum(axis=1)))
    params = {"coordinates": (0, 1), "metric": "sqeuclidean", "alpha": (1, 0), "rounds": 3}
    model = CohesiveClustering(6, random_state=0, **params)
    with pytest.warns(OverlapWarning, match="sample_weight"):
        model.fit(places, demands=demands)
    model.fit(places, sample_weight=demands, demands=demands)
    assert overlap(*places.T, model.labels_).share(demands) < 0.1


def test_equal_weights_change_only_the_inertia():
    plain = CohesiveClustering(3, rounds=3, random_state=0).fit(X)
    same = CohesiveClustering(3, rounds=3, random_state=0).fit(X, sample_weight=[2] * 30)
    assert np.array_equal(same.assignment_costs(X), plain.assignment_costs(X))
    assert same.inertia_ == pytest.approx(2 * plain.inertia_)


def test_the_file_keeps_the_weights(tmp_path):
    model = adopted()
    model.save(tmp_path / "model")
    again = CohesiveClustering.load(tmp_path / "model")
    assert again.sample_weight_.tolist() == COUNTS.tolist()
    assert np.array_equal(again.assignment_costs(X), model.assignment_costs(X))
    assert np.array_equal(again.abnormality(X), model.abnormality(X))


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1] * 29 + [-2], "-2 for row 29"),
        ([1] * 29 + [None], "no number for row 29"),
        ([np.inf] * 30, "inf for row 0"),
        ([0] * 30, "all zero"),
        ([1, 2], "each of the 30 rows"),
        ("people", "must be numbers"),
    ],
)
def test_weights_that_cannot_be_used(weights, message):
    with pytest.raises(InputError, match=message):
        CohesiveClustering(3).fit(X, sample_weight=weights)
