"""The compiled prediction rules clusters and members out, and still agrees with the reference."""

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from cohesive_fast import assignment
from cohesive_fast.running import PATH_SETTING, vector_paths
from cohesive_ref.beyond import prediction
from cohesive_ref.errors import InputError
from cohesive_ref.statement.fitted import Statistics, Weighting

METRICS = ["euclidean", "manhattan", "sqeuclidean", "cosine"]
# On both sides of the choice between the tree and the matrix product.
WIDTHS = [2, 5, 13]


def on_every_path(monkeypatch):
    for path in vector_paths():
        monkeypatch.setenv(PATH_SETTING, path)
        yield path


def statistics_of(members, labels, metric, alpha, pooled, weights):
    k, each = labels.max() + 1, np.ones(len(labels)) if weights is None else weights
    totals = np.bincount(labels, each)
    pairs = (totals**2 - np.bincount(labels, each**2)) / 2 * (np.bincount(labels) > 1)
    moments = assignment.score_moments(members, members, labels, k, metric=metric, weights=weights)
    own = [np.bincount(labels, each * table[np.arange(len(labels)), labels]) for table in moments]
    mean, square = (np.divide(x * totals, 2 * pairs, 0 * x, where=pairs > 0).tolist() for x in own)
    weighting = Weighting(totals.tolist(), pairs.tolist(), each.tolist(), each.tolist(), 1e-100)
    sizes, weighting = np.bincount(labels).tolist(), None if weights is None else weighting
    return Statistics(alpha, pooled, sizes, mean, square, labels.tolist(), weighting)


def twin(module, members, labels, metric, statistics):
    weighting = statistics and statistics.weighting
    del_a = statistics and module.DelA(statistics)
    weights = weighting and weighting.represented
    k = max(labels) + 1
    return module.Clusters(members, labels, k, metric=metric, weights=weights, del_a=del_a), del_a


def draw_model(rng, k, d, metric):
    """Clusters of unlike sizes and spreads, at any scale and distance from the origin."""
    labels = rng.permutation(np.repeat(np.arange(k), rng.choice([1, 2, 3, 9, 41], k)))
    spreads = rng.choice([0, 0.01, 0.2, 1], (k, 1))
    members = rng.normal(size=(k, d))[labels] + spreads[labels] * rng.normal(size=(len(labels), d))
    if rng.random() < 0.3:
        members = np.round(members) + 0.5
    members = (members + rng.choice([0, 0, 1e6])) * rng.choice([1, 1, 1e-40, 1e40])
    weights = rng.lognormal(0, 2, len(labels)) if rng.random() < 0.4 else None
    alpha = [(1.0, 0.0), (0.4, 0.6), (0.0, 1.0)][rng.integers(3)]
    statistics = statistics_of(members, labels, metric, alpha, bool(rng.integers(2)), weights)
    return members, labels, statistics if rng.random() < 0.9 else None


def draw_rows(rng, members, count):
    """Members, rows near them, rows between them and far rows; and the member that each equals."""
    first, second = rng.integers(len(members), size=(2, count))
    shares = rng.choice([0, 1e-9, 0.1, 0.5, 0.5, 3, 1e4], (count, 1))
    rows = members[first] + shares * (members[second] - members[first]) * 1.001
    return rows, np.where(shares[:, 0] == 0, first, -1)


def table_of_costs(clusters, del_a, rows, matches):
    moments = clusters.moments(rows)
    return del_a.table(moments, np.arange(moments[0].shape[1]), matches) if del_a else moments[0]


@pytest.mark.parametrize("d", WIDTHS)
@pytest.mark.parametrize("metric", METRICS)
def test_costs_and_labels_are_the_references(metric, d, monkeypatch):
    rng = np.random.default_rng(d)
    for _ in range(6):
        members, labels, statistics = draw_model(rng, 10, d, metric)
        rows, matches = draw_rows(rng, members, 9)
        slow, _ = twin(prediction, members.tolist(), labels.tolist(), metric, statistics)
        fast, del_a = twin(assignment, members, labels, metric, statistics)
        cases = list(zip(rows.tolist(), matches.tolist(), strict=True))
        costs, expected = [slow.costs(*case) for case in cases], [slow.cheapest(*c) for c in cases]
        means = [slow.moments(row, s)[0] for row, s in zip(rows.tolist(), expected, strict=True)]
        for _ in on_every_path(monkeypatch):
            assert table_of_costs(fast, del_a, rows, matches).tolist() == costs
            assert fast.cheapest(rows, matches)[0].tolist() == expected
            assert fast.cheapest(rows, matches, with_means=True)[1].tolist() == means


@pytest.mark.parametrize("models", [3, pytest.param(200, marks=pytest.mark.long)])
@pytest.mark.parametrize("d", WIDTHS)
@pytest.mark.parametrize("metric", METRICS)
def test_bounds_hold_on_both_sides_of_a_border(metric, d, models, monkeypatch):
    """Bisection brings pairs of rows to a border, until they differ in their last bits."""
    rng = np.random.default_rng(d)
    for _ in range(models):
        members, labels, statistics = draw_model(rng, 40, d, metric)
        clusters, del_a = twin(assignment, members, labels, metric, statistics)
        (inside, matches), (outside, _) = draw_rows(rng, members, 20), draw_rows(rng, members, 20)
        new, tried = np.full(20, -1), [inside.copy()]
        home = clusters.cheapest(inside, new)[0]
        for _ in range(55):
            tried.append(middle := inside + (outside - inside) * 0.499)
            stays = clusters.cheapest(middle, new)[0] == home
            inside[stays], outside[~stays] = middle[stays], middle[~stays]
        rows, matches = np.vstack(tried), np.concatenate([matches, *[new] * 55])
        expected = table_of_costs(clusters, del_a, rows, matches).argmin(axis=1)
        for _ in on_every_path(monkeypatch):
            assert np.array_equal(clusters.cheapest(rows, matches, n_jobs=2)[0], expected)


@pytest.mark.parametrize("d", [2, 40])
@pytest.mark.parametrize(("metric", "alpha"), [("sqeuclidean", (1, 0)), ("euclidean", (0.4, 0.6))])
def test_bounds_alone_decide_for_rows_well_inside_a_cluster(metric, alpha, d):
    rng, labels = np.random.default_rng(0), np.arange(600) % 30
    members, rows = rng.normal(size=(30, d))[labels] + rng.normal(0, 0.005, (2, 600, d))
    statistics = statistics_of(members, labels, metric, alpha, True, None)
    clusters, _ = twin(assignment, members, labels, metric, statistics)
    found, means = clusters.cheapest(rows, np.full(600, -1))
    assert np.array_equal(found, labels)
    assert np.isnan(means).mean() > 0.9


@pytest.mark.parametrize("d", [1, 2, 3, 4, 7, 12, 13, 16, 150, 300])
@pytest.mark.parametrize("metric", ["euclidean", "manhattan"])
def test_neighbour_distances_are_the_references(metric, d, monkeypatch):
    rng = np.random.default_rng(d)
    for scale, count in [(1, 11), (1e-140, 1), (1e100, 30)]:
        # Twenty members differ by less than single precision can tell.
        members = rng.normal(size=(40, d))
        members[:20] = members[0] + 1e-9 * rng.normal(size=(20, d))
        rows = np.vstack([members[18:22], rng.normal(size=(4, d)), np.full(d, 1e30)]) * scale
        members *= scale
        index, listed = assignment.NeighbourIndex(members, metric), members.tolist()
        expected = [prediction.nearest_distances(x, listed, count, metric) for x in rows.tolist()]
        for _ in on_every_path(monkeypatch):
            assert index.distances(rows, count).tolist() == expected


@pytest.mark.parametrize("d", [2, 7, 12, 13, 200])
@pytest.mark.parametrize("p", [1, 2])
def test_many_rows_find_the_neighbours_that_scipy_finds(p, d):
    members, rows = np.split(np.random.default_rng(d).normal(1e3, 1, (1500, d)), [400])
    found = assignment.NeighbourIndex(members, METRICS[2 - p]).distances(rows, 11, n_jobs=2)
    if d <= prediction.TREE_COLUMNS:
        expected = KDTree(members).query(rows, 11, p=p)[0]
    else:
        expected = np.sort(cdist(rows, members, "minkowski", p=p))[:, :11]
    np.testing.assert_allclose(found, expected, rtol=1e-14)


def test_bad_input_is_refused():
    members, labels = np.eye(3), np.arange(3)
    statistics = statistics_of(members, labels, "euclidean", (1, 0), True, None)
    clusters, _ = twin(assignment, members, labels, "euclidean", statistics)
    index = assignment.NeighbourIndex(members, "euclidean")
    for call, message in [
        (lambda: clusters.cheapest(np.ones((3, 2)), labels), "same columns"),
        (lambda: clusters.cheapest(members, labels + 1), "match one member"),
        (lambda: clusters.cheapest(members * np.nan, labels), "NaN"),
        (lambda: clusters.moments(members, labels + 1), "no such cluster"),
        (lambda: assignment.DelA(statistics._replace(mean=[0])), "one entry for each"),
        (lambda: index.distances(members, 4), "number of members"),
        (lambda: assignment.NeighbourIndex(members[:0], "euclidean"), "must be a member"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
    assert clusters.cheapest(members[:0], labels[:0])[0].shape == (0,)
    assert index.distances(members[:0], 2).shape == (0, 2)
