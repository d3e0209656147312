"""The model of a partition made elsewhere, with no search. It may break its constraints."""

from dataclasses import replace
from typing import Any

import numpy as np

from cohesive_fast import twin
from cohesive_ref.errors import InputError, Row
from cohesive_ref.statement.constraints import Specification

from ..arrays import Ints, sizes_of
from ..constraints.bounds import stated_bounds
from ..constraints.specification import with_demand_bounds
from ..fitted import Model, Run, TooFar
from ..inputs import number_labels
from ..space.categories import Value
from .describing.assembly import describe
from .describing.measuring import ESTIMATE_ROWS
from .ordering import read_order, renumbering
from .preferring import with_changes, with_earlier, with_preferences
from .replanning import no_such_centre, plain_label, read_earlier, renumbered
from .searching.methods import sample_rows
from .training import Training


def adopt(training: Training, given: Any) -> Model:
    settings, centers, labels = training.settings, training.centers, _numbered(training, given)
    n_rows, k = len(labels), len(centers.points) if centers else int(labels.max()) + 1
    training = with_preferences(_named(training, given, labels), k)
    plan = None if training.earlier is None else training.earlier_plan(k)
    names = centers.names if centers else training.names
    n_kept, least = training.specification.n_kept, training.least_size
    bounds = stated_bounds(settings.size_min, settings.size_max, n_kept, k, least=least)
    specification = bounds.clamped(n_kept).applied_to(
        with_demand_bounds(training.specification, settings, k, labels >= 0)
    )
    if (order := read_order(training)) is not None:
        numbers = renumbering(order, training, specification, labels)
        labels, plan = renumbered(labels, numbers), plan and plan.renumbered(numbers)
        names = names and tuple(names[s] for s in np.argsort(numbers).tolist())
        if plan and specification.preferences and specification.preferences.earlier:
            specification = with_earlier(specification, plan)
    if names == tuple(range(k)) and not centers:
        names = None
    n_checked = sample_rows(settings, n_rows, k)
    limits = {name: getattr(specification, name) for name in ("max_radius", "max_diameter")}
    measured = centers is not None or any(limit is not None for limit in limits.values())
    # This refuses what a search would refuse, such as a matrix that is not symmetric.
    free = Specification(n_rows, n_outliers=int(np.count_nonzero(labels < 0)) * measured, **limits)
    free = free.bounded(k, size_min=least, size_max=n_rows)
    problem = training.posed(free, training.sample(n_rows if measured else n_checked)).problem(twin)
    sampled = n_checked < n_rows and bool(sizes_of(labels, k).max() > ESTIMATE_ROWS)
    run = Run(seed=0, rounds=0, n_searched=0, sampled=sampled, history=None)
    model = replace(describe(training, labels, specification, run), names=names)
    model = with_changes(model, training, plan)
    if not measured:
        return model
    evaluation = twin.evaluate(problem, labels.tolist())
    broken = evaluation.violations
    return replace(
        model,
        summary=replace(model.summary, objective=evaluation.objective),
        too_far=TooFar(
            sorted(row for v in broken if v.kind == "max_radius" for row in v.rows),
            [[v.cluster or 0, *v.rows] for v in broken if v.kind == "max_diameter"],
        ),
    )


def _named(training: Training, given: Any, labels: Ints) -> Training:
    """An earlier plan and costs refer to clusters, so these are then named by their labels."""
    if training.centers or not (training.earlier or "costs" in training.preferences):
        return training
    clusters, firsts = np.unique(labels, return_index=True)
    cells = np.asarray(given, dtype=object)[firsts[clusters >= 0]]
    names: tuple[Value, ...] = tuple(plain_label(cell) for cell in cells)
    plan = training.earlier.beside(labels, names) if training.earlier else None
    return replace(training, names=names, given_plan=plan)


def _numbered(training: Training, given: Any) -> Ints:
    labels = number_labels(given, len(training.X))
    if training.centers is not None and (read := read_earlier(given, len(labels))):
        centers = training.centers.labels
        plan = read.plan(len(centers), centers)
        if plan.closed:
            raise no_such_centre("labels", plan.closed[0])
        labels = plan.labels
        if labels.min() < 0 and not training.settings.n_outliers:
            raise InputError.of(
                "{labels} gives {0} no centre; name one, or leave the row out with {n_outliers}",
                Row(int(labels.argmin())),
            )
    elif training.settings.n_outliers:
        out = np.isin(np.asarray(given).astype(str), ["-1", "-1.0"])
        labels[~out], labels[out] = np.unique(labels[~out], return_inverse=True)[1], -1
    if labels.max() < 0:
        raise InputError.of("{labels} leaves every row out; give some rows a cluster")
    return labels
