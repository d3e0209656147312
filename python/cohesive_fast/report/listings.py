"""The text of the page's own tables: normal ranges, rows left out, and abnormal rows."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from cohesive_fast.model import CategoryRule, Rule
from cohesive_fast.model.anomaly.detector import DEFAULT_THRESHOLD
from cohesive_fast.model.arrays import Ints
from cohesive_fast.model.constraints.labels import RowLabels
from cohesive_fast.summary import Partition, formats

# These keep the page short however large the model is.
ROWS, LONG_ROWS = 20, 1_000
RULE_COLUMNS = 30
ROW_COLUMNS = 6
USUAL_VALUES = 4


def rules(partition: Partition, clusters: Iterable[int]) -> dict[str, Any] | None:
    """None for a matrix, which has no attributes, and for places, whose map says more."""
    if not partition.other_columns:
        return None
    every, columns = partition.model.rules(), partition.model.columns_
    listed = range(min(len(columns), RULE_COLUMNS))
    return {
        "columns": columns[:RULE_COLUMNS],
        "cells": {
            s: [_rule(partition, p, every[s * len(columns) + p]) for p in listed] for s in clusters
        },
    }


def left_out(partition: Partition) -> dict[str, Any]:
    rows = np.flatnonzero(partition.labels < 0)
    shown = rows[:ROWS]
    threads = partition.model._threads
    nearest = partition.fitted.predict(partition.values[shown], threads) if len(rows) else ()
    return _rows(partition, shown) | {"count": len(rows), "clusters": nearest}


def abnormal(partition: Partition) -> dict[str, Any]:
    fitted, threads = partition.fitted, partition.model._threads
    abnormality = fitted.abnormality(partition.values, threads)
    flagged = np.flatnonzero(abnormality > DEFAULT_THRESHOLD)
    worst = flagged[np.argsort(-abnormality[flagged], kind="stable")[:ROWS]]
    found = _rows(partition, worst) | {"count": len(flagged), "threshold": DEFAULT_THRESHOLD}
    if not len(worst):
        return found
    strata = fitted.specification.strata
    own = RowLabels(None if strata is None else np.array(strata.codes)[worst], {})
    verdict = fitted.classify(partition.values[worst], DEFAULT_THRESHOLD, threads, new=own)
    columns, units = partition.model.columns_, partition.names.units
    reasons = [formats.reason_in_units(reason, columns, units) for reason in verdict.reasons]
    clusters = partition.labels[worst] if partition.alike else verdict.labels
    return found | {"clusters": clusters, "scores": verdict.abnormality, "reasons": reasons}


def _rows(partition: Partition, rows: Ints) -> dict[str, Any]:
    # With many columns, the reasons alone say which ones matter.
    names = partition.model.columns_
    columns = () if not partition.has_attributes or len(names) > ROW_COLUMNS else range(len(names))
    return {
        "numbers": partition.row_numbers(rows),
        "names": partition.row_names(rows),
        "headings": [*(names[p] for p in columns), *partition.demands],
        "cells": [
            [partition.shown(p, partition.values[row, p]) for p in columns]
            + [formats.amount(amounts[row]) for amounts in partition.demands.values()]
            for row in rows
        ],
    }


def _rule(partition: Partition, column: int, rule: Rule | CategoryRule) -> tuple[str, str]:
    """The typical value, and what is normal."""
    if isinstance(rule, Rule):
        low, typical, high = (
            partition.shown(column, v) for v in (rule.low, rule.typical, rule.high)
        )
        return typical, f"{low} to {high}" if rule.low < rule.high else f"only {low}"
    usual = list(zip(rule.values, rule.shares, strict=True))
    parts = [
        f"{formats.category(value)}\N{NO-BREAK SPACE}{share:.0%}"
        for value, share in usual[:USUAL_VALUES]
    ]
    if len(usual) > USUAL_VALUES:
        parts.append(f"and {len(usual) - USUAL_VALUES:,} more")
    return formats.category(rule.typical), ", ".join(parts)
