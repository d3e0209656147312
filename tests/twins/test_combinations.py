"""Shares, nested connected clusters, outliers in strata, and the mending of quotas."""

import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import cohesive_fast as fast
import cohesive_ref as ref
from cases import CENTRES, SMALL, cloud, problem_of
from cohesive_ref.statement.constraints import Specification
from cohesive_ref.statement.constraints.recolouring import recoloured

SQUARES = CENTRES | {"objective": "pooled"}
SEARCHES = [fast.iterated_search, fast.regional_search]
TWINS = pytest.mark.parametrize("twin", [ref, fast], ids=["ref", "fast"])
SIX = [[float(t)] for t in range(6)]
LOW = {"low": ([0, 0, 0, 5, 5, 5], [10] * 6)}


def grid(width, height):
    cells = [[x, y] for y in range(height) for x in range(width)]
    pairs = [(t, t + 1) for t, (x, _) in enumerate(cells) if x + 1 < width]
    return cells, pairs + [(t, t + width) for t in range(width * (height - 1))]


def count_pieces(pairs, labels):
    inside = np.array([(t, u) for t, u in pairs if labels[t] == labels[u] >= 0]).reshape(-1, 2)
    graph = coo_array((np.ones(len(inside)), inside.T), shape=(len(labels),) * 2)
    return connected_components(graph, directed=False)[0] - list(labels).count(-1)


def clusters_of(labels):
    return [[t for t, c in enumerate(labels) if c == s] for s in range(max(labels) + 1)]


def scatter(data, labels):
    groups = (np.array(data)[rows] for rows in clusters_of(labels))
    return sum(((rows - rows.mean(axis=0)) ** 2).sum() for rows in groups)


def share_of(part, whole, rows):
    return Fraction(sum(part[t] for t in rows), sum(whole[t] for t in rows))


def labellings(n, most, n_outliers=0):
    """Every partition of all but `n_outliers` of n rows into at most this many clusters, once."""
    found = [[]]
    for _ in range(n):
        found = [
            [*labels, s]
            for labels in found
            for s in range(-(labels.count(-1) < n_outliers), min(max([-1, *labels]) + 2, most))
        ]
    return [labels for labels in found if labels.count(-1) == n_outliers]


@pytest.mark.long
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "kinds",
    ["shares", "shares connectivity", "classes connectivity", "strata classes connectivity"],
)
def test_the_optimum_of_a_small_map(kinds, seed):
    rng, (cells, pairs) = random.Random(seed), grid(3, 3)
    data = [[x + rng.random() / 2, y + rng.random() / 2] for x, y in cells]
    whole = [rng.randint(5, 20) for _ in cells]
    part = [people * (y == 0) // 2 for people, (_, y) in zip(whole, cells, strict=True)]
    stratum = [x == 0 and "strata" in kinds for x, _ in cells]
    stated = {
        "shares": {"shares": {"low": (part, whole)}, "quota_min": 0.05},
        "classes": {"classes": [y == 0 or None for _, y in cells], "quota_min": 1},
        "connectivity": {"connectivity": pairs},
        "strata": {"strata": stratum},
    }

    def is_feasible(labels):
        clusters = clusters_of(labels)
        return (
            [len(rows) >= 2 for rows in clusters] == [True] * 3
            and all(len({stratum[t] for t in rows}) == 1 for rows in clusters)
            and all(20 * share_of(part, whole, rows) >= 1 for rows in clusters if "shares" in kinds)
            and all(min(rows) < 3 for rows in clusters if "classes" in kinds)
            and ("connectivity" not in kinds or count_pieces(pairs, labels) == 3)
        )

    best = min(scatter(data, labels) for labels in labellings(9, 3) if is_feasible(labels))
    arguments = {name: x for kind in kinds.split() for name, x in stated[kind].items()}
    for search in SEARCHES:
        labels = search(fast.Problem(data, 3, **SQUARES, **arguments), n_jobs=1).labels
        assert is_feasible(labels)
        assert scatter(data, labels) == pytest.approx(best)


@pytest.mark.parametrize("extra", ["", "connectivity", "centers", "centers connectivity"])
def test_zones_mix_the_people_of_a_divided_town(extra):
    """The west has the low incomes, so the most compact zones would have shares far apart."""
    rng, (cells, pairs) = random.Random(0), grid(16, 12)
    whole = [rng.randint(10, 90) for _ in cells]
    part = [people * (6 if x < 8 else 1) // 10 for people, (x, _) in zip(whole, cells, strict=True)]
    stated = {"connectivity": pairs, "centers": [[4, 3], [4, 9], [12, 3], [12, 9]]}
    problem = fast.Problem(
        cells,
        4,
        size_min=40,
        shares={"low": (part, whole)},
        quota_tolerance=0.1,
        **SQUARES,
        **{name: stated[name] for name in extra.split()},
    )
    labels = fast.regional_search(problem, passes=2, n_jobs=1).labels
    overall = share_of(part, whole, range(len(cells)))
    assert all(abs(share_of(part, whole, x) / overall - 1) <= 0.1 for x in clusters_of(labels))
    assert "connectivity" not in extra or count_pieces(pairs, labels) == 4


@TWINS
def test_a_share_is_judged_exactly_and_by_its_stratum(twin):
    shares = {"low": ([0.1, 0.2, 0, 0.6, 0, 0], [0.5, 0.5, 0.5, 1.5, 0, 0])}
    problem = twin.Problem(SIX, 3, shares=shares, quota_max=0.3)
    assert not twin.evaluate(problem, [0, 0, 1, 1, 2, 2]).violations
    assert problem.constraints.shares[0].of_clusters([0, 0, 1, 1, 2, 2], 3) == [0.3, 0.3, None]
    (broken,) = twin.evaluate(problem, [0, 1, 0, 1, 2, 2]).violations
    words = "cluster 1 has a share of 40.0% for low, but quota_max allows at most 30.0%"
    assert (broken.kind, str(broken.message)) == ("quota", words)
    nested = twin.Problem(SIX, 2, shares=LOW, quota_tolerance=0, strata=list("aaabbb"))
    assert twin.iterated_search(nested, rounds=1).labels == [0, 0, 0, 1, 1, 1]


def test_shares_and_classes_come_back_as_keywords():
    stated = {"classes": {"sex": list("FMFMFM")}, "quota_min": {"sex": 1, "low": 0.1}}
    first = Specification(6, shares=LOW, **stated).keywords()
    assert first["quota_min"] == stated["quota_min"]
    assert first["shares"] == {"low": list(LOW["low"])}
    assert ref.Problem(SIX, 1, **first | {"size_min": 1}).constraints.keywords() == first | {
        "size_min": [1]
    }


@TWINS
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"shares": LOW}, r"shares\['low'\] has no bound"),
        ({"shares": LOW["low"], "quota_max": 0.5}, "must map a name to two columns"),
        ({"shares": {"low": [1] * 6}, "quota_max": 0.5}, "must be two columns"),
        ({"shares": {"low": LOW["low"][::-1]}, "quota_max": 0.5}, "part of 10 at row 0, above"),
        ({"shares": {"low": ([None] * 6, [1] * 6)}, "quota_max": 0.5}, "no value at row 0"),
        ({"shares": {"low": ([0] * 5, [1] * 6)}, "quota_max": 0.5}, r"shares\['low'\]\[0\]"),
        ({"shares": LOW, "quota_max": 30}, "must be a fraction"),
        ({"shares": LOW, "quota_max": {"high": 0.5}}, "names 'high', but shares has 'low'"),
        ({"shares": LOW, "quota_max": 0.5, "classes": list("ababab")}, "a name of its own"),
        ({"shares": LOW, "quota_min": 0.3}, "the data has a share of 25.0% for low"),
        ({"strata": list("aaaaab"), "n_outliers": 1, "size_max": 2}, "size_max sums to 4"),
        (
            {"strata": list("aaabbb"), "connectivity": [(0, 1), (2, 3), (3, 4), (4, 5)]},
            "within str",
        ),
    ],
)
def test_what_cannot_be_used_is_refused_with_its_cause(twin, arguments, words):
    with pytest.raises(ref.InputError, match=words):
        twin.iterated_search(twin.Problem(SIX, 2, **arguments))


@pytest.mark.parametrize("extra", ["", "centers", "classes"])
def test_districts_nest_in_a_stratum_that_bends_round_another(extra):
    cells, pairs = grid(9, 12)
    is_inner = [3 <= x < 6 and y < 9 for x, y in cells]
    stated = {
        "centers": [[4, 4], [1, 4], [7, 4], [4, 10]],
        "classes": [
            (x + 2 * y) % 3 == 0 or (inner and x == 3)
            for (x, y), inner in zip(cells, is_inner, strict=True)
        ],
    }
    arguments = {name: stated[name] for name in extra.split()} | SQUARES
    problem = fast.Problem(cells, 4, size_min=27, strata=is_inner, connectivity=pairs, **arguments)
    result = fast.iterated_search(problem, rounds=5, n_jobs=1)
    assert result.search == "connected"
    assert count_pieces(pairs, result.labels) == 4
    assert len(set(zip(result.labels, is_inner, strict=True))) == 4
    assert len(problem.constraints.keywords()["connectivity"]) == len(pairs)


@TWINS
@pytest.mark.parametrize("count", [2, "free"])
def test_all_small_strata_are_named_and_can_be_left_out(twin, count):
    data, strata = cloud(13, 2, random.Random(0)), list("aaaaaxbbbbbyy")
    with pytest.raises(ref.InfeasibleError, match=r"'x' has 1 row, .*'y' has 2 rows") as refusal:
        twin.iterated_search(twin.Problem(data, count, size_min=4, strata=strata, n_outliers=2))
    assert refusal.value.rows == (5, 11, 12)
    assert "n_outliers 3" in str(refusal.value)
    problem = twin.Problem(data, count, size_min=4, strata=strata, n_outliers=3)
    labels = twin.iterated_search(problem, rounds=2).labels
    assert [t for t, s in enumerate(labels) if s < 0] == [5, 11, 12]


@pytest.mark.parametrize(
    ("seed", "count", "has_strata"), [*product(range(3), [3, "free"], [True]), (0, "free", False)]
)
def test_the_optimum_with_outliers(seed, count, has_strata):
    rng = random.Random(seed)
    data, strata = cloud(9, 2, rng, "uniform"), rng.sample("aaaabbbbb", 9) if has_strata else None

    def is_feasible(labels):
        clusters = clusters_of(labels)
        return count in ("free", len(clusters)) and all(
            len(rows) >= 2 and not (strata and len({strata[t] for t in rows}) > 1)
            for rows in clusters
        )

    best = min(scatter(data, labels) for labels in labellings(9, 3, 2) if is_feasible(labels))
    problem = fast.Problem(data, count, strata=strata, n_outliers=2, **SQUARES)
    labels = fast.iterated_search(problem, n_jobs=1).labels
    assert is_feasible(labels)
    assert scatter(data, labels) == pytest.approx(best)


@pytest.mark.parametrize("count", [20, "free"])
def test_outliers_are_found_though_one_stratum_has_them_all(count):
    rng = np.random.default_rng(0)
    data, far = rng.normal(size=(600, 3)), np.arange(20) * 5
    data[far] = rng.normal(30, 40, size=(20, 3))
    problem = fast.Problem(
        data, count, size_min=5, strata=np.arange(600) % 5, n_outliers=20, **SQUARES
    )
    labels = np.array(fast.regional_search(problem, passes=2, n_jobs=1).labels)
    assert np.flatnonzero(labels < 0).tolist() == far.tolist()


def test_a_stratum_that_lacks_a_needed_class_is_left_out():
    stated = {"strata": list("aaaabb"), "classes": list("FMFMMM"), "quota_min": {"F": 1}}
    labels = fast.iterated_search(fast.Problem(SIX, 2, n_outliers=2, **stated)).labels
    assert sorted(labels[:4]) + labels[4:] == [0, 0, 1, 1, -1, -1]


def test_the_right_to_leave_a_row_out_passes_to_another_stratum():
    data = [[0], [1], [2], [3], [10], [11], [12], [90]]
    problem = fast.Problem(data, 2, strata=list("aaaabbbb"), n_outliers=1, **SQUARES)
    labels = fast.iterated_search(problem, start=[0, 0, 0, -1, 1, 1, 1, 1]).labels
    assert labels == [0, 0, 0, 0, 1, 1, 1, -1]


def is_mirrored(columns, labels):
    n, clusters = len(labels), clusters_of(labels)
    return all(
        abs(sum(column[t] == value for t in rows) * n - total * len(rows)) < n
        for column in columns.values()
        for value, total in Counter(column).items()
        for rows in clusters
    )


def test_any_equal_teams_can_be_mended():
    for seed in range(40):
        rng = random.Random(seed)
        k, size = rng.randint(2, 12), rng.randint(2, 10)
        columns = {name: rng.choices(range(rng.randint(1, 6)), k=k * size) for name in "ab"}
        labels = rng.sample([*range(k)] * size, k * size)
        mended = recoloured(Specification(k * size, classes=columns).bounded(k), labels)
        assert is_mirrored(columns, mended)
        assert Counter(mended) == Counter(labels)


@pytest.mark.parametrize("maximize", [True, False])
def test_a_search_that_misses_the_quotas_mends_them(maximize):
    rng = random.Random(0)
    columns = {
        "a": rng.sample(range(2), 60, counts=[30] * 2),
        "b": rng.sample(range(3), 60, counts=[20] * 3),
    }
    brief = replace(
        SMALL, repair_passes=0, tries=1, first_tries=1, swap_partners=2, swap_candidates=1
    )
    case = {"data": cloud(60, 2, rng), "n_clusters": 10, "size_min": 6, "classes": columns}
    case |= {"maximize": maximize, "thresholds": brief, **SQUARES}
    skewed = np.argsort(np.argsort(columns["b"], kind="stable")) // 6
    options = {"passes": 0, "start": skewed.tolist(), "repair_start": True, "trace": True}
    first, second = (
        twin.regional_search(problem_of(twin, case), **options) for twin in (ref, fast)
    )
    assert first == second
    assert is_mirrored(columns, first.labels)
