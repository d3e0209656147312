"""What `viewer.js` needs to draw the map and the scatter plot, packed to go into the page."""

import base64
import gzip
import json
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from cohesive_fast.maps.projections import Azimuthal, EqualEarth, Flat
from cohesive_fast.maps.tiles import Tiles
from cohesive_fast.model.arrays import Floats, Ints, Numbers
from cohesive_fast.summary import Partition, Summary, formats
from cohesive_fast.text_layout import plain, shortened

from .graticule import graticule
from .map import MapLayout, relative_areas
from .marks import repeats
from .scatter import Axis, ScatterLayout
from .style import DETAILED_CLUSTERS, LONGEST_MARKER

# The page holds at most so many rows, and so many of their columns.
MOST_ROWS, MOST_COLUMNS = 200_000, 12
# Each vector must be read and projected.
MOST_VECTORS = 20_000
# With more clusters than this, a click shows a cluster's size but no sentence.
_DESCRIBED_CLUSTERS = 5_000
# Positions run from 0 to 1. This many decimals tell apart places 5 m apart across a continent.
_DECIMALS = 6
_SCATTER_SHAPE = 0.6

View = dict[str, Any]


def pack(summary: Summary, colours: list[str], views: Mapping[str, View]) -> str:
    """JSON, compressed, in base 64: a form in which no user's text can end the page's element."""
    partition = summary.partition
    rows = np.unique(np.concatenate([np.empty(0, np.int64), *(v["rows"] for v in views.values())]))
    clusters = range(partition.n_clusters)
    described = clusters if len(clusters) <= _DESCRIBED_CLUSTERS else ()
    data = {
        "labels": partition.labels[rows].tolist(),
        "numbers": partition.row_numbers(rows),
        "names": list(map(plain, partition.row_names(rows))) if partition.names.rows else None,
        "columns": _columns(summary, rows),
        "colours": colours,
        "clusters": [plain(partition.cluster_name(s)) for s in clusters],
        "sizes": partition.model.cluster_sizes_.tolist(),
        "sentences": [plain(summary.sentences.of(s)) for s in described],
        "views": {
            name: view | {"rows": np.searchsorted(rows, view["rows"]).tolist()}
            for name, view in views.items()
        },
    }
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode("ascii"), 4, mtime=0)).decode("ascii")


def map_view(partition: Partition, layout: MapLayout, rows: Ints, tiles: Tiles | None) -> View:
    """With `tiles`, the layout must be in their projection."""
    box, projection = layout.box, layout.projection
    width = float(box[1, 0] - box[0, 0])

    def line(points: Floats) -> list[float]:
        flat: list[float] = _positions(points, box).ravel().tolist()
        return flat

    view = _dots(partition, rows, layout.points[rows], box, layout.centers) | {
        "shape": layout.shape
    }
    view["span"] = {
        "width": width,
        "unit": "units" if isinstance(projection, Flat) else "km",
        "remark": " along the equator" * isinstance(projection, EqualEarth),
    }
    outlines = zip(layout.outline_labels, layout.outlines, layout.opacities.tolist(), strict=True)
    view["outlines"] = [[cluster, line(ring), opacity] for cluster, ring, opacity in outlines]
    if layout.polygons is not None:
        view["polygons"] = [list(map(line, layout.polygons[row])) for row in rows]
    if partition.earlier is not None:
        moved = np.flatnonzero(partition.model.moved_[rows])
        view["moves"] = np.column_stack([moved, partition.earlier[rows[moved]]]).tolist()
    if (areas := relative_areas(partition)) is not None:
        view["sizes"] = np.sqrt(areas[rows]).round(1).tolist()
    if isinstance(projection, Azimuthal | EqualEarth):
        view["graticule"] = [
            [axis, name, line(points)]
            for axis in (0, 1)
            for name, points in graticule(projection, box, axis)
        ]
    if tiles:
        # Tiles count from the north-west corner of the world.
        corner = {"left": float(box[0, 0]) + 0.5, "top": 0.5 - float(box[1, 1]), "width": width}
        view["tiles"] = corner | {
            "url": tiles.url,
            "credit": tiles.credit,
            "creditUrl": tiles.credit_url,
            "withoutReferer": tiles.advice,
        }
    return view


def scatter_view(partition: Partition, layout: ScatterLayout) -> View:
    points = np.column_stack(list(map(_along, layout.axes, layout.points.T)))
    low, high = points.min(axis=0), points.max(axis=0)
    margin = np.where(high > low, 0.05 * (high - low), np.maximum(1, 0.05 * np.abs(high)))
    box = np.array([low - margin, high + margin])
    axes = [
        {
            "title": plain(axis.title),
            "scale": axis.scale,
            "threshold": axis.threshold,
            "step": 1 if axis.whole else None,
            "multiples": formats.MULTIPLES.get(axis.unit),
            "low": start,
            "high": end,
        }
        for axis, (start, end) in zip(layout.axes, box.T.tolist(), strict=True)
    ]
    return _dots(partition, layout.rows, points, box) | {"shape": _SCATTER_SHAPE, "axes": axes}


def _along(axis: Axis, values: Floats) -> Floats:
    """As `transforms` in the script."""
    if axis.threshold:
        return np.arcsinh(values / axis.threshold)
    return np.log10(values) if axis.scale == "log" else values


def _positions(points: Floats, box: Floats) -> Floats:
    """From the box's top left corner, as shares of its width and height."""
    shares = (points - box[0]) / (box[1] - box[0])
    return np.column_stack([shares[:, 0], 1 - shares[:, 1]]).round(_DECIMALS)


def _dots(
    partition: Partition, rows: Ints, points: Floats, box: Floats, centers: Floats | None = None
) -> View:
    positions, markers = _positions(points, box), []
    if partition.n_clusters <= DETAILED_CLUSTERS and not partition.alike:
        anchors = {s: positions[rows.searchsorted(row)] for s, row in partition.medoids.items()}
        if centers is not None:
            anchors = dict(enumerate(_positions(centers, box)))
        for s, anchor in anchors.items():
            text = shortened(plain(partition.short_name(s)), LONGEST_MARKER)
            markers.append([s, *anchor.tolist(), text])
    return {
        "rows": rows,
        "x": positions[:, 0].tolist(),
        "y": positions[:, 1].tolist(),
        "repeats": repeats(positions, partition.labels[rows]).tolist(),
        "markers": markers,
        "centers": [] if centers is None else _positions(centers, box).tolist(),
    }


def _columns(summary: Summary, rows: Ints) -> list[tuple[str, list[str]]]:
    """The headings and cells that pointing shows: of many columns, the most deciding."""
    partition = summary.partition
    deciding = [column for found in summary.influences for column in found.columns]
    ranked = dict.fromkeys([*partition.place_columns, *deciding, *partition.other_columns])
    cells = [
        (partition.column_name(p), _texts(partition.values[rows, p], partial(_cell, partition, p)))
        for p in sorted(list(ranked)[:MOST_COLUMNS])
    ]
    cells += [(name, _texts(a[rows], formats.amount)) for name, a in partition.demands.items()]
    if (earlier := partition.earlier) is not None:
        before = _texts(earlier[rows], lambda s: plain(partition.earlier_name(s)))
        cells.insert(0, ("earlier cluster", before))
    return [(plain(heading), texts) for heading, texts in cells]


def _cell(partition: Partition, column: int, value: float) -> str:
    text = partition.shown(column, value, digits=7)
    return plain(text) if partition.is_category(column) else text


def _texts(values: Numbers, shown: Callable[[Any], str]) -> list[str]:
    distinct, places = np.unique(values, return_inverse=True)
    texts: list[str] = np.array(list(map(shown, distinct.tolist())), dtype=object)[places].tolist()
    return texts
