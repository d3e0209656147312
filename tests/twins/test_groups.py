"""Quotas, groups that are alike, strata, and a free number of clusters."""

import math
import pickle
import random
import tracemalloc
from collections import Counter
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, sparse

import cohesive_fast as fast
import cohesive_ref as ref
from cases import CENTRES, cloud, grouped_problems, problem_of, small_thresholds
from cohesive_ref.beyond.constrained.multipliers import stratified_first
from cohesive_ref.beyond.groups.matching import cheapest_matching
from cohesive_ref.statement.constraints import Quota, Specification, cluster_range
from oracle import Oracle

SQUARES = CENTRES | {"objective": "pooled"}
SEARCHES = [fast.iterated_search, fast.regional_search]
TWELVE = cloud(12, 2, random.Random(0))


def sum_of_squares(data, labels):
    data, labels = np.array(data), np.array(labels)
    return sum(
        ((data[labels == s] - data[labels == s].mean(axis=0)) ** 2).sum() for s in set(labels)
    )


def mirrors(column, labels):
    """Has every cluster its share of every class, rounded either way?"""
    sizes, counts, n = Counter(labels), Counter(zip(labels, column, strict=True)), len(labels)
    return all(
        abs(counts[s, value] * n - total * size) < n
        for value, total in Counter(column).items()
        for s, size in sizes.items()
        if value is not None
    )


def partitions(n, most):
    """Every partition of n rows into at most this many clusters, once."""
    found = [[0]]
    for _ in range(n - 1):
        found = [[*labels, s] for labels in found for s in range(min(max(labels) + 2, most))]
    return found


@given(grouped_problems(40), small_thresholds(), st.sampled_from(SEARCHES))
@settings(max_examples=settings().max_examples // 5)
def test_a_planted_partition_is_never_refused_nor_worsened(planted, thresholds, search):
    case, labels = planted
    try:
        problem = problem_of(fast, case | {"thresholds": thresholds})
    except ref.InputError as error:
        assert not isinstance(error, ref.InfeasibleError)  # noqa: PT017
        return
    start = fast.evaluate(problem, labels)
    if start.violations:  # proportions are planted only roughly
        assert {violation.kind for violation in start.violations} == {"quota"}
        assert case["quota_tolerance"]
        return
    effort = {"rounds" if search is fast.iterated_search else "passes": 3}
    result = search(problem, start=labels, trace=True, n_jobs=1, **effort)
    sign = -1 if problem.maximize else 1
    assert sign * (result.objective - start.objective) <= 1e-9 * start.objective
    replayed = list(result.initial_labels)
    for move in result.trace:
        replayed[move.element] = move.target
    assert replayed == result.labels
    assert not fast.evaluate(problem, result.labels).violations


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kinds", ["classes", "strata", "maximize", "maximize classes strata"])
def test_the_optimum_of_a_small_problem(kinds, seed):
    rng = random.Random(seed)
    case = {"data": cloud(9, 2, rng), "n_clusters": 3, "size_min": 2, "size_max": 4}
    case |= {"objective": "pooled", **[CENTRES, {}, {"metric": "manhattan"}][seed]}
    sex, site = rng.sample("FFFFMMMMM", 9), rng.sample("aaabbbbbb", 9)
    extra = {"classes": sex, "strata": site, "maximize": True}
    site = site if "strata" in kinds else ["a"] * 9

    def is_feasible(labels):
        sizes = Counter(labels)
        parts = [[t for t in range(9) if site[t] == name] for name in set(site)]
        return (
            sorted(sizes.values()) in ([2, 3, 4], [3, 3, 3])
            and len(set(zip(labels, site, strict=True))) == 3
            and all(
                "classes" not in kinds or mirrors([sex[t] for t in rows], [labels[t] for t in rows])
                for rows in parts
            )
        )

    oracle = Oracle(case)
    values = map(oracle.objective, filter(is_feasible, partitions(9, 3)))
    best = max(values) if "maximize" in kinds else min(values)
    for search in SEARCHES:
        result = search(fast.Problem(**case, **{name: extra[name] for name in kinds.split()}))
        assert is_feasible(result.labels)
        # Under loose sizes, annealing can end one set of sizes short of the maximum.
        assert result.objective == pytest.approx(best, rel=0.01 if kinds == "maximize" else 1e-6)


@pytest.mark.parametrize(("d", "seed"), [(1, 0), (1, 1), (1, 2), (2, 0), (2, 1)])
def test_a_free_count_has_the_least_sum_of_squares(d, seed):
    data, most = cloud(8, d, random.Random(seed)), [None, 3, 8][seed]
    allowed = (
        labels
        for labels in partitions(8, 4)
        if set(Counter(labels).values()) <= set(range(2, 1 + (most or 8)))
    )
    best = min(sum_of_squares(data, labels) for labels in allowed)
    result = fast.iterated_search(fast.Problem(data, "free", size_max=most, **CENTRES))
    assert result.objective == pytest.approx(best)
    assert result.objective == pytest.approx(sum_of_squares(data, result.labels))
    assert result.sizes == np.bincount(result.labels).tolist()


@pytest.mark.parametrize("search", SEARCHES)
def test_a_free_count_follows_clumps(search):
    rng, sizes = random.Random(0), [4, 5, 4, 5, 5, 4, 5, 4, 5, 5]
    clumps = [s for s, size in enumerate(sizes) for _ in range(size)]
    data = [[rng.gauss(10 * (s % 4), 0.3), rng.gauss(10 * (s // 4), 0.3)] for s in clumps]
    labels = search(fast.Problem(data, "free", size_min=3, **CENTRES)).labels
    assert len(set(zip(labels, clumps, strict=True))) == len(set(labels)) == 10


def test_a_free_count_keeps_a_floor_on_demand_and_the_numbers_of_pins():
    demands, pinned = [1 + t % 5 for t in range(30)], [2, *[-1] * 29]
    data = cloud(30, 2, random.Random(1))
    problem = fast.Problem(data, "free", size_min=1, demands=demands, demand_min=10, pinned=pinned)
    labels = fast.iterated_search(problem).labels
    assert labels[0] == 2
    assert np.bincount(labels, demands).min() >= 10


@pytest.mark.parametrize("search", SEARCHES)
def test_clusters_go_to_the_stratum_that_needs_them(search):
    """The small stratum has five clumps and the large one a single clump."""
    rng = random.Random(0)
    data = [[rng.gauss(20 * (t % 5) * (t < 20), 1), rng.gauss(0, 1)] for t in range(100)]
    labels = search(fast.Problem(data, 6, strata=[t < 20 for t in range(100)], **SQUARES)).labels
    assert (len(set(labels[:20])), len(set(labels[20:]))) == (5, 1)


def test_clusters_with_sizes_of_their_own_are_fitted_to_the_strata():
    sizes, strata = [2, 3, 3, 4, 7, 5], ["a"] * 10 + ["b"] * 14
    data = cloud(24, 2, random.Random(0))
    result = fast.iterated_search(
        fast.Problem(data, 6, size_min=sizes, size_max=sizes, strata=strata)
    )
    assert result.sizes == sizes
    assert len(set(zip(result.labels, strata, strict=True))) == 6


def test_alike_groups_have_equal_sizes_unless_bounds_are_given():
    assert fast.Problem(TWELVE, 5, maximize=True).size_max == [3] * 5
    assert fast.Problem(TWELVE, 5, maximize=True, size_min=2).size_max == [12] * 5
    problem = fast.Problem(TWELVE, 3, maximize=True, strata=list("aaabbbbbbbbb"))
    assert sorted(fast.iterated_search(pickle.loads(pickle.dumps(problem))).sizes) == [3, 4, 5]


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize(
    ("n", "k"), [(120, 30), (200, 4), pytest.param(1200, 300, marks=pytest.mark.long)]
)
def test_teams_mirror_two_columns_that_follow_the_data(n, k, maximize):
    rng = random.Random(0)
    data = cloud(n, 3, rng)
    classes = {
        "sex": ["F" if row[0] + rng.gauss(0, 1) > 0 else "M" for row in data],
        "site": [rng.choice(["a", "b" if row[1] > 0 else "c", None]) for row in data],
    }
    sizes = {"size_min": n // k, "size_max": n // k}
    problem = fast.Problem(data, k, classes=classes, maximize=maximize, **sizes, **SQUARES)
    labels = fast.regional_search(problem, passes=1).labels
    assert all(mirrors(column, labels) for column in classes.values())


def test_prices_reach_the_optimum_of_a_linear_program():
    """With fixed centres the relaxation's optimum is a lower bound, and nearly whole."""
    rng, n, k = np.random.default_rng(0), 1200, 3
    data, centres = rng.normal(size=(n, 2)), np.array([[-1, 0], [1, 1], [1, -1]])
    is_f = data[:, 0] + rng.normal(size=n) > 0.5
    costs = ((data[:, None] - centres) ** 2).sum(axis=2)
    shares = sparse.kron([0.3 - is_f], sparse.eye(k))
    once = sparse.kron(sparse.eye(n), np.ones((1, k)))
    bound = optimize.linprog(costs.ravel(), shares, np.zeros(k), once, np.ones(n)).fun
    quota = {"classes": is_f, "quota_min": {True: 0.3}}
    result = fast.iterated_search(fast.Problem(data, k, centers=centres, **quota, **CENTRES))
    assert 1.1 * costs.min(axis=1).sum() < bound <= result.objective < 1.005 * bound


def test_a_sample_keeps_the_proportions_of_the_classes():
    rng = random.Random(0)
    classes = rng.choices("abc", [1, 3, 6], k=403)
    quotas = ref.Problem([[t] for t in range(403)], 2, classes=classes).blocks.quotas
    order = stratified_first(quotas, rng.sample(range(403), 403))
    assert sorted(order) == list(range(403))
    for label in "abc":
        drawn = sum(classes[t] == label for t in order[:100])
        assert abs(drawn - classes.count(label) / 4) <= 1


def test_thousands_of_classes_take_no_table_of_rows_by_classes():
    n = 4000
    data, households = np.random.default_rng(0).normal(size=(n, 2)), np.arange(n) // 2
    tracemalloc.start()
    problem = fast.Problem(
        data, 200, size_min=20, size_max=20, classes=households, maximize=True, **SQUARES
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    labels = np.array(fast.regional_search(problem, passes=0).labels)
    assert (labels[::2] != labels[1::2]).all()
    assert peak < n * 2000  # a byte for each row and class


@pytest.mark.parametrize(("part", "tolerance"), list(product([1, 3, 7], ["0", "0.1", "1.5"])))
def test_a_tolerance_is_relative_and_allows_the_nearest_whole_rows(part, tolerance):
    margin = Fraction(tolerance)
    quota = Quota(proportion=(part, 10), tolerance=margin.as_integer_ratio())
    for size in range(60):
        exact = Fraction(part * size, 10)
        allowed = [
            x for x in range(size + 1) if abs(x - exact) <= margin * exact or abs(x - exact) < 1
        ]
        assert quota.bounds(size) == (allowed[0], allowed[-1])


def test_labels_of_any_kind_and_empty_cells():
    column = [1.0, 1, "1a", None, math.nan, "", np.int64(2), " "]
    spec = Specification(8, classes=column, quota_max={"2": 1 / 3}, strata=column)
    assert spec.classes[0].labels() == [1, 1, "1a", None, None, None, 2, None]
    assert spec.classes[0].rule(2).bounds(3) == (0, 1)
    assert spec.strata.totals == [2, 1, 4, 1]
    assert cluster_range(spec.freely_bounded(size_max=3)) == range(5, 9)


def test_keywords_state_the_same_problem_again():
    stated = {"classes": {"sex": list("FM" * 6), "age": [1, 2, None] * 4}, "strata": [0] * 12}
    stated |= {"quota_min": {"sex": {"F": 1}}, "quota_tolerance": {"age": 0.5}}
    stated |= {"size_min": 3, "demands": [1] * 12, "demand_max": 6.0}
    assert ref.Problem(TWELVE, "free", **stated).constraints.keywords() == stated


def test_evaluate_lists_what_is_broken():
    stated = {"classes": {"sex": list("FFFFMMMMFFMM")}, "quota_min": {"sex": {"F": 1}}}
    problem = fast.Problem(TWELVE, 3, strata=list("aaaabbbbbbbc"), **stated)
    assert list(map(str, fast.evaluate(problem, sorted([0, 1, 2] * 4)).violations)) == [
        "cluster 1 has 0 rows with sex 'F' among its 4, but quota_min needs at least 1",
        "cluster 2 mixes strata: row 8 is in stratum 'b' and row 11 in stratum 'c'",
    ]


SEX, SITES = list("FFFFMMMMMMMM"), list("aaaabbbbbbbb")


@pytest.mark.parametrize("twin", [ref, fast])
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"classes": SEX, "quota_min": {"F": 2}}, "needs 6 rows with class 'F' .* there are 4"),
        ({"classes": SEX, "quota_min": 0.4}, "needs 5 rows with class 'F' .* there are 4"),
        ({"classes": SEX, "quota_max": 2}, "allows 6 rows with class 'M' .* there are 8"),
        ({"classes": SEX, "size_max": 4, "must_link": [[0, 1, 2]]}, "3 with class 'F'.* allows 2"),
        ({"classes": SEX, "quota_max": {"F": 2}, "pinned": [0] * 3 + [-1] * 9}, "pinned keeps"),
        ({"classes": SEX, "quota_min": 1, "strata": SITES}, "of stratum 'a', but there are 0"),
        ({"strata": list("aabbccddeeff")}, "have at least 6 clusters, but n_clusters is 3"),
        (
            {"strata": list("aaaabbbbbbbb"), "demands": [1] * 4 + [5] * 8, "demand_min": 5},
            "under demand_min: stratum 'a' has 4 rows and a total demand of 4",
        ),
        ({"strata": list("abbbbbbbbbbb")}, "under size_min: stratum 'a' has 1 row"),
        ({"strata": list("aaaaabbbbbbb"), "size_min": 4}, "at most 2 clusters under size_min"),
        ({"strata": SITES, "must_link": [[0, 11]]}, "must_link joins rows 0 and 11"),
        ({"strata": SITES, "pinned": [1] * 5 + [-1] * 7}, "pinned holds rows 0 and 4"),
        ({"n_clusters": "free", "size_min": 7, "size_max": 8}, "allows 1 cluster, but at least 2"),
    ],
)
def test_what_cannot_be_met_is_refused_with_its_counts(twin, arguments, words):
    with pytest.raises(ref.InfeasibleError, match=words):
        twin.iterated_search(twin.Problem(TWELVE, **{"n_clusters": 3} | arguments))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"maximize": True, "n_outliers": 1}, "maximize cannot be combined with n_outliers"),
        ({"maximize": True, "n_clusters": "free"}, '"free" cannot be combined with maximize'),
        ({"strata": SITES, "centers": TWELVE[:3]}, "strata cannot be combined with centers"),
        ({"maximize": "yes"}, "maximize must be True or False"),
        ({"n_clusters": "free", "size_min": [2, 3]}, "size_min has a value for each cluster"),
        ({"quota_min": 1}, "no classes are given"),
        ({"classes": SEX[1:]}, "classes has 11 entries"),
        ({"classes": [[0]] * 12}, "one label for each row"),
        ({"classes": SEX, "quota_min": {"W": 1}}, "names 'W', but classes has 'F' and 'M'"),
        ({"classes": {"sex": SEX}, "quota_min": {"F": 1}}, "name the column first"),
        ({"classes": SEX, "quota_max": 2.0}, "a count of rows, such as 2, or a share"),
        ({"classes": SEX, "quota_tolerance": -1}, "a fraction of 0 or more"),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(arguments, words):
    with pytest.raises(ref.InputError, match=words):
        fast.Problem(TWELVE, **{"n_clusters": 3} | arguments)


@pytest.mark.parametrize("arguments", [{"classes": SEX}, {"strata": SITES}, {"maximize": True}])
def test_the_papers_search_refuses_them(arguments):
    with pytest.raises(ref.InputError, match=f"cannot take {next(iter(arguments))}"):
        fast.tabu_search(fast.Problem(TWELVE, 3, **arguments))


@pytest.mark.parametrize("arguments", [{"n_clusters": "free"}, {"n_clusters": 9, "maximize": True}])
def test_a_time_limit_is_replayed_by_its_rounds(arguments):
    problem = fast.Problem(cloud(60, 2, random.Random(0)), **arguments)
    result = fast.iterated_search(problem, time_limit=0.05)
    assert fast.iterated_search(problem, rounds=result.rounds) == result


@pytest.mark.parametrize("m", [1, 2, 7, 30])
def test_matching_is_optimal(m):
    costs = np.random.default_rng(m).integers(-5, 6, size=(m, m)).astype(float)
    rows = cheapest_matching(costs.tolist())
    assert sorted(rows) == list(range(m))
    assert costs[rows, range(m)].sum() == costs[optimize.linear_sum_assignment(costs)].sum()


@pytest.mark.parametrize("twin", [ref, fast])
def test_a_start_that_mixes_strata_is_repaired_and_keeps_its_numbers(twin):
    problem = twin.Problem([[t] for t in range(8)], 2, strata=list("aaaabbbb"))
    start = [1, 1, 1, 0, 0, 0, 0, 1]
    result = twin.iterated_search(problem, start=start, repair_start=True, rounds=0)
    assert result.labels == [1] * 4 + [0] * 4
