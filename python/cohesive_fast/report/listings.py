"""The text of the page's tables: rules, rows left out, and abnormal rows."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from cohesive_fast.model import CategoryRule, Clusterer, Rule, format_number
from cohesive_fast.model.anomaly.detector import DEFAULT_THRESHOLD
from cohesive_fast.model.arrays import Ints

from .training import cells, only_places, place_columns, take

# These keep the page small however large the model is.
ROWS = 20
RULE_COLUMNS = 30
ROW_COLUMNS = 6
USUAL_VALUES = 4
VALUE_LENGTH = 60

SCALE_WORDS = {
    "none": "as given",
    "standard": "standardised",
    "minmax": "scaled from 0 to 1",
    "log": "logarithm, then standardised",
    "place": "degrees on the globe",
    "shared": "on a shared scale",
}


def rules(model: Clusterer, clusters: Iterable[int]) -> dict[str, Any] | None:
    """None for a matrix, which has no attributes, and for places, whose map says more."""
    if model.metric == "precomputed" or only_places(model):
        return None
    every, width = model.rules(), len(model.columns_)
    listed = range(min(width, RULE_COLUMNS))
    digits = _digits(model)
    return {
        "columns": model.columns_[:RULE_COLUMNS],
        "scales": [SCALE_WORDS.get(scale, scale) for scale in model.column_scales_],
        "cells": {s: [_rule(every[s * width + p], digits[p]) for p in listed] for s in clusters},
    }


def left_out(model: Clusterer, X: Any) -> dict[str, Any]:
    rows = np.flatnonzero(model.labels_ < 0)
    nearest = model.predict(take(X, rows[:ROWS])) if len(rows) else None
    return _rows(model, X, rows[:ROWS]) | {"count": len(rows), "nearest": nearest}


def abnormal(model: Clusterer, X: Any) -> dict[str, Any]:
    abnormality = model.abnormality(X)
    flagged = np.flatnonzero(abnormality > DEFAULT_THRESHOLD)
    worst = flagged[np.argsort(-abnormality[flagged], kind="stable")[:ROWS]]
    return _rows(model, X, worst) | {
        "count": len(flagged),
        "threshold": DEFAULT_THRESHOLD,
        "verdict": model.classify(take(X, worst)) if len(worst) else None,
    }


def format_bounds(lower: float, upper: float) -> str:
    low, high = format_number(lower, 7), format_number(upper, 7)
    if lower == upper:
        return low
    if upper == math.inf:
        return f"at least {low}" if lower > 0 else "none"
    return f"{low} to {high}" if lower > 0 else f"at most {high}"


def format_place(place: Sequence[float]) -> str:
    """Latitude and longitude, as a map's search box takes them."""
    return f"{place[0]:.4f}, {place[1]:.4f}"


def _rows(model: Clusterer, X: Any, rows: Ints) -> dict[str, Any]:
    # With many columns, the reasons alone say which ones matter.
    if model.metric == "precomputed" or len(model.columns_) > ROW_COLUMNS or not len(rows):
        return {"rows": rows, "columns": (), "cells": [()] * len(rows)}
    digits = _digits(model)
    text = [list(map(_cell, row, digits)) for row in cells(X, rows, range(len(digits)))]
    return {"rows": rows, "columns": model.columns_, "cells": text}


def _digits(model: Clusterer) -> list[int]:
    """For each column; 0 for a category. Four digits of a longitude would miss by kilometres."""
    places, scales = place_columns(model), enumerate(model.column_scales_)
    return [0 if scale == "category" else 7 if p in places else 4 for p, scale in scales]


def _cell(value: Any, digits: int) -> str:
    if digits:
        return format_number(float(value), digits)
    text = "(empty)" if value is None or value != value else str(value)
    return text if len(text) <= VALUE_LENGTH else text[: VALUE_LENGTH - 1] + "…"


def _rule(rule: Rule | CategoryRule, digits: int) -> tuple[str, str]:
    """The typical value, and what is normal."""
    if isinstance(rule, Rule):
        normal = f"{_cell(rule.low, digits)} to {_cell(rule.high, digits)}"
        return _cell(rule.typical, digits), normal
    usual = list(zip(rule.values, rule.shares, strict=True))
    parts = [
        f"{_cell(value, 0)}\N{NO-BREAK SPACE}{share:.0%}" for value, share in usual[:USUAL_VALUES]
    ]
    if len(usual) > USUAL_VALUES:
        parts.append(f"and {len(usual) - USUAL_VALUES:,} more")
    return _cell(rule.typical, 0), ", ".join(parts)
