"""Connected clusters: against enumeration, on shapes that need each kind of move, and refusals."""

import itertools
import random
from collections import Counter

import numpy as np
import pytest
from scipy import sparse

import cohesive_fast as fast
import cohesive_ref as ref
from cases import ADDITIONS, CENTRES, CONSTRAINTS, cloud, plant
from cohesive_ref.statement.constraints import Specification, most_clusters
from feasibility import broken_kinds, feasible_partitions
from oracle import Oracle

both_twins = pytest.mark.parametrize("twin", [ref, fast], ids=["ref", "fast"])
both_searches = pytest.mark.parametrize("search", [fast.iterated_search, fast.regional_search])
LINE = [[float(t)] for t in range(8)]
PATH = list(itertools.pairwise(range(8)))


def path_without(*cuts):
    """The path through eight rows, cut after each of these."""
    return [pair for pair in PATH if pair[0] not in cuts]


def grid(side):
    """The cells of a square, and the pairs that share a border."""
    cells = [[float(x), float(y)] for x in range(side) for y in range(side)]
    across = [(t, t + 1) for t in range(side * side) if (t + 1) % side]
    return cells, across + [(t, t + side) for t in range(side * side - side)]


@pytest.mark.long
@pytest.mark.parametrize("seed", range(30))
def test_both_searches_find_the_optimum_on_tiny_graphs(seed):
    rng = random.Random(seed)
    k = rng.randint(2, 3)
    case = {"data": cloud(8 - k, 2, rng), "n_clusters": k}
    case |= {"objective": rng.choice(["paper", "pooled"]), **rng.choice([{}, CENTRES])}
    case, _ = plant(case, ["connectivity", *rng.sample(CONSTRAINTS + ADDITIONS, seed % 4)], rng)
    oracle = Oracle(case)
    optimum = min(map(oracle.objective, feasible_partitions(case)))
    for search in (fast.iterated_search, fast.regional_search):
        result = search(fast.Problem(**case))
        assert not broken_kinds(case, result.labels)
        assert abs(result.objective - optimum) <= oracle.tolerance


def test_graphs_drawn_blindly_are_solved_if_and_only_if_they_can_be():
    outcomes = Counter()
    for rng in map(random.Random, range(60)):
        n, k = 6, rng.randint(2, 3)
        case = {
            "data": cloud(n, 1, rng),
            "n_clusters": k,
            "size_min": rng.choice([1, 1, 2 if k == 2 else 1]),
            "demands": [rng.randint(0, 9) for _ in range(n)],
            "demand_min": rng.choice([0, 3, 6]),
            "connectivity": [rng.sample(range(n), 2) for _ in range(rng.randint(3, 8))],
            "must_link": [rng.sample(range(n), 2) for _ in range(rng.choice([0, 0, 1]))],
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
    assert outcomes[None] >= 20
    assert outcomes[fast.InfeasibleError] >= 10


@both_searches
def test_a_square_falls_into_its_quarters(search):
    cells, pairs = grid(10)
    options = {"size_min": 25, "size_max": 25, "objective": "pooled", **CENTRES}
    labels = search(fast.Problem(cells, 4, connectivity=pairs, **options)).labels
    assert len({(x // 5, y // 5, s) for (x, y), s in zip(cells, labels, strict=True)}) == 4


@both_searches
def test_regions_of_attributes_are_found_though_two_are_alike(search):
    cells, pairs = grid(12)
    stripes, rng = [int(x) // 4 for x, _ in cells], random.Random(0)
    values = [[rng.gauss(10 * (stripe % 2), 1)] for stripe in stripes]
    problem = fast.Problem(values, 3, connectivity=pairs, objective="pooled", **CENTRES)
    assert len(set(zip(stripes, search(problem).labels, strict=True))) == 3


@both_searches
def test_distant_pins_and_links_get_corridors_that_go_round_each_other(search):
    cells, pairs = grid(9)
    pinned = [-1] * 81
    pinned[4 * 9] = pinned[4 * 9 + 7] = 0  # the straight way between these
    linked = [[9 + 4, 7 * 9 + 4]]  # crosses that between these
    case = {"data": cells, "n_clusters": 3, "connectivity": pairs, "pinned": pinned}
    case |= {"must_link": linked, "cannot_link": [[4 * 9, 9 + 4]], **CENTRES}
    assert not broken_kinds(case, search(fast.Problem(**case)).labels)


@both_searches
def test_islands_too_small_for_a_cluster_are_the_rows_left_out(search):
    problem = fast.Problem(LINE, 2, size_min=2, n_outliers=1, connectivity=[*path_without(2, 3)])
    assert search(problem).labels in ([0, 0, 0, -1, 1, 1, 1, 1], [1, 1, 1, -1, 0, 0, 0, 0])


@both_twins
def test_evaluate_names_the_rows_that_are_cut_off(twin):
    problem = twin.Problem(LINE, 2, connectivity=PATH)
    assert not twin.evaluate(problem, [0] * 4 + [1] * 4).violations
    first, second = twin.evaluate(problem, [0, 1, 0, 0, 1, 1, 1, 0]).violations
    assert (first.kind, first.cluster, first.rows) == ("connectivity", 0, (0, 7))
    assert str(first) == "cluster 0 is in 3 pieces, with rows 0 and 7 cut off from the largest"
    assert (second.cluster, second.rows) == (1, (1,))


def test_a_start_in_pieces_is_refused_unless_it_is_to_be_repaired():
    problem, start = fast.Problem(LINE, 2, connectivity=PATH), [0, 0, 0, 1, 1, 1, 1, 0]
    with pytest.raises(fast.InputError, match="cluster 0 is in 2 pieces"):
        fast.iterated_search(problem, start=start)
    assert not problem.violations(
        fast.iterated_search(problem, start=start, repair_start=True).labels
    )


ONES = {"demands": [1] * 8}


@both_twins
@pytest.mark.parametrize(
    ("k", "cuts", "more", "words", "rows"),
    [
        (2, [2, 5], {}, "3 separate components", (6, 7)),
        (2, [6], {}, "island, which has 1 row, below size_min 2", (7,)),
        (2, [5], ONES | {"demand_min": 3}, "has a demand of 2, below demand_min 3", (6, 7)),
        (2, [2], {"size_min": 3, "size_max": 4}, "too much for 1 cluster", (3, 4, 5, 6, 7)),
        (4, [2], {}, "too much for|at most 3 clusters", (0, 1, 2)),
        (3, [3], {"size_max": 3}, "at least 4 clusters", (4, 5, 6, 7)),
        (2, [3], {"must_link": [[1, 6]]}, "must_link joins rows 1 and 6, but no path", (1, 6)),
        (2, [3], {"pinned": [0, *[-1] * 6, 0]}, "pinned holds rows 0 and 7", (0, 7)),
    ],
)
def test_what_the_components_rule_out_is_refused(twin, k, cuts, more, words, rows):
    problem = twin.Problem(LINE, k, connectivity=path_without(*cuts), **more)
    with pytest.raises(twin.InfeasibleError, match=words) as refusal:
        twin.regional_search(problem)
    assert refusal.value.rows == rows
    assert "connectivity" in refusal.value.arguments


def test_no_more_regions_fit_than_each_component_and_each_heavy_row_allow():
    spec = Specification(8, demands=[50, 2, 2, 2, 5, 5, 5, 4], connectivity=path_without(3))
    assert most_clusters(spec.bounded(1, size_min=1, demand_min=10)) == 2


@pytest.mark.parametrize(
    ("pairs", "words"),
    [
        ([(0, 8)], r"connectivity\[0\] has 8, which is no row"),
        ([(0, 1), (1.5, 2)], r"connectivity\[1\] has 1.5"),
        ([(0, 1, 2)], "must hold pairs"),
        ([0, 1], "must hold pairs"),
        (np.eye(8), "must hold pairs"),
        (sparse.eye(8), "sparse matrix"),
        (5, "connectivity"),
    ],
)
def test_what_is_no_list_of_pairs_is_refused(pairs, words):
    with pytest.raises(fast.InputError, match=words):
        fast.Problem(LINE, 2, connectivity=pairs)


def test_order_direction_repeats_and_loops_in_the_pairs_change_nothing():
    untidy = [*PATH[::-1], *((u, t) for t, u in PATH), (3, 3)]
    for pairs in (untidy, set(untidy), np.array(untidy), np.array(untidy, dtype=float)):
        stated = Specification(8, connectivity=pairs).keywords()["connectivity"]
        assert stated == list(map(list, PATH))


def test_the_papers_search_refuses_connectivity():
    with pytest.raises(fast.InputError, match="cannot take connectivity"):
        fast.tabu_search(fast.Problem(LINE, 2, connectivity=PATH))
