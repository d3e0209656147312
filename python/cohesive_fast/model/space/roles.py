"""Which columns are a place, share a scale or hold categories: the arguments, checked."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cohesive_ref.errors import Argument, Column, InputError, Row

from ..arrays import Floats, Numbers
from ..settings import Settings, is_count

_LATITUDE_WORDS = {"lat", "latitude", "latitud", "latitudine", "breite", "breitengrad"}
_LONGITUDE_WORDS = {"lon", "lng", "long", "longitude", "longitud", "longitudine", "längengrad"}
_ARGUMENTS = ("coordinates", "shared_scale", "categorical_features")


@dataclass(frozen=True)
class Roles:
    """Column positions. Each field is empty if its argument was not given."""

    coordinates: tuple[int, ...]
    shared: tuple[int, ...]
    categories: tuple[int, ...]


def find_roles(columns: Sequence[str], settings: Settings) -> Roles:
    found = {name: positions(name, getattr(settings, name), columns) for name in _ARGUMENTS}
    owners: dict[int, Argument] = {}
    for name, named in found.items():
        if named and settings.metric == "precomputed":
            raise InputError.of(
                "a precomputed matrix has no attributes; leave out {0}", Argument(name)
            )
        for position in named:
            if position in owners:
                raise InputError.of(
                    "{0} and {1} both name {2!r}; keep it in one of them",
                    *(owners[position], Argument(name), columns[position]),
                )
            owners[position] = Argument(name)
    roles = Roles(*found.values())
    if settings.coordinates is not None and len(roles.coordinates) != 2:
        raise InputError.of(
            "{coordinates} must name two columns, latitude and then longitude; got {0!r}",
            settings.coordinates,
        )
    if roles.coordinates and settings.metric == "cosine":
        raise InputError.of(
            "the cosine metric compares directions, not places; "
            "choose another {metric}, or leave out {coordinates}"
        )
    if len(roles.shared) == 1:
        raise InputError.of("{shared_scale} must name at least two columns, such as x and y")
    return roles


def positions(argument: str, given: Any, columns: Sequence[Any]) -> tuple[int, ...]:
    """Of the columns that `given` picks: by name, by position, or with one flag for each."""
    if given is None:
        return ()
    if isinstance(given, set | frozenset | Mapping):
        raise InputError.of(
            "{0} must list columns in order, as a list or a tuple; got {1!r}",
            *(Argument(argument), given),
        )
    items = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
    if len(items) == len(columns) and all(isinstance(item, bool | np.bool_) for item in items):
        return tuple(np.flatnonzero(items).tolist())
    found = tuple(_position(Argument(argument), item, list(columns)) for item in items)
    if len(set(found)) < len(found):
        raise InputError.of("{0} names a column twice: {1!r}", Argument(argument), given)
    return found


def _position(argument: Argument, item: Any, columns: list[Any]) -> int:
    if is_count(item) and -len(columns) <= item < len(columns):
        return int(item) % len(columns)
    if isinstance(item, str) and item in columns:
        return columns.index(item)
    shown = ", ".join([*map(repr, columns[:12]), *["…"] * (len(columns) > 12)])
    raise InputError.of(
        "{0} names {1!r}, but the columns are {2}; give their names, or positions from 0 to {3}",
        *(argument, item, shown, len(columns) - 1),
    )


def column_weights(columns: Sequence[str], settings: Settings, roles: Roles) -> Floats:
    """One per column. Columns with one scale have one weight, so naming one names them all."""
    weights, given = settings.weights(columns), settings.feature_weights
    for group in (roles.coordinates, roles.shared):
        named = [p for p in group if not isinstance(given, Mapping) or columns[p] in given]
        if len({weights[p] for p in named}) > 1:
            raise InputError.of(
                "{feature_weights} gives {0} different weights, which would stretch the map; "
                "give them one",
                " and ".join(repr(columns[p]) for p in named),
            )
        if named:
            weights[list(group)] = weights[named[0]]
    if not weights.any():
        raise InputError.of("{feature_weights} leaves every column with the weight 0; raise one")
    return weights


def require_degrees(X: Numbers, latitude: int, longitude: int, first_row: int = 0) -> None:
    """Longitudes may run from −180 to 180 or from 0 to 360."""
    north, east = X[:, latitude], X[:, longitude]
    off_north, off_east = (north < -90) | (north > 90), (east < -180) | (east > 360)
    if not (off_north.any() or off_east.any()):
        return
    row = int((off_north | off_east).argmax())
    column = latitude if off_north[row] else longitude
    limits = "latitude lies from -90 to 90" if off_north[row] else "longitude lies from -180 to 360"
    if off_north[row] and abs(east[row]) <= 90 and -180 <= north[row] <= 360:
        advice = "the pair looks swapped, and {coordinates} takes the latitude first"
    elif np.mean(off_north | off_east) > 0.5:
        advice = "{coordinates} takes degrees; for projected x and y, use {shared_scale}"
    else:
        advice = "correct that row or drop it"
    raise InputError.of(
        "{0}, {1} holds {2:.10g}, but a {3}; " + advice,
        *(Row(first_row + row), Column(column), X[row, column], limits),
    )


def named_in_reverse(latitude: str, longitude: str) -> bool:
    """Whether the first name says longitude and the second latitude."""
    return bool(_words(latitude) & _LONGITUDE_WORDS and _words(longitude) & _LATITUDE_WORDS)


def _words(name: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))
