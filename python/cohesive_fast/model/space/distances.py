"""Distances in the user's units, and the scores between embedded rows that equal them."""

import math
import re
from typing import Any

import numpy as np

from cohesive_ref.errors import Argument, InputError

from ..arrays import Floats
from ..settings import is_number
from .places import EARTH_RADIUS_KM, sine_and_cosine
from .space import Space

KILOMETRES = {"km": 1.0, "m": 0.001, "mi": 1.609344, "mile": 1.609344, "miles": 1.609344}
# Limits are inclusive, so they are widened by more than the rounding error of scaling a row.
ROUNDING = 1e-9


def as_score(name: str, given: Any, space: Space) -> float | None:
    """The limit `name`: a number, or for places also text such as "50km" or "30 mi"."""
    if given is None:
        return None
    distance = _read_distance(name, given, space)
    if space.globe and not _places_alone(space):
        raise InputError.of(
            "{0} is a distance between places, but the scores also count other columns; drop "
            "those, or give them the weight 0 in {feature_weights}",
            Argument(name),
        )
    if space.globe and space.metric != "manhattan":
        half_angle = min(90.0, distance / (2 * EARTH_RADIUS_KM) * (180 / math.pi))
        distance = 2 * EARTH_RADIUS_KM * float(sine_and_cosine(half_angle)[0])  # the chord
    length = distance * _scale(space) * (1 + ROUNDING)
    return (length * length if space.squared else length) / space.unit


def as_distances(scores: Floats, space: Space) -> Floats:
    """The inverse of `as_score`: for places alone, kilometres along the globe."""
    lengths: Floats = scores * space.unit
    lengths = (np.sqrt(lengths) if space.squared else lengths) / _scale(space)
    if _places_alone(space) and space.metric != "manhattan":
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(lengths / (2 * EARTH_RADIUS_KM), 1))
    return lengths


def _read_distance(name: str, given: Any, space: Space) -> float:
    if is_number(given) and given >= 0:
        return float(given)
    found = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*([a-z]+)", str(given).strip().lower())
    if not found or found[2] not in KILOMETRES:
        raise InputError.of(
            '{0} must be a distance of 0 or more, such as 2.5, "50km" or "30mi"; got {1!r}',
            *(Argument(name), given),
        )
    if not space.globe:
        raise InputError.of(
            "{0} is {1!r}, but no columns are a place on the globe; name latitude and longitude "
            "in {coordinates}, or give a number in the units of the columns",
            *(Argument(name), given),
        )
    return float(found[1]) * KILOMETRES[found[2]]


def _places_alone(space: Space) -> bool:
    return set(np.flatnonzero(space.weights).tolist()) == set(space.coordinates or ())


def _scale(space: Space) -> float:
    """The length of one of the user's units after scaling; 1 if the columns differ in that."""
    if space.globe and _places_alone(space):
        return float(space.weights[space.globe.latitude]) / space.globe.spread
    counted, scaling = np.flatnonzero(space.weights), space.scaling
    factors = set((space.weights / scaling.spread)[counted].tolist())
    linear = not (scaling.pivot[counted].any() or scaling.clipped[counted].any())
    plain = set(counted.tolist()) <= set(space.plain) and space.metric != "cosine"
    return float(factors.pop()) if len(factors) == 1 and linear and plain else 1.0
