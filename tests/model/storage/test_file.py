import io
import json
import pickle
import struct
import zipfile
from dataclasses import astuple
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from sklearn.base import clone

from cohesive_fast.estimator import CohesiveClustering, ModelFileError
from cohesive_fast.model import storage
from cohesive_ref.errors import InputError

FIXTURES = Path(__file__).parent / "fixtures"
VERSION_1 = FIXTURES / "version-1.cohesive"


def npy(array):
    content = io.BytesIO()
    np.save(content, array)
    return content.getvalue()


def rewritten(path, header=None, entries=None, compression=zipfile.ZIP_STORED):
    """The fixture with some of its header or entries replaced; None drops an entry."""
    with zipfile.ZipFile(VERSION_1) as source, zipfile.ZipFile(path, "w", compression) as target:
        contents = {name: source.read(name) for name in source.namelist()}
        contents["model.json"] = json.dumps(json.loads(contents["model.json"]) | (header or {}))
        for name, content in (contents | (entries or {})).items():
            if content is not None:
                target.writestr(name, content)
    return path


@pytest.mark.parametrize(
    "params",
    [
        {},
        {"scale": "auto", "feature_weights": {"io": np.float32(2)}, "history": True},
        {"metric": "cosine", "size_min": np.array([5, 6, 7]), "size_max": np.inf},
        {"metric": "manhattan", "sample_size": 50, "size_min": "equal", "objective": "paper"},
        {"metric": "precomputed", "random_state": 2**64 - 1},
        {"random_state": np.random.RandomState(0), "progress": lambda state: None},
    ],
)
def test_a_loaded_model_is_the_same_model(tmp_path, jobs, params):
    X, new = jobs[:100], jobs[100:200] * 1.5
    if params.get("metric") == "precomputed":
        X, new = cdist(X, X), cdist(new, X)
    model = CohesiveClustering(np.int64(3), rounds=2, **params).fit(X)
    model.save(tmp_path / "first")
    loaded = CohesiveClustering.load(tmp_path / "first")
    assert vars(loaded).keys() == vars(model).keys()
    for name in vars(model):
        if name.endswith("_") and name != "history_":
            np.testing.assert_array_equal(getattr(loaded, name), getattr(model, name), name)
    np.testing.assert_equal(astuple(loaded.classify(new)), astuple(model.classify(new)))
    assert np.array_equal(loaded.transform(new), model.transform(new))
    assert np.array_equal(clone(loaded).fit(X).labels_, model.labels_)
    loaded.save(tmp_path / "second")
    assert (tmp_path / "second").read_bytes() == (tmp_path / "first").read_bytes()


def test_version_1_still_loads_and_predicts():
    expected = pd.read_csv(FIXTURES / "version-1.csv")
    model = CohesiveClustering.load(VERSION_1)
    verdict = model.classify(expected[list(model.columns_)])
    assert verdict.labels.tolist() == expected["cluster"].tolist()
    assert verdict.abnormality == pytest.approx(expected["abnormality"])
    assert verdict.reasons == expected["reason"].fillna("").tolist()


def test_the_file_is_plain_json_and_arrays():
    with np.load(VERSION_1, allow_pickle=False) as file:
        assert json.loads(file["model.json"])["version"] == 1
        assert np.array_equal(file["labels"], CohesiveClustering.load(VERSION_1).labels_)


def test_a_failed_save_leaves_the_old_file(tmp_path, job_model, monkeypatch):
    def fill_the_disk(file, *_):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    path = tmp_path / "model"
    path.write_text("old")
    monkeypatch.setattr(storage.file, "write_archive", fill_the_disk)
    with pytest.raises(InputError, match="No space"):
        job_model.save(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_every_truncation_is_reported(tmp_path):
    whole = VERSION_1.read_bytes()
    for length in [0, *range(2, len(whole), 97), len(whole) - 1]:
        (tmp_path / "cut").write_bytes(whole[:length])
        with pytest.raises(ModelFileError, match="truncated" if length else "empty"):
            CohesiveClustering.load(tmp_path / "cut")


def test_a_changed_byte_is_reported_or_harmless(tmp_path, rng):
    CohesiveClustering.load(VERSION_1).save(tmp_path / "whole")
    whole, refused = (tmp_path / "whole").read_bytes(), 0
    for place in rng.integers(len(whole), size=300):
        changed = bytearray(whole)
        changed[place] ^= int(rng.integers(1, 256))
        (tmp_path / "changed").write_bytes(changed)
        try:
            CohesiveClustering.load(tmp_path / "changed").save(tmp_path / "again")
        except ModelFileError:
            refused += 1
        else:
            assert (tmp_path / "again").read_bytes() == whole
    assert refused > 150


def test_foreign_files(tmp_path, job_model):
    np.savez(tmp_path / "arrays.npz", labels=np.arange(3))
    (tmp_path / "table.csv").write_text("a,b\n1,2\n")
    (tmp_path / "model.pickle").write_bytes(pickle.dumps(job_model))
    rewritten(tmp_path / "other.zip", {"format": "other"})
    for path in tmp_path.iterdir():
        with pytest.raises(ModelFileError, match="is not a cohesive model"):
            CohesiveClustering.load(path)
    for path in (tmp_path, tmp_path / "missing"):
        with pytest.raises(ModelFileError, match="cannot read"):
            CohesiveClustering.load(path)


def test_a_newer_file_asks_for_an_upgrade(tmp_path):
    with pytest.raises(ModelFileError, match=r"version 5 .* upgrade"):
        CohesiveClustering.load(rewritten(tmp_path / "m", {"version": 5}))


@pytest.mark.parametrize(
    ("header", "entries", "message"),
    [
        ({"n_rows": 10**15}, {}, "labels has the shape"),
        ({"n_clusters": 10**15}, {}, "sizes has the shape"),
        ({"n_clusters": "3"}, {}, "n_clusters"),
        ({"metric": "l3"}, {}, "metric"),
        ({"params": {"alpha": [1, 1], "colour": 1}}, {}, "colour"),
        ({}, {"calibration.npy": None}, "calibration"),
        ({}, {"calibration.npy": npy([2.0, 1.0])}, "calibration"),
        ({}, {"scaling/spread.npy": npy([1.0, 0.0, 1.0])}, "scaling"),
        ({}, {"scaling/shift.npy": npy([1.0, np.nan, 1.0])}, "not finite"),
        ({}, {"labels.npy": npy([3] * 120)}, "outside -1 to 2"),
        ({}, {"labels.npy": npy(np.array([None] * 120))}, "not of type"),
        (
            {},
            {
                "labels.npy": npy([0] * 120).replace(
                    b"(120,), }" + b" " * 12, b"(120000000000000,), }"
                )
            },
            "claims the shape",
        ),
    ],
)
def test_contents_that_cannot_be_a_model(tmp_path, header, entries, message):
    with pytest.raises(ModelFileError, match=f"damaged .*{message}"):
        CohesiveClustering.load(rewritten(tmp_path / "m", header, entries))


def test_entries_cannot_outgrow_the_file(tmp_path):
    with pytest.raises(ModelFileError, match="compressed"):
        CohesiveClustering.load(rewritten(tmp_path / "m", compression=zipfile.ZIP_DEFLATED))
    content = bytearray(VERSION_1.read_bytes())
    sizes_in_directory = content.index(b"PK\x01\x02") + 20
    struct.pack_into("<II", content, sizes_in_directory, 2**32 - 2, 2**32 - 2)
    (tmp_path / "m").write_bytes(content)
    with pytest.raises(ModelFileError, match="larger than the whole file"):
        CohesiveClustering.load(tmp_path / "m")


def test_a_version_1_file_gains_what_was_added_since(tmp_path, job_model):
    old = CohesiveClustering.load(VERSION_1)
    assert vars(old).keys() == vars(job_model).keys()
    assert (old.method_, old.metadata_, old.cluster_demands_) == ("iterated", {}, None)
    old.save(tmp_path / "new")
    with np.load(tmp_path / "new") as file:
        assert json.loads(file["model.json"])["version"] == 4
    X = pd.read_csv(FIXTURES / "version-1.csv")[list(old.columns_)]
    again = CohesiveClustering.load(tmp_path / "new")
    np.testing.assert_equal(astuple(again.classify(X)), astuple(old.classify(X)))
    assert again.rules() == old.rules()


def test_metadata_is_kept_until_the_next_fit(tmp_path, jobs):
    model = CohesiveClustering(2, rounds=0).fit(jobs[:30])
    model.metadata_["units"] = {"memory": ["MiB", 1.5, None]}
    model.save(tmp_path / "model")
    assert CohesiveClustering.load(tmp_path / "model").metadata_ == model.metadata_
    assert pickle.loads(pickle.dumps(model)).metadata_ == model.metadata_
    model.metadata_["set"] = {1, 2}
    with pytest.raises(InputError, match="metadata_ must be"):
        model.save(tmp_path / "model")
    assert model.fit(jobs[:30]).metadata_ == {}
