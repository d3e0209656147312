"""Audit a stored result: its data, its rules, its objective and its replay, in turn."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

import cohesive_ref
from cohesive_fast import twin
from cohesive_ref.errors import InputError, Message, Row, Rows
from cohesive_ref.results import Evaluation, Violation
from cohesive_ref.statement.constraints import Specification
from cohesive_ref.statement.constraints.violations import summary

from ..arrays import Ints, groups, sizes_of
from ..fitted import Model
from ..fitting.describing.measuring import ESTIMATE_ROWS, measure
from ..fitting.training import Training
from ..inputs import Table
from ..settings import Settings
from ..space.categories import plain_value
from .data import check_data, is_other_table
from .findings import FAST, REFERENCE, Check, ResultAudit
from .replaying import check_replay, training_of

# The reference evaluates so many cells of pairs in about two seconds.
REFERENCE_CELLS = 10**7
# A pair costs it as much as so many cells more, and a row as much as so many pairs.
PAIR_CELLS, ROW_PAIRS = 8, 10
# Two sums of the same terms agree to this share. On the twins' grid, row weights are far coarser.
TOLERANCE, WEIGHTED_TOLERANCE = 1e-7, 1e-3
DISTANCES = ("max_radius", "max_diameter")


def audit_result(
    model: Model, settings: Settings, table: Table, labels: Any, threads: int
) -> ResultAudit:
    """`labels` are None for the model's own."""
    model.with_rows("an audit")
    if not len(X := table.rows):
        raise InputError.of("{X} has no rows; pass the training rows")
    data = check_data(model, X)
    if is_other_table(model, X, data):
        message = Message.of("the rows are not those of the fit, in its order")
        return ResultAudit(
            data, *(Check(n, None, message) for n in ("rules", "objective", "replay"))
        )
    given = model.labels if labels is None else read_labels(labels, model)
    training = training_of(model, replace(settings, n_jobs=threads), X)
    evaluation, engine = _evaluate(model, training, given)
    rules = _check_rules(model, given, evaluation, engine)
    objective = _check_objective(model, training, given, evaluation, engine)
    if data.passed is False:
        replay = Check("replay", None, Message.of("other data would give other labels"))
    else:
        is_sound = objective.passed is not False or not np.array_equal(given, model.labels)
        is_timed = settings.time_limit is not None
        replay = check_replay(model, training, given, is_sound=is_sound, is_timed=is_timed)
    return ResultAudit(data, rules, objective, replay)


def read_labels(given: Any, model: Model) -> Ints:
    """By the clusters' numbers, or else by their names. −1 and an empty cell leave a row out."""
    cells, n_rows, k = np.asarray(given, dtype=object), len(model.labels), model.n_clusters
    if cells.shape != (n_rows,):
        raise InputError.of(
            "{labels} has shape {0}; give one label for each of the {1} rows", cells.shape, n_rows
        )
    values, none = list(map(plain_value, cells.tolist())), {-1: -1, None: -1}
    numbers: dict[Any, int] = none | {s: s for s in range(k)}
    names: dict[Any, int] = none | {name: s for s, name in enumerate(model.names or ())}
    known = max(numbers, names, key=lambda known: sum(value in known for value in values))
    for row in (row for row, value in enumerate(values) if value not in known):
        raise InputError.of(
            "{labels} has {0!r} for {1}, which is no cluster of the model; correct it",
            *(values[row], Row(row)),
        )
    return np.array([known[value] for value in values], dtype=np.int64)


def _evaluate(model: Model, training: Training, labels: Ints) -> tuple[Evaluation | None, str]:
    """By the reference where its time allows. None if the model itself states only an estimate."""
    stated, n_rows, sizes = model.specification, len(labels), sizes_of(labels, model.n_clusters)
    limits = {name: getattr(stated, name) for name in DISTANCES}
    if _is_estimate(model) or sizes.min() < training.least_size:
        return None, FAST
    by_pairs = model.centers is None or stated.max_diameter is not None
    pairs = int((sizes * sizes).sum()) // 2 * by_pairs + ROW_PAIRS * n_rows
    cells = pairs * PAIR_CELLS + (n_rows if model.space.precomputed else pairs) * model.space.width
    engine: Any = cohesive_ref if cells <= REFERENCE_CELLS else twin
    loose = Specification(n_rows, n_outliers=int(np.count_nonzero(labels < 0)), **limits)
    loose = loose.bounded(model.n_clusters, size_min=training.least_size, size_max=n_rows)
    problem = model.posed(training.rows, loose._with(is_free=model.free_count)).problem(engine)
    return engine.evaluate(problem, labels.tolist()), FAST if engine is twin else REFERENCE


def _is_estimate(model: Model) -> bool:
    return (model.run.sampled or model.run.settled) and model.summary.estimated


def _check_rules(model: Model, labels: Ints, evaluation: Evaluation | None, engine: str) -> Check:
    stated = model.specification
    broken: list[Violation] = stated.violations(labels.tolist())
    by = f"{REFERENCE} checked those that the model records"
    if evaluation and any(getattr(stated, name) is not None for name in DISTANCES):
        broken += [violation for violation in evaluation.violations if violation.kind in DISTANCES]
        by += "" if engine == REFERENCE else f", and {FAST} the limits on distance"
    if not broken:
        return Check("rules", True, Message.of("{0}", by))
    rows = {row for violation in broken for row in violation.rows}
    # A bound on a sum names no row, so the rows that were moved into or out of its cluster stand.
    clusters = [v.cluster for v in broken if not v.rows and v.cluster is not None]
    touched = np.isin(labels, clusters) | np.isin(model.labels, clusters)
    messages = [summary(broken)]
    if moved := np.flatnonzero(touched & (labels != model.labels)).tolist():
        messages.append(Message.of("the model has other labels for {0}", Rows(moved)))
    message = Message.joined([*messages, Message.of("{0}", by)], "; ")
    return Check("rules", False, message, tuple(sorted({*rows, *moved})))


def _check_objective(
    model: Model, training: Training, labels: Ints, evaluation: Evaluation | None, engine: str
) -> Check:
    stated, clusters = model.summary.objective, groups(labels, model.n_clusters)

    def described(most: int) -> float:
        parts = model.space, training.rows, training.weights, clusters
        return measure(*parts, most, training.settings).objective

    if evaluation is not None:
        found, how = evaluation.objective, f"{engine} computed"
        is_near = math.isclose(found, stated, rel_tol=WEIGHTED_TOLERANCE) and not _agree(
            found, stated
        )
        # A model that no search of all rows made states its objective off the grid.
        run = model.run
        is_described = run.sampled or run.settled or not (run.n_searched or model.centers)
        if is_near and is_described and training.weights is not None:
            found, how = (
                described(len(labels)),
                f"without the twins' rounding of weights, {FAST} computed",
            )
    elif all(map(len, clusters)):
        found = described(ESTIMATE_ROWS)
        how = f"from {ESTIMATE_ROWS:,} rows of each cluster, as the fit did, {FAST} estimated"
    else:
        found, how = math.nan, "a cluster is empty, which gives"
    if _agree(found, stated):
        return Check("objective", True, Message.of("{0} {1:.9g}", how, found))
    message = Message.of("{0} {1:.9g}, but the model states {2:.9g}", how, found, stated)
    if rows := np.flatnonzero(labels != model.labels).tolist():
        message = Message.of("{0}; it has other labels for {1}", message, Rows(rows))
    return Check("objective", False, message, tuple(rows))


def _agree(found: float, stated: float) -> bool:
    """Scores are of about unit size, so a value this near to 0 is that but for rounding."""
    return math.isclose(found, stated, rel_tol=TOLERANCE, abs_tol=TOLERANCE / 100)
