"""Save and load a model. docs/model-format.md describes the file."""

import os
import zipfile
from collections.abc import Mapping
from dataclasses import fields
from tokenize import TokenError
from typing import Any, BinaryIO, TypeVar

import numpy as np

from cohesive_fast.atomic import atomic_write
from cohesive_ref.errors import InputError

from .abnormality import Detector
from .archive import HEADER, Archive, write_archive
from .arrays import Numbers
from .bounds import Bounds
from .classifier import Classifier
from .history import History
from .model import Model, Run
from .neighbours import Neighbours
from .rules import Ranges
from .scaling import Scaling
from .settings import CHOICES, Settings, is_count
from .space import Space
from .summary import Summary

FORMAT = "cohesive-model"
VERSION = 1
# These belong to one run on one machine, not to the model.
UNSAVED: dict[str, Any] = {"init": None, "progress": None, "n_jobs": None, "verbose": False}
# What zipfile, json, NumPy and our own checks raise on damaged content.
DAMAGE = (
    zipfile.BadZipFile,
    EOFError,
    KeyError,
    OSError,
    OverflowError,
    RuntimeError,
    SyntaxError,
    TokenError,
    TypeError,
    ValueError,
)

T = TypeVar("T")


class ModelFileError(InputError):
    """The file is missing, damaged, not a model, or from a newer version."""


def save(path: str | os.PathLike[str], model: Model, params: Mapping[str, Any]) -> None:
    with atomic_write(path) as file:
        write_archive(file, _header(model, params), _arrays(model))


def load(path: str | os.PathLike[str]) -> tuple[Model, dict[str, Any]]:
    """The model, and the estimator's arguments."""
    name = os.fspath(path)
    try:
        with open(path, "rb") as file:
            return _read(file, name)
    except OSError as error:
        raise ModelFileError(f"cannot read {name}: {error.strerror}; check the path") from error


def _header(model: Model, params: Mapping[str, Any]) -> dict[str, Any]:
    saved = {f.name: params[f.name] for f in fields(Settings) if f.name not in UNSAVED}
    if not is_count(saved["random_state"]):
        saved["random_state"] = model.run.seed
    return {
        "format": FORMAT,
        "version": VERSION,
        "n_rows": len(model.labels),
        "n_clusters": model.n_clusters,
        "columns": model.columns,
        "named": model.named,
        "metric": model.space.metric,
        "objective": model.classifier.objective,
        "scale": model.scale,
        "seed": model.run.seed,
        "rounds": model.run.rounds,
        "n_searched": model.run.n_searched,
        "sampled": model.run.sampled,
        "history": model.run.history is not None,
        "params": _plain(saved),
    }


def _plain(value: Any) -> Any:
    """An argument in the types that JSON has. An infinite bound becomes a huge one."""
    if hasattr(value, "to_dict") and all(isinstance(key, str) for key in value.to_dict()):
        value = value.to_dict()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str | int | None):
        return value
    if np.iterable(value):
        return [_plain(item) for item in value]
    return min(float(value), np.finfo(float).max)


def _arrays(model: Model) -> dict[str, Numbers]:
    classifier = model.classifier
    parts: dict[str, Any] = {
        "scaling": model.space.scaling,
        "bounds": model.bounds,
        "summary": model.summary,
        "ranges": model.ranges,
        "history": model.run.history,
    }
    arrays = {
        f"{prefix}/{field.name}": getattr(part, field.name)
        for prefix, part in parts.items()
        if part is not None
        for field in fields(part)
    }
    for name in ("alpha", "members", "member_labels", "sizes", "mean", "mean_square"):
        arrays[f"classifier/{name}"] = getattr(classifier, name)
    arrays["scaling/weights"] = model.space.weights
    arrays["scaling/score_scale"] = model.space.score_scale
    arrays["calibration"] = model.detector.calibration
    arrays["labels"] = model.labels
    return {name: np.asarray(array) for name, array in arrays.items()}


def _read(file: BinaryIO, name: str) -> tuple[Model, dict[str, Any]]:
    foreign = ModelFileError(
        f"{name} is not a cohesive model; give a file written by CohesiveClustering.save "
        "or by cohesive fit --model"
    )
    start = file.read(64)
    if not start:
        raise ModelFileError(f"{name} is empty; copy the model again, or fit and save it again")
    try:
        archive = Archive(file)
        header = archive.header()
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            raise foreign
        if _count(header, "version", least=1) > VERSION:
            raise ModelFileError(
                f"{name} is in version {header['version']} of the model format, and this "
                f"release reads up to {VERSION}; upgrade cohesive-clustering"
            )
        return _model(archive, header), _params(header)
    except ModelFileError:
        raise
    except DAMAGE as error:
        # A ZIP's directory is at its end, but ours also names its header near the start.
        if not start.startswith(b"PK") or (len(start) >= 40 and HEADER.encode() not in start):
            raise foreign from error
        raise ModelFileError(
            f"{name} is truncated or damaged ({error}); copy it again, or fit and save it again"
        ) from error


def _params(header: dict[str, Any]) -> dict[str, Any]:
    params = _field(header, "params", dict) | UNSAVED
    params["alpha"] = tuple(params["alpha"])
    Settings(**params)
    return params


def _model(archive: Archive, header: dict[str, Any]) -> Model:
    n, k = _count(header, "n_rows", least=1), _count(header, "n_clusters", least=1)
    columns = tuple(_field(header, "columns", list))
    _require(bool(columns) and all(isinstance(name, str) for name in columns), "columns")
    space = _space(archive, _choice(header, "metric"), len(columns))
    classifier = _classifier(archive, space, _choice(header, "objective"), n, k)
    labels = archive.integers("labels", n, least=0, most=k - 1)
    _require(len(np.unique(labels)) == k, "labels")
    calibration = archive.floats("calibration", None)
    _require(calibration[0] >= 0 and bool((np.diff(calibration) >= 0).all()), "calibration")
    width = 0 if space.precomputed else len(columns)
    return Model(
        columns=columns,
        named=_field(header, "named", bool),
        scale=_choice(header, "scale"),
        labels=labels,
        bounds=Bounds(
            *(archive.integers(f"bounds/{f.name}", k, least=1, most=n) for f in fields(Bounds))
        ),
        run=_run(archive, header),
        summary=_summary(archive, n, k, width),
        classifier=classifier,
        detector=Detector(Neighbours(classifier.members, space.metric), calibration),
        ranges=Ranges(*(archive.floats(f"ranges/{f.name}", k, width) for f in fields(Ranges))),
    )


def _space(archive: Archive, metric: str, width: int) -> Space:
    scaling = Scaling(*(archive.floats(f"scaling/{f.name}", width) for f in fields(Scaling)))
    score_scale = float(archive.floats("scaling/score_scale"))
    _require(scaling.pivot.min() >= 0 and min(scaling.spread.min(), score_scale) > 0, "scaling")
    return Space(metric, scaling, archive.floats("scaling/weights", width), score_scale)


def _classifier(archive: Archive, space: Space, objective: str, n: int, k: int) -> Classifier:
    # Read first: its length bounds k by the file's size before anything is sized by k.
    sizes = archive.integers("classifier/sizes", k, least=1, most=n)
    labels = archive.integers("classifier/member_labels", None, least=0, most=k - 1)
    _require(len(np.unique(labels)) == k, "classifier/member_labels")
    width = len(space.weights)
    if space.precomputed:
        members = archive.integers("classifier/members", len(labels), least=0, most=width - 1)
    else:
        members = archive.floats("classifier/members", len(labels), width)
    first, second = archive.floats("classifier/alpha", 2).tolist()
    return Classifier(
        space,
        (first, second),
        objective,
        members,
        labels,
        sizes,
        archive.floats("classifier/mean", k),
        archive.floats("classifier/mean_square", k),
    )


def _summary(archive: Archive, n: int, k: int, width: int) -> Summary:
    return Summary(
        fv=archive.floats("summary/fv", k, finite=False),
        var=archive.floats("summary/var", k, finite=False),
        medoid_indices=archive.integers("summary/medoid_indices", k, least=0, most=n - 1),
        medoids=archive.floats("summary/medoids", k, width),
        centers=archive.floats("summary/centers", k, width, finite=False),
        inertia=float(archive.floats("summary/inertia", finite=False)),
        objective=float(archive.floats("summary/objective")),
    )


def _run(archive: Archive, header: dict[str, Any]) -> Run:
    history = None
    if _field(header, "history", bool):
        moves = archive.integers("history/moves", None, least=0, most=2**63 - 1)
        curves = [f"history/{field.name}" for field in fields(History)[1:]]
        history = History(moves, *(archive.floats(c, len(moves), finite=False) for c in curves))
    seed, rounds, n_searched = (_count(header, key) for key in ("seed", "rounds", "n_searched"))
    return Run(seed, rounds, n_searched, _field(header, "sampled", bool), history)


def _field(header: dict[str, Any], key: str, kind: type[T]) -> T:
    value = header.get(key)
    if not isinstance(value, kind):
        raise ValueError(f"{key} is missing or of the wrong type")
    return value


def _count(header: dict[str, Any], key: str, least: int = 0) -> int:
    _require(_field(header, key, int) >= least, key)
    return int(header[key])


def _choice(header: dict[str, Any], key: str) -> Any:
    _require(header[key] in CHOICES[key], key)
    return header[key]


def _require(holds: bool, what: str) -> None:
    if not holds:
        raise ValueError(f"impossible values in {what}")
