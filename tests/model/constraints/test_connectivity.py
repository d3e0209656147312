import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import cohesive_ref
from cohesive_fast import CohesiveClustering, InfeasibleError, InputError, choose_k

HEIGHTS = np.array([[1.0], [1], [9], [9], [9], [1]])
CHAIN = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5)]
UPPER = sparse.coo_matrix(([1, 1, 1, 1, 1, 0], ([0, 1, 2, 3, 4, 0], [1, 2, 3, 4, 5, 5])), (6, 6))
SQUARES = {"metric": "sqeuclidean", "alpha": (1, 0), "random_state": 0}
FORMS = {
    "pairs": CHAIN,
    "array": np.array(CHAIN)[:, ::-1],
    "frame": pd.DataFrame(CHAIN, columns=["first", "second"]),
    "one triangle, with a stored 0": UPPER,
    "sparse array": sparse.csr_array(UPPER + UPPER.T + sparse.eye(6)),
    "dense": UPPER.toarray(),
    "lists": UPPER.toarray().tolist(),
    "function": lambda X: UPPER,
}


def fit(X=HEIGHTS, k=2, connectivity=CHAIN, demands=None, **params):
    model = CohesiveClustering(k, **SQUARES | params)
    return model.fit(X, connectivity=connectivity, demands=demands)


def grid(width, height):
    cells = np.arange(width * height).reshape(height, width)
    sides = ((cells[:, :-1], cells[:, 1:]), (cells[:-1], cells[1:]))
    return np.concatenate([np.column_stack([a.ravel(), b.ravel()]) for a, b in sides])


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_connected_clusters(form):
    model = fit(connectivity=FORMS[form], rounds=3, order_by="size")
    assert model.labels_.tolist() == [0, 0, 1, 1, 1, 1]
    assert model.cluster_pieces_.tolist() == [1, 1]


def test_libpysal_goes_by_order_or_by_a_frames_index():
    from libpysal import graph, weights

    frame = pd.DataFrame(HEIGHTS, index=list("fbdcea"))
    ids = frame.index
    neighbors = {ids[t]: [ids[u] for u in (t - 1, t + 1) if 0 <= u < 6] for t in range(6)}
    sorted_by_id = weights.W(neighbors, id_order=sorted(ids))
    cases = [(HEIGHTS, weights.lat2W(1, 6)), (frame, sorted_by_id)]
    for X, given in [*cases, *((X, graph.Graph.from_W(w)) for X, w in cases)]:
        pairs = fit(X, connectivity=given, rounds=0).problem_arguments(X)["connectivity"]
        assert list(map(tuple, pairs)) == CHAIN


def test_what_cannot_be_neighbours_or_connected_is_refused():
    with pytest.raises(InputError, match="is for 5 × 5 rows, but X has 6"):
        fit(connectivity=sparse.eye(5))
    with pytest.raises(InputError, match="connectivity"):
        fit(connectivity=[(0, 6)])
    with pytest.raises(InfeasibleError, match="3 separate components"):
        fit(connectivity=[(0, 1), (2, 3), (4, 5)])


def test_a_plan_in_pieces_is_reported_and_can_be_repaired():
    plan = [0, 0, 1, 1, 1, 0]
    model = CohesiveClustering.from_labels(HEIGHTS, plan, connectivity=CHAIN)
    assert model.cluster_pieces_.tolist() == [2, 1]
    assert [(v.kind, v.cluster, v.rows) for v in model.violations_] == [("connectivity", 0, (5,))]
    assert CohesiveClustering.from_labels(HEIGHTS, plan).cluster_pieces_ is None
    repaired = fit(init=plan, rounds=3)
    assert (repaired.labels_.tolist(), repaired.n_moved_) == ([0, 0, 1, 1, 1, 1], 1)


def test_the_file_keeps_the_neighbours_and_the_reference_replays_the_fit(tmp_path):
    X = np.random.default_rng(0).random((20, 2))
    model = fit(X, 3, grid(5, 4), rounds=2, size_min=5)
    model.save(tmp_path / "model")
    loaded = CohesiveClustering.load(tmp_path / "model")
    assert loaded.cluster_pieces_.tolist() == [1, 1, 1]
    problem = cohesive_ref.Problem(**loaded.problem_arguments(X))
    replay = cohesive_ref.iterated_search(problem, seed=model.seed_, rounds=2)
    assert replay.labels == model.labels_.tolist()
    assert loaded.predict(X, size_max=7).shape == (20,)


def test_choose_k_keeps_clusters_connected():
    sweep = choose_k(HEIGHTS, [2, 3], connectivity=UPPER, n_seeds=1, **SQUARES)
    assert sweep.objective[0] > sweep.objective[1] == 0


def test_max_p_makes_as_many_regions_as_the_neighbours_allow():
    # The total would do for three regions, but the light rows are not neighbours of each other.
    model = fit(HEIGHTS[:5], "auto", CHAIN[:4], [5, 10, 4, 10, 1], demand_min=10)
    assert (model.n_clusters_, model.cluster_pieces_.max()) == (2, 1)
    X = np.random.default_rng(0).random((48, 2))
    for bound in ({"size_min": 4}, {"demand_min": 8, "demands": [2] * 48}):
        model = fit(X, "auto", grid(8, 6), rounds=5, **bound)
        assert (model.n_clusters_, model.cluster_pieces_.max()) == (12, 1)


def test_max_p_reaches_a_planted_count_under_two_floors():
    # Each 2 × 3 block has 60 people. Only some other shapes do too.
    rng = np.random.default_rng(0)
    blocks = rng.multinomial(60, [1 / 6] * 6, size=(4, 3)).reshape(4, 3, 2, 3)
    people = blocks.transpose(0, 2, 1, 3).ravel()
    X = rng.random((72, 2))
    model = fit(X, "auto", grid(9, 8), people, demand_min=58, size_min=5, rounds=2)
    assert (model.n_clusters_, model.violations_) == (12, [])
    linked = CohesiveClustering("auto", demand_min=58, rounds=2, **SQUARES)
    linked.fit(X, demands=people, connectivity=grid(9, 8), must_link=[(0, 8)])
    assert (linked.n_clusters_ >= 9, linked.violations_) == (True, [])
