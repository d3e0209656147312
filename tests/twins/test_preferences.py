"""The search under preferences: both twins to the bit, and against enumeration and `milp`."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp

import cohesive_fast as fast
import cohesive_ref as ref
from cohesive_ref.beyond.tuning import Thresholds
from preference_cases import BY_REGIONS, INF, QUICK, SQUARES, drawn, grid_pairs


def answer(twin, search, case, thresholds, **options):
    try:
        problem = twin.Problem(**case)
        problem.thresholds = thresholds
        return getattr(twin, search)(problem, **options)
    except ref.InputError as error:
        return type(error), str(error), list(getattr(error, "labels", ()))


@settings(max_examples=settings().max_examples // 3)
@given(st.integers(0, 2**32))
def test_the_twins_agree_to_the_bit(seed):
    rng = random.Random(seed)
    k = rng.randrange(2, 7)
    case, thresholds = drawn(seed, rng.randrange(2 * k, 19), k), rng.choice([QUICK, BY_REGIONS])
    search, effort = rng.choice([("iterated_search", "rounds"), ("regional_search", "passes")])
    options = {"seed": seed, effort: rng.choice([0, 0, 0, 2]), "trace": True}
    if options[effort] or rng.random() < 0.3:
        n = len(case["data"])
        options |= {"start": [t * k // n for t in range(n)], "repair_start": True}
        options["start"] = rng.choice([options["start"], [t % k for t in range(n)]])
    if rng.random() < 0.3 and not isinstance(plain := answer(fast, search, case, QUICK), tuple):
        case["max_objective"] = plain.objective * rng.choice([0.9, 1, 1.1])
    expected = answer(ref, search, case, thresholds, **options)
    assert answer(fast, search, case, thresholds, n_jobs=rng.choice([1, 2]), **options) == expected
    if not isinstance(expected, tuple):
        labels = list(expected.initial_labels)
        for move in expected.trace:
            assert labels[move.element] == move.source
            labels[move.element] = move.target
        assert (labels, expected.violations) == (expected.labels, [])
        assert expected.search == "preferences" or not any(case.get("wishes") or [1])


def rank(problem, case, labels):
    """What the documentation says is lowered, in order."""
    outcome = problem.constraints.preferences.outcome(labels)
    objective = fast.evaluate(problem, labels).objective * (-1 if problem.maximize else 1)
    moved = outcome.amount_moved if case.get("max_moved") == "fewest" else 0
    if "preference_weight" in case:
        return moved, 0, objective + case["preference_weight"] * outcome.total
    return moved, round(outcome.total, 9), objective


@pytest.mark.parametrize("first", [0, *(pytest.param(x, marks=pytest.mark.long) for x in (30, 60))])
def test_tiny_problems_get_the_enumerated_optimum(first):
    solved = 0
    for seed in range(first, first + 30):
        n, k = (8, 2) if seed % 3 else (6, 3)
        case = drawn(seed, n, k)
        try:
            problem = fast.Problem(**case)
        except fast.InfeasibleError:
            continue
        every = map(list, itertools.product(range(k), repeat=n))
        ranks = [rank(problem, case, labels) for labels in every if not problem.violations(labels)]
        result = answer(fast, "iterated_search", case, Thresholds(), n_jobs=1)
        if ranks:
            assert rank(problem, case, result.labels) == pytest.approx(min(ranks), rel=1e-6), seed
            solved += 1
        else:
            assert result[0] in (fast.InfeasibleError, fast.NoPartitionError), seed
    assert solved >= 15


def least(costs, demands, lower, upper, budgets=()):
    """The least total of a table of costs under bounds on demand, and on other tables' totals."""
    n, k = costs.shape
    rows = [LinearConstraint(np.kron(np.eye(n), np.ones(k)), 1, 1)]
    rows += [LinearConstraint(np.kron(demands, np.eye(k)), lower, upper)]
    rows += [LinearConstraint(table.ravel(), -INF, most) for table, most in budgets]
    return milp(costs.ravel(), constraints=rows, integrality=1, bounds=Bounds(0, 1)).fun


@pytest.mark.parametrize(("seed", "more"), [(0, 0), (1, 0), (2, 5)])
def test_a_plan_of_strips_is_realigned_as_milp_does(seed, more):
    rng, n, k = np.random.default_rng(seed), 60, 4
    points, centres = rng.random((n, 2)), rng.random((k, 2))
    demands, earlier = rng.integers(1, 30, n), (points[:, 0] * k).astype(int)
    lower, upper = 0.95 * demands.sum() / k, 1.05 * demands.sum() / k
    moves = (earlier[:, None] != np.arange(k)).astype(float)
    squares = ((points[:, None] - centres) ** 2).sum(axis=2)
    budget = round(least(moves, demands, lower, upper)) + more
    bounds = {"demands": demands, "demand_min": lower, "demand_max": upper}
    plan = {"earlier": earlier, "max_moved": budget if more else "fewest"}
    problem = fast.Problem(points, k, centers=centres, **bounds, **plan, **SQUARES)
    result = fast.iterated_search(problem, seed=seed)
    assert np.count_nonzero(earlier != result.labels) <= budget
    assert result.objective <= 1.01 * least(squares, demands, lower, upper, [(moves, budget)])


def test_ranked_choices_under_sizes_are_optimal_with_no_rounds():
    ranks = np.random.default_rng(0).random((200, 12)).argsort(axis=1) ** 2.0
    ranks[:, :3] /= 4  # three are popular
    problem = fast.Problem(np.zeros((200, 1)), 12, size_min=10, size_max=18, costs=ranks)
    labels = fast.iterated_search(problem, rounds=0).labels
    assert ranks[range(200), labels].sum() == pytest.approx(least(ranks, np.ones(200), 10, 18))


@pytest.mark.parametrize("thresholds", [Thresholds(), replace(Thresholds(), annealing_rows=100)])
def test_a_valid_plan_of_random_labels_is_left_alone(thresholds):
    rng = np.random.default_rng(0)
    earlier, demands = rng.permutation(600) % 30, rng.integers(5, 10, 600)
    case = {"data": rng.random((600, 2)), "n_clusters": 30, "demands": demands, "demand_max": 200}
    result = answer(fast, "regional_search", case | {"earlier": earlier}, thresholds, passes=1)
    assert result.labels == earlier.tolist()


def test_regions_share_a_budget_of_moves():
    rng = np.random.default_rng(0)
    points, earlier = rng.random((900, 2)), rng.permutation(900) % 30
    case = {"data": points, "n_clusters": 30, "size_min": 25, "size_max": 35, **SQUARES}
    thresholds = replace(Thresholds(), annealing_rows=100, region_rows=100)
    case |= {"earlier": earlier, "max_moved": 90}
    result = answer(fast, "regional_search", case, thresholds)
    assert 80 <= np.count_nonzero(earlier != result.labels) <= 90
    assert result.objective < 0.9 * fast.evaluate(fast.Problem(**case), earlier).objective


def test_blocks_of_a_map_stay_whole_within_a_budget_on_the_objective():
    cells = [(x, y) for y in range(12) for x in range(12)]
    counties = [((x + y // 3) // 3, y // 3) for x, y in cells]  # laid as bricks are
    case = {"size_min": 34, "size_max": 38, "connectivity": grid_pairs(144, 12), **SQUARES}
    plain = fast.iterated_search(fast.Problem(cells, 4, **case), rounds=5)
    splits = []
    for loss in (0, 0.5):
        limit = plain.objective * (1 + loss)
        problem = fast.Problem(cells, 4, **case, keep_whole=map(str, counties), max_objective=limit)
        result = fast.iterated_search(problem, start=plain.labels, rounds=3)
        assert result.objective <= limit * (1 + 1e-9)
        splits.append(problem.constraints.preferences.outcome(result.labels).keep_whole)
    assert splits[1] == 0 < splits[0]


@pytest.mark.parametrize("twin", [ref, fast])
@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"costs": [[1, 2, 3]] * 4}, "costs has 3 columns, but n_clusters is 2"),
        ({"costs": [(0, 2, 1.0)]}, "names cluster 2 for row 0"),
        ({"costs": [(0, 1, math.nan)]}, "costs has no value for row 0 in cluster 1"),
        ({"costs": [(0, 1, 1), (0, 1, 2)]}, "two different costs"),
        ({"costs": [(1, -1, INF), (3, 0, INF), (3, 1, INF)]}, "no cluster for rows 1 and 3"),
        ({"costs": [(1, 0, INF)], "pinned": [-1, 0, -1, -1]}, "pinned holds row 1 in cluster 0"),
        ({"affinities": [(0, 1)]}, r"must hold triples \(row, row, weight\)"),
        ({"affinities": [(2, 2, 1)]}, "pairs row 2 with itself"),
        ({"affinities": [(0, 1, INF)]}, "state a rule with must_link"),
        ({"wishes": [[4], [], [], []]}, "which is no row"),
        ({"keep_whole": "abc"}, "keep_whole must be a sequence"),
        ({"max_moved": 2}, "give that as earlier"),
        ({"earlier": [0, 0, 1, 2]}, r"earlier\[3\] must be a whole number from -2 to 1"),
        ({"earlier": [0] * 4, "max_moved": "few"}, 'or "fewest"'),
        ({"earlier": [0] * 4, "moved_by": [1, 1, -1, 1]}, "moved_by has -1 at row 2"),
        ({"earlier": [-2, -2, 1, 1], "max_moved": 1}, "rows 0 and 1 cannot stay"),
        ({"earlier": [0] * 4, "max_moved": 1}, "the moves come to 2, above max_moved 1, with rows"),
        ({"wishes": [[1], [], [], []], "max_objective": 0.1}, "beyond max_objective 0.1"),
        ({"wishes": [[1], [], [], []], "n_outliers": 1, "size_min": 1}, "cannot be combined"),
    ],
)
def test_bad_preferences_are_refused_by_name(twin, arguments, complaint):
    with pytest.raises(ref.InputError, match=complaint):
        twin.iterated_search(twin.Problem([[0], [1], [2], [4]], 2, **arguments), rounds=0)


@pytest.mark.parametrize("seed", range(12))
def test_keywords_state_the_same_preferences_again(seed):
    problem = ref.Problem(**(case := drawn(seed, 9, 3)))
    again = ref.Problem(case["data"], 3, **problem.constraints.keywords())
    assert again._terms == problem._terms


def test_decimal_costs_tie_as_they_are_written():
    costs = [[0.1, 0.0], [0.2, 0.0], [0.0, 0.0], [0.3, 0.0]]
    listed = ref.Problem([[0]] * 4, 2, costs=costs)._terms.listed
    assert [row[0][1] for row in listed] == [1, 2, 0, 3]
