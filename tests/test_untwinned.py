"""The algorithms that have no twin, each against enumeration."""

from itertools import combinations, permutations, product

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

import cohesive_fast as fast
from cohesive_fast import CohesiveClustering
from cohesive_fast.model.constraints.bounds import Bounds
from cohesive_fast.model.fitting.searching.levelling import Levelling, longest_first
from cohesive_ref.statement.constraints import Specification
from cohesive_ref.statement.constraints.recolouring import recoloured
from cohesive_ref.statement.constraints.strata import share_out

SQUARES = {"metric": "sqeuclidean", "alpha": (1, 0), "random_state": 0}


def most_connected_regions(adjacent, people, floor):
    """Over all subsets: the most connected parts, each of which reaches the floor."""
    n = len(people)
    most = [0] + [-n] * ((1 << n) - 1)
    for subset in range(1, 1 << n):
        rows = [t for t in range(n) if subset >> t & 1]
        if (
            people[rows].sum() >= floor
            and connected_components(adjacent[np.ix_(rows, rows)])[0] == 1
        ):
            for rest in range(1 << n):
                if not rest & subset:
                    most[rest | subset] = max(most[rest | subset], most[rest] + 1)
    return most[-1]


@pytest.mark.parametrize("seed", range(6))
def test_max_p_makes_the_most_regions(seed):
    rng, cells = np.random.default_rng(seed), np.array(list(product(range(2), range(4))), float)
    people, adjacent = rng.integers(1, 12, 8), cdist(cells, cells) == 1
    model = CohesiveClustering("auto", demand_min=12, rounds=1, **SQUARES)
    model.fit(cells, demands=people, connectivity=np.argwhere(np.triu(adjacent)))
    assert model.n_clusters_ == most_connected_regions(adjacent, people, 12)


@pytest.mark.parametrize("seed", range(6))
def test_the_fewest_centres_are_opened(seed):
    rng = np.random.default_rng(seed)
    rows, centres = rng.random((40, 2)), rng.random((10, 2))
    distances = cdist(rows, centres)
    radius = 1.2 * distances.min(axis=1).max()
    covers = (c for m in range(1, 11) for c in combinations(range(10), m))
    fewest = next(c for c in covers if distances[:, c].min(axis=1).max() <= radius)
    model = CohesiveClustering("auto", centers=centres, max_radius=radius, random_state=0).fit(rows)
    assert model.n_clusters_ == len(fewest)


@pytest.mark.parametrize("seed", range(6))
def test_newcomers_leave_the_groups_as_alike_as_they_can_be(seed):
    rng, labels = np.random.default_rng(seed), np.arange(20) % 4
    rows, new = rng.normal(size=(20, 2)), rng.normal(size=(4, 2))
    deviations = np.vstack([rows, new]) - rows.mean(axis=0)
    squares = (deviations**2 - rows.var(axis=0)) / np.sqrt(8 * rows.var(axis=0))

    def unlikeness(places):
        groups = (np.append(labels, places) == s for s in range(4))
        return sum(
            (part[g].sum(axis=0) ** 2).sum() for g in groups for part in (deviations, squares)
        )

    model = CohesiveClustering.from_labels(rows, labels, maximize=True, scale=None)
    assert unlikeness(model.predict(new)) == pytest.approx(
        min(map(unlikeness, permutations(range(4))))
    )


@pytest.mark.parametrize("seed", range(40))
def test_clusters_are_shared_out_between_strata_whenever_they_can_be(seed):
    rng = np.random.default_rng(seed)
    strata, lower = np.repeat(range(3), rng.integers(3, 9, 3)), rng.integers(1, 4, 5)
    upper, totals = lower + rng.integers(0, 5, 5), np.bincount(strata)

    def fits(homes):
        return np.all(
            (np.bincount(homes, lower, 3) <= totals) & (totals <= np.bincount(homes, upper, 3))
        )

    try:
        stated = Specification(len(strata), strata=strata).bounded(
            5, size_min=lower, size_max=upper
        )
        stated.check_possible()
        assert fits(share_out(stated))
    except (fast.InfeasibleError, fast.NoPartitionError):
        assert not any(map(fits, product(range(3), repeat=5)))


def test_mended_quotas_are_among_the_partitions_that_keep_them():
    """With unequal sizes the exchanges may give up, which they seldom do."""
    sizes, mended, possible = [2, 3, 3], 0, 0
    every = [p for p in product(range(3), repeat=8) if list(map(p.count, range(3))) == sizes]
    members = np.eye(3, dtype=int)[every]
    for seed in range(40):
        rng = np.random.default_rng(seed)
        first, second = rng.integers(3, size=(2, 8))
        classes = np.hstack([np.eye(3, dtype=int)[column] for column in (first, second)])
        shares = np.outer(sizes, classes.sum(axis=0)) / 8
        keeps = (abs(members.transpose(0, 2, 1) @ classes - shares) < 1).all(axis=(1, 2))
        stated = Specification(8, classes={"a": first, "b": second})
        start = every[rng.integers(len(every))]
        labels = recoloured(stated.bounded(3, size_min=sizes, size_max=sizes), start)
        assert labels is None or keeps[every.index(tuple(labels))]
        mended, possible = mended + (labels is not None), possible + keeps.any()
    assert mended >= 0.9 * possible > 20


@pytest.mark.parametrize("seed", range(10))
def test_the_start_for_even_loads_is_near_the_most_even(seed):
    values, shares = np.random.default_rng(seed).integers(20, 100, 8) * 1.0, np.full(3, 1 / 3)
    every = np.array(list(product(range(3), repeat=8)))
    heaviest = np.max([(every == s) @ values for s in range(3)], axis=0)
    greedy = longest_first(values, shares)
    assert np.bincount(greedy, values).max() <= (4 / 3 - 1 / 9) * heaviest.min()  # Graham's bound
    for start in (greedy, np.arange(8) % 3):
        levelling = Levelling(start, values, shares, Bounds(np.full(3, 1), np.full(3, 8)), None)
        labels = levelling.run(lambda: False)
        loads = np.bincount(labels, values)
        # No move or swap of rows between the heaviest cluster and another evens out the two.
        top, rows = loads.argmax(), np.arange(8)
        for other in {0, 1, 2} - {top}:
            for t, back in product(rows[labels == top], [0, *values[labels == other]]):
                assert not 0 < values[t] - back < loads[top] - loads[other]
        assert loads.max() <= 1.1 * heaviest.min()
