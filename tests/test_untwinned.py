"""The algorithms that have no twin, each against enumeration."""

from itertools import combinations, permutations, product

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

import cohesive_fast as fast
from cohesive_fast import CohesiveClustering
from cohesive_ref.statement.constraints import Specification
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
