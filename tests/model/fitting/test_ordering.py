import numpy as np
import pytest

from cohesive_fast.estimator import CohesiveClustering
from cohesive_ref.errors import InputError


def fit(X, **params):
    return CohesiveClustering(5, scale="log", rounds=3, random_state=0, **params).fit(X)


@pytest.fixture(scope="module")
def few(jobs):
    return jobs[:200]


@pytest.mark.parametrize("sample_size", [None, 100])
@pytest.mark.parametrize(
    ("order_by", "key"),
    [
        ("io", lambda model: model.cluster_centers_[:, 2]),
        ("-cpu", lambda model: -model.cluster_centers_[:, 0]),
        (1, lambda model: model.cluster_centers_[:, 1]),
        ("-1", lambda model: -model.cluster_centers_[:, 1]),
        ("size", lambda model: model.cluster_sizes_),
        ("-size", lambda model: -model.cluster_sizes_),
    ],
)
def test_an_order_changes_the_numbers_and_nothing_else(few, order_by, key, sample_size):
    plain = fit(few, sample_size=sample_size)
    model = fit(few, sample_size=sample_size, order_by=order_by)
    numbers = np.argsort(np.argsort(key(plain), kind="stable"))
    assert (np.diff(key(model)) >= 0).all()
    assert np.array_equal(model.labels_, numbers[plain.labels_])
    assert np.array_equal(model.predict(few * 1.1), numbers[plain.predict(few * 1.1)])
    assert np.array_equal(model.cluster_fv_[numbers], plain.cluster_fv_)


def test_an_order_by_values_that_are_no_feature(few, rng, tmp_path):
    values = rng.normal(size=200)
    model = fit(few, order_by=values)
    assert (np.diff([values[model.labels_ == s].mean() for s in range(5)]) > 0).all()
    model.save(tmp_path / "model")
    assert CohesiveClustering.load(tmp_path / "model").order_by is None


@pytest.mark.parametrize("order_by", ["cpu", "-cpu"])
def test_clusters_keep_the_bounds_of_their_numbers(few, order_by):
    sizes = [50, 20, 50, 30, 50]
    model = fit(few, size_min=sizes, order_by=order_by)
    steps = np.diff(model.cluster_centers_[::2, 0])
    assert model.cluster_sizes_.tolist() == sizes
    assert (steps > 0).all() if order_by == "cpu" else (steps < 0).all()


@pytest.mark.parametrize("order_by", ["disk", 3, -1, "demand", "--io", 1.5, [1, 2], [np.nan] * 200])
def test_orders_that_name_nothing(few, order_by):
    with pytest.raises(InputError) as caught:
        fit(few, order_by=order_by)
    assert caught.value.argument == "order_by"
