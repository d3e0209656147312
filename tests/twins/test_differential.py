"""The twins agree to the bit, on every vector path of this CPU. No tolerance anywhere."""

import os
import random
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from importlib import import_module
from unittest import mock

import pytest
from hypothesis import event, example, given, settings
from hypothesis import strategies as st

import cohesive_fast as fast
import cohesive_ref as ref
from cases import (
    ADDITIONS,
    CENTRES,
    CONSTRAINTS,
    KINDS,
    SEEDS,
    SMALL,
    cloud,
    connected_problems,
    constrained_problems,
    feasible_labels,
    grouped_problems,
    iterated_options,
    mixed_kinds,
    nested_kinds,
    plant,
    plant_groups,
    problem_of,
    problems,
    random_weights,
    regional_options,
    small_thresholds,
    tabu_options,
)
from cohesive_ref.beyond.connected import region_passes as connected
from cohesive_ref.beyond.constrained import multipliers
from cohesive_ref.beyond.groups import annealing

# With small thresholds, these shapes take several regions, levels and samples.
MANY_CLUSTERS = st.tuples(st.integers(20, 40), st.integers(6, 12))
LARGE_CLUSTERS = st.tuples(st.integers(32, 60), st.integers(2, 6))
# Larger problems leave more for later rounds to gain, and only gains show in the trace.
ROOMY = st.tuples(st.integers(20, 32), st.integers(3, 6))

# Each path that needs a large problem: a function of the reference, and a test of its result.
PATHS = {
    "several regions": ("regions.passes.cover", lambda regions: len(regions) > 1),
    "two levels": ("regions.stages.level_runs", lambda runs: len(runs) > 1),
    "three levels": ("regions.stages.level_runs", lambda runs: len(runs) > 2),
    "sizes rebalanced": ("regions.levels.pass_across", lambda _: True),
    "distant regions": ("regions.cover.exchange_pairs", bool),
    "a rescue pass": ("regions.cover.rescue_pairs", bool),
    "moments": ("objectives.evaluation.quick_sums", lambda sums: type(sums[0]) is float),
    "several samples": ("bounded.staged.nested_samples", lambda samples: len(samples) > 1),
}


@contextmanager
def watching():
    """The paths that the reference takes. As events, `--hypothesis-show-statistics` counts them."""
    seen = set()

    def watched(name, function, counts):
        def call(*args):
            if counts(result := function(*args)):
                seen.add(name)
            return result

        return call

    with ExitStack() as stack:
        for name, (address, counts) in PATHS.items():
            path, _, attribute = f"cohesive_ref.beyond.{address}".rpartition(".")
            spy = watched(name, getattr(module := import_module(path), attribute), counts)
            stack.enter_context(mock.patch.object(module, attribute, spy))
        yield seen


def shaped(shapes, strategy=problems, **options):
    return shapes.flatmap(lambda shape: strategy(shape=shape, **options))


def one_in(count):
    """Draw fewer cases, where the reference takes far longer over each."""
    return settings(max_examples=max(settings().max_examples // count, 1))


def outcome(twin, case, function, *args, **options):
    """What a call returns, or else the error that it raises, with its nearest miss."""
    try:
        return getattr(twin, function)(problem_of(twin, case), *args, **options)
    except ValueError as error:
        return type(error), str(error), getattr(error, "labels", None)


def assert_twins_agree(case, function, *args, **options):
    expected = outcome(ref, case, function, *args, **options)
    for i, path in enumerate(fast.vector_paths()):
        threads = {"n_jobs": 1 + 2 * (i % 2)} if function.endswith("search") else {}
        with mock.patch.dict(os.environ, COHESIVE_VECTOR_PATH=path):
            actual = outcome(fast, case, function, *args, **options, **threads)
        assert getattr(actual, "trace", None) == getattr(expected, "trace", None), path
        assert actual == expected, path
        # Each twin measures the distances that are beyond a limit for itself.
        assert getattr(actual, "violations", None) == getattr(expected, "violations", None)
    return expected


@given(problems(), st.data())
def test_tabu_search(case, data):
    assert_twins_agree(case, "tabu_search", **data.draw(tabu_options(case)))


@given(problems(), st.data())
def test_iterated_search(case, data):
    assert_twins_agree(case, "iterated_search", **data.draw(iterated_options(case)))


@given(problems(), st.data())
@one_in(2)
def test_regional_search(case, data):
    assert_twins_agree(case, "regional_search", **data.draw(regional_options(case)))


@given(shaped(MANY_CLUSTERS | LARGE_CLUSTERS), small_thresholds(), SEEDS, st.data())
@one_in(5)
def test_whole_searches_through_samples_levels_and_regions(case, thresholds, seed, data):
    case = case | {"thresholds": thresholds} | data.draw(st.sampled_from([{}, CENTRES]))
    if len(case["data"][0]) == len(case["data"]):
        case["metric"] = "precomputed"
    if data.draw(st.booleans()):
        case["sample_weight"] = random_weights(len(case["data"]), random.Random(seed))
    passes = data.draw(st.sampled_from([2, 4, 0] + [None] * (case["n_clusters"] < 4)))
    with watching() as taken:
        assert_twins_agree(case, "regional_search", seed=seed, passes=passes, trace=True)
        assert_twins_agree(case, "iterated_search", seed=seed, rounds=3, trace=True)
    for name in taken:
        event(name)


@given(shaped(MANY_CLUSTERS, constrained_problems), small_thresholds(), SEEDS, st.data())
@one_in(8)
def test_whole_searches_through_regions_under_constraints(planted, thresholds, seed, data):
    case, options = planted[0] | {"thresholds": thresholds}, data.draw(start_options(*planted))
    with watching() as taken:
        assert_twins_agree(case, "regional_search", seed=seed, passes=2, trace=True, **options)
    for name in taken:
        event(name)


@given(grouped_problems(), small_thresholds(), SEEDS, st.data())
@one_in(6)
def test_quotas_strata_alike_groups_and_free_counts(planted, thresholds, seed, data):
    case, labels = planted[0] | {"thresholds": thresholds}, planted[1]
    shuffled = random.Random(seed).sample(labels, len(labels))
    starts = [{}, {}, {"start": labels}, {"start": shuffled, "repair_start": True}]
    options = data.draw(st.sampled_from(starts)) | {"seed": seed, "trace": True}
    assert_twins_agree(case, "evaluate", shuffled)
    if data.draw(st.booleans()):
        assert_twins_agree(case, "iterated_search", rounds=2, **options)
    else:
        assert_twins_agree(case, "regional_search", passes=2, **options)


@given(ROOMY, st.integers(16, 21), st.sampled_from(KINDS), SEEDS, st.data())
@one_in(8)
def test_wide_rows_whose_prices_begin_as_bounds(shape, d, kind, seed, data):
    """Grids and duplicates tie exactly, and the jitter makes ties that single precision misses."""
    (n, k), rng, jitter = shape, random.Random(seed), data.draw(st.sampled_from([0, 1e-9]))
    rows = [[x + jitter * rng.random() for x in row] for row in cloud(n, d, rng, kind)]
    case = {"data": rows, "n_clusters": k, "size_min": n // k - 1, **CENTRES}
    case["objective"] = data.draw(st.sampled_from(["pooled", "paper"]))
    if data.draw(st.booleans()):
        case["sample_weight"] = random_weights(n, rng)
    if data.draw(st.booleans()):
        case |= {"demands": [1 + t % 3 for t in range(n)], "demand_max": 2 * n // k + 3}
    assert_twins_agree(case, "iterated_search", seed=seed, rounds=3, trace=True)


@given(LARGE_CLUSTERS, st.sets(st.sampled_from(CONSTRAINTS + ADDITIONS)), small_thresholds(), SEEDS)
@example((32, 4), {"centers"}, SMALL, 1)
@one_in(50)
def test_several_demands_by_multipliers(shape, others, thresholds, seed):
    (n, k), rng = shape, random.Random(seed)
    case = {"data": cloud(n, 2, rng), "n_clusters": k, "objective": "pooled", **CENTRES}
    kinds = {"demands", "more_demands", "sample_weight"} | others
    case = plant(case, kinds, rng)[0] | {"thresholds": thresholds}
    assert_twins_agree(case, "iterated_search", seed=seed, trace=True, rounds=1)


@given(shaped(ROOMY, extremes=False), small_thresholds(), SEEDS)
@one_in(4)
def test_starts_under_many_constraints_at_once(case, thresholds, seed):
    """The search is cut short, since a longer one can reach one partition from two starts."""
    rng = random.Random(repr((case, seed)))
    kinds = mixed_kinds(rng)
    brief = replace(
        thresholds, repair_rounds=0, repair_passes=0, priced_cluster=rng.choice([2, 32])
    )
    case = plant_groups(case, kinds, rng)[0] | {"thresholds": brief}
    found = assert_twins_agree(case, "regional_search", seed=seed, passes=0, trace=True)
    if isinstance(found, ref.SearchResult):  # the other search tries for long before it gives up
        assert_twins_agree(case, "iterated_search", seed=seed, rounds=0, trace=True)


@given(shaped(ROOMY, extremes=False), small_thresholds(), SEEDS)
@one_in(8)
def test_shares_nested_clusters_and_outliers_in_strata(case, thresholds, seed):
    rng = random.Random(repr((case, seed)))
    brief = replace(thresholds, repair_passes=2, priced_cluster=rng.choice([2, 32]))
    case, labels = plant_groups(case, nested_kinds(rng), rng)
    shuffled = rng.sample(labels, len(labels))
    options = rng.choice([{}, {}, {}, {"start": labels}, {"start": shuffled, "repair_start": True}])
    case |= {"thresholds": brief}
    assert_twins_agree(case, "regional_search", seed=seed, passes=4, trace=True, **options)


def test_small_thresholds_reach_every_path():
    """Whatever Hypothesis draws, these cases do."""
    rng = random.Random(0)
    base = {"data": cloud(56, 2, rng), "objective": "pooled", "thresholds": SMALL, **CENTRES}
    demands = [1 + t * t % 23 for t in range(56)]
    full = {"n_clusters": 14, "demands": demands, "demand_max": -(-sum(demands) // 14) + 1}
    with watching() as taken:
        for more in [{"n_clusters": 3, "size_min": 18}, {"n_clusters": 15, "size_min": 1}, full]:
            passes = None if more["n_clusters"] == 3 else 2
            assert_twins_agree(base | more, "regional_search", passes=passes, trace=True)
        assert_twins_agree(base | {"n_clusters": 3}, "iterated_search", rounds=3, trace=True)
    assert taken == set(PATHS)


@pytest.mark.parametrize("seed", range(3))
def test_kicks_among_scores_that_tie_though_their_squares_do_not(seed):
    """Row weights make the grid coarse, and these distances differ by less than its step."""
    rng, n = random.Random(seed), 12
    lengths = {
        (t, u): rng.choice([0.6, 0.9]) + 4e-9 * rng.random() for u in range(n) for t in range(u)
    }
    data = [[lengths.get((min(t, u), max(t, u)), 0.0) for u in range(n)] for t in range(n)]
    case = {"data": data, "n_clusters": 4, "metric": "precomputed", "objective": "pooled"}
    case["sample_weight"] = [1 + t % 3 for t in range(n)]
    assert_twins_agree(case, "iterated_search", seed=seed, rounds=20, trace=True)


def test_alike_groups_that_the_second_temperature_improves():
    case = {"data": cloud(24, 3, random.Random(0), "uniform"), "n_clusters": 6, "maximize": True}
    case["thresholds"] = replace(SMALL, region_min_clusters=6, region_max_clusters=6)
    options = {"seed": 6, "rounds": 1, "trace": True}
    both = assert_twins_agree(case, "iterated_search", **options)
    with mock.patch.object(annealing, "HEATS", annealing.HEATS[:1]):
        assert outcome(ref, case, "iterated_search", **options).objective < both.objective


def test_connected_clusters_that_a_further_restart_improves():
    pairs = [(t, t + 1) for t in range(20) if t % 4 < 3] + [(t, t + 4) for t in range(16)]
    case = {"data": cloud(20, 3, random.Random(0)), "n_clusters": 5, "connectivity": pairs}
    case["thresholds"] = replace(SMALL, annealing_sweeps=2, restart_period=2, restart_rows=160)
    options = {"seed": 5, "rounds": 4, "trace": True}
    many = assert_twins_agree(case, "iterated_search", **options)
    with mock.patch.object(connected, "MOST_RESTARTS", 2):
        assert outcome(ref, case, "iterated_search", **options).objective > many.objective


def test_quotas_through_stratified_samples():
    data = cloud(99, 2, random.Random(0))
    thresholds = replace(SMALL, sample_rows=1, sample_rows_per_cluster=1)
    classes = [(x > 0) + t % 3 for t, (x, _) in enumerate(data)]
    case = {"data": data, "n_clusters": 3, "classes": classes, "objective": "pooled", **CENTRES}
    with mock.patch.object(multipliers, "kicked", wraps=multipliers.kicked) as kicked:
        assert_twins_agree(case | {"thresholds": thresholds}, "iterated_search", rounds=0)
    assert {call.args[0].solution.problem.n_elements for call in kicked.mock_calls} >= {6, 24}


@st.composite
def start_options(draw, case, labels):
    """No start, a feasible one, or one to be repaired; with or without swaps of whole clusters."""
    k, rng = case["n_clusters"], random.Random(draw(SEEDS))
    broken = [rng.randrange(k) if s >= 0 and rng.random() < 0.3 else s for s in labels]
    options = [{}, {"start": labels}, {"start": broken, "repair_start": True}]
    return draw(st.sampled_from(options)) | {"swap_clusters": draw(st.booleans())}


@pytest.mark.parametrize(
    ("search", "effort", "amounts"),
    [("iterated_search", "rounds", [6, 1, 20, 0]), ("regional_search", "passes", [2, 1, 3, 0])],
)
@given(constrained_problems(max_size=12), small_thresholds(), SEEDS, st.data())
@one_in(4)
def test_constrained_searches(search, effort, amounts, planted, thresholds, seed, data):
    options = data.draw(start_options(*planted)) | {effort: data.draw(st.sampled_from(amounts))}
    case = planted[0] | {"thresholds": thresholds}
    assert_twins_agree(case, search, seed=seed, trace=True, **options)


@pytest.mark.parametrize(
    ("search", "effort"), [("iterated_search", "rounds"), ("regional_search", "passes")]
)
@given(connected_problems(max_size=17), small_thresholds(), SEEDS, st.data())
@one_in(3)
def test_connected_searches(search, effort, planted, thresholds, seed, data):
    options = data.draw(start_options(*planted)) | {effort: data.draw(st.sampled_from([3, 1, 0]))}
    case = planted[0] | {"thresholds": replace(thresholds, repair_passes=2)}
    assert_twins_agree(case, search, seed=seed, trace=True, **options)


@given(shaped(ROOMY, constrained_problems, extremes=False), SEEDS)
@one_in(50)
def test_constrained_rounds_that_gain(planted, seed):
    case, start = planted
    assert_twins_agree(case, "iterated_search", seed=seed, rounds=8, start=start, trace=True)


@given(constrained_problems(), st.randoms(use_true_random=True))
@one_in(5)
def test_evaluate_and_move_value_under_constraints(planted, rng):
    case, labels = planted
    labels = [rng.choice(labels) if rng.random() < 0.2 else s for s in labels]
    assert_twins_agree(case, "evaluate", labels)
    assert_twins_agree(case, "move_value", labels, rng.randrange(len(labels)), rng.choice(labels))


@given(problems(), st.randoms(use_true_random=True))
def test_evaluate_and_move_value(case, rng):
    n, k = len(case["data"]), case["n_clusters"]
    labels = [rng.randrange(k) for _ in range(n)]
    assert_twins_agree(case, "evaluate", labels)
    assert_twins_agree(case, "move_value", labels, rng.randrange(n), rng.randrange(k))


@given(
    st.lists(st.tuples(st.floats(), st.floats(-1e70, 1e70)), min_size=2, max_size=6),
    st.sampled_from(["euclidean", "manhattan", "sqeuclidean", "cosine"]),
    st.tuples(st.floats(0), st.sampled_from([0.0, 1.0, 1e-300, 1e300])),
    st.sampled_from(["tabu_search", "iterated_search", "regional_search"]),
)
def test_any_floats_at_all(rows, metric, alpha, search):
    case = {"data": rows, "n_clusters": 2, "size_min": 1, "metric": metric, "alpha": alpha}
    effort = {
        "tabu_search": {"loop_limit": 1, "tabu_loop_limit": 4},
        "iterated_search": {"rounds": 3},
        "regional_search": {"passes": 2},
    }[search]
    assert_twins_agree(case, search, trace=True, **effort)


@pytest.mark.long
@pytest.mark.parametrize(
    ("n", "d", "k", "measure", "options"),
    [
        pytest.param(420, 2, 3, {}, {"rounds": 3}, id="queues refill"),
        pytest.param(300, 6, 4, {}, {"rounds": 70, "sample_size": 10}, id="three stages"),
        pytest.param(90, 2, 30, {}, {"rounds": 25}, id="more clusters than neighbours"),
        pytest.param(
            2000,
            2,
            3,
            {"metric": "sqeuclidean", "alpha": (1, 0)},
            {"rounds": 1},
            id="default sample",
        ),
    ],
)
def test_larger_iterated_searches(n, d, k, measure, options):
    data = cloud(n, d, random.Random(n), "uniform")
    bounds = {"size_min": 9 * n // (10 * k), "size_max": 11 * n // (10 * k)}
    case = {"data": data, "n_clusters": k, "objective": "pooled", **bounds, **measure}
    assert assert_twins_agree(case, "iterated_search", trace=True, **options).trace


@pytest.mark.parametrize("elite", [True, False])
def test_long_tabu_search(elite):
    case = {"data": cloud(40, 2, random.Random(1), "uniform"), "n_clusters": 4, "size_min": 6}
    options = {"loop_limit": 5, "elite": elite, "start": feasible_labels(case, 0), "trace": True}
    result = assert_twins_agree(case, "tabu_search", **options)
    assert {move.kind for move in result.trace} == {"free", "aspiration", "diversification"}


@pytest.mark.long
@pytest.mark.parametrize(
    ("n", "d", "k", "arguments", "passes"),
    [
        pytest.param(150, 2, 70, {"size_min": 2, "size_max": 3}, 3, id="several regions"),
        pytest.param(140, 3, 70, {"size_min": 1, **CENTRES}, 2, id="distant regions"),
        pytest.param(2043, 2, 5, {"size_min": 408, "size_max": 409, **CENTRES}, 0, id="two levels"),
        pytest.param(2100, 5, 32, {"size_min": 50, **CENTRES}, 0, id="more columns"),
        pytest.param(2101, 2, 2, {"size_min": [1100, 900], **CENTRES}, 1, id="moments"),
    ],
)
def test_larger_regional_searches(n, d, k, arguments, passes):
    case = {"data": cloud(n, d, random.Random(n)), "n_clusters": k, "objective": "pooled"}
    result = assert_twins_agree(case | arguments, "regional_search", passes=passes, trace=True)
    assert result.trace


@pytest.mark.long
@pytest.mark.parametrize("kinds", [CONSTRAINTS[:3], CONSTRAINTS[2:]], ids=["first", "last"])
def test_constraints_over_several_regions(kinds):
    rng = random.Random(4)
    case = {"data": cloud(130, 2, rng), "n_clusters": 66, "objective": "pooled", **CENTRES}
    case, labels = plant(case, kinds, rng)
    result = assert_twins_agree(case, "regional_search", passes=2, start=labels, trace=True)
    assert result.trace
