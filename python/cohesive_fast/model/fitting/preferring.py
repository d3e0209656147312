"""Add the preferences to a fit's specification, once its clusters have numbers."""

from dataclasses import replace

import numpy as np

from cohesive_ref.errors import InputError, Row
from cohesive_ref.statement.constraints import Specification
from cohesive_ref.statement.constraints.preferences import CLOSED, Preferences

from ..arrays import Floats, Ints
from ..fitted import Model
from ..settings import FEWEST, is_count, is_word, read_per_row
from .replanning import EarlierPlan
from .training import Training


def with_preferences(training: Training, n_clusters: int) -> Training:
    """`n_clusters` is the first number that the fit tries. The numbering holds for more, too."""
    settings, asked = training.settings, dict(training.preferences)
    if training.earlier is not None and training.names is None:
        training = replace(training, earlier=training.earlier.settled(n_clusters))
    if (costs := asked.get("costs")) is not None:
        if settings.order_by is not None:
            raise InputError.of("the clusters take their order from {costs}; leave out {order_by}")
        if costs.n_columns not in (None, n_clusters):
            raise InputError.of(
                "{costs} has {0} columns, but {n_clusters} is {1}; give one for each cluster",
                *(costs.n_columns, n_clusters),
            )
        asked["costs"] = costs.numbered(training.cluster_names(n_clusters) or range(n_clusters))
    amounts = _moved_by(training)
    asked.pop("moved_by", None)
    if (budget := _budget(training, bool(asked))) is not None:
        plan = training.earlier_plan(n_clusters)
        asked["earlier"] = _for_twins(plan, n_clusters)
        asked["moved_by"] = None if amounts is None else amounts.tolist()
        asked["max_moved"] = _as_amount(budget, plan.labels, amounts)
    if settings.max_loss is not None and not asked:
        raise InputError.of(
            "{max_loss} limits what preferences may cost, but there are none; give some, or an "
            "earlier plan as {init}"
        )
    if not (preferences := Preferences(len(training.X), **asked)).stated:
        return training
    training = replace(
        training, specification=training.specification._with(preferences=preferences)
    )
    training.check_conflicts()
    return training


def with_earlier(specification: Specification, plan: EarlierPlan) -> Specification:
    """After the clusters were numbered anew."""
    assert specification.preferences is not None
    earlier = _for_twins(plan, specification.n_clusters)
    keywords = specification.preferences.keywords() | {"earlier": earlier}
    return specification._with(preferences=Preferences(specification.n_rows, **keywords))


def with_changes(model: Model, training: Training, plan: EarlierPlan | None) -> Model:
    """The model, with the earlier plan and the counts of moved and new rows."""
    if plan is None:
        return model
    moved = (plan.labels >= 0) & (plan.labels != model.labels)
    changes = int(np.count_nonzero(moved)), int(np.count_nonzero(plan.labels < 0))
    amounts = _moved_by(training)
    return replace(
        model, changes=changes, earlier=plan.labels, closed=plan.closed, moved_by=amounts
    )


def _for_twins(plan: EarlierPlan, n_clusters: int) -> list[int]:
    return list(np.where(plan.labels < n_clusters, plan.labels, CLOSED).tolist())


def _moved_by(training: Training) -> Floats | None:
    if (given := training.preferences.get("moved_by")) is None:
        return None
    if training.earlier is None:
        raise InputError.of("{moved_by} counts the moves from an earlier plan; give that as {init}")
    amounts = read_per_row("moved_by", given, len(training.X))
    for row in np.flatnonzero(~(np.isfinite(amounts) & (amounts >= 0)))[:1].tolist():
        raise InputError.of(
            "{moved_by} has {0} for {1}; give every row a finite amount of 0 or more",
            "no number" if np.isnan(amounts[row]) else f"{amounts[row]:g}",
            Row(row),
        )
    return amounts


def _budget(training: Training, has_others: bool) -> float | str | None:
    """`max_moved`, or "fewest" where an earlier plan can mean nothing else."""
    settings = training.settings
    if settings.max_moved is not None:
        if training.earlier is None:
            raise InputError.of(
                "{max_moved} counts the moves from an earlier plan; give its labels as {init}"
            )
        budget: float | str = settings.max_moved
        return budget
    if training.earlier is None:
        return None
    # These take no preferences, and begin at the nearest partition that keeps the bounds.
    is_apart = settings.method == "tabu" or settings.n_outliers or settings.free_count
    is_brief = settings.rounds == 0 and not is_apart
    is_only_aim = not has_others and (settings.max_loss is not None or not training.is_measured)
    return FEWEST if is_brief or is_only_aim else None


def _as_amount(budget: float | str, earlier: Ints, amounts: Floats | None) -> float | str:
    if is_word(budget, FEWEST) or is_count(budget) or float(budget) > 1:
        return budget
    total = np.count_nonzero(earlier >= 0) if amounts is None else amounts[earlier >= 0].sum()
    # 0.29 × 100 is 28.999999999999996, which must not round down to 28.
    return float(f"{float(budget) * float(total):.14g}")
