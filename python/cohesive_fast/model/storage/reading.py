"""A model from a header and named arrays, every part of it checked."""

from dataclasses import fields
from typing import Any

import numpy as np

from ..arrays import sizes_of
from ..fitted import History, Model, Run, Summary
from ..prediction.classifier import Classifier
from ..settings import Settings
from ..space.space import Space
from . import constraints, geometry
from .archive import Archive
from .header import UNSAVED, choice, count, field, require


def read_params(header: dict[str, Any]) -> dict[str, Any]:
    params = field(header, "params", dict) | UNSAVED
    params["alpha"] = tuple(params["alpha"])
    Settings(**params)
    return params


def read_model(archive: Archive, header: dict[str, Any]) -> Model:
    n, k = count(header, "n_rows", least=1), count(header, "n_clusters", least=1)
    columns = tuple(field(header, "columns", list))
    require(bool(columns) and all(isinstance(name, str) for name in columns), "columns")
    space = geometry.read_space(archive, header, len(columns))
    classifier = _classifier(archive, space, choice(header, "objective"), n, k)
    labels = archive.integers("labels", n, least=-1, most=k - 1)
    require(bool(sizes_of(labels, k).all()), "labels")
    plan = constraints.read_plan(archive, header, n, k)
    require(plan.requirements.n_outliers > 0 or labels.min() >= 0, "labels")
    return Model(
        columns=columns,
        named=field(header, "named", bool),
        scale=choice(header, "scale"),
        labels=labels,
        bounds=plan.bounds,
        run=_run(archive, header),
        summary=_summary(archive, header, n, k, space),
        classifier=classifier,
        detector=geometry.read_detector(archive, header, space, classifier.members),
        ranges=geometry.read_ranges(archive, header, space, k),
        demand_bounds=plan.demand_bounds,
        requirements=plan.requirements,
    )


def _classifier(archive: Archive, space: Space, objective: str, n: int, k: int) -> Classifier:
    # Read first: its length bounds k by the file's size before anything is sized by k.
    sizes = archive.integers("classifier/sizes", k, least=1, most=n)
    labels = archive.integers("classifier/member_labels", None, least=0, most=k - 1)
    require(len(np.unique(labels)) == k, "classifier/member_labels")
    width = geometry.embedded_width(space)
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


def _summary(archive: Archive, header: dict[str, Any], n: int, k: int, space: Space) -> Summary:
    width = 0 if space.precomputed else len(space.weights)
    return Summary(
        fv=archive.floats("summary/fv", k, finite=False),
        var=archive.floats("summary/var", k, finite=False),
        medoid_indices=archive.integers("summary/medoid_indices", k, least=0, most=n - 1),
        medoids=geometry.coded(space, archive.floats("summary/medoids", k, width)),
        centers=geometry.coded(space, archive.floats("summary/centers", k, width, finite=False)),
        inertia=float(archive.floats("summary/inertia", finite=False)),
        objective=float(archive.floats("summary/objective")),
        estimated=field(header, "estimated", bool),
        spreads_km=archive.floats("summary/spreads_km", k) if space.globe else None,
    )


def _run(archive: Archive, header: dict[str, Any]) -> Run:
    history = None
    if field(header, "history", bool):
        moves = archive.integers("history/moves", None, least=0, most=2**63 - 1)
        curves = [f"history/{f.name}" for f in fields(History)[1:]]
        history = History(moves, *(archive.floats(c, len(moves), finite=False) for c in curves))
    seed, rounds, n_searched = (count(header, key) for key in ("seed", "rounds", "n_searched"))
    method = choice(header, "method") if n_searched else None
    return Run(seed, rounds, n_searched, field(header, "sampled", bool), history, method)
