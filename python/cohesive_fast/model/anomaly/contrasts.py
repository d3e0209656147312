"""The reason for a row whose values are all in range: where it differs from the nearest rows."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Floats, Ints, Numbers, chunks
from ..space.places import EARTH_RADIUS_KM, to_degrees, unwrapped
from ..space.space import Space, as_points
from .detector import Detector
from .rules import distinct_numbers
from .sides import embedded_sides

# A reason names at most so many columns, each with at least this share of the first's distance.
MOST_NAMED, LEAST_SHARE = 3, 0.2
# A value this small, relative to its column's scale, is 0 but for the rounding of its scaling.
ROUNDING = 1e-9


def contrasts(
    X: Numbers,
    rows: Floats,
    detector: Detector,
    space: Space,
    columns: Sequence[str],
    sides: Ints | None,
) -> Iterator[str]:
    """For rows given both in the user's units and embedded, with NaN in their gaps."""
    neighbours, directions = detector.neighbours, embedded_sides(sides, space)
    count = min(detector.nearest, len(neighbours.members))
    for part in chunks(len(rows), count * max(space.width, len(columns))):
        near = neighbours.members[neighbours.nearest(rows[part], count, directions)]
        gaps = np.nan_to_num(neighbours.prepared(rows[part])[:, None] - near)
        if directions is not None:
            gaps[gaps * directions < 0] = 0.0
        if space.metric == "cosine":  # only the direction counts, so they take the row's length
            near = near * (rows[part] * as_points(rows[part], "cosine")).sum(1)[:, None, None]
        elif neighbours.stretch is not None:
            near = near / neighbours.stretch
        values = _in_units(near.reshape(-1, space.width), space).reshape(len(near), count, -1)
        terms = _by_column(
            np.abs(gaps) if space.metric == "manhattan" else gaps * gaps, X[part], values, space
        )
        for row, others, each in zip(X[part], values, terms, strict=True):
            totals = each.sum(axis=0)
            order = np.argsort(-totals, kind="stable")[:MOST_NAMED]
            named = (
                order[totals[order] >= LEAST_SHARE * totals.max()] if totals.any() else order[:1]
            )
            yield "; ".join(
                _contrast(columns[p], p, row[p], others[:, p], each[:, p], space) for p in named
            )


def _contrast(
    name: str, column: int, value: float, others: Floats, terms: Floats, space: Space
) -> str:
    """The neighbours' value is their median, weighted by their `terms` of the distance.

    They may lie on both sides of the row's value, and then only the further side counts.
    """
    if space.vocabulary and (spelled := space.vocabulary.values.get(column)):
        usual = np.bincount(others.astype(np.int64), terms).argmax()
        codes = (int(np.nan_to_num(value)), usual)
        own, other = ("empty" if spelled[c] is None else repr(spelled[c]) for c in codes)
    else:
        above = others > value
        side = np.flatnonzero(above if terms[above].sum() > terms[~above].sum() else ~above)
        side = side[np.argsort(others[side], kind="stable")]
        running = np.cumsum(terms[side])
        middle = others[side[np.searchsorted(running[:-1], running[-1] / 2)]]
        own, other = distinct_numbers(float(value), float(f"{middle:.12g}"))
    return f"{name} is {own} where the nearest normal rows have {other}"


def _by_column(terms: Floats, X: Numbers, values: Floats, space: Space) -> Floats:
    """The terms of distances, by the user's columns. A place's go to its two by their degrees."""
    summed, n_plain = np.zeros(values.shape), len(space.plain)
    summed[..., space.plain] = terms[..., :n_plain]
    for category in space.categories:
        summed[..., category.column] = terms[..., space.blocks[category.column]].sum(axis=2)
    if space.coordinates:
        place = list(space.coordinates)
        degrees = np.square(unwrapped(values[..., place] - X[:, None, place]))
        shares = degrees / np.maximum(degrees.sum(axis=2, keepdims=True), 1e-300)
        summed[..., place] = shares * terms[..., n_plain : n_plain + 3].sum(axis=2, keepdims=True)
    return summed


def _in_units(rows: Floats, space: Space) -> Floats:
    """The inverse of `Space.embed`, to the digits that a reason shows."""
    weights, plain, scaling = (
        np.where(space.weights > 0, space.weights, 1),
        space.plain,
        space.scaling,
    )
    rows = rows * (math.sqrt(space.unit) if space.squared else space.unit)
    X = np.zeros((len(rows), len(weights)))
    X[:, plain] = rows[:, : len(plain)]
    X = X / weights * scaling.spread + scaling.shift
    X[np.abs(X) < ROUNDING * scaling.spread] = 0.0
    with np.errstate(over="ignore"):
        logged = scaling.pivot > 0
        X[:, logged] = _signed_exp(X[:, logged], scaling.pivot[logged])
        if scaling.floor is not None and scaling.ceiling is not None:
            clipped = scaling.clipped
            floor, ceiling = scaling.floor[clipped], scaling.ceiling[clipped]
            edge, span = np.clip(X[:, clipped], floor, ceiling), ceiling - floor
            X[:, clipped] = edge + _signed_exp((X[:, clipped] - edge) / span, span)
    if globe := space.globe:
        local = rows[:, len(plain) : len(plain) + 3] / weights[globe.latitude]
        vectors = (local * (globe.spread / EARTH_RADIUS_KM) + [0, 0, 1]) @ globe.axes
        X[:, globe.latitude], X[:, globe.longitude] = to_degrees(vectors)
    for category in space.categories:
        codes = np.broadcast_to(
            np.arange(category.n_values, dtype=float)[:, None], (category.n_values, len(weights))
        )
        points = category.apply(codes, space.metric)
        for part in chunks(len(rows), len(points)):
            X[part, category.column] = (
                rows[part, space.blocks[category.column]] @ points.T
            ).argmax(1)
    return X


def _signed_exp(values: Floats, pivot: Floats) -> Floats:
    restored: Floats = np.copysign(pivot * np.expm1(np.abs(values)), values)
    return restored
