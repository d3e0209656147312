"""The part of a model file that holds the specification.

It stores whatever `Specification.keywords` returns, and `Specification` checks what is read back.
So a new kind of constraint needs no code here.
"""

import inspect
import math
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from itertools import chain, pairwise
from typing import Any

import numpy as np

from cohesive_ref.errors import InputError
from cohesive_ref.statement.constraints import Specification

from ..arrays import Numbers
from ..constraints.bounds import UNBOUNDED, Bounds, stated_bounds
from ..space.categories import plain_value
from .archive import Archive
from .header import field, require

BOUNDS = set(inspect.signature(Specification.bounded).parameters)
# These hold a label of any type for each row.
LABELS = ("classes", "strata", "keep_whole")


def encoded(
    specification: Specification, key: str = "constraints"
) -> tuple[dict[str, Any], dict[str, Numbers]]:
    """The header's entry `key`, and the arrays that it refers to."""
    arrays: dict[str, Numbers] = {}
    keywords = specification.keywords().items()
    return {name: _encode(value, f"{key}/{name}", arrays) for name, value in keywords}, arrays


def _encode(value: Any, name: str, arrays: dict[str, Numbers]) -> dict[str, Any]:
    """A dict whose one key tells the form of the value."""
    if isinstance(value, Mapping):
        items = enumerate(value.items())
        entries = [[plain_value(key), _encode(x, f"{name}/{i}", arrays)] for i, (key, x) in items]
        return {"mapping": entries}
    if name.split("/")[1] in LABELS:
        codes = {label: code for code, label in enumerate(dict.fromkeys(value))}
        arrays[name] = np.array([codes[label] for label in value], dtype=np.int64)
        return {"labels": [list(map(plain_value, codes)), name]}
    if isinstance(value, float) and not math.isfinite(value):
        value = Decimal(value)
    if isinstance(value, Decimal):
        return {"decimal": str(value)}
    if not isinstance(value, list | tuple) or not value:
        return {"value": value}
    kinds = set(map(type, value))
    if kinds <= {list, tuple}:
        ends = np.cumsum(list(map(len, value))).tolist()
        rows = list(chain.from_iterable(value))
        return {
            "groups": [_encode(rows, f"{name}/rows", arrays), _encode(ends, f"{name}/ends", arrays)]
        }
    exact = 2**63 if kinds == {int} else 2**53
    if kinds <= {int, float} and all(abs(x) < exact for x in value if type(x) is int):
        arrays[name] = np.array(value, dtype=np.float64 if float in kinds else np.int64)
        return {"floats" if float in kinds else "integers": name}
    if Decimal in kinds:
        return {"decimals": list(map(str, value))}
    return {"value": value}


def _decode(entry: Any, archive: Archive) -> Any:
    require(isinstance(entry, dict) and len(entry) == 1, "constraints")
    [(form, content)] = entry.items()
    match form:
        case "mapping":
            return {key: _decode(item, archive) for key, item in content}
        case "groups":
            rows, ends = (_decode(part, archive) for part in content)
            require(ends == sorted(ends) and ends[-1:] == [len(rows)], "constraints")
            return [rows[start:end] for start, end in pairwise([0, *ends])]
        case "decimal":
            return Decimal(content)
        case "labels":
            labels, name = content
            codes = archive.integers(name, None, least=0, most=len(labels) - 1)
            return [labels[code] for code in codes.tolist()]
        case "floats":
            return archive.floats(content, None, finite=False).tolist()
        case "integers":
            return archive.integers(content, None, least=-(2**63), most=2**63 - 1).tolist()
        case "decimals":
            return list(map(Decimal, content))
    return entry["value"]


def read_specification(
    archive: Archive, header: dict[str, Any], bounds: Bounds, key: str = "constraints"
) -> Specification:
    """`bounds` are the sizes that were searched."""
    n, k = header["n_rows"], header["n_clusters"]
    keywords = {name: _decode(e, archive) for name, e in field(header, key, dict).items()}
    if header["version"] < 3:
        return restated(keywords, n, bounds, header["params"])
    # The sizes of a partition made elsewhere need not be feasible, so they are checked here.
    lower, upper = keywords.pop("size_min"), keywords.pop("size_max", [UNBOUNDED] * k)
    stated = Bounds(np.array(lower, dtype=np.int64), np.array(upper, dtype=np.int64))
    require(stated.lower.shape == stated.upper.shape == (k,) and min(lower + upper) >= 0, "sizes")
    return stated.applied_to(_specification(keywords, n, k))


def restated(
    keywords: dict[str, Any], n_rows: int, bounds: Bounds, params: dict[str, Any]
) -> Specification:
    """The specification of a model before version 3, which kept only the sizes that were searched.

    The stated ones follow from its arguments, unless those were changed after the fit.
    """
    specification, k = _specification(keywords, n_rows, len(bounds.lower)), len(bounds.lower)
    with suppress(InputError):
        stated = stated_bounds(
            params["size_min"], params["size_max"], specification.n_kept, k, least=1
        )
        if (stated.lower <= bounds.lower).all() and (stated.upper >= bounds.upper).all():
            return stated.applied_to(specification)
    return bounds.applied_to(specification)


def _specification(keywords: dict[str, Any], n_rows: int, n_clusters: int) -> Specification:
    bounds = {name: value for name, value in keywords.items() if name in BOUNDS}
    others = {name: value for name, value in keywords.items() if name not in BOUNDS}
    return Specification(n_rows, **others).bounded(n_clusters, **bounds)
