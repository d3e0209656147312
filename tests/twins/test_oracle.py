"""Both twins against an independent reading of the paper."""

import itertools
import random
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cohesive_fast as fast
import cohesive_ref as ref
from cases import (
    CENTRES,
    KINDS,
    SEEDS,
    bounds_of,
    cloud,
    feasible_labels,
    iterated_options,
    problems,
    random_bounds,
    regional_options,
    tabu_options,
)
from oracle import Oracle

both_twins = pytest.mark.parametrize("twin", [ref, fast], ids=["ref", "fast"])
# The oracle's plain floats overflow and underflow where the twins do not.
ordinary_problems = problems(max_size=33, extremes=False)
fewer = settings(max_examples=30)


def assert_within_bounds(case, labels):
    sizes, (lower, upper) = Counter(labels), bounds_of(case)
    assert all(lower[s] <= sizes[s] <= upper[s] for s in range(case["n_clusters"]))


def assert_describes(oracle, result):
    clusters = oracle.clusters(result.labels)
    full_values, variances = zip(*map(oracle.cluster, clusters), strict=True)
    assert result.sizes == [len(members) for members in clusters]
    assert abs(result.objective - oracle.objective(result.labels)) <= oracle.tolerance
    assert abs(result.compactness - sum(full_values)) <= 1e-9 * oracle.largest
    assert abs(result.similarity - sum(variances)) <= 1e-9 * oracle.largest**2


def replay(oracle, result):
    """Check each delta; yield each move with the labels and objective after it."""
    labels, value = list(result.initial_labels), oracle.objective(result.initial_labels)
    for move in result.trace:
        assert labels[move.element] == move.source != move.target
        labels[move.element] = move.target
        before, value = value, oracle.objective(labels)
        assert abs(move.delta - (value - before)) <= oracle.tolerance
        yield move, list(labels), value


def assert_steps_lead_to(case, oracle, result):
    labels = result.initial_labels
    assert_within_bounds(case, labels)
    for _, step in itertools.groupby(replay(oracle, result), key=lambda made: made[0].step):
        *_, (move, after, value) = step
        assert_within_bounds(case, after)
        assert move.kind != "region" or value <= oracle.objective(labels) + oracle.tolerance
        labels = after
    assert labels == result.labels


@both_twins
@given(ordinary_problems, st.randoms(use_true_random=True))
@fewer
def test_objective_and_move_value(twin, case, rng):
    oracle, problem = Oracle(case), twin.Problem(**case)
    labels = [rng.randrange(oracle.k) for _ in range(oracle.n)]
    assert_describes(oracle, twin.evaluate(problem, labels))
    element, target = rng.randrange(oracle.n), rng.randrange(oracle.k)
    change = oracle.after(labels, element, target) - oracle.objective(labels)
    assert abs(twin.move_value(problem, labels, element, target) - change) <= oracle.tolerance


@both_twins
@given(ordinary_problems, st.data())
@fewer
def test_tabu_search_keeps_bounds_and_returns_its_best(twin, case, data):
    oracle = Oracle(case)
    result = twin.tabu_search(twin.Problem(**case), **data.draw(tabu_options(case)))
    assert_describes(oracle, result)
    assert_within_bounds(case, result.initial_labels)
    visited = {tuple(result.initial_labels): oracle.objective(result.initial_labels)}
    for _, labels, value in replay(oracle, result):
        assert_within_bounds(case, labels)
        visited[tuple(labels)] = value
    assert visited[tuple(result.labels)] <= min(visited.values()) + oracle.tolerance


@both_twins
@pytest.mark.parametrize(("n", "k", "seed"), [(12, 2, 0), (14, 3, 1), (15, 6, 2), (16, 9, 5)])
def test_tabu_search_takes_the_best_move_that_tenure_or_aspiration_allows(twin, n, k, seed):
    case = {"data": cloud(n, 2, random.Random(seed)), "n_clusters": k, "size_min": 1}
    oracle = Oracle(case)
    options = {"loop_limit": 1, "tabu_loop_limit": 25, "elite": False, "trace": True}
    result = twin.tabu_search(twin.Problem(**case), start=feasible_labels(case, seed), **options)
    stay = max(1, min(3, k // 3))
    moves = (n - stay) * (k - 1)
    keep_out = min(max(1 + 3 * moves // 10, 15), 1 + moves // 2)

    labels, best, until = result.initial_labels, oracle.objective(result.initial_labels), Counter()
    for move, after, value in replay(oracle, result):
        if move.kind == "diversification":
            break
        admissible = {}
        for t, s in itertools.product(range(n), range(k)):
            if s != labels[t] and labels.count(labels[t]) > 1:
                is_tabu = max(until[t, s], until[t, labels[t]]) >= move.step
                if (outcome := oracle.after(labels, t, s)) < best - oracle.tolerance or not is_tabu:
                    admissible[t, s] = outcome, "aspiration" if is_tabu else "free"
        assert admissible[move.element, move.target][1] == move.kind
        assert value <= min(admissible.values())[0] + oracle.tolerance
        until[move.element, move.source] = move.step + keep_out
        until[move.element, move.target] = move.step + stay
        labels, best = after, min(best, value)
    assert len(result.trace) > 10


@both_twins
def test_elite_moves_satisfy_2_27(twin):
    case = {"data": cloud(30, 2, random.Random(3), "uniform"), "n_clusters": 4, "size_min": 4}
    oracle = Oracle(case)
    result = twin.tabu_search(twin.Problem(**case), loop_limit=3, tabu_loop_limit=30, trace=True)
    labels = result.initial_labels
    for move, after, _ in replay(oracle, result):
        means = [oracle.scores[move.element, members].mean() for members in oracle.clusters(labels)]
        assert (
            move.step == 1 or move.kind == "diversification" or means[move.target] < np.mean(means)
        )
        labels = after
    assert len(result.trace) > 10


@both_twins
@given(ordinary_problems, st.data())
@fewer
def test_iterated_search_ends_in_a_feasible_local_optimum(twin, case, data):
    oracle, problem = Oracle(case), twin.Problem(**case)
    options = data.draw(iterated_options(case))
    result = twin.iterated_search(problem, **options)
    assert_describes(oracle, result)
    assert_steps_lead_to(case, oracle, result)
    labels = result.labels
    if options["start"]:
        assert result.initial_labels == options["start"]
        assert result.objective <= twin.evaluate(problem, options["start"]).objective

    lower, upper = bounds_of(case)
    for t, s in itertools.product(range(0, oracle.n, 3), range(oracle.k)):
        if result.sizes[labels[t]] > lower[labels[t]] and result.sizes[s] < upper[s]:
            assert oracle.after(labels, t, s) >= result.objective - 2 * oracle.tolerance


@given(problems(max_size=8, extremes=False).filter(lambda case: case["n_clusters"] <= 3), SEEDS)
@settings(max_examples=25)
def test_our_searches_find_the_optimum_of_tiny_problems(case, seed):
    oracle, (lower, upper) = Oracle(case), bounds_of(case)
    value = {}
    for size in range(oracle.n + 1):
        for members in itertools.combinations(range(oracle.n), size):
            value[members] = oracle.objective([0 if t in members else -1 for t in range(oracle.n)])
    optimum = np.inf
    for labels in itertools.product(range(oracle.k), repeat=oracle.n):
        clusters = [tuple(t for t, c in enumerate(labels) if c == s) for s in range(oracle.k)]
        if all(lower[s] <= len(members) <= upper[s] for s, members in enumerate(clusters)):
            optimum = min(optimum, sum(value[members] for members in clusters))
    for search in (fast.iterated_search, fast.regional_search):
        assert abs(search(fast.Problem(**case), seed=seed).objective - optimum) <= oracle.tolerance


@both_twins
@given(ordinary_problems, st.data())
@fewer
def test_regional_search_keeps_the_bounds_and_gains_at_every_step(twin, case, data):
    oracle, problem = Oracle(case), twin.Problem(**case)
    options = data.draw(regional_options(case))
    result = twin.regional_search(problem, **options)
    assert_describes(oracle, result)
    assert_steps_lead_to(case, oracle, result)
    if options["start"]:
        assert result.initial_labels == options["start"]
        assert result.objective <= twin.evaluate(problem, options["start"]).objective


@pytest.mark.parametrize("objective", ["paper", "pooled"])
def test_a_gain_in_a_region_is_that_gain_for_the_whole(objective):
    case = {"data": cloud(240, 2, random.Random(0)), "n_clusters": 80, "objective": objective}
    result = fast.regional_search(fast.Problem(**case), passes=4, trace=True)
    assert result.steps > 4
    assert_steps_lead_to(case, Oracle(case), result)


@pytest.mark.parametrize("seed", range(12))
def test_bounds_hold_from_level_to_level(seed):
    rng = random.Random(seed)
    n, k = rng.randint(2000, 9000), rng.choice([2, 7, 30])
    lower, upper = random_bounds(n, k, rng.choice(["equal", "exact", "each", "near"]), rng)
    case = {"data": cloud(n, 2, rng, rng.choice(KINDS)), "n_clusters": k, **CENTRES}
    case |= {"size_min": lower, "size_max": upper}
    problem = fast.Problem(**case)
    result = fast.regional_search(problem, passes=2)
    assert_within_bounds(case, result.initial_labels)
    assert_within_bounds(case, result.labels)
    # Large clusters are evaluated from their moments.
    by_pairs, largest = fast.evaluate(problem, result.labels), np.ptp(case["data"], axis=0).max()
    assert result.objective == pytest.approx(by_pairs.objective, abs=1e-9 * largest**2)
    assert result.similarity == pytest.approx(by_pairs.similarity, abs=1e-9 * largest**4)


def test_clusters_move_between_distant_regions():
    """Most rows lie in one spot, so the start gives it most clusters, which the others need."""
    rng = np.random.default_rng(0)
    sites = np.array(list(itertools.product(range(1, 13), repeat=2))) * 10.0
    data = np.concatenate([np.repeat(sites, 3, axis=0), np.full((1500, 2), -100.0)])
    data += rng.normal(0, 0.01, data.shape)
    problem = fast.Problem(data, 145, size_min=1, objective="pooled", **CENTRES)
    result = fast.regional_search(problem, passes=24)
    assert len(set(result.initial_labels[-1500:])) > 100
    assert len(set(result.labels[-1500:])) < 40


@both_twins
def test_pooled_is_the_papers_objective_at_equal_sizes_and_k_means_when_squared(twin):
    data, labels = cloud(24, 3, random.Random(4)), [t % 3 for t in range(24)]
    paper, pooled = (twin.Problem(data, 3, objective=name) for name in ("paper", "pooled"))
    assert twin.evaluate(paper, labels) == twin.evaluate(pooled, labels)

    labels[:5] = [0] * 5
    groups = [np.array(data)[np.array(labels) == s] for s in range(3)]
    squares = sum(((group - group.mean(axis=0)) ** 2).sum() for group in groups)
    problem = twin.Problem(data, 3, metric="sqeuclidean", alpha=(1, 0), objective="pooled")
    assert twin.evaluate(problem, labels).objective == pytest.approx(squares * 2 * 3 / (24 - 3))


@both_twins
@pytest.mark.parametrize("scale", [2.0**-900, 2.0**400])
def test_extreme_magnitudes_cluster_as_ordinary_ones(twin, scale):
    data = np.array(cloud(20, 2, random.Random(5)))
    plain, scaled = (
        twin.iterated_search(twin.Problem(data * factor, 3, alpha=(1, 0)), rounds=5)
        for factor in (1, scale)
    )
    assert (scaled.labels, scaled.objective) == (plain.labels, plain.objective * scale)


@both_twins
@pytest.mark.parametrize("seed", range(10))
def test_a_return_to_the_best_partition_is_no_aspiration(twin, seed):
    """Tight clusters make the best value tiny beside the rounding of a move away and back."""
    start = [t % 3 for t in range(12)]
    data = np.random.default_rng(seed).normal(np.eye(3)[start], 1e-6)
    options = {"loop_limit": 1, "tabu_loop_limit": 20, "elite": False, "trace": True}
    result = twin.tabu_search(twin.Problem(data, 3), start=start, **options)
    assert result.labels == start
    assert {move.kind for move in result.trace} <= {"free", "diversification"}
