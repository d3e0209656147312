import numpy as np
import pandas as pd
import pytest

from cohesive_fast import CohesiveClustering, InputError


def served(model, path):
    model.save(path, centers_only=True)
    return CohesiveClustering.load(path)


@pytest.mark.parametrize("options", [{}, {"metric": "cosine"}, {"size_min": None}])
def test_it_predicts_alike_from_little_more_than_the_centres(quantized, vectors, tmp_path, options):
    model = quantized(100, **options).fit(vectors)
    small = served(model, tmp_path / "model")
    assert (tmp_path / "model").stat().st_size < 1.2 * 100 * 50 * 4 + 10_000
    assert np.array_equal(small.predict(vectors), model.predict(vectors))
    np.testing.assert_allclose(small.transform(vectors), model.transform(vectors))
    assert np.array_equal(small.cluster_sizes_, model.cluster_sizes_)
    assert np.bincount(small.predict(vectors[:200], size_min="equal")).tolist() == [2] * 100
    small.save(tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == (tmp_path / "model").read_bytes()


def test_any_model_with_centres_can_be_served(tmp_path):
    g = np.random.default_rng(0)
    X = pd.DataFrame({"a": g.normal(size=60) + [0, 30] * 30, "kind": ["x", "y"] * 30})
    model = CohesiveClustering(2, scale="standard", categorical_features=["kind"]).fit(X)
    small = served(model, tmp_path / "model")
    assert np.array_equal(small.predict(X), model.labels_)
    assert np.array_equal(small.cluster_centers_, model.cluster_centers_)
    content = (tmp_path / "model").read_bytes()
    assert not any(value.tobytes() in content for value in X["a"].to_numpy())


def test_it_says_what_it_cannot_do(quantized, vectors, tmp_path):
    small = served(quantized().fit(vectors), tmp_path / "model")
    methods = [small.abnormality, small.classify, small.summary, small.audit]
    methods += [small.problem_arguments, lambda X: small.rules()]
    for method in [*methods, lambda X: small.predict(X, count_fitted=True)]:
        with pytest.raises(InputError, match="centres alone"):
            method(vectors)


def test_groups_that_are_alike_have_no_centres_to_serve(vectors, tmp_path):
    model = CohesiveClustering(2, maximize=True).fit(vectors[:20, :2])
    with pytest.raises(InputError, match="without centers_only"):
        model.save(tmp_path / "model", centers_only=True)
