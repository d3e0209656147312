"""A model from a header and named arrays, every part of it checked."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from ..arrays import sizes_of
from ..constraints.bounds import Bounds
from ..fitted import FixedCenters, History, Model, Provenance, Run, Summary, TooFar
from ..prediction.classifier import Classifier
from ..prediction.thinning import Thinning
from ..prediction.weighting import Weighting
from ..settings import Settings
from ..space.space import Space
from ..weights import read_weights
from . import constraints, geometry
from .archive import Archive
from .header import UNSAVED, choice, count, field, require


def read_params(header: dict[str, Any]) -> dict[str, Any]:
    params = field(header, "params", dict) | UNSAVED
    params["alpha"] = tuple(params["alpha"])
    Settings(**params)
    return params


def read_columns(header: dict[str, Any]) -> tuple[str, ...]:
    columns = tuple(field(header, "columns", list))
    require(bool(columns) and all(isinstance(name, str) for name in columns), "columns")
    return columns


def read_model(archive: Archive, header: dict[str, Any]) -> Model:
    n, k = count(header, "n_rows", least=1), count(header, "n_clusters", least=1)
    columns = read_columns(header)
    space = geometry.read_space(archive, header, len(columns))
    centers = _centers(archive, header, space, k)
    classifier = _classifier(archive, header, space, n, k)
    classifier = replace(classifier, fixed=centers.embedded(space) if centers else None)
    labels = archive.integers("labels", n, least=-1, most=k - 1)
    require(centers is not None or bool(sizes_of(labels, k).all()), "labels")
    bounds = Bounds(
        archive.integers("bounds/lower", k, least=int(centers is None), most=2**53),
        archive.integers("bounds/upper", k, least=0, most=n),
    )
    specification = constraints.read_specification(archive, header, bounds)
    require(specification.n_outliers > 0 or labels.min() >= 0, "labels")
    moved, newcomers = header["changes"] or (0, 0)
    require(all(type(rows) is int and 0 <= rows <= n for rows in (moved, newcomers)), "changes")
    closed = tuple(field(header, "closed", list))
    return Model(
        columns=columns,
        named=field(header, "named", bool),
        scale=choice(header, "scale"),
        labels=labels,
        bounds=bounds,
        run=_run(archive, header),
        summary=_summary(archive, header, n, k, space),
        classifier=classifier,
        normal=geometry.read_normal(archive, header, space, classifier.members, k),
        specification=specification,
        equal_sizes=field(header, "equal_sizes", bool),
        maximize=field(header, "maximize", bool),
        free_count=field(header, "free_count", bool),
        centers=centers,
        names=read_names(header, k),
        changes=header["changes"] and (moved, newcomers),
        too_far=header["too_far"] and _too_far(field(header, "too_far", dict), n),
        sample_weight=read_weights(archive.floats("sample_weight", n), n)
        if "sample_weight" in archive
        else None,
        earlier=archive.integers("earlier", n, least=-1, most=k + len(closed) - 1)
        if "earlier" in archive
        else None,
        closed=closed,
        moved_by=archive.floats("moved_by", n) if "moved_by" in archive else None,
        searched=header["searched"]
        and constraints.read_specification(archive, header, bounds, "searched"),
        provenance=header["provenance"]
        and _provenance(archive, field(header, "provenance", dict), n),
    )


def _provenance(archive: Archive, part: dict[str, Any], n: int) -> Provenance:
    version, names = field(part, "version", str), field(part, "columns", list)
    require(all(isinstance(name, str) for name in names), "provenance")
    beside = {name: archive.checksums(f"column_checksums/{p}", n) for p, name in enumerate(names)}
    if part["sha256"] is None:
        return Provenance(version, column_checksums=beside)
    checksums = archive.checksums("row_checksums", n)
    return Provenance(version, field(part, "sha256", str), checksums, beside)


def centers_argument(model: Model) -> dict[str, Any]:
    if model.centers is None:
        return {}
    if model.centers.are_columns:
        return {"centers": "columns"}
    points, names = model.space.decoded(model.centers.points).tolist(), model.centers.names
    return {"centers": points if names is None else dict(zip(names, points, strict=True))}


def _centers(archive: Archive, header: dict[str, Any], space: Space, k: int) -> FixedCenters | None:
    if header["centers"] is None:
        return None
    width = len(space.weights)
    if space.precomputed:
        points = archive.integers("centers", k, least=0, most=width - 1)
    else:
        points = geometry.coded(space, archive.floats("centers", k, width))
    part = field(header, "centers", dict)
    return FixedCenters(
        points, read_names(part, k), space.precomputed and part.get("columns") is True
    )


def read_names(part: dict[str, Any], k: int) -> tuple[Any, ...] | None:
    if part["names"] is None:
        return None
    names = tuple(field(part, "names", list))
    require(len(set(names)) == len(names) == k, "names")
    return names


def _too_far(part: dict[str, Any], n: int) -> TooFar:
    rows, pairs = field(part, "rows", list), field(part, "pairs", list)
    numbers = rows + [row for _, first, second in pairs for row in (first, second)]
    require(all(type(row) is int and 0 <= row < n for row in numbers), "too_far")
    return TooFar(rows, pairs)


def _classifier(
    archive: Archive, header: dict[str, Any], space: Space, n: int, k: int
) -> Classifier:
    # Read first: its length bounds k by the file's size before anything is sized by k.
    sizes = archive.integers("classifier/sizes", k, least=1, most=n)
    labels = archive.integers("classifier/member_labels", None, least=0, most=k - 1)
    require(len(np.unique(labels)) == k, "classifier/member_labels")
    width = space.width
    if space.precomputed:
        members = archive.integers("classifier/members", len(labels), least=0, most=width - 1)
    else:
        members = archive.floats("classifier/members", len(labels), width)
    first, second = archive.floats("classifier/alpha", 2).tolist()
    return Classifier(
        space,
        (first, second),
        choice(header, "objective"),
        members,
        labels,
        sizes,
        archive.floats("classifier/mean", k),
        archive.floats("classifier/mean_square", k),
        _weighting(archive, k, len(labels)) if field(header, "weighted", bool) else None,
        centroids=archive.floats("classifier/centroids", k, width)
        if "classifier/centroids" in archive
        else None,
        thinning=_thinning(archive, space, k, len(labels))
        if "thinning/counts" in archive
        else None,
    )


def _thinning(archive: Archive, space: Space, k: int, m: int) -> Thinning:
    counts, spreads = archive.floats("thinning/counts", m), archive.floats("thinning/spreads", k)
    require(counts.min() > 0 and spreads.min() >= 0 and not space.precomputed, "thinning")
    return Thinning(counts, archive.floats("thinning/centroids", k, space.width), spreads)


def _weighting(archive: Archive, k: int, m: int) -> Weighting:
    lengths = {"totals": k, "pairs": k, "own": m, "represented": m}
    parts = {name: archive.floats(f"weighting/{name}", size) for name, size in lengths.items()}
    require(
        all(p.min() > 0 or (n == "pairs" and p.min() == 0) for n, p in parts.items()), "weighting"
    )
    return Weighting(**parts)


def _summary(archive: Archive, header: dict[str, Any], n: int, k: int, space: Space) -> Summary:
    width = 0 if space.precomputed else len(space.weights)
    fixed = header["centers"] is not None
    return Summary(
        fv=archive.floats("summary/fv", k, finite=False),
        var=archive.floats("summary/var", k, finite=False),
        medoid_indices=archive.integers("summary/medoid_indices", k, least=-fixed, most=n - 1),
        medoids=geometry.coded(space, archive.floats("summary/medoids", k, width)),
        centers=geometry.coded(space, archive.floats("summary/centers", k, width, finite=False)),
        inertia=float(archive.floats("summary/inertia", finite=False)),
        objective=float(archive.floats("summary/objective")),
        estimated=field(header, "estimated", bool),
        spreads_km=archive.floats("summary/spreads_km", k) if space.globe else None,
        center_distances=archive.floats("summary/center_distances", n) if fixed else None,
    )


def _run(archive: Archive, header: dict[str, Any]) -> Run:
    history = None
    if field(header, "history", bool):
        moves = archive.integers("history/moves", None, least=0, most=2**63 - 1)
        curves = [f"history/{f.name}" for f in fields(History)[1:]]
        history = History(moves, *(archive.floats(c, len(moves), finite=False) for c in curves))
    seed, rounds, n_searched = (count(header, key) for key in ("seed", "rounds", "n_searched"))
    method = choice(header, "method") if n_searched else None
    start, last = None, header["n_clusters"] - 1
    if "start" in archive:
        # Under a free count, the start may have more clusters than the result.
        start = archive.integers("start", n_searched, least=-1, most=max(last, n_searched))
    return Run(
        seed,
        rounds,
        n_searched,
        field(header, "sampled", bool),
        history,
        method,
        search=header["search"] and field(header, "search", str),
        start=start,
        plain_objective=header["plain_objective"] and field(header, "plain_objective", float),
        evened=field(header, "evened", bool),
        settled=field(header, "settled", bool),
    )
