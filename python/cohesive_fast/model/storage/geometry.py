"""The part of a model file that holds the space, the detector and the ranges."""

from dataclasses import fields
from typing import Any

import numpy as np

from ..anomaly.cover import Cover
from ..anomaly.detector import Detector
from ..anomaly.drift import BINS, EDGES, Baseline
from ..anomaly.limits import Limits
from ..anomaly.neighbours import NEIGHBOURS, Neighbours
from ..anomaly.normal import Normal
from ..anomaly.rules import Ranges, Usual
from ..arrays import Numbers
from ..space.categories import POLYNOMIALS, Category, Vocabulary
from ..space.places import Globe
from ..space.scaling import Scaling
from ..space.space import Space
from .archive import Archive
from .header import choice, count, field, require

SCALING, CLIPPING = ("pivot", "shift", "spread"), ("floor", "ceiling")
RANGES = ("low", "typical", "high")


def header_of(space: Space, normal: Normal) -> dict[str, Any]:
    header = space_header(space)
    header["optional"] += _detector_arrays(normal.detector)
    return header


def space_header(space: Space) -> dict[str, Any]:
    values = space.vocabulary.values if space.vocabulary else {}
    return {
        "metric": space.metric,
        "coordinates": list(space.coordinates or ()),
        "shared_scale": list(space.shared),
        "categories": [
            {
                "column": category.column,
                "width": category.width,
                "values": list(values[category.column]),
            }
            for category in space.categories
        ],
        "keeps_units": space.keeps_units,
        "optional": list(_clipping_arrays(space)),
    }


def arrays_of(space: Space, normal: Normal) -> dict[str, Any]:
    arrays = {
        **space_arrays(space),
        "calibration": normal.detector.calibration,
        **{f"ranges/{name}": getattr(normal.ranges, name) for name in RANGES},
        **_detector_arrays(normal.detector),
    }
    if normal.baseline:
        arrays |= {f"baseline/{f.name}": getattr(normal.baseline, f.name) for f in fields(Baseline)}
    for usual in normal.ranges.usual:
        folder = f"categories/{usual.column}"
        arrays |= {f"{folder}/{n}": getattr(usual, n) for n in ("clusters", "codes", "shares")}
    return arrays


def space_arrays(space: Space) -> dict[str, Any]:
    arrays = {
        **{f"scaling/{name}": getattr(space.scaling, name) for name in SCALING},
        "scaling/weights": space.weights,
        "scaling/score_scale": space.score_scale,
        **_clipping_arrays(space),
        **{f"categories/{c.column}/mismatch": c.mismatch for c in space.categories},
    }
    if space.globe:
        arrays |= {"globe/axes": space.globe.axes, "globe/spread": space.globe.spread}
    return arrays


def _clipping_arrays(space: Space) -> dict[str, Any]:
    names = CLIPPING if space.scaling.clipped.any() else ()
    return {f"scaling/{name}": getattr(space.scaling, name) for name in names}


def _detector_arrays(detector: Detector) -> dict[str, Any]:
    arrays = {"neighbours/kept": detector.kept, "neighbours/stretch": detector.neighbours.stretch}
    arrays["neighbours/own"] = detector.own
    if detector.cover:
        arrays |= {f"cover/{f.name}": getattr(detector.cover, f.name) for f in fields(Cover)}
    if detector.nearest != NEIGHBOURS:
        arrays["neighbours/nearest"] = np.array(detector.nearest, dtype=np.int64)
    if detector.limits:
        arrays |= {f"limits/{f.name}": getattr(detector.limits, f.name) for f in fields(Limits)}
    return {name: array for name, array in arrays.items() if array is not None}


def read_space(archive: Archive, header: dict[str, Any], width: int) -> Space:
    metric = choice(header, "metric")
    names = SCALING + CLIPPING * ("scaling/floor" in field(header, "optional", list))
    scaling = Scaling(*(archive.floats(f"scaling/{name}", width) for name in names))
    score_scale = float(archive.floats("scaling/score_scale"))
    require(scaling.pivot.min() >= 0 and min(scaling.spread.min(), score_scale) > 0, "scaling")
    coordinates, shared = field(header, "coordinates", list), field(header, "shared_scale", list)
    entries = field(header, "categories", list)
    require(all(isinstance(entry, dict) for entry in entries), "categories")
    special = [*coordinates, *shared, *(entry["column"] for entry in entries)]
    require(all(type(p) is int and 0 <= p < width for p in special), "column positions")
    require(len(set(special)) == len(special), "column positions")
    require(metric != "precomputed" or not special, "column positions")
    values = {entry["column"]: tuple(field(entry, "values", list)) for entry in entries}
    return Space(
        metric,
        scaling,
        archive.floats("scaling/weights", width),
        score_scale,
        globe=_globe(archive, coordinates) if coordinates else None,
        shared=tuple(shared),
        categories=tuple(_category(archive, entry) for entry in entries),
        vocabulary=Vocabulary(values) if values else None,
        keeps_units=field(header, "keeps_units", bool),
    )


def _globe(archive: Archive, coordinates: list[int]) -> Globe:
    latitude, longitude = coordinates
    spread = float(archive.floats("globe/spread"))
    require(spread > 0, "globe/spread")
    return Globe(latitude, longitude, archive.floats("globe/axes", 3, 3), spread)


def _category(archive: Archive, entry: dict[str, Any]) -> Category:
    values, width = entry["values"], count(entry, "width", least=2)
    require(all(isinstance(value, str | int | float | None) for value in values), "categories")
    require(width == len(values) + 1 or (width in POLYNOMIALS and width <= len(values)), "width")
    mismatch = float(archive.floats(f"categories/{entry['column']}/mismatch"))
    return Category(entry["column"], len(values), width, mismatch)


def coded(space: Space, table: Numbers) -> Numbers:
    """A table in the user's columns, once its categories are seen to hold codes."""
    for category in space.categories:
        known = np.isin(table[:, category.column], np.arange(category.n_values))
        require(bool(known.all()), "the codes of a category")
    return table


def read_normal(
    archive: Archive, header: dict[str, Any], space: Space, members: Numbers, k: int
) -> Normal:
    detector, ranges = (
        _detector(archive, header, space, members),
        _ranges(archive, header, space, k),
    )
    if "baseline/edges" not in archive:
        return Normal(detector, ranges)
    width, n = len(space.weights), header["n_rows"] + k
    edges = archive.floats("baseline/edges", width, EDGES)
    require(bool((edges[:, 1:] >= edges[:, :-1]).all()), "baseline/edges")
    counts = archive.integers("baseline/counts", None, width, BINS, least=0, most=n)
    clusters = archive.integers("baseline/clusters", len(counts), k, least=0, most=n)
    return Normal(detector, ranges, Baseline(edges, counts, clusters))


def _detector(archive: Archive, header: dict[str, Any], space: Space, members: Numbers) -> Detector:
    calibration = archive.floats("calibration", None)
    require(calibration[0] >= 0 and bool((np.diff(calibration) >= 0).all()), "calibration")
    present, kept, stretch, limits = field(header, "optional", list), None, None, None
    if "neighbours/kept" in present:
        kept = archive.integers("neighbours/kept", None, least=0, most=len(members) - 1)
        members = members[kept]
    own = cover = None
    if "neighbours/own" in present:
        members = own = archive.floats("neighbours/own", None, space.width)
    if "cover/members" in present:
        counts = archive.integers("cover/counts", None, least=1, most=header["n_rows"])
        points = archive.floats("cover/members", len(counts), space.width)
        cover = Cover(points, counts, float(archive.floats("cover/level")))
    require(not space.precomputed or (own is None and cover is None), "neighbours")
    if "neighbours/stretch" in present:
        stretch = archive.floats("neighbours/stretch", space.width)
        require(not space.precomputed, "neighbours/stretch")
    if "limits/low" in present:
        width = len(space.weights)
        low, high = archive.floats("limits/low", width), archive.floats("limits/high", width)
        limits = Limits(low, high, archive.floats("limits/margin", width, finite=False))
        require(bool((low <= high).all() and (limits.margin >= 0).all()), "limits")
    nearest = NEIGHBOURS
    if "neighbours/nearest" in present:
        nearest = int(archive.integers("neighbours/nearest", least=0, most=NEIGHBOURS))
    return Detector(
        Neighbours(members, space.metric, stretch), calibration, limits, kept, nearest, own, cover
    )


def _ranges(archive: Archive, header: dict[str, Any], space: Space, k: int) -> Ranges:
    width = 0 if space.precomputed else len(space.weights)
    low, typical, high = (archive.floats(f"ranges/{name}", k, width) for name in RANGES)
    usual = []
    for column, values in space.vocabulary.values.items() if space.vocabulary else ():
        folder = f"categories/{column}"
        clusters = archive.integers(f"{folder}/clusters", None, least=0, most=k - 1)
        require(len(np.unique(clusters)) == k and bool((np.diff(clusters) >= 0).all()), folder)
        codes = archive.integers(f"{folder}/codes", len(clusters), least=0, most=len(values) - 1)
        shares = archive.floats(f"{folder}/shares", len(clusters))
        usual.append(Usual(column, values, clusters, codes, shares))
    return Ranges(low, coded(space, typical), high, space.coordinates, tuple(usual))
