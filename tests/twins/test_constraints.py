"""Constraints against an independent reading of them, and against enumeration."""

import itertools
import pickle
import random
from collections import Counter
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cohesive_fast as fast
import cohesive_ref as ref
from cases import (
    ADDITIONS,
    CENTRES,
    CONSTRAINTS,
    SEEDS,
    SMALL,
    cloud,
    connected_problems,
    constrained_problems,
    plant,
)
from cohesive_ref.statement.constraints import fewest_clusters
from feasibility import broken_kinds, feasible_partitions
from oracle import Oracle

both_twins = pytest.mark.parametrize("twin", [ref, fast], ids=["ref", "fast"])
both_searches = pytest.mark.parametrize("search", ["iterated_search", "regional_search"])
LINE = [[float(t)] for t in range(6)]


@both_searches
@given(
    constrained_problems(extremes=False) | connected_problems(extremes=False), st.booleans(), SEEDS
)
@settings(max_examples=50)
def test_every_step_keeps_every_constraint_and_has_the_right_delta(
    search, planted, has_start, seed
):
    case, start = planted
    problem, oracle = fast.Problem(**case), Oracle(case)
    problem.thresholds = SMALL
    effort = {"rounds": 20} if search == "iterated_search" else {"passes": 4}
    options = {"start": start if has_start else None, "seed": seed, "trace": True, **effort}
    try:
        result = getattr(fast, search)(problem, **options)
    except fast.NoPartitionError as error:  # planted bounds with no slack are a subset sum
        assert not has_start
        assert {broken.kind for broken in error.violations} == broken_kinds(case, error.labels)  # noqa: PT017
        return
    labels = list(result.initial_labels)
    assert not broken_kinds(case, labels)
    for _, step in itertools.groupby(result.trace, key=lambda move: move.step):
        for move in step:
            assert labels[move.element] == move.source != move.target
            change = oracle.after(labels, move.element, move.target) - oracle.objective(labels)
            assert abs(move.delta - change) <= oracle.tolerance
            labels[move.element] = move.target
        assert not broken_kinds(case, labels)
    assert labels == result.labels
    assert abs(result.objective - oracle.objective(labels)) <= oracle.tolerance
    if has_start:
        assert result.objective <= fast.evaluate(problem, start).objective


@pytest.mark.long
@pytest.mark.parametrize("seed", range(60))
def test_both_searches_find_the_optimum_of_tiny_problems(seed):
    rng = random.Random(seed)
    case = {"data": cloud(rng.randint(5, 6), 2, rng), "n_clusters": rng.randint(2, 3)}
    case |= {"objective": rng.choice(["paper", "pooled"]), **rng.choice([{}, CENTRES])}
    case, _ = plant(case, rng.sample(CONSTRAINTS + ADDITIONS * (seed % 2), 1 + seed % 5), rng)
    oracle = Oracle(case)
    optimum = min(map(oracle.objective, feasible_partitions(case)))
    for search in (fast.iterated_search, fast.regional_search):
        assert abs(search(fast.Problem(**case)).objective - optimum) <= oracle.tolerance


@pytest.mark.long
def test_constraints_drawn_blindly_are_met_if_and_only_if_they_can_be():
    outcomes = Counter()
    for rng in map(random.Random, range(80)):
        n, k = 6, rng.randint(2, 3)
        demands = [rng.randint(0, 9) for _ in range(n)]
        case = {
            "data": cloud(n, 1, rng),
            "n_clusters": k,
            "size_min": 1,
            "size_max": rng.randint(3, 6),
            "demands": demands,
            "demand_min": rng.choice([0, sum(demands) // k - 2 * (sum(demands) > 9)]),
            "demand_max": sum(demands) // k + rng.randint(1, 6),
            "must_link": [rng.sample(range(n), 2) for _ in range(rng.randint(0, 2))],
            "cannot_link": [rng.sample(range(n), 2) for _ in range(rng.randint(0, 3))],
            "pinned": [rng.randrange(k) if rng.random() < 0.1 else -1 for _ in range(n)],
            "n_outliers": rng.choice([0, 0, 1]) * (k == 2),
        }
        try:
            labels = fast.iterated_search(fast.Problem(**case), rounds=0).labels
        except (fast.InfeasibleError, fast.NoPartitionError) as error:
            outcomes[type(error)] += 1
            assert not feasible_partitions(case), case
        else:
            outcomes[None] += 1
            assert not broken_kinds(case, labels), case
    assert len(outcomes) == 3


@given(constrained_problems(max_size=12, extremes=False), st.randoms(use_true_random=True))
@settings(max_examples=80)
def test_evaluate_lists_what_a_partition_breaks(planted, rng):
    case, labels = planted
    assert fast.evaluate(fast.Problem(**case), labels).violations == []
    labels = [rng.choice(labels) if rng.random() < 0.3 else s for s in labels]
    listed = fast.evaluate(fast.Problem(**case), labels).violations
    assert {violation.kind for violation in listed} == broken_kinds(case, labels)


@both_twins
@pytest.mark.parametrize("kind", [list, np.float64, np.float32])
def test_bounds_hold_on_the_decimals_as_written(twin, kind):
    demands = kind([0.1, 0.3, 0.2])
    problem = twin.Problem([[0], [1], [9]], 2, size_min=1, demands=demands, demand_max=demands[1])
    first, second, third = twin.iterated_search(problem, rounds=2).labels
    assert first == third != second
    assert problem.constraints.loads([0, 1, 0]) == [0.3, 0.3]


def test_demands_with_more_digits_than_fit_never_break_a_bound():
    demands = [1e15, 1e-25, 1e15 - 1, 1e-25]
    problem = fast.Problem(LINE[:4], 2, size_min=1, demands=demands, demand_max=1e15)
    first, *others = fast.iterated_search(problem).labels
    assert others == [1 - first] * 3


def test_a_bound_of_forty_digits_holds_to_the_last():
    least = Decimal("1000000000000000.0000000000000000000000001")
    demands = [1e15, 1e-25, 1e15, 0]
    problem = ref.Problem(LINE[:4], 2, demands=demands, demand_min=least)
    assert [broken.cluster for broken in ref.evaluate(problem, [0, 0, 1, 1]).violations] == [1]


@both_twins
def test_a_cluster_that_needs_all_demand_leaves_out_a_row_without_any(twin):
    problem = twin.Problem(LINE, 1, demands=[1, 1, 1, 0, 1, 1], demand_min=5, n_outliers=1)
    assert twin.iterated_search(problem, rounds=2).labels == [0, 0, 0, -1, 0, 0]


@both_twins
@both_searches
@pytest.mark.parametrize(
    ("constraints", "words", "rows"),
    [
        ({"demands": [1, 1, 9, 1, 1, 1], "demand_max": 8}, "row 2 has a demand of 9, but", (2,)),
        ({"demands": [2] * 6, "demand_max": 5.5}, "sum to 12, but demand_max allows 10", ()),
        ({"demands": [2] * 6, "demand_min": 7}, "sum to 12, but demand_min needs 14", ()),
        ({"demands": [2] * 6, "demand_min": 7, "demand_max": 6}, "demand_min 7 above", ()),
        ({"demands": [6, 6, 6, 0, 0, 0], "demand_max": 11}, "need 3 clusters", (0, 1, 2)),
        (
            {"demands": [5, 5, 1, 1, 1, 1], "demand_max": 9, "must_link": [(0, 1)]},
            "which have a demand of 10",
            (0, 1),
        ),
        (
            {"demands": [1] * 6, "demand_max": [2, 9], "size_min": 3},
            "with size_min 3, cluster 0 has a demand of at least 3",
            (),
        ),
        (
            {"demands": [5] * 6, "demand_max": [9, 30], "pinned": [0, 0, -1, -1, -1, -1]},
            "with a demand of 10",
            (0, 1),
        ),
        (
            {"must_link": [(0, 3), (3, 5), (5, 1), (2, 3)], "cannot_link": [(0, 1)]},
            "keeps rows 0 and 1 apart, but must_link joins rows 0, 3, 5 and 1",
            (0, 1, 3, 5),
        ),
        ({"cannot_link": [(0, 2, 4)]}, "3 in all, but n_clusters is 2", (0, 2, 4)),
        ({"cannot_link": [(0, 2), (2, 4), (0, 4)]}, "3 in all, but n_clusters is 2", (0, 2, 4)),
        ({"cannot_link": [(t, (t + 1) % 5) for t in range(5)]}, "odd length", (0, 1, 2, 3, 4)),
        ({"must_link": [(0, 1, 2, 3)], "size_max": 3}, "4 in all, above size_max", (0, 1, 2, 3)),
        ({"must_link": [range(6)]}, "into 1 group, but 2 clusters need one", ()),
        ({"must_link": [(0, 5)], "pinned": [0, -1, -1, -1, -1, 1]}, "row 5 in cluster 1", (0, 5)),
        ({"cannot_link": [(0, 5)], "pinned": [1, -1, -1, -1, -1, 1]}, "holds both", (0, 5)),
        ({"pinned": [0, 0, 0, 0, -1, -1], "size_max": 3}, "holds 4 rows in cluster 0", ()),
        ({"pinned": [0, 0, 0, 0, 0, -1], "n_outliers": 1}, "leaves 1 row free", ()),
        ({"must_link": [(0, 1), (2, 3), (4, 5)], "n_outliers": 1}, "no choice of the groups", ()),
    ],
)
def test_what_is_impossible_is_refused_with_its_proof(twin, search, constraints, words, rows):
    problem = twin.Problem(LINE, 2, **{"size_min": 1} | constraints)
    with pytest.raises(twin.InfeasibleError, match=words) as raised:
        getattr(twin, search)(problem)
    assert sorted(raised.value.rows) == sorted(rows)


@both_searches
def test_a_search_that_finds_nothing_gives_its_nearest_miss(search):
    problem = fast.Problem(LINE[:5], 2, size_min=1, demands=[4] * 5, demand_max=11)
    with pytest.raises(fast.NoPartitionError, match="demand of 12, above demand_max 11") as raised:
        getattr(fast, search)(problem)
    error = pickle.loads(pickle.dumps(raised.value))
    assert sorted(Counter(error.labels).values()) == [2, 3]
    assert [violation.kind for violation in error.violations] == ["demand"]
    assert "demand_max" in error.arguments


def test_a_nearest_miss_names_a_way_out_of_each_kind():
    links = {"must_link": [(0, 5)], "cannot_link": [(0, 1)], "pinned": [1, -1, -1, -1, -1, -1]}
    problem = ref.Problem(LINE, 2, demands=[1] * 6, demand_max=4, n_outliers=1, **links)
    with pytest.raises(ref.NoPartitionError) as raised:
        problem.check_found([0, 0, 0, 0, 0, 1])
    assert str(raised.value).endswith(
        "; and 3 more. Search for longer, change n_clusters, or widen size_min and size_max, or "
        "widen demand_min and demand_max, or drop some of must_link, or drop some of cannot_link, "
        "or free some rows in pinned, or change n_outliers"
    )


@both_twins
@pytest.mark.parametrize(
    "pairs", [{(0, 5), (3, 2)}, [{5, 0}, {2, 3}], [list(np.array([0, 5])), np.array([2, 3])]]
)
def test_pairs_come_in_any_container(twin, pairs):
    assert twin.Problem(LINE, 2, must_link=pairs).constraints.must_link == [[0, 5], [2, 3]]


@both_twins
@pytest.mark.parametrize(
    ("constraints", "words"),
    [
        ({"demands": [1, -1, 1, 1, 1, 1]}, "^demands has -1 at row 1; give .* or more$"),
        ({"demands": [1, 1, float("nan"), 1, 1, 1]}, "demands has no value at row 2"),
        ({"demands": [1, 1, 1, None, 1, 1]}, "demands has no value at row 3"),
        ({"demands": [1, 1, 1, 1, "7", 1]}, "demands has '7' at row 4"),
        ({"demands": [1] * 5}, "demands has 5 entries"),
        ({"demand_max": 3}, "^demand_max bounds .* none are given"),
        ({"demand_min": 3}, "^demand_min bounds .* none are given"),
        ({"demands": [1] * 6, "demand_max": [3, -3]}, r"^demand_max\[1\] must be a number"),
        ({"demands": [1] * 6, "demand_min": [1, 1, 1]}, "demand_min has 3 values"),
        ({"must_link": [0, 1]}, "must hold pairs or groups"),
        ({"must_link": [(0, 1), (2, 6)]}, r"must_link\[1\] has 6, which is no row"),
        ({"cannot_link": [(-1, 1)]}, r"cannot_link\[0\] has -1, which is no row"),
        ({"cannot_link": [(3, 3)]}, "row 3 apart from itself"),
        ({"pinned": [0, 1, 2, 0, 0, 0]}, r"pinned\[2\] must be a whole number from -1 to 1"),
        ({"n_outliers": 0.1}, "n_outliers must be a whole number from 0 to 5"),
        ({"n_outliers": 3}, "there are only 3 rows"),
    ],
)
def test_bad_constraints(twin, constraints, words):
    with pytest.raises(twin.InputError, match=words):
        twin.Problem(LINE, 2, **constraints)


@both_twins
def test_calls_that_cannot_honour_constraints_say_so(twin):
    problem = twin.Problem(LINE, 2, cannot_link=[(0, 1)], n_outliers=1)
    with pytest.raises(twin.InputError, match="cannot take cannot_link, n_outliers"):
        twin.tabu_search(problem)
    with pytest.raises(twin.InputError, match="omit sample_size"):
        twin.iterated_search(problem, sample_size=3)
    with pytest.raises(twin.InputError, match="rows 0 and 1 must stay apart, but share cluster 0"):
        twin.regional_search(problem, start=[0, 0, 1, 1, 1, -1])


def test_groups_of_many_rows_stay_groups():
    n, data = 20_000, np.random.default_rng(0).random((20_000, 2))
    options = {"size_min": 1, "objective": "pooled", **CENTRES}
    together = fast.Problem(data, 3, must_link=[range(0, n, 2)], **options)
    assert len(set(fast.iterated_search(together, rounds=1).labels[::2])) == 1
    left = np.argsort(data[:4000, 0])[:2000]
    apart = fast.Problem(data[:4000], 2000, cannot_link=[left], **options)
    assert len(set(np.array(fast.regional_search(apart, passes=0).labels)[left])) == 2000


@both_searches
def test_gross_outliers_are_left_out_and_depots_keep_their_clusters(search):
    rng = np.random.default_rng(0)
    homes = np.arange(300) % 3
    data = np.eye(3)[homes] * 10 + rng.normal(size=(300, 3))
    data[-6:] = rng.normal(size=(6, 3)) * 500
    problem = fast.Problem(data, 3, objective="pooled", n_outliers=6, pinned=[2, 0, 1] + [-1] * 297)
    labels = getattr(fast, search)(problem).labels
    assert labels == [*((homes[:-6] + 2) % 3).tolist(), *[-1] * 6]


@pytest.mark.parametrize(
    ("demands", "capacity", "left_out", "count"),
    [
        ([0.1, 0.2, 0.3], 0.3, 0, 2),
        ([6, 6, 6], 10, 0, 3),
        ([7, 7, 4, 4], 10, 0, 3),
        ([9, 5, 5], 10, 1, 1),
        ([0, 0], 5, 0, 1),
    ],
)
def test_fewest_clusters(demands, capacity, left_out, count):
    assert fewest_clusters(demands, capacity, left_out) == count


@both_twins
@pytest.mark.parametrize("metric", ["euclidean", "precomputed"])
def test_a_problem_can_be_pickled(twin, metric):
    data = [[abs(t - u) ** 0.5 for u in range(6)] for t in range(6)]
    problem = twin.Problem(data, 2, metric=metric, cannot_link=[(0, 1)], n_outliers=1)
    copy = pickle.loads(pickle.dumps(problem))
    assert twin.iterated_search(copy, rounds=3) == twin.iterated_search(problem, rounds=3)
