"""A model of centres alone: it holds no training row, and gives a new row its nearest centre."""

from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np

from cohesive_ref.errors import InputError
from cohesive_ref.statement.constraints import Specification

from ..anomaly.normal import Deferred
from ..arrays import Floats, Numbers
from ..constraints.bounds import Bounds
from ..fitted import Model, Run, Summary, without_rows
from ..prediction.classifier import Classifier
from . import geometry
from .archive import Archive
from .header import FORMAT, VERSION, choice, count, field, require
from .reading import read_columns, read_names
from .writing import checked_metadata, saved_params


def encoded_centers(
    model: Model, params: Mapping[str, Any], metadata: object
) -> tuple[dict[str, Any], dict[str, Numbers]]:
    """The header and the arrays. Centres are single-precision numbers if that loses nothing."""
    _require_centers(model)
    space, summary, classifier = model.space, model.summary, model.classifier
    centers = summary.centers if model.centers is None else model.centers.points
    if classifier.centroids is not None and space.is_plain and space.keeps_units:
        centers = classifier.centroids
    with np.errstate(over="ignore"):
        singles = centers.astype(np.float32)
    is_single = np.array_equal(singles, centers)
    header = {
        "format": FORMAT,
        "version": VERSION,
        "centers_only": {"single": is_single},
        "n_rows": model.specification.n_rows,
        "n_clusters": model.n_clusters,
        "columns": model.columns,
        "named": model.named,
        **geometry.space_header(space),
        "scale": model.scale,
        "seed": model.run.seed,
        "names": model.names,
        "equal_sizes": model.equal_sizes,
        "params": saved_params(model, params),
        "metadata": checked_metadata(metadata),
    }
    arrays = {
        "centers": singles if is_single else centers.astype(np.float64),
        "sizes": model.sizes,
        "bounds/lower": model.bounds.lower,
        "bounds/upper": model.bounds.upper,
        **{
            f"summary/{name}": getattr(summary, name)
            for name in ("fv", "var", "inertia", "objective")
        },
        **geometry.space_arrays(space),
    }
    return header, {name: np.asarray(array) for name, array in arrays.items()}


def _require_centers(model: Model) -> None:
    reasons = {
        "a model of precomputed scores has no centres": model.space.precomputed,
        "groups that are alike all have the same centre": model.maximize,
        "a row's cluster also depends on its stratum": model.specification.strata is not None,
    }
    for reason in filter(reasons.__getitem__, reasons):
        raise InputError.of("{0}; save the model without {centers_only}", reason)


def read_centers(archive: Archive, header: dict[str, Any], params: dict[str, Any]) -> Model:
    n, k = count(header, "n_rows", least=1), count(header, "n_clusters", least=1)
    columns = read_columns(header)
    space = geometry.read_space(archive, header, len(columns))
    require(not space.precomputed, "metric")
    is_single = field(field(header, "centers_only", dict), "single", bool)
    centers: Floats = geometry.coded(
        space, archive.floats("centers", k, len(columns), single=is_single)
    )
    sizes = archive.integers("sizes", k, least=0, most=n)
    bounds = Bounds(
        *(archive.integers(f"bounds/{b}", k, least=0, most=n) for b in ("lower", "upper"))
    )
    fv, var = (archive.floats(f"summary/{name}", k, finite=False) for name in ("fv", "var"))
    inertia, objective = (
        float(archive.floats(f"summary/{name}", finite=False)) for name in ("inertia", "objective")
    )
    nothing, embedded = np.empty(0, dtype=np.int64), space.embed(centers)
    mean = fv / space.unit
    classifier = Classifier(
        space,
        params["alpha"],
        params["objective"],
        embedded,
        np.arange(k),
        np.maximum(sizes, 1),
        mean,
        mean * mean,
        centroids=embedded,
    )
    return Model(
        columns=columns,
        named=field(header, "named", bool),
        scale=choice(header, "scale"),
        labels=nothing,
        bounds=bounds,
        run=Run(count(header, "seed"), 0, 0, False, None),
        summary=Summary(fv, var, nothing, centers[:0], centers, inertia, objective),
        classifier=classifier,
        normal=Deferred(refuse_normal),
        specification=bounds.applied_to(Specification(n)._with(n_clusters=k)),
        equal_sizes=field(header, "equal_sizes", bool),
        names=read_names(header, k),
    )


def refuse_normal() -> NoReturn:
    raise without_rows("abnormality, rules and medians")
