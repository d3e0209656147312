"""From chosen columns to a matrix: the steps that fitting and classifying share."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from cohesive_fast.tables.cells.amounts import Values, side_by_side
from cohesive_fast.tables.cells.numbers import Numbers, tell_choices
from cohesive_fast.tables.cells.scanning import Mask
from cohesive_fast.tables.cells.text import as_text
from cohesive_fast.tables.columns.completing import complete
from cohesive_fast.tables.columns.features import Features, Missing
from cohesive_fast.tables.columns.gaps import Gaps
from cohesive_fast.tables.columns.place_detection import Place
from cohesive_fast.tables.columns.sentinels import find_sentinels
from cohesive_fast.tables.columns.source import Source
from cohesive_fast.tables.faults import Fault, arguments, as_typed, refuse
from cohesive_fast.tables.table import Notify, listed, quoted
from cohesive_fast.text_layout import counted

_NO_CATEGORY = "(empty)"
_MOST_SENTINELS = 3
_FILLING = ("auto", "error", "available")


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
    amounts: Sequence[str] = ()
    """The columns that are no features but are needed in every row, the `demand` among them."""
    medians: Sequence[float] | None = None
    dispensable: Collection[str] = ()
    """The columns that --ignore could leave out."""
    places: Collection[str] = ()
    """The columns that hold the place."""
    classes: Sequence[str] = ()
    """The columns under quotas."""
    likely_zero: bool = False
    faults: list[Fault] = field(default_factory=list)
    fill_values: dict[str, float] = field(default_factory=dict)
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
    text = text.set(blank, _NO_CATEGORY if missing in ("median", "zero") else None)
    levels = text.drop_nulls().unique().sort()
    codes = text.cast(pl.Enum(levels)).to_physical().cast(pl.Float64).to_numpy()
    return Chosen(name, Numbers(values=codes, strays=np.zeros(len(codes), bool)), levels.to_list())


def assemble(source: Source, plan: Plan, notify: Notify) -> Features:
    """The features, or one error for all that is in the way."""
    names, chosen = list(plan.features), list(plan.features.values())
    chosen += [Chosen(column, source.numbers(column)) for column in plan.amounts]
    if not chosen:
        refuse(plan.faults)
        return no_features(source)
    tell_choices({each.column: each.numbers for each in chosen}, notify)
    values = side_by_side([each.numbers.values for each in chosen])
    absent = np.isnan(values)
    strays = side_by_side([each.numbers.strays for each in chosen]) & ~source.set_aside[:, None]
    expected = np.zeros_like(strays)
    if source.jobs:
        expected = _complete_jobs(source, plan, values, strays, notify)

    faulty = {each.column: each.numbers.fault for each in chosen if each.numbers.fault}
    faults = [*plan.faults, *(_usable(fault, plan) for fault in faulty.values())]
    # The cells of a column that is to be ignored are no further fault.
    settled = np.array(
        [any(("--ignore", e.column) in f.flags for f in faults[:50]) for e in chosen]
    )
    classes = [category_feature(source, name, "auto").numbers.values for name in plan.classes]
    gaps = Gaps(
        source,
        [each.column for each in chosen],
        empty=np.isnan(values) & ~strays & source.records[:, None] & ~settled & ~expected,
        strays=strays & ~settled,
        dispensable=plan.dispensable,
        places=[n for n, each in enumerate(chosen[: len(names)]) if each.column in plan.places],
        amounts=range(len(names), len(chosen)),
        likely_zero=plan.likely_zero,
        classed=np.asarray(~np.isnan(classes).all(axis=0)) if classes else None,
    )
    _tell_sentinels(gaps, chosen, values, plan.missing, notify)
    refuse(faults + gaps.faults(plan.missing))

    kept = complete(gaps, plan.missing, values, plan.medians or (), notify)
    amounts = {column: values[kept, n] for n, column in enumerate(plan.amounts, len(names))}
    filled = (absent & ~np.isnan(values))[kept, : len(names)] if absent.any() else absent
    return Features(
        names=names,
        values=np.ascontiguousarray(values[slice(None) if kept.all() else kept, : len(names)]),
        positions=source.positions[kept],
        owners=source.owners(kept),
        decimal_mark=source.reader.decimal_mark,
        categories={n: e.levels for n, e in plan.features.items() if e.levels is not None},
        demands=None if plan.demand is None else amounts[plan.demand],
        amounts=amounts,
        filled=filled if filled.any() else None,
        units={n: e.numbers.unit for n, e in plan.features.items() if e.numbers.unit},
    )


def no_features(source: Source) -> Features:
    """The source's records, with no column."""
    kept = source.records
    return Features(
        names=[],
        values=np.empty((int(kept.sum()), 0)),
        positions=source.positions[kept],
        owners=source.owners(kept),
        decimal_mark=source.reader.decimal_mark,
    )


def _usable(fault: Fault, plan: Plan) -> Fault:
    """The fault without an --ignore that the command would not take, or that leaves nothing."""
    ignored = [flag[1] for flag in fault.flags if flag[0] == "--ignore"]
    if ignored and ignored[0] not in plan.dispensable:
        return Fault(fault.text)
    return fault


def _complete_jobs(
    source: Source, plan: Plan, values: Values, strays: Mask, notify: Notify
) -> Mask:
    """Say how the jobs were read, and fill in what `sacct` does not know.

    The result marks the unknown values that stay empty, as any such file has some.
    """
    expected = np.zeros_like(strays)
    jobs = source.jobs
    assert jobs is not None
    is_job = source.records
    count, steps = int(is_job.sum()), int((~is_job & ~source.set_aside).sum())
    if jobless := [source.row(row) for row in np.flatnonzero(jobs.without_job)]:
        notify(f"Left out {counted(len(jobless), 'row')} with no job, from row {jobless[0]} on.")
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
            plan.fill_values.setdefault(name, float(known.max() if limit else np.median(known)))
        elif not limit and not steps and jobs.has_ended().any():
            plan.faults.append(
                Fault(f"no job has a {quoted(chosen.column)}; run sacct without -X, for its steps")
            )
        if unknown.any() and plan.missing in _FILLING and name in plan.fill_values:
            if limit or plan.missing == "error":
                values[unknown, n] = plan.fill_values[name]
                how = "the highest limit" if limit else "the median"
            else:
                expected[:, n], how = unknown, "empty, to go by their other fields"
            filled[f"of {counted(int(unknown.sum()), 'job')} as {how}"].append(chosen.column)
    if filled:
        summary = "; ".join(f"{listed(names, 4)} {how}" for how, names in filled.items())
        notify(
            f"Where sacct gives no number, counted {summary}; --missing drop leaves such jobs out."
        )
    return expected


def _tell_sentinels(
    gaps: Gaps, chosen: Sequence[Chosen], values: Values, missing: Missing, notify: Notify
) -> None:
    records = gaps.source.records
    # Converted numbers are not what --na would look for.
    plain = [
        n for n, each in enumerate(chosen) if each.levels is None and not each.numbers.unit_remark
    ]
    found = find_sentinels({chosen[n].column: values[:, n][records] for n in plain})
    for codes, names in list(found.items())[:_MOST_SENTINELS]:
        cells = np.zeros_like(gaps.empty)
        cells[:, plain] = np.isin(values[:, plain], codes) & records[:, None]
        written = [f"{code:.15g}" for code in codes]
        flags = [
            *(("--na", code) for code in written),
            *replace(gaps, empty=gaps.empty | cells).advice(missing),
        ]
        notify(
            f"{' or '.join(written)} in {listed(names, 4)} ({counted(int(cells.sum()), 'cell')}) "
            "looks like a code for a missing value, but counts as a number; if it is one, pass "
            f"{as_typed(arguments(flags))}."
        )
