import numpy as np
import pytest
from scipy.spatial.distance import pdist
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import minmax_scale, scale

from cohesive_fast.estimator import CohesiveClustering
from cohesive_fast.model.sampling import sample
from cohesive_fast.model.space.embedding import fit_space

pytestmark = pytest.mark.filterwarnings("ignore::cohesive_fast.estimator.ScatterWarning")

SCALES = ["standard", "minmax", "log", "auto"]


def fit(X, how, k=3):
    return CohesiveClustering(k, scale=how, rounds=3, random_state=0).fit(X)


@pytest.fixture
def awkward(rng):
    n = 600
    columns = {
        "normal": rng.normal(50, 5, n),
        "heavy": rng.lognormal(0, 2, n),
        "mostly zero": rng.lognormal(10, 3, n) * (rng.random(n) < 0.3),
        "signed": rng.lognormal(0, 2, n) * rng.choice([-1, 1], n),
        "negative": -rng.lognormal(0, 2, n),
        "rare flag": rng.random(n) < 0.02,
        "constant": np.full(n, 0.1),
        "zero": np.zeros(n),
    }
    return np.column_stack(list(columns.values()))


@pytest.mark.parametrize(("how", "peer"), [("standard", scale), ("minmax", minmax_scale)])
def test_linear_scalings_match_scikit_learn(blobs, how, peer):
    assert fit(blobs, how).scale_rows(blobs) == pytest.approx(peer(blobs))


def test_auto_takes_the_logarithm_of_heavy_tails_only(awkward):
    assert fit(awkward, "auto").column_scales_ == ("standard", *["log"] * 4, *["standard"] * 3)


@pytest.mark.parametrize("how", SCALES)
def test_scaling_keeps_order_and_ignores_units(awkward, how):
    units = np.array([1e-9, 1e3, 1 / 1024, 7, 1e150, 1, 3, 2])
    model, other = fit(awkward, how), fit(awkward * units, how)
    scaled = model.scale_rows(awkward)
    assert other.scale_rows(awkward * units) == pytest.approx(scaled, abs=1e-9)
    assert np.array_equal(other.labels_, model.labels_)
    in_order = np.take_along_axis(scaled, awkward.argsort(axis=0), axis=0)
    assert (np.diff(in_order, axis=0) >= 0).all()
    assert not scaled[:, -2:].any()


@pytest.mark.parametrize("how", SCALES)
def test_new_rows_are_scaled_as_the_training_rows_were(awkward, how):
    model = fit(awkward, how)
    assert np.array_equal(model.scale_rows(awkward[7:8]), model.scale_rows(awkward)[7:8])
    assert np.isfinite(model.transform(-awkward)).all()


def test_auto_finds_groups_that_differ_by_orders_of_magnitude(rng):
    truth = np.arange(300) % 3
    X = 1e-6 * 100.0 ** truth[:, None] * rng.lognormal(0, 0.6, (300, 2))
    assert adjusted_rand_score(truth, fit(X, "auto").labels_) == 1
    assert adjusted_rand_score(truth, fit(X, "standard").labels_) < 0.7


def test_under_auto_a_rare_flag_takes_no_cluster(rng):
    X = np.column_stack([rng.random((600, 2)), np.arange(600) < 12])
    flagged = {how: len(set(fit(X, how, 5).labels_[:12])) for how in ("standard", "auto")}
    assert flagged["standard"] == 1 < flagged["auto"]


def test_under_auto_the_cosine_keeps_directions(rng):
    truth = np.arange(90) % 3
    X = np.array([[3, 1], [1, 1], [1, 3]])[truth] * rng.lognormal(0, 2, (90, 1))
    model = CohesiveClustering(3, metric="cosine", scale="auto", rounds=3, random_state=0).fit(X)
    assert adjusted_rand_score(truth, model.labels_) == 1
    assert model.column_scales_ == ("none", "none")
    assert np.array_equal(model.scale_rows(X), X)


def test_a_large_table_has_about_the_score_scale_of_all_pairs(rng):
    X = rng.normal(size=(10_001, 65))

    def score_scale(method):
        settings = CohesiveClustering(metric="sqeuclidean", method=method)._settings()
        return fit_space(X, tuple(map(str, range(65))), settings)[0].score_scale

    all_pairs = np.sqrt(np.mean(pdist(X[sample(len(X), 5000)], "sqeuclidean") ** 2))
    assert score_scale("iterated") == pytest.approx(all_pairs, rel=1e-12)
    assert score_scale("regional") == pytest.approx(all_pairs, rel=1e-3)
