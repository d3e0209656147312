"""The JSON in which OSRM and openrouteservice return a matrix of durations or distances."""

import json
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cohesive_fast.tables.table import TableError, listed, quoted

_START = re.compile(
    rb'(\xef\xbb\xbf)?\s*+\{\s*+"(code|message|durations|distances|sources|destinations|metadata)"'
)
_COSTS = ("durations", "distances")


@dataclass(frozen=True)
class RoutingMatrix:
    """Sources by destinations, in the order of the request, with NaN where there is no route."""

    name: str
    values: NDArray[np.float64]
    sources: NDArray[np.float64] | None
    """The longitude and latitude to which each source was snapped, if the file says."""


def read_routing_matrix(data: bytes, cost: str | None) -> RoutingMatrix | None:
    """None if the data is no such JSON. `cost` chooses between durations and distances."""
    if not _START.match(data):
        return None
    try:
        answer = json.loads(data)
    except (ValueError, RecursionError):
        raise TableError("the JSON is damaged or cut short; request the matrix again") from None
    if answer.get("code", "Ok") != "Ok":
        cause = quoted(answer.get("message") or answer["code"])
        raise TableError(f"it holds the routing server's error {cause}; request the matrix again")
    if not (given := [name for name in _COSTS if answer.get(name) is not None]):
        return None
    chosen = [name for name in given if cost is None or cost.lower() in (name, name[:-1])]
    if len(chosen) != 1:
        raise TableError(f"the cost could be {listed(given)}; choose one with --cost")
    values = _numbers(answer[chosen[0]])
    if values is None or not values.size or (values < 0).any() or np.isinf(values).any():
        raise TableError(f"its {chosen[0]} are no matrix of numbers from 0 up; request it again")
    sources = answer.get("sources")
    if isinstance(sources, list) and all(isinstance(each, dict) for each in sources):
        sources = _numbers([each.get("location") for each in sources])
    is_usable = isinstance(sources, np.ndarray) and sources.shape == (len(values), 2)
    return RoutingMatrix(chosen[0], values, sources if is_usable else None)


def _numbers(rows: Any) -> NDArray[np.float64] | None:
    try:
        values = np.array(rows, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        return None
    return values if values.ndim == 2 else None
