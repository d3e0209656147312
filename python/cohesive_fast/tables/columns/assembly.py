"""From chosen columns to a full matrix: the steps that fitting and classifying share."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from cohesive_fast.tables.cells.amounts import Values, side_by_side
from cohesive_fast.tables.cells.numbers import Numbers, tell_choices
from cohesive_fast.tables.cells.scanning import Mask
from cohesive_fast.tables.cells.text import as_text
from cohesive_fast.tables.columns.features import Features, Missing
from cohesive_fast.tables.columns.gaps import Gaps
from cohesive_fast.tables.columns.places import Place
from cohesive_fast.tables.columns.sentinels import find_sentinels
from cohesive_fast.tables.columns.source import Source
from cohesive_fast.tables.faults import Fault, arguments, as_typed, refuse
from cohesive_fast.tables.table import Notify, counted, listed, quoted

_NO_CATEGORY = "(empty)"
_MOST_SENTINELS = 3


@dataclass(frozen=True)
class Chosen:
    """One feature."""

    column: str
    numbers: Numbers
    levels: list[str] | None = None
    """The values of a column of categories."""


@dataclass(kw_only=True)
class Plan:
    """What is to be read from a source."""

    features: dict[str, Chosen]
    missing: Missing
    demand: str | None = None
    medians: Sequence[float] | None = None
    dispensable: Collection[str] = ()
    """The columns that --ignore could leave out."""
    faults: list[Fault] = field(default_factory=list)
    stand_ins: dict[str, float] = field(default_factory=dict)
    """For jobs: what a feature counts as where it is unknown. Filled in unless a model gave it."""


def place_features(source: Source, place: Place) -> dict[str, Chosen]:
    halves = zip(place.names, (place.columns * 2)[:2], place.read(source), strict=True)
    return {name: Chosen(column, numbers) for name, column, numbers in halves}


def category_feature(source: Source, name: str, missing: Missing) -> Chosen:
    """A column as codes. `None` and `NA` are values here, unless --na says otherwise."""
    text = as_text(source.table.cells[name]).str.strip_chars()
    # The same value must read the same from a CSV file, a workbook and Parquet.
    text = text.str.replace(r"^(-?[0-9]+)\.0$", "${1}")
    text = text.replace(["True", "TRUE", "False", "FALSE"], ["true", "true", "false", "false"])
    blanks = ["", *(word.strip().lower() for word in source.table.options.na)]
    blank = text.str.to_lowercase().is_in(blanks).fill_null(True)
    text = text.set(blank, _NO_CATEGORY if missing == "median" else None)
    levels = text.drop_nulls().unique().sort()
    codes = text.cast(pl.Enum(levels)).to_physical().cast(pl.Float64).to_numpy()
    return Chosen(name, Numbers(values=codes, strays=np.zeros(len(codes), bool)), levels.to_list())


def assemble(source: Source, plan: Plan, notify: Notify) -> Features:
    """The features with no empty cell left, or one error for all that is in the way."""
    names, chosen = list(plan.features), list(plan.features.values())
    if plan.demand is not None:
        chosen.append(Chosen(plan.demand, source.numbers(plan.demand)))
    tell_choices({each.column: each.numbers for each in chosen}, notify)
    values = side_by_side([each.numbers.values for each in chosen])
    strays = side_by_side([each.numbers.strays for each in chosen]) & ~source.set_aside[:, None]
    if source.jobs:
        _complete_jobs(source, plan, values, strays, notify)

    faulty = {each.column: each.numbers.fault for each in chosen if each.numbers.fault}
    faults = [*plan.faults, *(_usable(fault, plan) for fault in faulty.values())]
    # The cells of a column that is to be ignored are no further fault.
    settled = np.array(
        [any(("--ignore", e.column) in f.flags for f in faults[:50]) for e in chosen]
    )
    empty = np.isnan(values) & ~strays & source.records[:, None] & ~settled
    gaps = Gaps(
        source, [each.column for each in chosen], empty, strays & ~settled, plan.dispensable
    )
    _tell_sentinels(gaps, chosen, values, plan.missing, notify)
    refuse(faults + gaps.faults(plan.missing))

    kept = _complete(gaps, plan, values, notify)
    return Features(
        names=names,
        values=np.ascontiguousarray(values[slice(None) if kept.all() else kept, : len(names)]),
        positions=source.positions[kept],
        owners=source.owners(kept),
        decimal_mark=source.reader.decimal_mark,
        categories={n: e.levels for n, e in plan.features.items() if e.levels is not None},
        demands=None if plan.demand is None else values[kept, -1],
        units={n: e.numbers.unit for n, e in plan.features.items() if e.numbers.unit},
    )


def _usable(fault: Fault, plan: Plan) -> Fault:
    """The fault without an --ignore that the command would not take, or that leaves nothing."""
    ignored = [flag[1] for flag in fault.flags if flag[0] == "--ignore"]
    if ignored and ignored[0] not in plan.dispensable:
        return Fault(fault.text)
    return fault


def _complete(gaps: Gaps, plan: Plan, values: Values, notify: Notify) -> Mask:
    """The rows that stay. Their empty cells are filled in `values`."""
    records, empty = gaps.source.records, gaps.empty
    if not empty.any():
        return records
    cells = counted(int(empty.sum()), "empty cell")
    if plan.missing == "drop":
        kept: Mask = records & ~empty.any(axis=1)
        worst = gaps.columns[int(empty.sum(axis=0).argmax())]
        if not kept.any():
            text = f"every row has an empty cell, most often in {quoted(worst)}; --ignore it"
            refuse([Fault(text, tuple(("--ignore", name) for name in gaps.costly_columns()))])
        advice = ""
        if costly := gaps.costly_columns():
            others = [column not in costly for column in gaps.columns]
            saved = int((records & ~kept & ~empty[:, others].any(axis=1)).sum())
            flags = as_typed(arguments([("--ignore", name) for name in costly]))
            advice = f"; {flags} would keep {saved:,} of them" if saved else ""
        notify(f"Left out {counted(int((records & ~kept).sum()), 'row')} with {cells}{advice}.")
        return kept
    given = [] if plan.medians is None else list(plan.medians)
    for n in np.flatnonzero(empty.any(axis=0)).tolist():
        known = values[records & ~empty[:, n], n]
        if n >= len(given) and not len(known):
            name = gaps.columns[n]
            text = f"column {quoted(name)} is empty, so it has no median; --ignore it"
            refuse([_usable(Fault(text, (("--ignore", name),)), plan)])
        values[empty[:, n], n] = given[n] if n < len(given) else np.median(known)
    notify(f"Filled {cells} with the column's median.")
    return records


def _complete_jobs(
    source: Source, plan: Plan, values: Values, strays: Mask, notify: Notify
) -> None:
    """Say how the jobs were read, and stand in for what `sacct` does not know."""
    jobs = source.jobs
    assert jobs is not None
    is_job = source.records
    count, steps = int(is_job.sum()), int((~is_job & ~source.set_aside).sum())
    if foreign := [source.row(row) for row in np.flatnonzero(jobs.foreign)]:
        notify(f"Left out {counted(len(foreign), 'row')} with no job, from row {foreign[0]} on.")
    if steps:
        notify(
            f"Read {counted(count, 'job')} of sacct; a job's peaks come from its steps, and the "
            f"{counted(steps, 'step')} get their job's results."
        )
    filled: dict[str, list[str]] = defaultdict(list)
    for n, (name, chosen) in enumerate(plan.features.items()):
        if remark := jobs.remarks.get(chosen.column):
            notify(f"{remark}.")
        if chosen.levels is not None or not jobs.measures(chosen.column):
            continue
        unknown = is_job & np.isnan(values[:, n]) & ~strays[:, n]
        known, limit = (
            values[is_job & ~np.isnan(values[:, n]), n],
            jobs.is_limit(chosen.column),
        )
        if len(known):
            plan.stand_ins.setdefault(name, float(known.max() if limit else np.median(known)))
        elif not limit and not steps and jobs.has_ended().any():
            plan.faults.append(
                Fault(f"no job has a {quoted(chosen.column)}; run sacct without -X, for its steps")
            )
        if unknown.any() and plan.missing == "error" and name in plan.stand_ins:
            values[unknown, n] = plan.stand_ins[name]
            how = "the highest limit" if limit else "the median"
            filled[f"of {counted(int(unknown.sum()), 'job')} as {how}"].append(chosen.column)
    if filled:
        stood_in = "; ".join(f"{listed(names, 4)} {how}" for how, names in filled.items())
        notify(
            f"Where sacct gives no number, counted {stood_in}; --missing drop leaves such jobs out."
        )


def _tell_sentinels(
    gaps: Gaps, chosen: Sequence[Chosen], values: Values, missing: Missing, notify: Notify
) -> None:
    records = gaps.source.records
    # Converted numbers are not what --na would look for.
    plain = [
        n for n, each in enumerate(chosen) if each.levels is None and not each.numbers.unit_remark
    ]
    found = find_sentinels({chosen[n].column: values[:, n][records] for n in plain})
    for value, names in list(found.items())[:_MOST_SENTINELS]:
        cells = np.zeros_like(gaps.empty)
        cells[:, plain] = (values[:, plain] == value) & records[:, None]
        flags = [
            ("--na", f"{value:.15g}"),
            *replace(gaps, empty=gaps.empty | cells).advice(missing),
        ]
        notify(
            f"{value:.15g} in {listed(names, 4)} ({counted(int(cells.sum()), 'cell')}) looks like "
            f"a code for a missing value, but counts as a number; if it is one, pass "
            f"{as_typed(arguments(flags))}."
        )
