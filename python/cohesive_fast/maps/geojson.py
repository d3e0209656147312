"""The clusters' outlines as GeoJSON (RFC 7946)."""

import json
import math
import os
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cohesive_fast.atomic import atomic_write
from cohesive_ref.errors import InputError

from .antimeridian import DECIMALS, cut
from .hulls import globe_outline
from .inputs import read_demands, read_labels, read_places, read_properties
from .sphere import Floats, to_places, to_vectors


def outlines(
    latitudes: ArrayLike,
    longitudes: ArrayLike,
    labels: ArrayLike,
    *,
    demands: ArrayLike | None = None,
    properties: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Each cluster's outline, as a GeoJSON FeatureCollection in the order of the labels.

    An outline is the convex hull of the cluster's places on the globe, with a thin margin. It is
    a Polygon, or a MultiPolygon where it is cut at 180°. Its properties are `cluster`, `size`,
    `demand` if there are demands, `centre_lat` and `centre_lon`.

    Parameters
    ----------
    latitudes, longitudes : array-like
        Each row's place, in degrees. Longitudes may run from 0 to 360.
    labels : array-like of int
        Each row's cluster. Rows with the label -1 are in no outline.
    demands : array-like or None
        Each row's demand. They are summed as the decimals that they print as.
    properties : mapping or None
        More properties: for each name, a sequence of values that the labels index.
    """
    places = read_places(latitudes, longitudes)
    numbers = read_labels(labels, len(places))
    amounts = None if demands is None else read_demands(demands, len(places))
    more = read_properties(properties or {}, int(numbers.max(initial=-1)) + 1)
    order = np.argsort(numbers, kind="stable")
    clusters, starts = np.unique(numbers[order], return_index=True)
    features = []
    for cluster, rows in zip(clusters.tolist(), np.split(order, starts)[1:], strict=True):
        if cluster >= 0:
            figures = _figures(places[rows], None if amounts is None else amounts[rows])
            given = {name: _plain(values[cluster]) for name, values in more.items()}
            features.append(
                {
                    "type": "Feature",
                    "id": cluster,
                    "properties": {"cluster": cluster} | figures | given,
                    "geometry": _geometry(places[rows]),
                }
            )
    return {"type": "FeatureCollection", "features": features}


def write_outlines(
    path: str | os.PathLike[str],
    latitudes: ArrayLike,
    longitudes: ArrayLike,
    labels: ArrayLike,
    *,
    demands: ArrayLike | None = None,
    properties: Mapping[str, Any] | None = None,
) -> None:
    """Write what `outlines` returns to a file, atomically, with one cluster on each line."""
    collection = outlines(latitudes, longitudes, labels, demands=demands, properties=properties)
    try:
        lines = [
            json.dumps(f, separators=(",", ":"), allow_nan=False) for f in collection["features"]
        ]
    except (TypeError, ValueError) as error:
        raise InputError(f"properties must be numbers, text or None: {error}") from error
    with atomic_write(path) as file:
        file.write(b'{"type":"FeatureCollection","features":[\n')
        file.write(",\n".join(lines).encode("ascii"))
        file.write(b"\n]}\n")


def _figures(places: Floats, demands: Floats | None) -> dict[str, Any]:
    figures: dict[str, Any] = {"size": len(places)}
    if demands is not None:
        figures["demand"] = _plain(float(sum(Decimal(str(amount)) for amount in demands)))
    mean = to_vectors(places).mean(axis=0, keepdims=True)
    lon, lat = (to_places(mean)[0].round(DECIMALS) + 0.0).tolist()
    return figures | {"centre_lat": lat, "centre_lon": lon}


def _geometry(places: Floats) -> dict[str, Any]:
    polygons = [[ring.tolist()] for ring in cut(globe_outline(places))]
    if len(polygons) == 1:
        return {"type": "Polygon", "coordinates": polygons[0]}
    return {"type": "MultiPolygon", "coordinates": polygons}


def _plain(value: Any) -> Any:
    """JSON knows neither NumPy's numbers nor infinity."""
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
