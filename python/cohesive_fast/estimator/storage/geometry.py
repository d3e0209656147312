"""The part of a model file that holds the space, the detector and the ranges."""

from dataclasses import fields
from typing import Any

import numpy as np

from ..abnormality import Detector
from ..arrays import Numbers
from ..neighbours import Neighbours
from ..rules import Ranges
from ..scaling import Scaling
from ..space import Space
from .archive import Archive
from .header import choice, require


def header_of(space: Space, detector: Detector, ranges: Ranges) -> dict[str, Any]:
    return {"metric": space.metric}


def arrays_of(space: Space, detector: Detector, ranges: Ranges) -> dict[str, Any]:
    return {
        **{f"scaling/{f.name}": getattr(space.scaling, f.name) for f in fields(Scaling)},
        "scaling/weights": space.weights,
        "scaling/score_scale": space.score_scale,
        "calibration": detector.calibration,
        **{f"ranges/{f.name}": getattr(ranges, f.name) for f in fields(Ranges)},
    }


def read_space(archive: Archive, header: dict[str, Any], width: int) -> Space:
    metric = choice(header, "metric")
    scaling = Scaling(*(archive.floats(f"scaling/{f.name}", width) for f in fields(Scaling)))
    score_scale = float(archive.floats("scaling/score_scale"))
    require(scaling.pivot.min() >= 0 and min(scaling.spread.min(), score_scale) > 0, "scaling")
    return Space(metric, scaling, archive.floats("scaling/weights", width), score_scale)


def embedded_width(space: Space) -> int:
    """The number of columns of an embedded row."""
    return len(space.weights)


def read_detector(
    archive: Archive, header: dict[str, Any], space: Space, members: Numbers
) -> Detector:
    calibration = archive.floats("calibration", None)
    require(calibration[0] >= 0 and bool((np.diff(calibration) >= 0).all()), "calibration")
    return Detector(Neighbours(members, space.metric), calibration)


def read_ranges(archive: Archive, header: dict[str, Any], space: Space, k: int) -> Ranges:
    width = 0 if space.precomputed else len(space.weights)
    return Ranges(*(archive.floats(f"ranges/{f.name}", k, width) for f in fields(Ranges)))
